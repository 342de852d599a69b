#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "common/error.h"
#include "worker/quadtree/matrix/order.h"
#include "worker/quadtree/matrix/placement.h"
#include "worker/quadtree/matrix/quadtree.h"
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
// A real matrix is a quadtree, of which a rank holds the part over its home rows. A complex one is
// a pair of real ones, its parts. Wherever a comment calls a matrix symmetric, a complex one is
// Hermitian.
class Matrix {
  struct State;

 public:
  // What is known of a whole matrix without a look at its tiles.
  struct Sizes {
    double norm = 0;
    uint64_t blocks = 0;
    uint64_t entries = 0;
    uint64_t bytes = 0;
  };

  // Refers to a matrix without keeping it.
  class Weak {
   public:
    explicit Weak(const Matrix& matrix) : state_(matrix.state_) {}
    // Nothing if its last handle is gone.
    std::optional<Matrix> Lock() const {
      std::shared_ptr<State> state = state_.lock();
      return state ? std::optional(Matrix(std::move(state))) : std::nullopt;
    }
    bool operator<(const Weak& other) const { return state_.owner_before(other.state_); }

   private:
    std::weak_ptr<State> state_;
  };

  struct Tiles {
    // See ScaleFor. It follows from the norm, except in a matrix that is made for one product.
    int scale;
    // The tiles of this rank's home, wherever they lie.
    SharedTree tree;
    // Those of the tiles that lie on this rank, whatever their home, unless the owners keep them.
    std::vector<std::shared_ptr<Chunk>> chunks;
    std::vector<Matrix> owners;
  };

  Matrix(Frame frame, Sizes sizes, Tiles tiles) : Matrix(StandIn(std::move(frame), sizes)) {
    state_->tiles = std::make_shared<const Tiles>(std::move(tiles));
  }
  static Matrix Zero(Frame frame) {
    return {std::move(frame), Sizes{}, {ScaleFor(0), std::make_shared<const Quadtree>()}};
  }
  // Takes the place of a real matrix whose entries are not needed. Any look at them throws.
  static Matrix StandIn(Frame frame, Sizes sizes) {
    return Matrix(std::make_shared<State>(State{std::move(frame), sizes}));
  }
  // Throws kOutOfRange if its norm overflows.
  static Matrix Complex(const Matrix& real, const Matrix& imaginary) {
    Matrix matrix =
        StandIn(real.frame(),
                {std::hypot(real.norm(), imaginary.norm()), real.blocks() + imaginary.blocks(),
                 std::max(real.entries(), imaginary.entries()), real.bytes() + imaginary.bytes()});
    matrix.state_->parts = {real, imaginary};
    RequireFiniteNorm(matrix.norm());
    return matrix;
  }

  // The same tiles under a handle that shares nothing changeable with this one, and has learnt
  // nothing of them. Another thread may use this one meanwhile. Not collective.
  Matrix Anew() const { return InOrder(frame().order); }
  // As Anew, but the places of the tiles' rows and columns are taken to mean `order`.
  Matrix InOrder(const Order& order) const {
    Matrix twin = StandIn({rows(), columns(), order, frame().placement}, sizes());
    twin.state_->tiles = state_->tiles;
    for (const Matrix& part : state_->parts) twin.state_->parts.push_back(part.InOrder(order));
    return twin;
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
  // Of this rank's home.
  const SharedTree& tree() const { return tiles().tree; }
  int scale() const { return tiles().scale; }
  uint64_t rows() const { return frame().rows; }
  uint64_t columns() const { return frame().columns; }
  const Sizes& sizes() const { return state_->sizes; }
  double norm() const { return sizes().norm; }
  // For a complex matrix, those of its fuller part. See CountEntries.
  uint64_t entries() const { return sizes().entries; }
  uint64_t blocks() const { return sizes().blocks; }
  // Over all ranks.
  uint64_t bytes() const { return sizes().bytes; }

  // Whether it equals its adjoint, if that is known. See IsSymmetric.
  std::optional<bool>& symmetric() const { return state_->symmetric; }
  bool SameAs(const Matrix& other) const { return state_ == other.state_; }

  // For a real matrix: its transpose, if that was noted and someone still holds it.
  std::optional<Matrix> KnownTranspose() const {
    std::shared_ptr<State> state = state_->transpose.lock();
    return state ? std::optional(Matrix(std::move(state))) : std::nullopt;
  }
  void NoteTranspose(const Matrix& other) const {
    state_->transpose = other.state_;
    other.state_->transpose = state_;
  }

 private:
  struct State {
    Frame frame;
    Sizes sizes;
    // Null in a complex matrix, and in a stand-in.
    std::shared_ptr<const Tiles> tiles;
    std::vector<Matrix> parts;
    std::optional<bool> symmetric;
    std::weak_ptr<State> transpose;
  };

  const Tiles& tiles() const {
    if (is_complex()) throw Error(Code::kInternal, "a complex matrix was taken for a real one");
    if (!state_->tiles) throw Error(Code::kInternal, "a matrix's stand-in was asked for entries");
    return *state_->tiles;
  }

  explicit Matrix(std::shared_ptr<State> state) : state_(std::move(state)) {}

  std::shared_ptr<State> state_;
};

// A summand: factor · matrix.
struct Term {
  double factor;
  Matrix matrix;
};

}  // namespace quadmul
