// How many states each problem gets is guessed. Each density then comes with proven bounds on the
// two sides of its gap, and the guess was right if those gaps overlap.
#include "worker/solvers/density/filling.h"

#include <algorithm>
#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/basis/basis.h"
#include "worker/solvers/density/fermi.h"
#include "worker/solvers/spectrum/extremes.h"
#include "worker/solvers/spectrum/lanczos.h"

namespace quadmul {
namespace {

using Counts = std::vector<uint64_t>;

// Weights such as thirds do not add up exactly.
constexpr double kCountSlack = 1e-10;
// A series of this many terms tells states apart that differ by a 500th of the spectrum's width.
constexpr int kMostTerms = 4096;

bool Holds(const std::vector<DensityProblem>& problems, const Counts& counts, double occupied) {
  double sum = 0;
  for (size_t k = 0; k < problems.size(); ++k) sum += problems[k].weight * counts[k];
  return std::abs(sum - occupied) <= kCountSlack * occupied;
}

// F in a nearly orthonormal basis, for estimates and proofs about its eigenvalues.
struct Spectral {
  // `care` is the error that it may have, as a share of F's size.
  Spectral(Algebra& algebra, const DensityProblem& problem, double care) : h{problem.f} {
    Basis basis(algebra, problem.f, problem.s, problem.factor);
    basis.Refine(care, INFINITY);
    const Matrix f = basis.ScaledFock(problem.f);
    h = basis.Inward(f, care * f.norm() / std::sqrt(f.rows()));
    factor_bound = basis.factor_bound();
    const Extremes estimate = EstimateExtremes(algebra, h.matrix, Lanczos::kMostSteps);
    const double size = std::max(-estimate.least.upper, estimate.greatest.lower);
    extremes = ProveExtremes(algebra, h.matrix, estimate, 100 * care * size);
  }

  Interval TrueLevel(Interval own) const { return quadmul::TrueLevel(own, h.error, factor_bound); }

  Approximation h;
  double factor_bound;
  Extremes extremes;
};

// The counts at a temperature that a series of `terms` can follow.
Counts CountsAt(Algebra& algebra, const std::vector<DensityProblem>& problems,
                const std::vector<Spectral>& spectra, double occupied, int terms) {
  Interval hull = spectra.front().extremes.all();
  for (const Spectral& one : spectra) {
    hull = {std::min(hull.lower, one.extremes.least.lower),
            std::max(hull.upper, one.extremes.greatest.upper)};
  }
  const double margin = 1e-6 * UnitNear(std::max(-hull.lower, hull.upper));
  hull = {hull.lower - margin, hull.upper + margin};
  std::vector<Levels> each;
  Levels all;
  for (size_t k = 0; k < problems.size(); ++k) {
    each.push_back(LevelsOf(algebra, spectra[k].h.matrix, hull, terms, 0.01 / terms));
    AddLevels(each.back(), problems[k].weight, all);
  }
  const double kt = 1.5 * (hull.upper - hull.lower) / terms;
  const Fermi fermi{kt, FindMu(all, kt, occupied)};
  const double rows = static_cast<double>(problems.front().f.rows());
  Counts counts;
  for (const Levels& levels : each) {
    counts.push_back(std::llround(std::clamp(SumOver(levels, fermi), 0.0, rows)));
  }
  return counts;
}

// Keeps the interval that holds the greater of two eigenvalues, or the lesser.
void Include(const std::optional<Interval>& other, bool greater, std::optional<Interval>& extreme) {
  if (!other) return;
  const auto pick = [&](double a, double b) { return greater ? std::max(a, b) : std::min(a, b); };
  const Interval own = extreme.value_or(*other);
  extreme = {pick(own.lower, other->lower), pick(own.upper, other->upper)};
}

// Has a chemical potential only if the gaps overlap.
Densities Fill(Algebra& algebra, const std::vector<DensityProblem>& problems, const Counts& counts,
               double tolerance, bool has_gap) {
  constexpr double kCareAtEnds = 1e-7;
  Densities result;
  for (size_t k = 0; k < problems.size(); ++k) {
    DensityProblem problem = problems[k];
    problem.occupied = counts[k];
    std::optional<Matrix> inherited;
    if (k > 0 && SharesBasis(problem, problems[k - 1])) inherited = result.each.back().new_factor;
    if (inherited) problem.factor = inherited;
    DensityMatrix density = Density(algebra, problem, Tolerance::Of(tolerance));
    if (!density.new_factor) density.new_factor = inherited;
    if (has_gap && !density.homo) {
      if (density.new_factor) problem.factor = density.new_factor;
      const Spectral own(algebra, problem, kCareAtEnds);
      if (counts[k] == 0) density.lumo = own.TrueLevel(own.extremes.least);
      if (counts[k] != 0) density.homo = own.TrueLevel(own.extremes.greatest);
    }
    Include(density.homo, /*greater=*/true, result.homo);
    Include(density.lumo, /*greater=*/false, result.lumo);
    result.each.push_back(density);
  }
  if (result.homo && result.lumo && result.homo->upper < result.lumo->lower) {
    result.chemical_potential = result.homo->upper / 2 + result.lumo->lower / 2;
  }
  return result;
}

}  // namespace

bool SharesBasis(const DensityProblem& a, const DensityProblem& b) {
  const auto same = [](const std::optional<Matrix>& x, const std::optional<Matrix>& y) {
    return x && y ? x->SameAs(*y) : !x && !y;
  };
  return same(a.s, b.s) && same(a.factor, b.factor);
}

bool FillsNoneOrAll(const std::vector<DensityProblem>& problems, double occupied) {
  return occupied == 0 || occupied >= (1 - 1e-14) * WeightOf(problems) * problems.front().f.rows();
}

Densities GappedDensities(Algebra& algebra, const std::vector<DensityProblem>& problems,
                          double occupied, double tolerance) {
  const Counts equal(problems.size(), std::llround(occupied / WeightOf(problems)));
  if (FillsNoneOrAll(problems, occupied)) {
    return Fill(algebra, problems, equal, tolerance, /*has_gap=*/false);
  }
  std::vector<Counts> tried;
  // Why the last guess failed, if not for gaps that do not overlap.
  std::optional<Error> refusal;
  const auto attempt = [&](const Counts& counts) -> std::optional<Densities> {
    if (!Holds(problems, counts, occupied) || std::ranges::count(tried, counts) != 0) return {};
    tried.push_back(counts);
    refusal.reset();
    try {
      Densities result = Fill(algebra, problems, counts, tolerance, /*has_gap=*/true);
      if (result.chemical_potential) return result;
    } catch (const Error& error) {
      // All ranks come to the same refusal.
      if (error.code() != Code::kInvalidArgument) throw;
      refusal = error;
    }
    return {};
  };

  // The k-points of an insulator have equal counts.
  if (auto result = attempt(equal)) return *result;
  constexpr double kCareForCounts = 1e-4;
  std::vector<Spectral> spectra;
  if (problems.size() > 1) {
    for (const DensityProblem& problem : problems)
      spectra.emplace_back(algebra, problem, kCareForCounts);
  }
  for (int terms = 64; terms <= kMostTerms && !spectra.empty(); terms *= 4) {
    if (auto result = attempt(CountsAt(algebra, problems, spectra, occupied, terms)))
      return *result;
  }
  if (refusal) throw Error(*refusal);
  throw Error(Code::kInvalidArgument,
              Cat("no gap that all the spectra have in common can be proven above ", occupied,
                  " states; if a band is only partly filled, give --temperature"));
}

}  // namespace quadmul
