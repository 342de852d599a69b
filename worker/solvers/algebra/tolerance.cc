#include "worker/solvers/algebra/tolerance.h"

#include "common/error.h"
#include "common/text.h"

namespace quadmul {

void Tolerance::Judge(Algebra& algebra, double bound, const std::string& obstacle) const {
  // Beyond this, a result may be no projector or factor at all.
  constexpr double kUseless = 0.5;
  if (is_for_result_ || !(bound < kUseless))
    return Demand(bound < kUseless ? bound : INFINITY, obstacle);
  if (bound > acceptable()) {
    algebra.Warn(Cat("the error bound (", Roughly(bound), ") is over 100 times sigma: ", obstacle));
  }
}

void Tolerance::Demand(double bound, const std::string& obstacle) const {
  if (bound <= value_) return;
  if (!std::isfinite(bound)) {
    throw Unproven(Cat(obstacle, ", which allows no result of any use in double precision"),
                   INFINITY);
  }
  // Rounding differs a little from one tolerance to the next.
  throw Unproven(Cat("the tolerance ", value_, " cannot be proven: ", obstacle,
                     ", which allows no tolerance below ", Roughly(3 * bound)),
                 bound / value_);
}

std::string Roughly(double value) {
  if (!(value > 0) || !std::isfinite(value)) return Cat(value);
  const double unit = std::pow(10, std::floor(std::log10(value)));
  return Cat(std::ceil(value / unit * (1 - 1e-12)) * unit);
}

std::string DescribeRounding(double bound) {
  if (!std::isfinite(bound)) return "rounding errors grow without bound";
  return Cat("rounding in double precision leaves an error of up to ", Roughly(bound));
}

}  // namespace quadmul
