#include "worker/solvers/spectrum/extremes.h"

#include <algorithm>
#include <cmath>

#include "common/text.h"
#include "worker/solvers/algebra/tolerance.h"
#include "worker/solvers/spectrum/enclosure.h"
#include "worker/solvers/spectrum/lanczos.h"

namespace quadmul {
namespace {

// Each divides the slack by four, so this many reach the last bit.
constexpr int kMostSquarings = 32;

}  // namespace

std::vector<RitzValue> RitzValuesOf(Algebra& algebra, const Matrix& a, int steps) {
  return algebra.journal().Values({"lanczos", {a}, {1.0 * steps}}, [&] {
    Lanczos lanczos(algebra.context(), a);
    lanczos.Extend(steps);
    return lanczos.values();
  });
}

Extremes EstimateExtremes(Algebra& algebra, const Matrix& a, int steps) {
  const std::vector<RitzValue> values = RitzValuesOf(algebra, a, steps);
  const RitzValue& least = values.front();
  const RitzValue& greatest = values.back();
  const double rounding = kRitzRounding * a.norm();
  return {{least.value - least.residual - rounding, least.value + rounding},
          {greatest.value - rounding, greatest.value + greatest.residual + rounding}};
}

Extremes ProveExtremes(Algebra& algebra, const Matrix& a, Extremes estimate, double slack) {
  const Interval guess{estimate.least.upper - slack / 2, estimate.greatest.lower + slack / 2};
  const Interval all = Enclose(algebra, a, guess, slack / 2, kMostSquarings);
  return {{all.lower, estimate.least.upper}, {estimate.greatest.lower, all.upper}};
}

// A good estimate takes one trial. After that, each halves the stretch that is in doubt.
Interval Tighten(Algebra& algebra, const Matrix& a, Interval all, End end, double inner,
                 double slack) {
  const auto side = end == End::kUpper ? &Interval::upper : &Interval::lower;
  const double outwards = end == End::kUpper ? 1 : -1;
  slack = std::max(slack, kResolution * std::max(-all.lower, all.upper));
  for (double trial = inner; outwards * (all.*side - inner) > 3 * slack;
       trial = inner / 2 + all.*side / 2) {
    Interval guess = all;
    guess.*side = trial;
    const Interval found = Enclose(algebra, a, guess, slack, kMostSquarings);
    if (outwards * (found.*side - trial) > slack) inner = trial;
    all = {std::max(all.lower, found.lower), std::min(all.upper, found.upper)};
  }
  return all;
}

Extremes TightExtremes(Algebra& algebra, const Matrix& a, double width) {
  const Extremes estimate = EstimateExtremes(algebra, a, Lanczos::kMostSteps);
  const double size = std::max(-estimate.least.upper, estimate.greatest.lower);
  const Extremes proven =
      ProveExtremes(algebra, a, estimate, std::clamp(width, kResolution, 1.0) * size);
  const double longest = std::max(proven.least.upper - proven.least.lower,
                                  proven.greatest.upper - proven.greatest.lower);
  if (longest > width * size && size > 0) {
    algebra.Warn(Cat("the relative width is ", Roughly(longest / size), ", and not ", width));
  }
  return proven;
}

// The estimate of a small eigenvalue among large ones may be far too high, so it is lowered in
// turns.
std::optional<Interval> PositiveSpectrum(Algebra& algebra, const Matrix& a, Extremes estimate) {
  Interval guess{std::max(estimate.least.lower, estimate.least.upper / 2), estimate.greatest.upper};
  for (; guess.lower > kResolution * guess.upper && guess.lower > 0; guess.lower /= 8) {
    const Interval proven = Enclose(algebra, a, guess, guess.lower / 5, kMostSquarings);
    if (proven.lower > guess.lower / 16) return proven;
    guess.upper = std::max(guess.upper, proven.upper);
  }
  return std::nullopt;
}

}  // namespace quadmul
