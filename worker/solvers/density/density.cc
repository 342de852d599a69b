// The accuracy that each product needs depends on the gap, which is known only afterwards. So the
// gap is estimated, and if the attempt's proof falls short, the next one builds on what it found.
#include "worker/solvers/density/density.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/basis/basis.h"
#include "worker/solvers/density/projection.h"
#include "worker/solvers/spectrum/gap_estimate.h"
#include "worker/solvers/spectrum/lanczos.h"

namespace quadmul {
namespace {

// Wrong hints take one attempt, a gap near rounding up to three more, and its bound up to six.
constexpr int kMostAttempts = 10;

Budget FirstBudget(const Tolerance& tolerance, uint64_t rows) {
  // The trace tells a projector's rank only if it is within about 1 / √rows of one.
  const double loosest = std::min(0.03, 1.5 / std::sqrt(rows));
  // Products within sigma usually end at this bound.
  const double total = tolerance.is_for_result() ? tolerance.value() : 40 * tolerance.value();
  return {std::min(total, loosest), tolerance.sigma(), /*bold=*/true};
}

// F in the orthonormal basis, with errors that are small beside most eigenvalues' distance from the
// gap. The diagonal tells that distance roughly.
Matrix RoughlyOrthonormal(Algebra& algebra, const Basis& basis, const Term& f, uint64_t occupied) {
  std::vector<double> levels = algebra.DiagonalOf(f.matrix);
  const std::vector<double> lengths = algebra.DiagonalOf(basis.overlap());
  for (size_t row = 0; row < levels.size(); ++row) levels[row] *= f.factor / lengths[row];
  std::ranges::sort(levels);
  const double mu = levels[occupied];
  const Matrix shifted = algebra.Sum({f, {-mu, basis.overlap()}});
  const double quartiles = levels[levels.size() * 3 / 4] - levels[levels.size() / 4];
  const double spread =
      std::min(shifted.norm(), quartiles > 0 ? quartiles * std::sqrt(shifted.rows()) : INFINITY);
  const double sigma = shifted.rows() <= Lanczos::kMostSteps ? 0 : 0.05 * spread;
  Matrix rough =
      algebra.Sum({{1, basis.Inward(shifted, sigma).matrix}, {mu, algebra.IdentityLike(shifted)}});
  // The Lanczos vectors that are found from it serve until the last attempt.
  algebra.journal().Preserve(rough);
  return rough;
}

GapEstimate LookForGap(Lanczos& lanczos, uint64_t occupied, uint64_t rows) {
  for (int steps = Lanczos::kMostSteps / 4;; steps *= 2) {
    lanczos.Extend(steps);
    const GapEstimate estimate = FindGap(lanczos.values(), occupied, rows);
    if (estimate.clear || steps >= Lanczos::kMostSteps) return estimate;
  }
}

// The best of the attempts. It has no density if none of them proved a gap.
Projection Attempt(Algebra& algebra, Basis& basis, const Term& f, uint64_t occupied,
                   GapEstimate estimate, const Lanczos& lanczos, const Tolerance& tolerance) {
  Budget budget = FirstBudget(tolerance, f.matrix.rows());
  const double least_gap =
      DBL_EPSILON * (estimate.spectrum.upper - estimate.spectrum.lower) + 1e-100;
  Projection best;
  int proven = 0;
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    estimate.gap = std::max(estimate.gap, least_gap);
    basis.Refine(budget.for_factor(), budget.sigma);
    const Projection found = Project(algebra, basis, f, occupied, estimate, lanczos, budget);
    // Far from its aim and no better than before, it is made of rounding errors.
    const bool stalled = best.d && found.error_bound > 100 * budget.total &&
                         found.error_bound > 0.7 * best.error_bound;
    if (found.error_bound <= best.error_bound) best = found;
    if (best.error_bound <= std::min(tolerance.acceptable(), 0.1) || stalled) break;

    if (found.d) {
      const double gap = found.lumo.lower - found.homo.upper;
      // Whatever the wrong gap does not explain, the budget must make up for.
      const double excess = found.error_bound / budget.total * std::min(gap / estimate.gap, 1.0);
      budget.total /= std::clamp(1.5 * excess, proven++ == 0 ? 1.0 : 30.0, 100.0);
      estimate.bracket = {found.homo.lower, found.lumo.upper};
      estimate.middle = found.homo.upper + gap / 2;
      estimate.gap = gap;
    } else if (found.seen) {
      // The errors of the orthonormal basis may have made that gap. They are least near its middle.
      estimate.bracket = {-INFINITY, INFINITY};
      estimate.middle = (found.seen->lower + found.seen->upper) / 2;
      estimate.gap = std::min(estimate.gap / 10, found.seen->upper - found.seen->lower);
    } else {
      // No gap that the errors could have shown is there, unless a fold has hidden it.
      const bool folded = estimate.bracket.lower > -INFINITY;
      if (!folded && estimate.gap * budget.total <= least_gap) break;
      estimate.gap *= folded ? 0.1 : std::min(budget.total, 1e-4);
      estimate.bracket = {-INFINITY, INFINITY};
    }
    budget.bold = false;
  }
  return best;
}

// What keeps the bound from being smaller.
std::string Obstacle(const Basis& basis, double gap, double width, double bound) {
  if (basis.condition() > std::max(width / gap, 1e3)) return DescribeCondition(basis.condition());
  if (width / gap <= 1e3) return DescribeRounding(bound);
  return Cat("the gap is only about ", Roughly(gap), " among eigenvalues as large as ",
             Roughly(width));
}

[[noreturn]] void RefuseGap(const Basis& basis, uint64_t occupied, double resolution) {
  const std::string condition = DescribeCondition(basis.condition());
  if (basis.factor_bound() > 0.01) {
    throw Error(Code::kInvalidArgument,
                condition + ", which allows no result of any use in double precision");
  }
  throw Error(Code::kInvalidArgument,
              Cat("the spectrum has no gap above state ", occupied, ", or one below about ",
                  Roughly(resolution), ", which rounding hides",
                  basis.condition() > 1e6 ? " because " + condition : "",
                  "; if a level is only partly filled, give --temperature"));
}

// `fock` and the result are in the basis' scale. The work is done in a unit of F's own size.
Projection Solve(Algebra& algebra, Basis& basis, const Matrix& fock, const DensityProblem& problem,
                 const Tolerance& tolerance) {
  const uint64_t occupied = problem.occupied;
  const double unit = UnitNear(fock.norm());
  const Term f{1 / unit, fock};
  Lanczos lanczos(algebra.context(), RoughlyOrthonormal(algebra, basis, f, occupied));
  GapEstimate estimate = LookForGap(lanczos, occupied, fock.rows());
  lanczos.Finish();
  const auto in_unit = [&](std::optional<double> hint) {
    return hint ? std::optional(*hint / unit) : std::nullopt;
  };
  estimate.UseHints(in_unit(problem.homo), in_unit(problem.lumo));
  Projection best = Attempt(algebra, basis, f, occupied, estimate, lanczos, tolerance);
  if (!best.d) RefuseGap(basis, occupied, best.resolution * unit);
  const double largest = std::max(-estimate.spectrum.lower, estimate.spectrum.upper);
  best.homo = {best.homo.lower * unit, best.homo.upper * unit};
  best.lumo = {best.lumo.lower * unit, best.lumo.upper * unit};
  tolerance.Judge(
      algebra, best.error_bound,
      Obstacle(basis, best.lumo.lower - best.homo.upper, largest * unit, best.error_bound));
  return best;
}

// With no state occupied or all of them, F does not matter.
Approximation WithoutGap(Algebra& algebra, const Basis& basis, bool full,
                         const Tolerance& tolerance) {
  const Matrix x = algebra.Sum({{full ? 1.0 : 0.0, algebra.IdentityLike(basis.overlap())}});
  const Budget budget = FirstBudget(tolerance, x.rows());
  Approximation d = basis.Outward(x, std::min(budget.total / 2, budget.sigma));
  if (full) d.error += basis.factor_bound();
  tolerance.Judge(algebra, d.error, Obstacle(basis, 1, 1, d.error));
  return d;
}

}  // namespace

double WeightOf(const std::vector<DensityProblem>& problems) {
  double weight = 0;
  for (const DensityProblem& problem : problems) weight += problem.weight;
  return weight;
}

DensityMatrix Density(Algebra& algebra, const DensityProblem& problem, const Tolerance& tolerance) {
  Basis basis(algebra, problem.f, problem.s, problem.factor);
  const Budget budget = FirstBudget(tolerance, problem.f.rows());
  basis.Refine(budget.for_factor(), budget.sigma);
  const Matrix f = basis.ScaledFock(problem.f);

  DensityMatrix result{f};
  double level = f.norm() / std::sqrt(f.rows() + 1);  // That of the occupied states.
  if (problem.occupied == 0 || problem.occupied == f.rows()) {
    const Approximation d = WithoutGap(algebra, basis, problem.occupied > 0, tolerance);
    result = {d.matrix, d.error};
  } else {
    const Projection p = Solve(algebra, basis, f, problem, tolerance);
    result = {*p.d, p.error_bound, p.homo, p.lumo};
    level = std::max(std::abs(p.homo.upper), p.lumo.lower - p.homo.upper);
  }
  if (problem.energy_weighted) {
    const double sigma =
        std::min(budget.total / 4, 4 * budget.sigma) * level / basis.overlap_norm();
    const Matrix weighted =
        algebra.Congruence(result.d, f, result.d, std::pow(basis.factor_norm(), 2), sigma).matrix;
    result.energy_weighted = basis.Scaled(weighted);
  }
  result.d = basis.Scaled(result.d);
  result.new_factor = basis.NewFactor();
  result.factor_residual = basis.factor_residual();
  return result;
}

}  // namespace quadmul
