#include "client/cli/spy.h"

#include <fmt/core.h>
#include <unistd.h>

#include "client/base/json.h"
#include "client/cli/matrix_io.h"
#include "client/cli/options.h"
#include "client/core/transfer.h"
#include "client/picture/block_norms.h"
#include "client/picture/norm_plot.h"

namespace quadmul::cli {
namespace {

client::BlockNorms NormsOf(Session& session) {
  const std::string word = session.arguments().Text("A");
  const uint64_t block_size = session.arguments().Count("--block-size", client::kLargestSize);
  if (IsFile(session, word)) {
    const client::SortedEntries entries = ReadFile(session, client::File::OpenToRead(word));
    return {entries.shape(), block_size, SourceStream(session, entries, "drawing")};
  }
  const v1::Matrix matrix = FindStored(session, word);
  return {client::ShapeOf(matrix), block_size, DownloadStream(session, matrix)};
}

void Spy(Session& session) {
  client::OutputFile output(session.arguments().Text("--output"));
  if (isatty(output.file().descriptor()) == 1) {
    throw Error(Code::kInvalidArgument, "a picture is binary; send it to a file or a pipe");
  }
  if (output.is_standard_output()) session.console().LeaveStandardOutput();
  const client::BlockNorms norms = NormsOf(session);
  output.file().Write(client::PlotNorms(norms).Png());
  output.Commit();
  session.Answer(
      client::JsonObject()
          .Add("rows", std::to_string(norms.shape().rows))
          .Add("columns", std::to_string(norms.shape().columns))
          .Add("block_size", std::to_string(norms.block_size()))
          .Add("nonzero_blocks", std::to_string(norms.nonzero_blocks()))
          .Add("smallest_norm", client::JsonNumber(norms.smallest()))
          .Add("largest_norm", client::JsonNumber(norms.largest()))
          .Text(),
      fmt::format("{0} nonzero blocks of {1} × {1}, with norms from {2:.3g} to {3:.3g}\n",
                  norms.nonzero_blocks(), norms.block_size(), norms.smallest(), norms.largest()));
}

}  // namespace

Command SpyCommand() {
  const Options options = {
      MatrixArgument("A", ""),
      {"--output",
       Takes::kFile,
       "FILE",
       "The PNG picture; - is standard output.",
       "",
       true,
       {},
       "-o"},
      {"--block-size", Takes::kNumber, "N",
       "The edge of a block; by default the least power of two that gives at most 512 across."}};
  return {"spy",
          "Draw the norms of a matrix's blocks on a log scale",
          "It shows at a glance how the entries decay and how well the rows are ordered. Blocks "
          "without entries are white. A file needs no service.",
          Join(options, ServiceOptions()),
          "S.mtx -o S.png",
          Spy};
}

}  // namespace quadmul::cli
