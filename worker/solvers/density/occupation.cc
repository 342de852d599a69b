#include "worker/solvers/density/occupation.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>

#include "worker/runtime/pacer.h"

namespace quadmul {
namespace {

constexpr double kRootPi = 1 / std::numbers::inv_sqrtpi;
constexpr double kRootTwo = std::numbers::sqrt2;
// So many widths from μ, every smearing is 0 or 1 in double precision.
constexpr double kFarthest = 750;

// The occupation at x widths above μ, or with a `side` of −1 the vacancy.
template <typename Real>
Real Tail(Smearing smearing, Real x, int side) {
  if (std::abs(x) > kFarthest) return side * x < 0;
  if (smearing == Smearing::kFermiDirac) return 1 / (1 + std::exp(side * x));
  if (smearing == Smearing::kMarzariVanderbilt) x += 1 / kRootTwo;
  const Real step = std::erfc(side * x) / 2;
  if (smearing == Smearing::kGaussian) return step;
  const Real bump = smearing == Smearing::kMarzariVanderbilt ? 1 / kRootTwo : -x / 2;
  return step + side * bump * std::exp(-x * x) / kRootPi;
}

class Counter {
 public:
  Counter(Runtime& runtime, const Levels& levels, double temperature, double occupied)
      : pacer_(runtime), levels_(levels), temperature_(temperature), occupied_(occupied) {}

  // The count at μ less `occupied`. It counts particles above μ and holes below, so nothing cancels
  // in a gap.
  long double Excess(Smearing smearing, double mu) {
    long double whole = -occupied_;
    long double rest = 0;
    for (const auto [value, count] : levels_) {
      pacer_.Step();
      const int side = value < mu ? -1 : 1;
      if (side < 0) whole += count;
      rest += side * count * Tail(smearing, (value - mu) / temperature_, side);
    }
    // Weights such as thirds do not add up exactly.
    return rest + (std::abs(whole) <= 4 * DBL_EPSILON * occupied_ ? 0 : whole);
  }

  // The excess is negative at `low`, and positive at `high`. Where it vanishes on a stretch, as in
  // a wide gap, this gives the middle.
  double Bisect(Smearing smearing, double low, double high) {
    const double first = Edge(smearing, low, high, /*zero_is_low=*/false);
    return Excess(smearing, first) != 0 ? first : first / 2 + Edge(smearing, first, high, true) / 2;
  }

 private:
  double Edge(Smearing smearing, double low, double high, bool zero_is_low) {
    while (std::abs(high - low) > DBL_EPSILON * temperature_) {
      const double mu = low / 2 + high / 2;
      if (mu == low || mu == high) break;
      const long double excess = Excess(smearing, mu);
      (excess < 0 || (excess == 0 && zero_is_low) ? low : high) = mu;
    }
    return high;
  }

  Pacer pacer_;
  const Levels& levels_;
  const double temperature_;
  const double occupied_;
};

}  // namespace

long double Occupation::operator()(long double level) const {
  return Tail(smearing, (level - mu) / temperature, 1);
}

double Occupation::Entropy(double level) const {
  const double x = (level - mu) / temperature;
  if (!(std::abs(x) < kFarthest)) return 0;
  if (smearing == Smearing::kFermiDirac) {
    return std::log1p(std::exp(-std::abs(x))) + std::abs(x) * Tail(smearing, std::abs(x), 1);
  }
  if (smearing == Smearing::kMarzariVanderbilt) {
    const double u = x + 1 / kRootTwo;
    return u * std::exp(-u * u) / kRootTwo / kRootPi;
  }
  return (smearing == Smearing::kGaussian ? 1 : 0.5 - x * x) * std::exp(-x * x) / 2 / kRootPi;
}

void AddLevels(const Levels& more, double weight, Levels& levels) {
  for (const auto [value, count] : more) levels.push_back({value, weight * count});
}

double FindMu(Runtime& runtime, const Levels& levels, double temperature, double occupied,
              Smearing smearing) {
  const double states = SumOver(levels, [](double) { return 1; });
  const double fewer = std::min(occupied, std::max(states - occupied, DBL_EPSILON * states));
  const double reach = temperature * (2 + std::log(states / fewer));
  const auto [lowest, highest] = std::ranges::minmax(levels, {}, &Level::value);
  Counter counter(runtime, levels, temperature, occupied);
  const Smearing rising = smearing == Smearing::kFermiDirac ? smearing : Smearing::kGaussian;
  const double mu = counter.Bisect(rising, lowest.value - reach, highest.value + reach);
  if (smearing == rising) return mu;

  const long double excess = counter.Excess(smearing, mu);
  if (std::abs(excess) <= DBL_EPSILON * occupied) return mu;
  // The count turns within about a width, so steps that start this short miss no root nearby.
  for (double step = temperature / 8; std::isfinite(step); step *= 1.2) {
    for (const double other : {mu - step, mu + step}) {
      if ((counter.Excess(smearing, other) < 0) == (excess < 0)) continue;
      return excess < 0 ? counter.Bisect(smearing, mu, other) : counter.Bisect(smearing, other, mu);
    }
  }
  return mu;
}

}  // namespace quadmul
