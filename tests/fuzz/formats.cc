// The libFuzzer target that tools/fuzz runs. An input must be refused with a message, or
// give well-formed rows that do not depend on how the file is cut into chunks and runs.

#include <sys/mman.h>
#include <unistd.h>

#include <bit>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <tuple>
#include <vector>

#include "client/base/file.h"
#include "client/formats/matrix_file.h"

namespace quadmul::client {
namespace {

using EntryBits = std::vector<std::tuple<uint64_t, uint32_t, uint64_t, uint64_t>>;

void Demand(bool condition) {
  if (!condition) std::abort();
}

EntryBits CheckedEntries(const SortedEntries& matrix) {
  EntryBits entries;
  uint64_t next_row = 0;
  matrix.Stream([&](const Panel& panel) {
    Demand(panel.first_row == next_row && panel.row_count > 0);
    Demand(panel.values.size() == panel.columns.size() * matrix.shape().width());
    next_row += panel.row_count;
    panel.ForEachEntry([&](uint64_t row, uint32_t column, Value value) {
      Demand(column < matrix.shape().columns && IsFinite(value));
      Demand(entries.empty() || std::tuple(row, column, uint64_t{0}, uint64_t{0}) > entries.back());
      entries.emplace_back(row, column, std::bit_cast<uint64_t>(value.real()),
                           std::bit_cast<uint64_t>(value.imag()));
    });
  });
  Demand(next_row == matrix.shape().rows);
  return entries;
}

std::optional<EntryBits> EntriesIfAccepted(const File& file, size_t chunk_bytes,
                                           size_t memory_bytes) {
  lseek(file.descriptor(), 0, SEEK_SET);
  try {
    return CheckedEntries(
        ReadMatrix(file, {.threads = 1, .chunk_bytes = chunk_bytes, .memory_bytes = memory_bytes}));
  } catch (const Error& error) {
    Demand(error.code() == Code::kInvalidArgument);
    return std::nullopt;
  }
}

}  // namespace
}  // namespace quadmul::client

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  namespace client = quadmul::client;
  const client::File file(memfd_create("input", 0), "input");
  file.Write(client::BytesOf<uint8_t>({data, size}));
  client::Demand(client::EntriesIfAccepted(file, 4096, 1 << 20) ==
                 client::EntriesIfAccepted(file, 13, 2048));
  return 0;
}
