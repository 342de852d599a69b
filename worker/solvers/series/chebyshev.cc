#include "worker/solvers/series/chebyshev.h"

#include <algorithm>
#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/algebra/tolerance.h"
#include "worker/solvers/series/series.h"
#include "worker/solvers/spectrum/enclosure.h"
#include "worker/solvers/spectrum/extremes.h"

namespace quadmul {
namespace {

// The last polynomial may be this large at an eigenvalue that lies outside the interval.
constexpr double kHarmlessGrowth = 1.1;
// If not even this much can be ruled out, the bound would be of no use and the series may diverge.
constexpr double kMostGrowth = 1e3;

// Holds a given interval against the eigenvalues.
class IntervalCheck {
 public:
  IntervalCheck(Algebra& algebra, const Matrix& a, Interval interval, int degree)
      : algebra_(algebra),
        a_(a),
        interval_(interval),
        degree_(degree),
        radius_(interval.upper / 2 - interval.lower / 2),
        name_(Cat("the interval [", interval.lower, ", ", interval.upper, "]")) {}

  // A proven bound on the magnitudes of the eigenvalues once they are mapped, and at least 1.
  // Throws if the polynomials grow there. Warns if an eigenvalue lies outside, or may.
  double Reach() const {
    if (a_.rows() == 0 || Excess(algebra_.GershgorinBounds(a_)) <= 0) return 1;
    const std::vector<RitzValue> values = RitzValuesOf(algebra_, a_, std::max(2 * degree_, 64));
    const Interval reached{values.front().value, values.back().value};
    const double rounding = kRitzRounding * a_.norm() / radius_;
    const bool outside = Excess(reached) > kResolution + rounding;
    if (outside) {
      const std::string message = Cat(
          "A has eigenvalues outside ", name_, ": they reach at least from ", reached.lower, " to ",
          reached.upper, ", which is ", Roughly(Excess(reached) * radius_), " beyond it");
      if (Growth(reached) > kHarmlessGrowth) throw Error(Code::kInvalidArgument, message);
      algebra_.Warn(message);
    }
    if (values.size() == a_.rows()) return 1 + std::max(Excess(reached) + rounding, 0.0);

    const Interval proven = Prove(reached);
    const std::string doubt = Cat("only [", proven.lower, ", ", proven.upper, "] is proven to");
    if (!(Growth(proven) <= kMostGrowth)) {
      throw Error(Code::kInvalidArgument,
                  Cat("A may have eigenvalues outside ", name_, ": ", doubt,
                      " hold them, which is ", Roughly(Excess(proven) * radius_), " beyond it"));
    }
    if (!outside && Growth(proven) > kHarmlessGrowth) {
      algebra_.Warn(Cat(name_, " seems to hold A's eigenvalues, but ", doubt));
    }
    return 1 + std::max(Excess(proven), 0.0);
  }

 private:
  // How far `spectrum` reaches beyond the interval, over its radius.
  double Excess(Interval spectrum) const {
    return std::max(interval_.lower - spectrum.lower, spectrum.upper - interval_.upper) / radius_;
  }
  double Growth(Interval spectrum) const {
    return GrowthOf(degree_, 1 + std::max(Excess(spectrum), 0.0));
  }

  // From the estimate if that leaves room, which takes fewer products, or else from the interval.
  Interval Prove(Interval reached) const {
    // The proof may take polynomials of a few times the series' degree.
    const int most_products = std::max(static_cast<int>(std::log2(degree_ + 1)) + 4, 5);
    const double harmless = std::cosh(std::acosh(kHarmlessGrowth) / std::max(degree_, 1)) - 1;
    const double room = std::max(-Excess(reached), 0.0) * radius_;
    // An estimate falls short of the spectrum, and what lies beyond a guess is bounded loosely.
    const Interval near{reached.lower - room / 2, reached.upper + room / 2};
    if (room > harmless * radius_) {
      const Interval proven = Enclose(algebra_, a_, near, room / 2, most_products);
      if (Excess(proven) <= harmless) return proven;
    }
    return Enclose(algebra_, a_, interval_, harmless * radius_, most_products);
  }

  Algebra& algebra_;
  const Matrix& a_;
  const Interval interval_;
  const int degree_;
  const double radius_;
  const std::string name_;
};

Interval DefaultInterval(Algebra& algebra, const Matrix& a) {
  const auto [lower, upper] = algebra.GershgorinBounds(a);
  const double room = lower == upper ? 1 + std::abs(lower) : 0;
  return {lower - room, upper + room};
}

}  // namespace

Series Chebyshev(Algebra& algebra, const Matrix& a, const std::vector<double>& c,
                 std::optional<Interval> given, double sigma) {
  const int degree = static_cast<int>(c.size()) - 1;
  const Interval interval = given ? *given : DefaultInterval(algebra, a);
  const double reach = given ? IntervalCheck(algebra, a, interval, degree).Reach() : 1;
  // As if the errors of the products were merely added up.
  const double tolerance = 2 * std::sqrt(degree) * sigma;
  const Approximation sum = SumSeries(algebra, OntoUnitInterval(algebra, a, interval), c,
                                      {"chebyshev", tolerance, sigma, reach});
  if (!std::isfinite(sum.error)) {
    throw Error(Code::kInvalidArgument,
                Cat("rounding in double precision leaves nothing of a series of degree ", degree,
                    " on [", interval.lower, ", ", interval.upper,
                    "]; lower the degree, or shift A so that the interval lies around zero"));
  }
  if (tolerance > 0 && sum.error > 2 * tolerance) {
    algebra.Warn(Cat("sigma (", sigma, ") is too small to matter: ", DescribeRounding(sum.error)));
  }
  return {sum, interval};
}

}  // namespace quadmul
