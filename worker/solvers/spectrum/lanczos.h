// Estimates of a symmetric matrix's eigenvalues by Lanczos' method. They steer the solvers. No
// error bound rests on them.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/quadtree/rows/vector_product.h"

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
  void Finish() { apply_.reset(); }

  // Ascending.
  const std::vector<RitzValue>& values() const { return values_; }
  // Whether they are all the eigenvalues, to within rounding.
  bool complete() const { return values_.size() == frame_.rows; }
  // The vector of values()[index], as a column. The matrix has at least two rows.
  Matrix Vector(size_t index) const;

 private:
  // For a complex matrix, it has the two parts of each entry side by side.
  using Column = std::vector<double>;

  // Takes out what lies along the basis, and returns the norm of the rest.
  double Orthogonalize(Column& x) const;
  Column Start() const;
  void Diagonalize();

  Context& context_;
  const Frame frame_;
  const size_t width_;  // The numbers in an entry.
  const double scale_;
  // Every rank keeps the whole basis of a small matrix, which can then be kept orthogonal. Of a
  // large one's, it keeps the rows from first_.
  const bool whole_;
  uint64_t first_ = 0;
  uint64_t end_;
  std::optional<VectorProduct> apply_;
  Arena::Charge for_vectors_;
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
