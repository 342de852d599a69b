#include "worker/solvers/density/potential_shift.h"

#include <algorithm>
#include <cmath>

namespace quadmul {

std::vector<double> ShiftBounds(const std::vector<Occupations>& all, uint64_t rows,
                                double occupied) {
  const double root = std::sqrt(rows);
  const auto doubt_of_softness = [&](const Occupations& one) {
    return one.error * (root + one.error);
  };
  double count = 0;
  double doubt = 0;
  double softness = 0;
  for (const Occupations& one : all) {
    count += one.weight * one.count;
    doubt += one.weight * root * one.error;
    softness += one.weight * std::max(one.softness - doubt_of_softness(one), 0.0);
  }
  const double excess = std::abs(count - occupied) + doubt;
  // The way's length over kT.
  const double way = excess < softness ? -std::log1p(-excess / softness) : INFINITY;
  std::vector<double> shifts;
  for (const Occupations& one : all) {
    // Without a weight, only the way's length holds it.
    const double sum = one.weight > 0 ? excess / one.weight : static_cast<double>(rows);
    double shift = std::sqrt(sum * std::min({way / 4, sum, 1.0}));
    if (std::isfinite(way)) {
      shift = std::min(shift, std::expm1(way) * (one.spread + one.error * (1 + one.error)));
    }
    shifts.push_back(shift);
  }
  return shifts;
}

double AffordableError(std::vector<Occupations> expected, uint64_t rows, double budget) {
  // In a gap, nothing holds a channel without weight, however small the errors.
  constexpr double kLeastShare = 1e-9;
  for (double error = budget; error > kLeastShare * budget; error *= 0.9) {
    for (Occupations& one : expected) {
      // The μ that was found misses the count by a little too.
      one.count = 0.1 * std::sqrt(rows) * error;
      one.error = error;
    }
    if (!(error + std::ranges::max(ShiftBounds(expected, rows, 0)) > budget)) return error;
  }
  return budget;
}

}  // namespace quadmul
