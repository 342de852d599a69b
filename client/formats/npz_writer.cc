#include "client/formats/npz_writer.h"

#include <vector>

#include "client/formats/npy.h"
#include "client/formats/npy_header.h"
#include "client/formats/zip_writer.h"

namespace quadmul::client {
namespace {

ZipMember StartArray(const std::string& name, const char* dtype,
                     const std::vector<uint64_t>& shape) {
  ZipMember member(name + ".npy");
  member.Append(NpyHeaderBytes(dtype, shape));
  return member;
}

}  // namespace

void WriteNpz(Shape shape, uint64_t entries, const PanelStream& panels, const File& file) {
  ZipMember format = StartArray("format", "|S3", {});
  format.Append("csr");
  ZipMember sizes = StartArray("shape", "<i8", {2});
  sizes.Append(BytesOf<uint64_t>(std::vector{shape.rows, shape.columns}));
  ZipMember starts = StartArray("indptr", "<i8", {shape.rows + 1});
  ZipMember indices = StartArray("indices", "<i4", {entries});
  ZipMember data = StartArray("data", NpyTypeOf(shape), {entries});

  constexpr size_t kBatch = 1 << 16;
  std::vector<uint64_t> unwritten_starts = {0};
  uint64_t written = 0;
  panels([&](const Panel& panel) {
    for (uint64_t row = 0; row < panel.row_count; ++row) {
      if (!panel.row_lengths.empty()) written += panel.row_lengths[row];
      unwritten_starts.push_back(written);
      if (unwritten_starts.size() < kBatch) continue;
      starts.Append(BytesOf<uint64_t>(unwritten_starts));
      unwritten_starts.clear();
    }
    indices.Append(BytesOf<uint32_t>(panel.columns));
    data.Append(BytesOf<double>(panel.values));
  });
  starts.Append(BytesOf<uint64_t>(unwritten_starts));
  WriteZip({&format, &sizes, &starts, &indices, &data}, file);
}

}  // namespace quadmul::client
