#include "client/cli/matrix_commands.h"

#include <set>

#include "client/cli/matrix_io.h"
#include "client/cli/options.h"
#include "client/cli/table.h"
#include "client/core/matrices.h"
#include "client/core/message_fields.h"
#include "client/core/transfer.h"
#include "common/text.h"

namespace quadmul::cli {
namespace {

std::string ShapeText(client::Shape shape) {
  return Cat(shape.rows, " × ", shape.columns, shape.is_complex ? ", complex" : "");
}

void Describe(Session& session, const v1::Matrix& matrix) {
  Table table = {{"id", matrix.id()}};
  if (!matrix.name().empty()) table.push_back({"name", matrix.name()});
  table.push_back({"shape", ShapeText(client::ShapeOf(matrix))});
  table.push_back({"entries", Grouped(matrix.entries())});
  table.push_back(
      {"size", matrix.scratch() ? "held by the pool alone" : FormatBytes(matrix.stored_bytes())});
  table.push_back({"created", TimeText(matrix.create_time().seconds())});
  if (matrix.has_expire_time())
    table.push_back({"expires", TimeText(matrix.expire_time().seconds())});
  if (!matrix.job_id().empty()) table.push_back({"made by", matrix.job_id()});
  session.Answer(client::ToJson(matrix).Text(), TableText(table));
}

void UploadFile(Session& session) {
  session.RequireShared("upload");
  const Arguments& arguments = session.arguments();
  const double lifetime = arguments.Seconds("--lifetime");
  const auto entries = ReadFile(session, client::File::OpenToRead(arguments.Text("FILE")));
  const v1::Matrix matrix = UploadEntries(session, entries, arguments.Text("--name"), lifetime);
  session.Answer(client::ToJson(matrix).Text(), matrix.id() + "\n");
}

void DownloadFile(Session& session) {
  const v1::Matrix matrix =
      client::GetMatrix(session.connection(), session.arguments().Text("MATRIX"));
  MatrixOutput(session).Write(matrix);
  session.Answer(client::ToJson(matrix).Text(), "");
}

void ListStored(Session& session) {
  const std::vector<v1::Matrix> matrices = client::ListMatrices(session.connection());
  Table table = {{"ID", "SHAPE", "ENTRIES", "SIZE", "CREATED", "NAME"}};
  for (const v1::Matrix& matrix : matrices) {
    table.push_back({matrix.id(), ShapeText(client::ShapeOf(matrix)), Grouped(matrix.entries()),
                     FormatBytes(matrix.stored_bytes()), TimeText(matrix.create_time().seconds()),
                     matrix.name()});
  }
  session.Answer(client::ToJsonArray(matrices), TableText(table));
}

std::string SizesJson(client::Shape shape, uint64_t entries) {
  return client::JsonObject()
      .Add("rows", std::to_string(shape.rows))
      .Add("columns", std::to_string(shape.columns))
      .Add("entries", std::to_string(entries))
      .Add("value_type", client::JsonString(shape.is_complex ? "complex128" : "float64"))
      .Text();
}

void DescribeFile(Session& session, const std::string& path) {
  const auto matrix = ReadFile(session, client::File::OpenToRead(path));
  const uint64_t entries = CountEntries(matrix);
  session.Answer(SizesJson(matrix.shape(), entries),
                 TableText({{"shape", ShapeText(matrix.shape())}, {"entries", Grouped(entries)}}));
}

void ShowInfo(Session& session) {
  const std::string word = session.arguments().Text("A");
  if (IsFile(session, word)) return DescribeFile(session, word);
  Describe(session, FindStored(session, word));
}

void ConvertFile(Session& session) {
  MatrixOutput output(session);
  const auto matrix = ReadFile(session, client::File::OpenToRead(session.arguments().Text("FILE")));
  const uint64_t entries = CountEntries(matrix);
  output.Write(matrix.shape(), entries, SourceStream(session, matrix, "writing"));
  session.Answer(SizesJson(matrix.shape(), entries), "");
}

void RenameStored(Session& session) {
  const Arguments& arguments = session.arguments();
  Describe(session, client::UpdateMatrix(session.connection(), arguments.Text("MATRIX"),
                                         arguments.Text("NAME"), arguments.Number("--lifetime")));
}

// Finds all before it deletes any, so that a typing error deletes nothing.
void RemoveStored(Session& session) {
  std::vector<v1::Matrix> matrices;
  std::set<std::string> ids;
  for (const std::string& word : session.arguments().Texts("MATRIX")) {
    const v1::Matrix matrix = client::GetMatrix(session.connection(), word);
    if (ids.insert(matrix.id()).second) matrices.push_back(matrix);
  }
  for (const std::string& id : ids) client::DeleteMatrix(session.connection(), id);
  session.Answer(client::ToJsonArray(matrices), "");
}

}  // namespace

Commands MatrixCommands() {
  const Option stored = {"MATRIX", Takes::kText, "", "A stored matrix's id or name.", "", true};
  const Option file = {
      "FILE", Takes::kFile,
      "",     "Matrix Market (plain or gzipped), .npz or .npy; - is standard input.",
      "",     true};
  const Options new_name = {
      stored,
      {"NAME", Takes::kText, "", "The new name; '' removes the old one.", "", true},
      {"--lifetime", Takes::kNumber, "SECONDS", "Also have it deleted this long from now."}};
  const Options several = {{.name = "MATRIX",
                            .takes = Takes::kText,
                            .help = "Ids or names.",
                            .required = true,
                            .repeats = true}};
  return {
      {"convert", "Write a file's matrix in another format", "It needs no service.",
       Join(Options{file}, OutputOptions(true), Options{JsonOption()}), "S.mtx.gz -o S.npz",
       ConvertFile},
      {"upload", "Store a file's matrix in the service, and print its id", "",
       Join(Options{file}, StorageOptions(), ServiceOptions()), "S.mtx --name overlap", UploadFile},
      {"download", "Write a stored matrix to a file", "",
       Join(Options{stored}, OutputOptions(true), ServiceOptions()), "overlap -o S.npz",
       DownloadFile},
      {"ls", "List your stored matrices", "", ServiceOptions(), "--json", ListStored},
      {"info", "Describe a stored matrix, or check a file", "A file needs no service.",
       Join(Options{MatrixArgument("A", "")}, ServiceOptions()), "overlap", ShowInfo},
      {"rename", "Give a stored matrix a name", "", Join(new_name, ServiceOptions()),
       "overlap old-overlap", RenameStored},
      {"rm", "Delete stored matrices", "If one of them does not exist, none is deleted.",
       Join(several, ServiceOptions()), "overlap square", RemoveStored},
  };
}

}  // namespace quadmul::cli
