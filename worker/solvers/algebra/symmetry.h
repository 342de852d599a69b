// Turns what a user gives as a symmetric matrix into one.
#pragma once

#include <optional>
#include <string>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// The entries of a symmetric matrix that are given.
enum class Triangle { kBoth, kLower, kUpper };

class Symmetrizer {
 public:
  // `accuracy` is the job's tolerance or sigma.
  Symmetrizer(Algebra& algebra, Triangle triangle, double accuracy)
      : algebra_(algebra), triangle_(triangle), accuracy_(accuracy) {}

  // The symmetric part of Whole(a), with a warning if that is not `a` itself. Throws
  // kInvalidArgument if ‖a − aᵀ‖ is more than the accuracy, and more than 1e-6 of the norm.
  Matrix operator()(const Matrix& a, const std::string& name);
  // The given triangle with its mirror image. Throws kInvalidArgument if only the other triangle
  // has entries.
  Matrix Whole(const Matrix& a, const std::string& name) const;

  // The largest ‖a − aᵀ‖ that was averaged away.
  std::optional<double> asymmetry() const { return asymmetry_; }

 private:
  Algebra& algebra_;
  const Triangle triangle_;
  const double accuracy_;
  std::optional<double> asymmetry_;
};

}  // namespace quadmul
