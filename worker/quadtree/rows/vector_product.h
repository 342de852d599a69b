#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "worker/kernel/block.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/runtime/growing_charge.h"

namespace quadmul {

// A square matrix that multiplies vectors, of which every rank has the whole. Each rank copies the
// strips of its home, so that a product needs no tasks. Its bits do not depend on the pool.
class VectorProduct {
 public:
  // Collective. It stands for a / divisor.
  VectorProduct(Context& context, const Matrix& a, double divisor);

  // Collective. Vectors are in the caller's order. For a complex matrix, they have the two parts of
  // each entry side by side.
  std::vector<double> operator()(std::span<const double> x) const;

 private:
  struct Tile {
    // Where the strips of each row of blocks end.
    uint32_t ends[kPanels];
    std::vector<uint16_t> columns;
    std::vector<WideStrip> strips;
  };
  // By row and column.
  using Tiles = std::map<std::pair<uint32_t, uint32_t>, Tile>;

  Tiles Copy(const Matrix& part, double divisor);
  // sums += part · x, where `sums` has the rows of this rank's home.
  void Add(const Tiles& part, const double* x, double* sums) const;

  Context& context_;
  const Frame frame_;
  GrowingCharge charge_;
  // The real part, and the imaginary one if there is one.
  std::vector<Tiles> parts_;
};

}  // namespace quadmul
