#include "worker/solvers/basis/overlap.h"

#include <algorithm>
#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/spectrum/enclosure.h"

namespace quadmul {

void RefuseOverlap(const std::string& evidence) {
  throw Error(Code::kInvalidArgument, "S is not positive definite: " + evidence);
}

Overlap::Overlap(Algebra& algebra, const Matrix& s) : algebra_(algebra), matrix_(s) {
  for (const double value : algebra.DiagonalOf(s)) {
    if (!(value > 0)) {
      RefuseOverlap(Cat("its diagonal has ", value, " in row ",
                        s.frame().order.IndexAt(exponents_.size()), " (counting from 0)"));
    }
    exponents_.push_back(static_cast<int>(std::lround(-std::log2(value) / 2)));
  }
  if (std::ranges::count(exponents_, 0) == std::ssize(exponents_)) exponents_.clear();
  matrix_ = Scaled(s);
  norm_ = NormBound(algebra, matrix_, matrix_);
}

Matrix Overlap::Scaling(int sign) const {
  return DiagonalMatrix(algebra_.context(), matrix_.frame(),
                        [&](uint32_t place) { return std::ldexp(1, sign * exponents_[place]); });
}

Matrix Overlap::Scaled(const Matrix& a) const {
  if (exponents_.empty()) return a;
  const Matrix w = Scaling(1);
  return algebra_.SymmetricProduct({1, algebra_.ExactProduct(w, a), w}, 0).matrix;
}

Matrix Overlap::FactorOfGiven(const Matrix& z) const {
  return exponents_.empty() ? z : algebra_.ExactProduct(Scaling(1), z);
}

std::optional<Matrix> Overlap::FactorOfScaled(const Matrix& z) const {
  // That of a factor is about the root of the condition number. Checked first, lest it overflow.
  constexpr double kLargestNorm = 1e12;
  const int least = exponents_.empty() ? 0 : std::ranges::min(exponents_);
  if (std::ldexp(z.norm(), -least) > 1e300) return std::nullopt;
  Matrix scaled = exponents_.empty() ? z : algebra_.ExactProduct(Scaling(-1), z);
  if (scaled.norm() > kLargestNorm) return std::nullopt;
  return scaled;
}

}  // namespace quadmul
