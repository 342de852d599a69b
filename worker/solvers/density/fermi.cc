#include "worker/solvers/density/fermi.h"

#include <numbers>

namespace quadmul {

// The nearest poles are π·kT from the real axis.
Analytic Fermi::AsAnalytic() const {
  return {*this, [kt = temperature](Interval, double height) {
            const double angle = std::max(height / kt, std::numbers::pi / 2);
            return angle < std::numbers::pi ? 1 / std::sin(angle) : INFINITY;
          }};
}

void AddLevels(const Levels& more, double weight, Levels& levels) {
  for (const auto [value, count] : more) levels.push_back({value, weight * count});
}

double FindMu(const Levels& levels, double temperature, double occupied) {
  const double states = SumOver(levels, [](double) { return 1; });
  const double fewer = std::min(occupied, std::max(states - occupied, 1e-16 * states));
  const double reach = temperature * (2 + std::log(states / fewer));
  const auto [lowest, highest] = std::ranges::minmax(levels, {}, &Level::value);
  Interval bracket{lowest.value - reach, highest.value + reach};
  for (int step = 0; step < 64; ++step) {
    const double mu = (bracket.lower + bracket.upper) / 2;
    (SumOver(levels, Fermi{temperature, mu}) < occupied ? bracket.lower : bracket.upper) = mu;
  }
  return (bracket.lower + bracket.upper) / 2;
}

}  // namespace quadmul
