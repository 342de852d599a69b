// Estimates of a symmetric matrix's eigenvalues by Lanczos' method. They steer the solvers. No
// error bound rests on them.
#pragma once

#include <cstdint>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/quadtree/rows/rows.h"
#include "worker/runtime/growing_charge.h"

namespace quadmul {

struct RitzValue {
  double value;
  // About the share of the eigenvalues that it stands for.
  double weight;
  // ‖A·v − value·v‖ for its vector.
  double residual;
};

// All methods but the plain getters are collective.
class Lanczos {
 public:
  // No more steps are ever taken. A matrix of at most as many rows is solved completely.
  static constexpr int kMostSteps = 256;

  // `a` has at least one row.
  Lanczos(Context& context, const Matrix& a);

  // Goes on until there are `steps` in all, or the start vector has nothing more to show.
  void Extend(int steps);
  // Frees the copy of the matrix. Extend must not be called after it.
  void Finish() {
    rows_ = {};
    for_rows_.reset();
    for_more_rows_.Clear();
  }

  // Ascending.
  const std::vector<RitzValue>& values() const { return values_; }
  // Whether they are all the eigenvalues, to within rounding.
  bool complete() const { return values_.size() == frame_.rows; }
  // The vector of values()[index], as a column. The matrix has at least two rows.
  Matrix Vector(size_t index) const;

 private:
  // For a complex matrix, it has the two parts of each entry side by side.
  using Column = std::vector<double>;

  Column Apply(const Column& x) const;
  // Takes out what lies along the basis, and returns the norm of the rest.
  double Orthogonalize(Column& x) const;
  Column Start() const;
  void Diagonalize();

  Context& context_;
  const Frame frame_;
  const size_t width_;  // The numbers in an entry.
  const double scale_;
  // A small matrix is whole on every rank. That saves messages, and lets the basis be kept
  // orthogonal. Of a large one, a rank has some rows, and keeps the rows from first_ of the basis.
  const bool whole_;
  uint64_t first_ = 0;
  uint64_t end_;
  Rows rows_;
  std::vector<uint32_t> row_indices_;  // Those of all ranks, one rank after another.
  Arena::Charge for_rows_;
  GrowingCharge for_more_rows_;
  std::vector<Arena::Charge> for_basis_;

  std::vector<Column> basis_;
  Column previous_;
  Column next_;
  // The tridiagonal matrix, and its eigenvectors one after another.
  std::vector<double> diagonal_;
  std::vector<double> couplings_;
  std::vector<double> eigenvectors_;
  std::vector<RitzValue> values_;
};

}  // namespace quadmul
