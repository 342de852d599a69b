#include "client/cli/run_operation.h"

#include <algorithm>
#include <utility>

#include "client/cli/job_outputs.h"
#include "client/cli/operands.h"
#include "client/cli/report.h"
#include "client/core/jobs.h"
#include "client/core/message_fields.h"
#include "client/core/operation_fields.h"
#include "client/formats/number_list.h"
#include "client/formats/numbers.h"
#include "common/strings.h"
#include "common/text.h"
#include "proto/description.h"
#include "proto/operation_check.h"

namespace quadmul::cli {
namespace {

void CheckDestination(const Session& session) {
  const Arguments& arguments = session.arguments();
  for (const char* flag : {"--detach", "--name", "--lifetime"}) {
    if (arguments.Has(flag)) session.RequireShared(flag);
  }
  const auto refuse = [](const char* why) { throw Error(Code::kInvalidArgument, why); };
  if (arguments.Has("--detach") && arguments.Has("--discard")) {
    refuse("--detach does not wait for the result; fetch it with 'quadmul watch JOB -o FILE'");
  }
  if (arguments.Has("--discard") && arguments.Has("--name")) {
    refuse("--discard deletes the result, so it cannot go with --name");
  }
}

// The parser knows only of parameters that nothing can stand in for.
void RequireOneOfEach(const Arguments& arguments, const OperationKind& kind) {
  for (const Parameter& parameter : kind.parameters()) {
    const auto& others = parameter.about().unless();
    const auto is_given = [&](const std::string& name) {
      return arguments.Has(kind.Find(name).flag());
    };
    if (!others.empty() && !is_given(parameter.name()) && std::ranges::none_of(others, is_given)) {
      throw Error(Code::kInvalidArgument, parameter.flag() + " is required");
    }
  }
}

// A factor that has a parameter for its imaginary part may also be given whole.
void SetFactor(v1::Operation& operation, const Arguments& arguments, const Option& option) {
  const OperationKind kind = OperationKind::Of(operation);
  const std::string& part = kind.Find(option.field).about().imaginary();
  const std::string word = arguments.Text(option.name);
  const auto whole = part.empty() ? std::nullopt : client::ParseComplex(word);
  if (!whole && !part.empty() && client::LooksComplex(word)) {
    throw Error(Code::kInvalidArgument,
                Cat(option.name, ": ", Quoted(word), " is not a finite number such as 1.5-2i"));
  }
  client::SetNumber(operation, option.field,
                    whole ? whole->real() : arguments.Numbers(option.name)[0]);
  if (!whole || whole->imag() == 0) return;
  if (const std::string flag = kind.Find(part).flag(); arguments.Has(flag)) {
    throw Error(Code::kInvalidArgument,
                Cat(option.name, " is complex already, so it cannot go with ", flag));
  }
  client::SetNumber(operation, part, whole->imag());
}

v1::SubmitJobRequest RequestFor(const Session& session, v1::Operation operation, bool is_read) {
  const Arguments& arguments = session.arguments();
  v1::SubmitJobRequest request;
  *request.mutable_operation() = std::move(operation);
  request.set_timeout_seconds(arguments.Seconds("--timeout"));
  request.mutable_result()->set_name(arguments.Text("--name"));
  request.mutable_result()->set_lifetime_seconds(arguments.Seconds("--lifetime"));
  // A result that nobody will read need not be written out.
  const bool is_kept = session.is_shared() && !arguments.Has("--discard");
  request.mutable_result()->set_scratch(!is_kept && !is_read);
  return request;
}

}  // namespace

v1::Operation OperationFrom(const Arguments& arguments, const std::string& kind,
                            const Options& options) {
  v1::Operation operation = client::NewOperation(kind);
  RequireOneOfEach(arguments, OperationKind::Of(operation));
  for (const Option& option : options) {
    if (option.field.empty() || !arguments.Has(option.name)) continue;
    if (option.takes == Takes::kNothing || option.takes == Takes::kOutput) {
      client::SetNumber(operation, option.field, 1);
    } else if (option.takes == Takes::kNumber) {
      SetFactor(operation, arguments, option);
    } else if (option.takes == Takes::kTwoNumbers) {
      client::SetNumbers(operation, option.field, arguments.Numbers(option.name));
    } else if (option.takes == Takes::kList) {
      client::SetNumbers(operation, option.field,
                         client::NumbersNamedBy(arguments.Text(option.name)));
    } else if (option.repeats) {
      client::SetTexts(operation, option.field, arguments.Texts(option.name));
    } else {
      client::SetText(operation, option.field, arguments.Text(option.name));
    }
  }
  return operation;
}

std::optional<v1::Report> RunOperation(Session& session, v1::Operation operation) {
  CheckParameters(operation);
  CheckDestination(session);
  JobOutputs outputs(session, operation);
  // A service of an earlier release has other defaults, or none.
  v1::SubmitJobRequest request =
      RequestFor(session, WithDefaults(std::move(operation)), !outputs.empty());
  const StagedOperands operands(session, *request.mutable_operation());
  if (session.arguments().Has("--detach")) {
    const v1::Job job = client::SubmitJob(session.connection(), std::move(request));
    session.Answer(client::ToJson(job).Text(), job.id() + "\n");
    return std::nullopt;
  }
  v1::Report report = client::RunJob(session.connection(), request, ShowJob(session.console()));
  outputs.Deliver(request.operation(), report);
  return report;
}

}  // namespace quadmul::cli
