#include "worker/solvers/density/dense_problem.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "common/error.h"
#include "worker/kernel/block.h"
#include "worker/solvers/dense/dense_errors.h"

namespace quadmul {
namespace {

// The largest magnitude in w·a·w.
long double LargestEntry(const DenseMatrix& a, const std::vector<double>& w) {
  long double largest = 0;
  for (size_t j = 0; j < a.columns; ++j) {
    const std::span<const double> column = a.Column(j);
    long double own = 0;
    if (w.empty()) {
      double most = 0;
      for (const double entry : column) most = std::max(most, std::abs(entry));
      own = most;
    }
    for (size_t i = 0; i < w.size() * a.width; ++i) {
      own = std::max(own, std::abs(static_cast<long double>(column[i])) * w[i / a.width] * w[j]);
    }
    largest = std::max(largest, own);
  }
  return largest;
}

std::vector<double> InUnit(const std::vector<double>& levels, long double unit) {
  std::vector<double> values;
  values.reserve(levels.size());
  for (const double level : levels) values.push_back(static_cast<double>(level / unit));
  return values;
}

double Narrowed(long double value) {
  return value <= DBL_MAX ? static_cast<double>(value) : INFINITY;
}

}  // namespace

void DenseProblem::Prepare(std::optional<double> drop_below) {
  basis = DenseBasis(std::move(s), order, name, drop_below);
}

void DenseProblem::GoIn() {
  const long double largest = LargestEntry(f, basis.scaling());
  if (largest > 0 && largest < DBL_MIN * f.rows && largest < LargestEntry(f, {})) RefuseTinyFock();
  // LAPACK and the probes need F no closer to 1 than this.
  constexpr int kPlainExponent = 32;
  if (largest > 0 && std::abs(std::ilogb(largest)) > kPlainExponent)
    unit = std::ldexp(1.0L, std::ilogb(largest));
  largest_entry = static_cast<double>(largest / unit);
  ScaleEntries(f, basis.scaling(), basis.scaling(), 1 / unit);
  vectors = basis.Inward(f);
}

void DenseProblem::Solve() {
  if (!basis.orthonormal() && !std::isfinite(NormOfDense(vectors))) name.RefuseSingular();
  levels = Diagonalize(vectors);
  for (double& level : levels) {
    if (std::abs(level * unit) > DBL_MAX) {
      throw Error(Code::kOutOfRange, "an eigenvalue overflows double precision; scale F");
    }
    level = static_cast<double>(level * unit);
  }
}

void DenseProblem::Certify() {
  vectors = basis.Outward(std::move(vectors));
  if (factor_dropping) inverse = basis.TakeInverse(*factor_dropping);
  if (levels.empty()) return;
  const DenseMatrix probes = DenseProbes(vectors.columns, vectors.width);
  const DenseMatrix mixed = Times(vectors, probes);
  const DenseMatrix back = AdjointTimes(vectors, basis.TimesOverlap(mixed));
  const std::vector<double> values = InUnit(levels, unit);
  const double residual =
      DistanceOfDense(AdjointTimes(vectors, Times(f, mixed)), ScaledRows(back, values));

  double longest = 0;
  for (size_t j = 0; j < vectors.columns; ++j)
    longest = std::max(longest, NormOf(vectors.Column(j)));
  // Each entry of F or S is rounded about once, and the vectors magnify that.
  const double usual = DBL_EPSILON * NormOfDense(vectors) * longest;
  const double largest = std::max(-values.front(), values.back());
  const double of_f = usual * largest_entry + DBL_EPSILON * std::sqrt(values.size()) * largest;
  check.measured_skew = DistanceOfDense(back, probes);
  check.skew = RoundingFrom(check.measured_skew, 2 * usual) + basis.mixing();
  const double safe = RoundingFrom(residual, of_f, usual * largest);
  check.residual = Narrowed(unit * (safe + basis.mixing() * largest) + DBL_TRUE_MIN);
  check.condition = basis.overlap_norm() * longest * longest;
  check.dropped_states = basis.dropped();
}

void DenseProblem::GoOut(bool energy_weighted) {
  const DenseMatrix inner = DenseProbes(vectors.columns, vectors.width);
  const DenseMatrix dual = basis.TimesOverlap(Times(vectors, inner));
  const std::vector<double>& w = basis.scaling();
  // Returns the error of the matrix that it sets.
  const auto assemble = [&](const std::vector<double>& weights, DenseMatrix& to) {
    to = WeightedSquare(vectors, weights);
    const DenseMatrix image = AdjointTimes(vectors, basis.TimesOverlap(Times(to, dual)));
    double largest = 0;
    for (const double weight : weights) largest = std::max(largest, std::abs(weight));
    return RoundingFrom(DistanceOfDense(image, ScaledRows(inner, weights)), largest * check.skew);
  };
  figures.error = assemble(occupations, d);
  if (energy_weighted) {
    std::vector<double> weights = InUnit(levels, unit);
    std::ranges::transform(weights, occupations, weights.begin(), std::multiplies());
    figures.weighted_error = Narrowed(unit * assemble(weights, weighted));
    ScaleEntries(weighted, w, w, unit);
  }
  vectors = {};

  // The user's D is w·d·w, and their F and S are those here between two inverses of w.
  std::vector<double> inverse_w(w.size());
  std::ranges::transform(w, inverse_w.begin(), [](double length) { return 1 / length; });
  const DenseMatrix probes = DenseProbes(d.rows, d.width);
  const DenseMatrix image = Times(d, ScaledRows(probes, w));
  figures.idempotency_residual =
      DistanceOfDense(ScaledRows(Times(d, basis.TimesOverlap(image)), w), ScaledRows(image, w));
  const DenseMatrix start = ScaledRows(probes, inverse_w);
  const DenseMatrix fds = Times(f, Times(d, basis.TimesOverlap(start)));
  const DenseMatrix sdf = basis.TimesOverlap(Times(d, Times(f, start)));
  figures.commutator_residual =
      Narrowed(unit * DistanceOfDense(ScaledRows(fds, inverse_w), ScaledRows(sdf, inverse_w)));
  ScaleEntries(d, w, w, 1);
  f = {};
  basis = {};
}

}  // namespace quadmul
