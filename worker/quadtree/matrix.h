#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "common/error.h"
#include "worker/quadtree/order.h"
#include "worker/quadtree/placement.h"
#include "worker/quadtree/quadtree.h"
#include "worker/runtime/chunk.h"

namespace quadmul {

// What a matrix is apart from its entries.
struct Frame {
  uint64_t rows;
  uint64_t columns;
  Order order;
  Placement placement;

  // The quadrant that covers it.
  Quadrant root() const { return Quadrant::Covering(std::max(rows, columns)); }
};

inline void RequireFiniteNorm(double norm) {
  if (std::isfinite(norm)) return;
  throw Error(Code::kOutOfRange, "a matrix's norm overflows double precision; scale the operands");
}

// This rank's handle on an immutable, distributed matrix. Cheap to copy. All ranks must make and
// release their handles at the same points of the program. The operands of an operation must agree
// in the order of each dimension that they share.
//
// A real matrix is a quadtree. A complex one is a pair of real ones, its parts. Wherever a comment
// calls a matrix symmetric, a complex one is Hermitian.
class Matrix {
 public:
  // `chunks` are those of this rank's tiles. Without them, another matrix must keep the tiles.
  Matrix(Frame frame, std::vector<TileRef> tiles, std::vector<std::shared_ptr<Chunk>> chunks)
      : state_(std::make_shared<State>(
            State{std::move(frame), Quadtree(std::move(tiles)), std::move(chunks)})) {
    state_->norm = tree().norm();
    for (const TileRef& tile : tree().tiles()) {
      state_->blocks += tile.blocks;
      state_->entries += tile.entries;
      state_->bytes += tile.data().size;
    }
  }
  static Matrix Zero(Frame frame) { return {std::move(frame), {}, {}}; }
  // Throws kOutOfRange if its norm overflows.
  static Matrix Complex(const Matrix& real, const Matrix& imaginary) {
    Matrix matrix = Zero(real.frame());
    State& state = *matrix.state_;
    state.parts = {real, imaginary};
    state.norm = std::hypot(real.norm(), imaginary.norm());
    state.blocks = real.blocks() + imaginary.blocks();
    state.entries = std::max(real.entries(), imaginary.entries());
    state.bytes = real.bytes() + imaginary.bytes();
    RequireFiniteNorm(state.norm);
    return matrix;
  }

  bool is_complex() const { return !state_->parts.empty(); }
  Matrix real() const { return is_complex() ? state_->parts[0] : *this; }
  Matrix imaginary() const { return is_complex() ? state_->parts[1] : Zero(frame()); }
  // The matrix whose parts are map(part). A real one stays real.
  template <typename Map>
  Matrix ByParts(const Map& map) const {
    const Matrix first = map(real());
    return is_complex() ? Complex(first, map(imaginary())) : first;
  }

  const Frame& frame() const { return state_->frame; }
  const Quadtree& tree() const {
    if (is_complex()) throw Error(Code::kInternal, "a complex matrix was taken for a real one");
    return state_->tree;
  }
  uint64_t rows() const { return frame().rows; }
  uint64_t columns() const { return frame().columns; }
  double norm() const { return state_->norm; }
  // For a complex matrix, those of its fuller part. See CountEntries.
  uint64_t entries() const { return state_->entries; }
  uint64_t blocks() const { return state_->blocks; }
  // Over all ranks.
  uint64_t bytes() const { return state_->bytes; }

  // Whether it equals its adjoint, if that is known. See IsSymmetric.
  std::optional<bool>& symmetric() const { return state_->symmetric; }
  bool SameAs(const Matrix& other) const { return state_ == other.state_; }

 private:
  struct State {
    Frame frame;
    Quadtree tree;
    std::vector<std::shared_ptr<Chunk>> chunks;
    std::vector<Matrix> parts;
    double norm = 0;
    uint64_t blocks = 0;
    uint64_t entries = 0;
    uint64_t bytes = 0;
    std::optional<bool> symmetric;
  };
  std::shared_ptr<State> state_;
};

// A summand: factor · matrix.
struct Term {
  double factor;
  Matrix matrix;
};

}  // namespace quadmul
