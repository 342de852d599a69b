// The inner loops, one set for each instruction set.
//
// Both kinds of product read and write C, and add their terms to each entry one after another, in
// the order given. So a result does not depend on how the work is cut into calls. No block overlaps
// another, and there are no edges: blocks that reach past a matrix are padded with zeros.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "worker/kernel/block.h"
#include "worker/kernel/norm_grid.h"

namespace quadmul {

struct Product {
  uint16_t a;     // The index of a block in A's grid.
  uint16_t b;     // Likewise for B.
  uint16_t cell;  // The cell of C's grid.
  uint16_t unused;
};

// How far down its list a kernel may prefetch.
inline constexpr int kProductsAhead = 12;
// A list of products must have room for this many more than it holds.
inline constexpr int kProductSlack = 16;

// Two blocks of C side by side, and a run of the inner dimension.
struct Strip {
  const Block* const* a;  // a[k].
  const Block* const* b;  // b[2k] and b[2k + 1].
  uint64_t inner;         // The values of k; not zero.
  Block* c[2];
  const Block* upcoming[2];  // Blocks that later strips will read. Only a hint.
};

// For each cell of C's grid, the sum of ‖a‖·‖b‖ over skipped products and the number of others.
struct SkipTable {
  alignas(64) double skipped[kGridCells];
  alignas(64) int64_t kept[kGridCells];
};

struct Kernel {
  std::string_view name;

  // c[slots[p.cell]] += a[p.a] · b[p.b] for each p, with indices that are valid in the slack too.
  // Products with the same block of A stand together, and go to different blocks of C.
  void (*add_products)(std::span<const Product> products, const Block* a, const Block* b, Block* c,
                       const uint16_t* slots);
  // c[j] += a[k] · b[2k + j] over the strip's k in rising order, for each strip. Strips with
  // the same `a` stand together, and no two share a block of C.
  void (*add_strips)(std::span<const Strip> strips);

  // Lists the products that `rule` keeps of A's blocks first, ..., last - 1, in that order, and
  // returns the end of the list. With `upper`, only those on or above C's diagonal. Sets the bits
  // of the cells that they reach in `reached`, one word for each row.
  Product* (*find_products)(NormGrid a, int first, int last, NormGrid b, SkipRule rule, bool upper,
                            Product* list, uint64_t* reached);
  // Adds all of A·B to `table`. Keeps exactly the products that find_products does.
  void (*tally_skips)(NormGrid a, NormGrid b, SkipRule rule, SkipTable& table);
};

// Those that this CPU can run, fastest first. The last, "openblas", is the plain reference.
std::vector<Kernel> AvailableKernels();

// The kernel of that name, or the fastest for an empty one. Throws kInvalidArgument if it cannot
// run.
Kernel ChooseKernel(std::string_view name);

}  // namespace quadmul
