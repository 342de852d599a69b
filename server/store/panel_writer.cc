#include "server/store/panel_writer.h"

#include <iterator>
#include <utility>

#include "common/error.h"
#include "common/text.h"
#include "proto/panel.h"

namespace quadmul::server {
namespace {

PanelRecord RecordFor(const v1::RowPanel& panel, uint64_t offset) {
  return WithCrc(PanelRecord{offset, panel.first_row(), panel.row_count(),
                             panel.columns().size() / sizeof(uint32_t), panel.row_lengths().size(),
                             panel.crc32()});
}

}  // namespace

PanelWriter::PanelWriter(std::unique_ptr<File> file, MatrixKey key, uint64_t synced_bytes)
    : file_(std::move(file)), key_(std::move(key)) {
  if (synced_bytes == 0) {
    file_->Write(0, {BytesOf(MakeHeader(FileKind::kPanels, key_))});
  } else {
    Recover(synced_bytes);
  }
}

void PanelWriter::Recover(uint64_t synced_bytes) {
  CheckHeader(*file_, FileKind::kPanels, key_);
  if (file_->Size() < synced_bytes) ThrowDamaged(key_, "its file is cut off");
  while (size_ < synced_bytes && !complete()) {
    const auto record = ReadRecord<PanelRecord>(*file_, key_, size_);
    CheckPanelRecord(record, key_, synced_bytes);
    if (record.offset != size_ || Overlaps(record.first_row, record.row_count)) {
      ThrowDamaged(key_, Cat("the panel at row ", record.first_row, " is out of place"));
    }
    Note(record);
  }
  finished_ = size_ < synced_bytes;
  size_ = synced_bytes;
  if (file_->Size() > size_) file_->Truncate(size_);
}

bool PanelWriter::Overlaps(uint64_t first_row, uint64_t row_count) const {
  const auto after = records_.lower_bound(first_row + row_count);
  return after != records_.begin() && std::prev(after)->second.end_row() > first_row;
}

bool PanelWriter::Has(const v1::RowPanel& panel) const {
  if (!Overlaps(panel.first_row(), panel.row_count())) return false;
  const auto same = records_.find(panel.first_row());
  if (same != records_.end() && same->second == RecordFor(panel, same->second.offset)) return true;
  throw Error(Code::kAlreadyExists,
              Cat("some of the rows ", panel.first_row(), " to ",
                  panel.first_row() + panel.row_count() - 1, " have arrived in another panel"));
}

uint64_t PanelWriter::Cost(const v1::RowPanel& panel) {
  return 2 * sizeof(PanelRecord) + PanelBytes(panel);
}

void PanelWriter::Append(const v1::RowPanel& panel) {
  const PanelRecord record = RecordFor(panel, size_);
  const bool was_ragged = std::exchange(ragged_, true);
  file_->Write(size_, {BytesOf(record), panel.row_lengths(), panel.columns(), panel.values()});
  ragged_ = was_ragged;
  Note(record);
}

void PanelWriter::Note(const PanelRecord& record) {
  records_.emplace(record.first_row, record);
  rows_ += record.row_count;
  entries_ += record.entries;
  size_ = record.end_offset(key_);
}

void PanelWriter::Sync() {
  if (std::exchange(ragged_, false)) file_->Truncate(size_);
  if (complete() && !finished_) {
    std::string index;
    for (const auto& [row, record] : records_) index += BytesOf(record);
    index += BytesOf(WithCrc(PanelFooter{records_.size()}));
    file_->Write(size_, {index});
    size_ += index.size();
    finished_ = true;
  }
  file_->Sync();
}

std::vector<v1::RowRange> PanelWriter::Ranges(uint64_t first_row, uint64_t row_count) const {
  std::vector<v1::RowRange> ranges;
  uint64_t end_row = 0;
  const auto last = records_.lower_bound(first_row + row_count);
  for (auto next = records_.lower_bound(first_row); next != last; ++next) {
    const uint64_t row = next->first - first_row;
    if (ranges.empty() || row != end_row) ranges.emplace_back().set_first_row(row);
    end_row = row + next->second.row_count;
    ranges.back().set_row_count(end_row - ranges.back().first_row());
  }
  return ranges;
}

uint64_t PanelWriter::FirstMissingRow() const {
  uint64_t next_row = 0;
  for (const auto& [row, record] : records_) {
    if (row != next_row) break;
    next_row = record.end_row();
  }
  return next_row;
}

}  // namespace quadmul::server
