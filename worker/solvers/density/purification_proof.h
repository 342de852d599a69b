// What is proven about SP2's iterates, from their traces, residuals and errors alone. The manual's
// page on the density's error derives it.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "worker/quadtree/elementwise/measure.h"

namespace quadmul {

// One step's polynomial. It rises from one end of [0, 1] to the other, apart from a stretch at one
// end that it folds back.
struct Sp2Polynomial {
  // (1 − stretch + stretch·x)², or else its mirror image 1 − (1 − stretch·x)².
  bool squares;
  // From 1, which folds nothing, to 2.
  double stretch = 1;

  // The coefficients of x², x and 1.
  double quadratic() const { return squares ? stretch * stretch : -stretch * stretch; }
  double linear() const { return squares ? 2 * stretch * (1 - stretch) : 2 * stretch; }
  double constant() const { return squares ? (1 - stretch) * (1 - stretch) : 0; }

  double operator()(double x) const { return (quadratic() * x + linear()) * x + constant(); }
  double turning_point() const { return squares ? 1 - 1 / stretch : 1 / stretch; }
  // On the rising branch, for y in [0, 1].
  double Inverse(double y) const {
    return squares ? (std::sqrt(y) - 1 + stretch) / stretch : (1 - std::sqrt(1 - y)) / stretch;
  }
};

// About the last iterate X, and the projector P on the first iterate's largest eigenvalues.
struct ProjectorBound {
  // The first iterate has `rank` eigenvalues at or above this interval, and the rest at or below.
  Interval gap;
  // At least ‖X − P‖.
  double error;
  // At least the distance from X to the nearest projector.
  double distance;
  uint64_t rank = 0;

  // At least ‖X − P‖ and at most `error`, given a bound on the norm of X's off-diagonal blocks in
  // P's basis.
  double ErrorGiven(double mixing) const;
};

class PurificationProof {
 public:
  // The first iterate has its eigenvalues in `spectrum`. Without a rank, any will do that leaves
  // eigenvalues on both sides of the gap.
  PurificationProof(uint64_t rows, std::optional<uint64_t> rank, Interval spectrum);

  // `residual` is at least ‖X − X²‖ for the last iterate X.
  void Measure(double residual);
  // The next iterate is within `error` of the polynomial of the last.
  void Add(Sp2Polynomial polynomial, double error);

  // Bounds on how far the last iterate's eigenvalues near 0, and those near 1, are from there, as
  // Euclidean norms. Infinite until they have parted.
  double low_distance() const { return low_; }
  double high_distance() const { return high_; }
  double distance() const { return both_; }
  // Whether the projector nearest to the last iterate, which has this trace, has the wanted rank.
  bool HasRank(double trace) const { return HasRank(trace, both_); }

  // How much the steps have widened a narrow gap that has come to the middle of [0, 1].
  double Magnification() const;
  // Whether the errors or the folds have made it impossible to prove a gap by further steps.
  bool Hopeless() const;
  // Nothing if no gap can be proven.
  std::optional<ProjectorBound> Conclude(double trace) const;
  // The same for a matrix with this trace that is within `distance` of the projector nearest to the
  // last iterate. `largest_residual` is at least the spectral norm of that iterate's X − X².
  std::optional<ProjectorBound> Conclude(double trace, double distance,
                                         double largest_residual) const;

 private:
  struct Link {
    Interval spectrum;  // Of the iterate before the step.
    Sp2Polynomial polynomial;
    double error;
    double residual;
  };

  double RankNear(double trace) const;
  bool HasRank(double trace, double distance) const;
  std::optional<ProjectorBound> BoundFor(double trace, double distance, Interval gap) const;
  // Follows a gap of the last iterate back to the first, and adds up how far the errors turn the
  // projector on the way.
  std::optional<ProjectorBound> TraceBack(Interval gap) const;

  const double rows_;
  const std::optional<uint64_t> rank_;
  std::vector<Link> links_;
  Interval spectrum_;
  double residual_ = INFINITY;
  double low_ = INFINITY;
  double high_ = INFINITY;
  double both_ = INFINITY;
};

}  // namespace quadmul
