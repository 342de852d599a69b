#include "server/store/order_file.h"

#include <utility>

#include "proto/panel.h"

namespace quadmul::server {
namespace {

constexpr size_t kMaxPieceBytes = 1 << 20;

}  // namespace

OrderWriter::OrderWriter(std::unique_ptr<File> file, const MatrixKey& key)
    : file_(std::move(file)) {
  file_->Write(0, {BytesOf(MakeHeader(FileKind::kOrder, key))});
}

void OrderWriter::Append(std::string_view data) {
  for (size_t start = 0; start < data.size(); start += kMaxPieceBytes) {
    AppendPiece(data.substr(start, kMaxPieceBytes));
  }
}

void OrderWriter::AppendPiece(std::string_view data) {
  const auto record = WithCrc(PieceRecord{size_, data.size(), Crc32(0, data.data(), data.size())});
  file_->Write(size_, {BytesOf(record), data});
  size_ += sizeof(record) + data.size();
}

uint64_t OrderWriter::Finish() {
  AppendPiece("");
  file_->Sync();
  return size_;
}

void ReadOrderFile(const File& file, const MatrixKey& key,
                   const std::function<void(const std::string&)>& sink) {
  CheckHeader(file, FileKind::kOrder, key);
  std::string data;
  for (uint64_t offset = sizeof(FileHeader);; offset += sizeof(PieceRecord) + data.size()) {
    const auto record = ReadRecord<PieceRecord>(file, key, offset);
    if (record.offset != offset || record.size > kMaxPieceBytes) {
      ThrowDamaged(key, "a piece of its order is out of place");
    }
    if (record.size == 0) return;
    data.resize(record.size);
    file.Read(offset + sizeof(record), data);
    if (Crc32(0, data.data(), data.size()) != record.data_crc) {
      ThrowDamaged(key, "its order does not match its checksum");
    }
    sink(data);
  }
}

}  // namespace quadmul::server
