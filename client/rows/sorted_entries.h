#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "client/base/file.h"
#include "client/rows/rows.h"
#include "client/rows/run.h"

namespace quadmul::client {

inline constexpr size_t kDefaultSortBytes = size_t{128} << 20;

// Takes entries in any order and gives them back as rows, with repeated entries added up in the
// order of their arrival. What exceeds `memory_bytes` waits in a temporary file.
class SortedEntries : public RowSource {
 public:
  // `name` is for messages.
  SortedEntries(std::string name, Shape shape, size_t memory_bytes = kDefaultSortBytes);

  // Entries must be finite and inside the shape.
  void Add(uint64_t row, uint64_t column, Value value) {
    Append(pending_, row, column, value, shape_.is_complex);
    if (pending_.size() >= run_entries_) Flush();
  }
  // Must follow the last Add.
  void Flush();
  // Takes a run that SortRun has sorted, perhaps on another thread.
  void AddSorted(Run run);
  // After the last of those: moves what waits in its temporary file to the end of `common`, so that
  // many matrices hold one descriptor. If that is null, it becomes this one's file.
  void ShareFile(std::shared_ptr<File>& common);

  Shape shape() const override { return shape_; }
  void Stream(const PanelSink& sink) const override { StreamRows(0, shape_.rows, sink); }
  // For entries that all lie in [first_row, end_row).
  void StreamRows(uint64_t first_row, uint64_t end_row, const PanelSink& sink) const;

 private:
  std::string name_;
  Shape shape_;
  size_t memory_bytes_;
  size_t run_entries_;
  Run pending_;
  size_t resident_bytes_ = 0;
  std::vector<Run> resident_;
  // The runs that came after the resident ones, back to back.
  std::shared_ptr<File> spill_;
  uint64_t spill_offset_ = 0;
  std::vector<size_t> spilled_lengths_;
};

}  // namespace quadmul::client
