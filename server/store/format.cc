#include "server/store/format.h"

#include "common/error.h"
#include "common/text.h"
#include "proto/panel.h"

namespace quadmul::server {
namespace {

// Version 2 added complex values, and only a file that has them says so.
constexpr uint32_t kFileVersion = 2;

}  // namespace

uint32_t RecordCrc(std::string_view record) {
  return Crc32(0, record.data(), record.size() - sizeof(uint32_t));
}

void ThrowDamaged(const MatrixKey& key, const std::string& cause) {
  throw Error(Code::kDataLoss, Cat("the stored matrix ", key.id, " is damaged: ", cause,
                                   "; delete it, and upload or compute it again"));
}

FileHeader MakeHeader(FileKind kind, const MatrixKey& key) {
  const uint32_t version = key.value_type == v1::VALUE_TYPE_FLOAT64 ? 1 : 2;
  FileHeader header{"quadmul", version, kind, key.rows, key.columns};
  key.id.copy(header.id, sizeof(header.id));
  header.value_type = key.value_type;
  return WithCrc(header);
}

void CheckHeader(const File& file, FileKind kind, const MatrixKey& key) {
  const auto header = ReadRecord<FileHeader>(file, key, 0);
  if (header.version > kFileVersion) {
    throw Error(Code::kFailedPrecondition,
                Cat("the file of matrix ", key.id, " has version ", header.version,
                    ", but this server reads only up to ", kFileVersion));
  }
  if (BytesOf(header) != BytesOf(MakeHeader(kind, key))) {
    ThrowDamaged(key, "its file belongs to something else");
  }
}

void CheckPanelRecord(const PanelRecord& record, const MatrixKey& key, uint64_t end_offset) {
  // Each test keeps the sums in the later ones from overflowing.
  const bool possible =
      record.first_row < key.rows && record.row_count > 0 &&
      record.row_count <= key.rows - record.first_row && record.length_bytes <= kMaxPanelBytes &&
      record.entries <= (kMaxPanelBytes - record.length_bytes) / key.entry_bytes() &&
      record.offset >= sizeof(FileHeader) && record.offset < end_offset &&
      record.end_offset(key) <= end_offset;
  if (!possible || record.crc != RecordCrc(BytesOf(record))) {
    ThrowDamaged(key, "the record of a panel is wrong");
  }
}

}  // namespace quadmul::server
