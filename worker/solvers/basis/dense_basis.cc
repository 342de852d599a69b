#include "worker/solvers/basis/dense_basis.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "common/error.h"
#include "common/text.h"
#include "worker/kernel/block.h"
#include "worker/solvers/dense/dense_errors.h"
#include "worker/solvers/dense/eigenvectors.h"

namespace quadmul {
namespace {

// Integrals that were cut off leave negative eigenvalues of up to this share of the largest.
constexpr double kMostNegativeShare = 1e-8;

// Returns the norm of what it drops.
double DropEntriesBelow(double least, DenseMatrix& a) {
  double squares = 0;
  for (double& entry : a.values) {
    const double small = std::abs(entry) < least ? entry : 0;
    squares += small * small;
    entry -= small;
  }
  return std::sqrt(squares);
}

}  // namespace

double LargestColumnSum(const DenseMatrix& a) {
  double largest = 0;
  for (size_t j = 0; j < a.columns; ++j) {
    double sum = 0;
    for (const double entry : a.Column(j)) sum += std::abs(entry);
    largest = std::max(largest, sum);
  }
  return largest;
}

DenseBasis::DenseBasis(DenseMatrix s, const Order& order, const OverlapName& name,
                       std::optional<double> drop_below)
    : s_(std::move(s)), drops_(drop_below.has_value()) {
  if (orthonormal()) return;
  std::vector<double> diagonal(s_.rows);
  for (size_t i = 0; i < s_.rows; ++i) diagonal[i] = s_.Real(i, i);
  // Only a scaling that treats all functions alike keeps the states of S.
  if (drops_) std::ranges::fill(diagonal, std::ranges::max(diagonal));
  for (const int exponent : LengthExponents(diagonal, order, name)) {
    scaling_.push_back(std::ldexp(1, exponent));
  }
  ScaleEntries(s_, scaling_, scaling_, 1);
  norm_ = LargestColumnSum(s_);
  factor_ = s_;
  if (drop_below) {
    const double unit = scaling_.empty() ? 1 : scaling_.front();
    KeepStatesAbove(*drop_below * unit * unit, name);
  } else if (!std::isfinite(norm_) || !Cholesky(factor_)) {
    name.RefuseSingular();
  }
}

void DenseBasis::KeepStatesAbove(double least, const OverlapName& name) {
  if (!std::isfinite(norm_)) name.Refuse("it has a negative eigenvalue");
  const std::vector<double> values = Diagonalize(factor_);
  if (values.front() < -std::max(least, kMostNegativeShare * values.back())) {
    name.Refuse(Cat("it has a negative eigenvalue, which is ", -values.front() / values.back(),
                    " times as large as the greatest"));
  }
  const size_t first = std::ranges::lower_bound(values, least) - values.begin();
  if (first == values.size()) {
    throw Error(Code::kInvalidArgument, Cat("--drop-below leaves out all states of ", name.symbol));
  }
  if (first > 0) mixing_ = DBL_EPSILON * norm_ / (values[first] - values[first - 1]);
  dropped_ = first;
  std::vector<double> lengths;
  for (size_t j = first; j < values.size(); ++j) lengths.push_back(1 / std::sqrt(values[j]));
  factor_.values.erase(factor_.values.begin(),
                       factor_.values.begin() + static_cast<ptrdiff_t>(first * s_.rows * s_.width));
  factor_.columns = lengths.size();
  ScaleEntries(factor_, {}, lengths, 1);
}

DenseMatrix DenseBasis::Inward(DenseMatrix f) const {
  if (orthonormal()) return f;
  if (drops_) return AdjointTimes(factor_, Times(f, factor_));
  Reduce(f, factor_);
  return f;
}

DenseMatrix DenseBasis::Outward(DenseMatrix c) const {
  if (orthonormal()) return c;
  if (drops_) return Times(factor_, c);
  Solve(factor_, /*adjoint=*/true, c);
  return c;
}

DenseMatrix DenseBasis::OutwardAdjoint(DenseMatrix c) const {
  if (orthonormal()) return c;
  if (drops_) return AdjointTimes(factor_, c);
  Solve(factor_, /*adjoint=*/false, c);
  return c;
}

DenseBasis::Inverse DenseBasis::TakeInverse(double dropping) {
  const size_t kept = factor_.columns;
  DenseMatrix y = std::exchange(factor_, {});
  if (drops_) {
    y.values.resize(s_.values.size());
    y.columns = y.rows;
    y = AdjointOf(y);
  } else {
    Invert(y);
  }
  DenseMatrix probes = DenseProbes(y.rows, y.width);
  std::vector<double> ones(y.rows);
  std::fill_n(ones.begin(), kept, 1);
  probes = ScaledRows(std::move(probes), ones);
  const auto residual = [&] {
    return DistanceOfDense(Times(y, Times(s_, AdjointTimes(y, probes))), probes);
  };
  double longest = 0;
  for (size_t j = 0; j < y.columns; ++j) longest = std::max(longest, NormOf(y.Column(j)));
  const double rounding = RoundingFrom(residual(), DBL_EPSILON * std::pow(NormOfDense(y), 2));

  // What is dropped enters Zᵀ·S·Z twice, each time through S^½.
  const double gain = std::sqrt(norm_);
  const double entries = static_cast<double>(y.values.size());
  const double lost = gain * DropEntriesBelow(dropping / 2 / gain / std::sqrt(entries), y);
  const FactorProof proof{residual(), rounding + lost * (2 + rounding + lost)};
  ScaleEntries(y, {}, scaling_, 1);
  return {std::move(y), proof, norm_ * longest * longest};
}

}  // namespace quadmul
