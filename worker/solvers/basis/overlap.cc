#include "worker/solvers/basis/overlap.h"

#include <algorithm>
#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/algebra/tolerance.h"
#include "worker/solvers/spectrum/enclosure.h"

namespace quadmul {
namespace {

std::string AdviceFor(const OverlapName& name) {
  return name.can_drop ? " (--drop-below leaves out nearly dependent basis functions)" : "";
}

}  // namespace

std::string OverlapName::Condition(double condition) const {
  return Cat(symbol, "'s condition number is about ", Roughly(condition), AdviceFor(*this));
}

void OverlapName::Refuse(const std::string& evidence) const {
  throw Error(Code::kInvalidArgument, Cat(symbol, " is not positive definite: ", evidence));
}

void OverlapName::RefuseSingular() const {
  Refuse("it has a negative eigenvalue, or its condition number is too large for double precision" +
         AdviceFor(*this));
}

void RefuseTinyFock() {
  throw Error(Code::kOutOfRange,
              "F is so small beside S that the eigenvalues underflow double precision; scale F");
}

std::vector<int> LengthExponents(const std::vector<double>& diagonal, const Order& order,
                                 const OverlapName& name) {
  std::vector<int> exponents;
  for (const double value : diagonal) {
    if (!(value > 0)) {
      name.Refuse(Cat("its diagonal has ", value, " in row ", order.IndexAt(exponents.size()),
                      " (counting from 0)"));
    }
    exponents.push_back(static_cast<int>(std::lround(-std::log2(value) / 2)));
  }
  if (std::ranges::count(exponents, 0) == std::ssize(exponents)) exponents.clear();
  return exponents;
}

Overlap::Overlap(Algebra& algebra, const GivenOverlap& given)
    : algebra_(algebra),
      name_(given.name),
      exponents_(LengthExponents(algebra.DiagonalOf(given.s), given.s.frame().order, name_)),
      matrix_(given.s) {
  matrix_ = Scaled(given.s);
  norm_ = given.factor && given.factor->proof ? given.factor->proof->overlap_norm : 0;
  if (norm_ == 0) norm_ = NormBound(algebra, matrix_, matrix_);
}

Matrix Overlap::Power(int sign) const {
  return DiagonalMatrix(algebra_.context(), matrix_.frame(),
                        [&](uint32_t place) { return std::ldexp(1, sign * exponents_[place]); });
}

std::optional<Matrix> Overlap::Scaling() const {
  return exponents_.empty() ? std::nullopt : std::optional(Power(1));
}

Matrix Overlap::Between(const Matrix& a, int sign) const {
  if (exponents_.empty()) return a;
  const Matrix w = Power(sign);
  return algebra_.SymmetricProduct({1, algebra_.ExactProduct(w, a), w}, 0).matrix;
}

Matrix Overlap::FactorOfGiven(const Matrix& z) const {
  return exponents_.empty() ? z : algebra_.ExactProduct(Power(1), z);
}

std::optional<Matrix> Overlap::FactorOfScaled(const Matrix& z) const {
  // That of a factor is about the root of the condition number. Checked first, lest it overflow.
  constexpr double kLargestNorm = 1e12;
  const int least = exponents_.empty() ? 0 : std::ranges::min(exponents_);
  if (std::ldexp(z.norm(), -least) > 1e300) return std::nullopt;
  Matrix scaled = exponents_.empty() ? z : algebra_.ExactProduct(Power(-1), z);
  if (scaled.norm() > kLargestNorm) return std::nullopt;
  return scaled;
}

}  // namespace quadmul
