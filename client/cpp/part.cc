#include "quadmul/part.h"

#include <utility>

#include "client/cpp/part_layout.h"

namespace quadmul {

Part::Part(std::shared_ptr<const internal::PartLayout> layout) : layout_(std::move(layout)) {}

Part Part::BlockCyclic(Indices descriptor, int grid_rows, int grid_columns, int my_row,
                       int my_column) {
  return Part(internal::BlockCyclicLayout(descriptor, grid_rows, grid_columns, my_row, my_column));
}

Part Part::Columns(int64_t first_column, int64_t count, Indices column_starts, Indices row_indices,
                   int base) {
  return Part(internal::ColumnsLayout(first_column, count, column_starts, row_indices, base));
}

Part Part::CyclicColumns(int64_t block_size, int processes, int process, int64_t count,
                         Indices column_starts, Indices row_indices, int base) {
  const internal::Deal deal = internal::CheckedDeal(block_size, processes, process, 0, "column");
  return Part(internal::CyclicColumnsLayout(deal, count, column_starts, row_indices, base));
}

Part Part::Triplets(int64_t entries, Indices row_indices, Indices column_indices, int base) {
  return Part(internal::TripletsLayout(entries, row_indices, column_indices, base));
}

int64_t Part::size() const { return layout_ ? layout_->size() : 0; }

}  // namespace quadmul
