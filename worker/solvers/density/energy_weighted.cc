#include "worker/solvers/density/energy_weighted.h"

#include <cmath>

#include "common/text.h"
#include "worker/quadtree/elementwise/mask.h"
#include "worker/solvers/basis/inverse_factor.h"
#include "worker/solvers/density/residuals.h"
#include "worker/solvers/density/stages.h"
#include "worker/solvers/spectrum/enclosure.h"

namespace quadmul {
namespace {

// Cold smearing overshoots the most.
constexpr double kLargestOccupation = 1.09;
// Of sigma, for each of the first two products. The last is the widest by far.
constexpr double kEarlyShare = 0.2;
// Probes overstate a residual by less than this.
constexpr double kProbeDoubt = 3;

}  // namespace

Approximation WeighProjector(Algebra& algebra, const WeightingProblem& problem) {
  const Basis& basis = problem.basis;
  const auto& [d, error] = problem.d;
  const Transform outer{
      d, d, (1 + error) * std::pow(basis.factor_norm(), 2) / (1 - basis.factor_bound())};
  const auto [w, of_products] =
      Congruence(algebra, outer, problem.f, problem.sigma / basis.overlap_norm()).Whole();
  return {w, basis.overlap_norm() * of_products + problem.largest_level * error * (2 + error)};
}

// In the orthonormal basis, each product's error meets the norms of the factors beside it.
Approximation WeighDensity(Algebra& algebra, const WeightingProblem& problem,
                           const std::optional<Matrix>& pattern) {
  const Basis& basis = problem.basis;
  const auto& [d, d_error] = problem.d;
  const double occupation = kLargestOccupation + d_error;
  const double s_norm = basis.overlap_norm();
  const double sigma = problem.sigma;
  double error = problem.largest_level * (d_error + occupation * basis.factor_bound());
  Matrix right = problem.f;
  if (!basis.orthonormal() && right.blocks() > 0) {
    const double inverse_gain = occupation * problem.largest_level * s_norm;
    const Approximation inverse = algebra.SymmetricProduct(
        {1, basis.factor().matrix, basis.factor().adjoint}, kEarlyShare * sigma / inverse_gain);
    const double right_gain =
        occupation * std::sqrt(basis.condition() / (1 - basis.factor_bound()));
    const Approximation product =
        algebra.Product({1, right, inverse.matrix}, kEarlyShare * sigma / right_gain);
    right = product.matrix;
    error += inverse_gain * inverse.error + right_gain * product.error;
  }
  const Approximation whole =
      algebra.Product({1, d, right, {}, 0, pattern}, (1 - 2 * kEarlyShare) * sigma / s_norm);
  const auto [w, rounding] =
      algebra.SymmetricSum({{0.5, whole.matrix}, {0.5, algebra.Adjoint(whole.matrix)}}, 0);
  return {w, error + s_norm * (whole.error + rounding)};
}

Approximation EnergyWeighted(Algebra& algebra, const Matrix& f, const Approximation& d,
                             std::optional<GivenOverlap> overlap, std::optional<double> drop_below,
                             const std::optional<Matrix>& pattern) {
  if (f.rows() == 0) return {f, 0};
  const Tolerance tolerance = Tolerance::Of(d.error);
  const Budget budget = Budget::For(tolerance, f.rows());
  const auto proof = overlap && overlap->factor ? overlap->factor->proof : std::nullopt;
  if (overlap && (drop_below || !proof || proof->bound > budget.total)) {
    overlap->factor = InverseFactor(algebra, *overlap, tolerance, Way::kAuto,
                                    budget.prepare() / d.error, drop_below)
                          .prepared;
  }
  Basis basis(algebra, f, overlap);
  basis.Refine(tolerance.value(), INFINITY);
  const Matrix fock = basis.ScaledFock(f);
  const Matrix scaled = basis.Unscaled(d.matrix);
  const double unit = UnitNear(fock.norm());
  const Matrix in_unit = algebra.Sum({{1 / unit, fock}});
  const double largest = NormBound(algebra, in_unit, in_unit) * std::pow(basis.factor_norm(), 2) /
                         (1 - basis.factor_bound());

  const double explained = 2 * largest * basis.overlap_norm() * d.error;
  const double seen =
      drop_below ? 0 : Residuals(algebra, basis.overlap(), {scaled}).Commutator(in_unit);
  if (seen > kProbeDoubt * explained) {
    algebra.Warn(Cat("D is not within ", d.error,
                     " of a density of F, so the bound does not hold: ",
                     "it may lack entries, or belong to another cycle"));
  }
  std::optional<Matrix> places;
  if (pattern) places = WithMirroredPlaces(algebra.context(), *pattern);
  const double sigma = budget.total * fock.norm() / std::sqrt(f.rows());
  const auto [w, error] =
      WeighDensity(algebra, {basis, fock, {scaled, d.error}, unit * largest, sigma}, places);
  return {basis.Scaled(w), error};
}

}  // namespace quadmul
