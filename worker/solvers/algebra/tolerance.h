#pragma once

#include <cmath>
#include <string>

#include "common/error.h"
#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// The refusal of a result whose bound is `excess` times the tolerance.
struct Unproven : Error {
  Unproven(const std::string& message, double excess)
      : Error(Code::kInvalidArgument, message), excess(excess) {}

  double excess;
};

// The accuracy that a solver is asked for: a tolerance for its result, or a sigma for its products.
class Tolerance {
 public:
  static Tolerance Of(double tolerance) { return {tolerance, true}; }
  static Tolerance OfProducts(double sigma) { return {sigma, false}; }

  double value() const { return value_; }
  bool is_for_result() const { return is_for_result_; }
  // The largest error bound of a result that needs no comment.
  double acceptable() const { return is_for_result_ ? value_ : 100 * value_; }
  // The largest error bound of a product that enters the result.
  double sigma() const { return is_for_result_ ? INFINITY : value_; }

  Tolerance Times(double share) const { return {share * value_, is_for_result_}; }

  // Passes a result with this error bound, warns of it, or throws Unproven. `obstacle` is
  // what kept the bound from being smaller, such as "S's condition number is about 5e+11".
  void Judge(Algebra& algebra, double bound, const std::string& obstacle) const;
  // The same for a tolerance, and a result of any size.
  void Demand(double bound, const std::string& obstacle) const;

 private:
  Tolerance(double value, bool is_for_result) : value_(value), is_for_result_(is_for_result) {}

  double value_;
  bool is_for_result_;
};

// Up to this, a condition number or the like magnifies rounding too little to be named as the
// obstacle.
inline constexpr double kPlainCondition = 1e3;

// A positive number with one digit, rounded up, as in "3e-07".
std::string Roughly(double value);
// The obstacle when nothing magnifies rounding errors.
std::string DescribeRounding(double bound);

}  // namespace quadmul
