// What lies behind a quadmul::Part.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "client/cpp/values.h"
#include "client/rows/panel_builder.h"
#include "client/rows/rows.h"
#include "quadmul/matrix_view.h"

namespace quadmul::internal {

// The indices that one process gets when blocks of them are dealt out in turn. A process numbers
// its own from 0, in order.
struct Deal {
  int64_t block_size = 1;
  int64_t processes = 1;
  // Zero for the process that gets the first block.
  int64_t turn = 0;

  bool Holds(int64_t index) const { return index / block_size % processes == turn; }
  int64_t Local(int64_t index) const {
    return index / block_size / processes * block_size + index % block_size;
  }
  int64_t Global(int64_t local) const {
    return (local / block_size * processes + turn) * block_size + local % block_size;
  }
  // How many it gets of the indices below `size`.
  int64_t CountOf(int64_t size) const;
};

class PartLayout {
 public:
  virtual ~PartLayout() = default;

  // See Part::size.
  virtual int64_t size() const = 0;
  // Throws kInvalidArgument unless it is a part of such a matrix. The calls below rely on that.
  virtual void RequireFit(client::Shape shape) const = 0;

  // Adds its rows, with these values, to a matrix that is complex or not.
  virtual void AddRows(Source values, bool as_complex, client::PanelBuilder& builder) const = 0;

  // Holds all its places, and perhaps more.
  virtual client::Selection selection() const = 0;
  // Sets all its values, from the panels of the selection.
  virtual void Fill(const client::PanelStream& panels, Target values) const = 0;
};

// These take the arguments of Part's functions, and throw kInvalidArgument for wrong ones.
std::shared_ptr<const PartLayout> BlockCyclicLayout(Indices descriptor, int grid_rows,
                                                    int grid_columns, int my_row, int my_column);
std::shared_ptr<const PartLayout> ColumnsLayout(int64_t first_column, int64_t count, Indices starts,
                                                Indices rows, int base);
std::shared_ptr<const PartLayout> CyclicColumnsLayout(Deal deal, int64_t count, Indices starts,
                                                      Indices rows, int base);
std::shared_ptr<const PartLayout> TripletsLayout(int64_t entries, Indices rows, Indices columns,
                                                 int base);

// Throws kInvalidArgument unless the numbers are possible. `source` gets the first block.
Deal CheckedDeal(int64_t block_size, int64_t processes, int64_t process, int64_t source,
                 const char* what);

// The bounds of a v1::IndexSet that has index(0) to index(count - 1), which may come in any order.
// It also has some of their neighbours if there would be too many bounds otherwise.
std::vector<uint64_t> BoundsAround(int64_t count, const std::function<uint64_t(int64_t)>& index);

}  // namespace quadmul::internal
