#include "worker/solvers/density/purification_proof.h"

#include <algorithm>
#include <cfloat>
#include <numbers>
#include <utility>

namespace quadmul {
namespace {

// If ‖X − X²‖ ≤ residual < 1/4, every eigenvalue lies this close to 0 or to 1.
double Reach(double residual) { return 2 * residual / (1 + std::sqrt(1 - 4 * residual)); }

}  // namespace

// What the diagonal blocks lack of I and 0 follows from X² − X.
double ProjectorBound::ErrorGiven(double mixing) const {
  const double residual = distance * (1 + distance) + mixing * mixing / std::numbers::sqrt2;
  double least = error;
  for (int round = 0; round < 2 && least < 1; ++round) {
    least = std::min(least, std::hypot(mixing, residual / (1 - least)));
  }
  return least;
}

PurificationProof::PurificationProof(uint64_t rows, std::optional<uint64_t> rank, Interval spectrum)
    : rows_(static_cast<double>(rows)), rank_(rank), spectrum_(spectrum) {}

void PurificationProof::Measure(double residual) {
  residual_ = residual + 4 * DBL_EPSILON;
  if (residual_ < 0.25) both_ = std::min(both_, residual_ / (1 - Reach(residual_)));
}

void PurificationProof::Add(Sp2Polynomial polynomial, double error) {
  error += 4 * DBL_EPSILON;  // For the arithmetic of this proof.
  links_.push_back({spectrum_, polynomial, error, std::exchange(residual_, INFINITY)});
  const double turn = std::clamp(polynomial.turning_point(), spectrum_.lower, spectrum_.upper);
  const auto [least, most] =
      std::minmax({polynomial(spectrum_.lower), polynomial(turn), polynomial(spectrum_.upper)});
  spectrum_ = {least - error, most + error};

  if (polynomial.stretch != 1 || both_ > 0.2) {
    low_ = high_ = both_ = INFINITY;
    return;
  }
  double& squared = polynomial.squares ? low_ : high_;
  double& doubled = polynomial.squares ? high_ : low_;
  squared = std::pow(std::min(squared, both_), 2);
  doubled = std::min(doubled, both_) * (2 + std::min(doubled, both_));
  // An error moves the sorted eigenvalues by at most its norm, all together.
  both_ = std::min(std::hypot(squared, doubled), both_ * (2 + both_)) + error;
  squared += error;
  doubled += error;
  if (both_ >= 0.5) low_ = high_ = both_ = INFINITY;
}

double PurificationProof::RankNear(double trace) const {
  return rank_ ? static_cast<double>(*rank_) : std::clamp(std::round(trace), 1.0, rows_ - 1);
}

bool PurificationProof::HasRank(double trace, double distance) const {
  return std::abs(trace - RankNear(trace)) + std::sqrt(rows_) * distance < 1;
}

double PurificationProof::Magnification() const {
  Interval middle{0.25, 0.75};
  for (auto link = links_.rbegin(); link != links_.rend(); ++link) {
    middle = {link->polynomial.Inverse(middle.lower), link->polynomial.Inverse(middle.upper)};
  }
  return 0.5 / std::max(middle.upper - middle.lower, DBL_EPSILON);
}

std::optional<ProjectorBound> PurificationProof::TraceBack(Interval gap) const {
  double turned = 0;
  for (auto link = links_.rbegin(); link != links_.rend(); ++link) {
    const auto& [spectrum, polynomial, error, residual] = *link;
    const Interval exact{gap.lower + error, gap.upper - error};
    if (!(exact.lower < exact.upper)) return std::nullopt;
    turned += error / (gap.upper - gap.lower - error);
    // No eigenvalue may have been folded across the gap.
    const double turn = polynomial.turning_point();
    if (polynomial.squares ? spectrum.lower < turn && polynomial(spectrum.lower) >= exact.upper
                           : spectrum.upper > turn && polynomial(spectrum.upper) <= exact.lower) {
      return std::nullopt;
    }
    gap = {polynomial.Inverse(exact.lower), polynomial.Inverse(exact.upper)};
    const double reach = residual < 0.25 ? Reach(residual) : INFINITY;
    if (std::max(gap.lower, reach) < std::min(gap.upper, 1 - reach)) {
      gap = {std::min(gap.lower, reach), std::max(gap.upper, 1 - reach)};
    }
  }
  return ProjectorBound{gap, turned, 0};
}

bool PurificationProof::Hopeless() const { return !TraceBack({0, 1}); }

std::optional<ProjectorBound> PurificationProof::BoundFor(double trace, double distance,
                                                          Interval gap) const {
  if (!HasRank(trace, distance)) return std::nullopt;
  std::optional<ProjectorBound> bound = TraceBack(gap);
  if (bound) {
    bound->distance = distance;
    bound->rank = static_cast<uint64_t>(RankNear(trace));
    bound->error += distance;
  }
  return bound;
}

std::optional<ProjectorBound> PurificationProof::Conclude(double trace) const {
  return BoundFor(trace, both_, {std::min(low_, both_), 1 - std::min(high_, both_)});
}

std::optional<ProjectorBound> PurificationProof::Conclude(double trace, double distance,
                                                          double largest_residual) const {
  if (!(largest_residual < 0.25)) return std::nullopt;
  const double reach = Reach(largest_residual + 4 * DBL_EPSILON);
  return BoundFor(trace, distance, {std::min(low_, reach), 1 - std::min(high_, reach)});
}

}  // namespace quadmul
