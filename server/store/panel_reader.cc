#include "server/store/panel_reader.h"

#include <algorithm>
#include <utility>

#include "common/error.h"
#include "common/text.h"
#include "proto/panel.h"

namespace quadmul::server {

void CheckRowRange(const v1::RowRange& rows, const MatrixKey& key) {
  if (rows.first_row() > key.rows || rows.row_count() > key.rows - rows.first_row()) {
    throw Error(Code::kOutOfRange, Cat("cannot read ", rows.row_count(), " rows from row ",
                                       rows.first_row(), ": the matrix has ", key.rows, " rows"));
  }
}

PanelReader::PanelReader(std::unique_ptr<File> file, MatrixKey key)
    : file_(std::move(file)), key_(std::move(key)) {
  constexpr uint64_t kFrameBytes = sizeof(FileHeader) + sizeof(PanelFooter);
  const uint64_t size = file_->Size();
  if (size < kFrameBytes) ThrowDamaged(key_, "its file is cut off");
  CheckHeader(*file_, FileKind::kPanels, key_);
  const uint64_t panels = ReadRecord<PanelFooter>(*file_, key_, size - sizeof(PanelFooter)).panels;
  if (panels > (size - kFrameBytes) / (2 * sizeof(PanelRecord))) {
    ThrowDamaged(key_, "its index is larger than its file");
  }
  index_.resize(panels);
  const uint64_t index_bytes = panels * sizeof(PanelRecord);
  const uint64_t index_offset = size - sizeof(PanelFooter) - index_bytes;
  file_->Read(index_offset, {reinterpret_cast<char*>(index_.data()), index_bytes});
  uint64_t next_row = 0;
  for (const PanelRecord& record : index_) {
    CheckPanelRecord(record, key_, index_offset);
    if (record.first_row != next_row) ThrowDamaged(key_, "its index is out of order");
    next_row = record.end_row();
  }
  if (next_row != key_.rows) ThrowDamaged(key_, Cat("row ", next_row, " is missing"));
}

void PanelReader::Load(const PanelRecord& record, v1::RowPanel& panel) const {
  if (ReadRecord<PanelRecord>(*file_, key_, record.offset) != record) {
    ThrowDamaged(key_, Cat("the panel at row ", record.first_row, " is out of place"));
  }
  uint64_t offset = record.offset + sizeof(PanelRecord);
  const auto read = [&](std::string* part, uint64_t bytes) {
    part->resize(bytes);
    file_->Read(offset, *part);
    offset += bytes;
  };
  read(panel.mutable_row_lengths(), record.length_bytes);
  read(panel.mutable_columns(), record.entries * sizeof(uint32_t));
  read(panel.mutable_values(), record.entries * key_.value_bytes());
  panel.set_first_row(record.first_row);
  panel.set_row_count(record.row_count);
  panel.set_index_type(v1::INDEX_TYPE_UINT32);
  panel.set_crc32(record.panel_crc);
  try {
    DecodePanel(panel, key_.rows, key_.columns, key_.value_type);
  } catch (const Error& error) {
    ThrowDamaged(key_, error.what());
  }
}

void PanelReader::ReadPanels(const v1::RowRange& rows, const PanelSink& sink) const {
  CheckRowRange(rows, key_);
  if (rows.row_count() == 0) return;
  const uint64_t end_row = rows.first_row() + rows.row_count();
  auto record = std::partition_point(index_.begin(), index_.end(), [&](const PanelRecord& other) {
    return other.end_row() <= rows.first_row();
  });
  v1::RowPanel panel;
  for (; record != index_.end() && record->first_row < end_row; ++record) {
    Load(*record, panel);
    sink(panel);
  }
}

void PanelReader::ReadRows(const v1::RowRange& rows, const PanelSink& sink) const {
  const uint64_t end_row = rows.first_row() + rows.row_count();
  ReadPanels(rows, [&](const v1::RowPanel& panel) {
    if (panel.first_row() >= rows.first_row() && panel.first_row() + panel.row_count() <= end_row) {
      return sink(panel);
    }
    v1::RowPanel part;
    EncodePanel(SlicePanel(ViewPanel(panel), rows.first_row(), end_row), part);
    sink(part);
  });
}

}  // namespace quadmul::server
