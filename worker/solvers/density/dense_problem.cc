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
  h = basis.Inward(f);
}

void DenseProblem::Solve() {
  if (!basis.orthonormal() && !std::isfinite(NormOfDense(h))) name.RefuseSingular();
  vectors = Eigenvectors(std::move(h));
  levels = vectors.values();
  for (double& level : levels) {
    if (std::abs(level * unit) > DBL_MAX) {
      throw Error(Code::kOutOfRange, "an eigenvalue overflows double precision; scale F");
    }
    level = static_cast<double>(level * unit);
  }
}

void DenseProblem::Certify() {
  const DenseMatrix probes = DenseProbes(levels.size(), f.width);
  const DenseMatrix mixed = basis.Outward(vectors.Times(probes));
  dual = basis.TimesOverlap(mixed);
  if (levels.empty()) return;
  const auto inward = [&](DenseMatrix x) {
    return vectors.AdjointTimes(basis.OutwardAdjoint(std::move(x)));
  };
  const DenseMatrix back = inward(dual);
  const std::vector<double> values = InUnit(levels, unit);
  const double residual = DistanceOfDense(inward(Times(f, mixed)), ScaledRows(back, values));

  // About ‖C‖₂, by the power method.
  const DenseMatrix turned = basis.OutwardAdjoint(mixed);
  const double longest = NormOfDense(basis.Outward(turned)) / NormOfDense(turned);
  // Each entry of F or S is rounded about once, and the vectors magnify that.
  const double usual = DBL_EPSILON * NormOfDense(mixed) * longest;
  const double largest = std::max(-values.front(), values.back());
  const double of_f = usual * largest_entry + DBL_EPSILON * std::sqrt(values.size()) * largest;
  check.measured_skew = DistanceOfDense(back, probes);
  check.skew = RoundingFrom(check.measured_skew, 2 * usual) + basis.mixing();
  const double safe = RoundingFrom(residual, of_f, usual * largest);
  check.residual = Narrowed(unit * (safe + basis.mixing() * largest) + DBL_TRUE_MIN);
  check.condition = basis.overlap_norm() * longest * longest;
  check.dropped_states = basis.dropped();
}

void DenseProblem::Assemble(bool energy_weighted) {
  std::vector<std::vector<double>> weights{occupations};
  if (energy_weighted) {
    std::vector<double>& more = weights.emplace_back(InUnit(levels, unit));
    std::ranges::transform(more, occupations, more.begin(), std::multiplies());
  }
  // What each result must do to the probes, in the orthonormal basis.
  std::vector<DenseMatrix> images;
  size_t count = 0;
  for (const std::vector<double>& own : weights) {
    images.push_back(vectors.Times(ScaledRows(DenseProbes(levels.size(), f.width), own)));
    const double least = NegligibleWeight(own);
    for (size_t j = count; j < own.size(); ++j) count = std::abs(own[j]) > least ? j + 1 : count;
  }
  const DenseMatrix states = basis.Outward(std::move(vectors).Take(count));

  // Returns the error of the matrix that it sets.
  const auto assemble = [&](size_t which, DenseMatrix& to) {
    to = WeightedSquare(states, weights[which]);
    const DenseMatrix image = basis.OutwardAdjoint(basis.TimesOverlap(Times(to, dual)));
    double largest = 0;
    for (const double weight : weights[which]) largest = std::max(largest, std::abs(weight));
    return RoundingFrom(DistanceOfDense(image, images[which]), largest * check.skew);
  };
  figures.error = assemble(0, d);
  if (!energy_weighted) return;
  figures.weighted_error = Narrowed(unit * assemble(1, weighted));
  ScaleEntries(weighted, basis.scaling(), basis.scaling(), unit);
}

void DenseProblem::MeasureResiduals() {
  const std::vector<double>& w = basis.scaling();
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
}

void DenseProblem::GoOut(bool energy_weighted) {
  Assemble(energy_weighted);
  MeasureResiduals();
  ScaleEntries(d, basis.scaling(), basis.scaling(), 1);
  f = {};
  if (factor_dropping) inverse = basis.TakeInverse(*factor_dropping);
  basis = {};
}

}  // namespace quadmul
