#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "quadmul/v1/matrix.pb.h"
#include "server/base/env.h"
#include "server/store/format.h"

namespace quadmul::server {

// Appends panels to a matrix's file, in any order of rows. Not thread-safe.
class PanelWriter {
 public:
  // Continues a file of which Sync() has made `synced_bytes` durable, and drops the rest. With
  // zero, starts the file anew.
  PanelWriter(std::unique_ptr<File> file, MatrixKey key, uint64_t synced_bytes = 0);

  // Whether the file has this very panel. Throws kAlreadyExists if it has some of its rows from
  // another.
  bool Has(const v1::RowPanel& panel) const;
  // What appending `panel` adds to the finished file.
  static uint64_t Cost(const v1::RowPanel& panel);
  // `panel` has passed DecodePanel, and Has() is false. A failure leaves the writer as it was.
  void Append(const v1::RowPanel& panel);

  // Makes everything durable, first finishing the file with its index if no row is missing. After
  // a failure the writer must be dropped.
  void Sync();

  bool complete() const { return rows_ == key_.rows; }
  // Which of these rows it has, counted from the first, in order and with adjacent ranges joined.
  // No panel may lie partly inside them.
  std::vector<v1::RowRange> Ranges(uint64_t first_row, uint64_t row_count) const;
  uint64_t FirstMissingRow() const;
  uint64_t entries() const { return entries_; }
  uint64_t panels() const { return records_.size(); }
  uint64_t size() const { return size_; }

 private:
  void Recover(uint64_t synced_bytes);
  bool Overlaps(uint64_t first_row, uint64_t row_count) const;
  void Note(const PanelRecord& record);

  const std::unique_ptr<File> file_;
  const MatrixKey key_;
  std::map<uint64_t, PanelRecord> records_;  // By first row.
  uint64_t rows_ = 0;
  uint64_t entries_ = 0;
  uint64_t size_ = sizeof(FileHeader);
  bool finished_ = false;
  // Whether a failed write may have left bytes beyond size_.
  bool ragged_ = false;
};

}  // namespace quadmul::server
