#include "client/cli/job_outputs.h"

#include <filesystem>
#include <map>
#include <utility>

#include "client/core/jobs.h"
#include "client/core/matrices.h"
#include "client/core/message_fields.h"
#include "common/error.h"
#include "common/text.h"
#include "proto/operation_check.h"

namespace quadmul::cli {
namespace {

// Throws if an earlier output has the same file.
void NoteFile(const std::string& path, const std::string& flag,
              std::map<std::string, std::string>& flag_by_path) {
  std::error_code error;
  const auto real = std::filesystem::weakly_canonical(std::filesystem::absolute(path), error);
  const auto [other, is_new] = flag_by_path.emplace(error ? path : real.string(), flag);
  if (is_new || real == "/dev/null") return;
  throw Error(Code::kInvalidArgument,
              other->second == flag ? Cat(flag, " names ", path, " twice")
                                    : Cat(other->second, " and ", flag, " name the same file"));
}

}  // namespace

JobOutputs::Output::Output(Session& session, const std::string& path, std::string flag,
                           std::string field, std::string or_else)
    : flag(std::move(flag)),
      field(std::move(field)),
      or_else(std::move(or_else)),
      file(session, path) {}

JobOutputs::JobOutputs(Session& session, const v1::Operation& operation) : session_(session) {
  const OperationKind kind = OperationKind::Of(operation);
  const std::string& list = kind.about().for_each();
  const size_t results = list.empty() ? 1 : kind.Find(list).CountIn(operation);
  const Arguments& arguments = session.arguments();
  std::map<std::string, std::string> flag_by_path;
  const auto add = [&](const std::string& flag, const std::string& field,
                       const std::string& or_else) {
    if (!arguments.Has(flag)) return;
    if (arguments.Has("--detach")) {
      throw Error(Code::kInvalidArgument,
                  Cat("--detach does not wait for the result, so it cannot go with ", flag,
                      flag == "--output" ? "; fetch it with 'quadmul watch JOB -o FILE'" : ""));
    }
    const std::vector<std::string> paths = arguments.Texts(flag);
    if (paths.size() != results) {
      throw Error(Code::kInvalidArgument, Cat(flag, " needs one file for each result, which is ",
                                              results, ", but has ", paths.size()));
    }
    for (size_t i = 0; i < results; ++i) {
      NoteFile(paths[i], flag, flag_by_path);
      outputs_.emplace_back(session, paths[i], flag, list.empty() ? field : Cat(field, ".", i),
                            or_else);
    }
  };
  add("--output", list.empty() ? "result_id" : "result_ids", "");
  for (const Parameter& parameter : kind.parameters()) {
    const v1::ParameterDescription& about = parameter.about();
    if (!about.makes().empty()) add(parameter.flag(), about.makes(), about.or_else());
  }
  if (arguments.Has("--format") && empty())
    throw Error(Code::kInvalidArgument, "--format needs -o");
}

void JobOutputs::Deliver(const v1::Operation& operation, const v1::Report& report) {
  const std::vector<std::string> made = client::ResultIdsOf(operation, report);
  try {
    for (Output& output : outputs_) {
      std::string id = client::TextAt(report, output.field).value_or("");
      if (id.empty() && !output.or_else.empty()) {
        const std::string path = Cat(OperationName(operation), ".", output.or_else, ".matrix");
        id = client::TextAt(operation, path).value_or("");
      }
      if (id.empty()) {
        session_.console().Note(Cat("quadmul: warning: the job needed no matrix for ", output.flag,
                                    ", so that file was not written"));
      } else {
        output.file.Write(client::GetMatrix(session_.connection(), id));
      }
    }
  } catch (const Error&) {
    for (const std::string& id : made) {
      if (session_.is_shared()) session_.console().Note("quadmul: the result is stored as " + id);
    }
    throw;
  }
  if (!session_.arguments().Has("--discard")) return;
  for (const std::string& id : made) client::DeleteMatrix(session_.connection(), id);
}

}  // namespace quadmul::cli
