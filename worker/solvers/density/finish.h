// The end of a purification. With R = X² − X, the projector nearest to X is X + (2·X − I)·g(R),
// where g(R) = −R + 3·R² − 10·R³ + …. R and two cheaper products stand for four squares of X.
#pragma once

#include <optional>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

struct Finished {
  // Its error is its distance from the projector nearest to the X that it was made from.
  Approximation x;
  // At least the spectral norm of that X's R.
  double largest_residual;
};

class Finish {
 public:
  // It aims at `distance` from the projector. No product's bound is over `sigma`, and none drops
  // entries worth more than `dropped`, if that is set.
  Finish(Algebra& algebra, double distance, double sigma, std::optional<double> dropped)
      : algebra_(algebra), distance_(distance), sigma_(sigma), dropped_(dropped) {}

  // Whether X is likely to be near enough, if its R has about this norm.
  bool Suits(const Matrix& x, double trace, double residual) const;
  // R.
  Approximation Residual(const Matrix& x) const;
  // Nothing if R is too large. It is then left as it is, and else released.
  std::optional<Finished> From(const Matrix& x, Approximation& residual) const;

 private:
  Sigma Share(double share) const;

  Algebra& algebra_;
  const double distance_;
  const double sigma_;
  const std::optional<double> dropped_;
};

}  // namespace quadmul
