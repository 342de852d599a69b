#include "client/rows/sorted_entries.h"

#include <algorithm>
#include <functional>
#include <queue>
#include <span>
#include <utility>

#include "client/rows/panel_builder.h"

namespace quadmul::client {
namespace {

// Reads one sorted run row by row, from memory or through a buffer from a file.
class RunCursor {
 public:
  explicit RunCursor(const Run& run) : ready_(run) {}
  RunCursor(const File& file, uint64_t offset, size_t length, size_t buffer_length)
      : file_(&file), offset_(offset), unread_(length), buffer_(std::min(length, buffer_length)) {
    Refill();
  }

  bool done() const { return ready_.empty(); }
  uint32_t row() const { return ready_.front().row; }

  void TakeRow(Run& taken) {
    for (const uint32_t wanted = row(); !done() && row() == wanted;) {
      const auto end = std::find_if(ready_.begin(), ready_.end(),
                                    [=](const Entry& entry) { return entry.row != wanted; });
      taken.insert(taken.end(), ready_.begin(), end);
      ready_ = {end, ready_.end()};
      if (ready_.empty() && unread_ > 0) Refill();
    }
  }

 private:
  void Refill() {
    ready_ = {buffer_.data(), std::min(unread_, buffer_.size())};
    file_->ReadAt(offset_, {reinterpret_cast<char*>(buffer_.data()), ready_.size_bytes()});
    offset_ += ready_.size_bytes();
    unread_ -= ready_.size();
  }

  std::span<const Entry> ready_;
  const File* file_ = nullptr;
  uint64_t offset_ = 0;
  size_t unread_ = 0;
  Run buffer_;
};

// Merges the runs' pieces of one row after another.
class RowMerger {
 public:
  explicit RowMerger(std::vector<RunCursor> cursors) : cursors_(std::move(cursors)) {
    for (size_t run = 0; run < cursors_.size(); ++run) waiting_.emplace(cursors_[run].row(), run);
  }

  // Empty after the last row.
  std::span<const Entry> NextRow() {
    row_.clear();
    bounds_.assign(1, 0);
    while (!waiting_.empty() && (row_.empty() || waiting_.top().first == row_[0].row)) {
      const size_t run = waiting_.top().second;
      waiting_.pop();
      const size_t start = row_.size();
      cursors_[run].TakeRow(row_);
      if (start > 0 && row_[start] < row_[start - 1]) bounds_.push_back(start);
      if (!cursors_[run].done()) waiting_.emplace(cursors_[run].row(), run);
    }
    bounds_.push_back(row_.size());
    while (bounds_.size() > 2) MergeNeighbours();
    return row_;
  }

 private:
  void MergeNeighbours() {
    spare_.resize(row_.size());
    const Entry* entries = row_.data();
    const size_t last = bounds_.size() - 1;
    size_t kept = 1;
    for (size_t piece = 0; piece < last; piece += 2) {
      const size_t start = bounds_[piece];
      const size_t middle = bounds_[piece + 1];
      const size_t end = bounds_[std::min(piece + 2, last)];
      std::merge(entries + start, entries + middle, entries + middle, entries + end,
                 &spare_[start]);
      bounds_[kept++] = end;
    }
    bounds_.resize(kept);
    row_.swap(spare_);
  }

  using RowOfRun = std::pair<uint32_t, size_t>;
  std::vector<RunCursor> cursors_;
  std::priority_queue<RowOfRun, std::vector<RowOfRun>, std::greater<>> waiting_;
  Run row_;
  Run spare_;
  std::vector<size_t> bounds_;  // Of the sorted pieces of row_.
};

}  // namespace

SortedEntries::SortedEntries(std::string name, Shape shape, size_t memory_bytes)
    : name_(std::move(name)),
      shape_(shape),
      memory_bytes_(memory_bytes),
      run_entries_(std::max<size_t>(memory_bytes / sizeof(Entry) / 32, 4)) {}

void SortedEntries::Flush() {
  SortRun(pending_);
  AddSorted(std::exchange(pending_, {}));
}

void SortedEntries::AddSorted(Run run) {
  if (run.empty()) return;
  resident_bytes_ += run.size() * sizeof(Entry);
  if (resident_bytes_ <= memory_bytes_) return resident_.push_back(std::move(run));
  if (spill_ == nullptr) spill_ = std::make_shared<File>(File::Temporary());
  spill_->Write(BytesOf<Entry>(run));
  spilled_lengths_.push_back(run.size());
}

void SortedEntries::ShareFile(std::shared_ptr<File>& common) {
  if (common == nullptr) common = spill_;
  if (spill_ == nullptr || spill_ == common) return;
  const uint64_t start = common->Size().value_or(0);
  uint64_t offset = spill_offset_;
  std::string bytes;
  for (const size_t length : spilled_lengths_) {
    bytes.resize(length * sizeof(Entry));
    spill_->ReadAt(offset, bytes);
    common->Write(bytes);
    offset += bytes.size();
  }
  spill_ = common;
  spill_offset_ = start;
}

void SortedEntries::StreamRows(uint64_t first_row, uint64_t end_row, const PanelSink& sink) const {
  std::vector<RunCursor> cursors;
  cursors.reserve(resident_.size() + spilled_lengths_.size());
  for (const Run& run : resident_) cursors.emplace_back(run);
  uint64_t offset = spill_offset_;
  for (const size_t length : spilled_lengths_) {
    const size_t share = memory_bytes_ / 4 / sizeof(Entry) / spilled_lengths_.size();
    cursors.emplace_back(*spill_, offset, length, std::clamp<size_t>(share, 2, 4096));
    offset += length * sizeof(Entry);
  }

  RowMerger merger(std::move(cursors));
  PanelBuilder builder(name_, first_row, shape_.is_complex, sink);
  for (auto row = merger.NextRow(); !row.empty(); row = merger.NextRow()) builder.AddRow(row);
  builder.Finish(end_row);
}

}  // namespace quadmul::client
