// Paterson and Stockmeyer's scheme. With k near √degree and Y = T_k(X), the series is rewritten as
// the sum of Q_m(X) · T_m(Y), where each Q_m has a degree below k and so needs no product of its
// own. Clenshaw's recurrence in Y then adds it up.
#include "worker/solvers/chebyshev.h"

#include <algorithm>
#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/expansion.h"
#include "worker/solvers/extremes.h"
#include "worker/solvers/goal.h"
#include "worker/solvers/spectrum.h"

namespace quadmul {
namespace {

// Throws if an eigenvalue lies so far outside the interval that the polynomials grow there. Warns
// if one lies outside at all, or if that cannot be ruled out.
void CheckInterval(Algebra& algebra, const Matrix& a, Interval interval, int degree) {
  const double radius = interval.upper / 2 - interval.lower / 2;
  const auto excess = [&](Interval spectrum) {
    return std::max(interval.lower - spectrum.lower, spectrum.upper - interval.upper) / radius;
  };
  const auto growth = [&](double outside) { return std::cosh(degree * std::acosh(1 + outside)); };
  if (excess(algebra.GershgorinBounds(a)) <= 0 || a.rows() == 0) return;

  const std::vector<RitzValue> values = RitzValuesOf(algebra, a, std::max(2 * degree, 64));
  const Interval reached{values.front().value, values.back().value};
  const std::string named = Cat("the interval [", interval.lower, ", ", interval.upper, "]");
  if (excess(reached) > 1e-13 * (1 + a.norm() / radius)) {
    const std::string message =
        Cat("A has eigenvalues outside ", named, ": they reach at least from ", reached.lower,
            " to ", reached.upper, ", which is ", Roughly(excess(reached) * radius), " beyond it");
    if (growth(excess(reached)) > 1.1) throw Error(Code::kInvalidArgument, message);
    return algebra.Warn(message);
  }
  if (values.size() == a.rows()) return;

  // The proof may take polynomials of a few times the series' degree.
  const int most_products = std::max(static_cast<int>(std::log2(degree + 1)) + 3, 5);
  const double harmless = std::cosh(std::acosh(1.1) / std::max(degree, 1)) - 1;
  const Interval proven =
      Enclose(algebra, a, reached, (harmless - excess(reached)) * radius, most_products);
  if (excess(proven) > harmless) {
    algebra.Warn(Cat(named, " seems to hold A's eigenvalues, but only [", proven.lower, ", ",
                     proven.upper, "] is proven to"));
  }
}

}  // namespace

Series Chebyshev(Algebra& algebra, const Matrix& a, std::vector<double> c,
                 std::optional<Interval> interval, double sigma) {
  const int terms = static_cast<int>(c.size());
  if (interval) CheckInterval(algebra, a, *interval, terms - 1);
  auto [lower, upper] = interval ? *interval : algebra.GershgorinBounds(a);
  if (lower == upper) {
    lower -= 1 + std::abs(lower);
    upper += 1 + std::abs(upper);
  }
  const int k = static_cast<int>(std::ceil(std::sqrt(terms)));

  const auto product = [&](const ProductSum& sum) {
    Matrix result = algebra.SymmetricProduct(sum, sigma).matrix;
    algebra.Step("chebyshev", algebra.totals().last.error_bound, result);
    return result;
  };

  std::vector<Matrix> t{algebra.IdentityLike(a)};
  t.push_back(OntoUnitInterval(algebra, a, {lower, upper}).matrix);
  for (int j = 2; j <= (terms > k ? k : k - 1); ++j) {
    t.push_back(product({2, t[1], t[j - 1], {{-1, t[j - 2]}}}));
  }

  double largest = 0;
  for (double coefficient : c) largest += std::abs(coefficient);
  // T_(mk+j) = 2 · T_j · T_mk − T_(mk−j), from the highest degree down.
  for (int degree = terms - 1; degree > k; --degree) {
    if (degree % k == 0) continue;
    c[degree - 2 * (degree % k)] -= c[degree];
    c[degree] *= 2;
  }

  // b_m = Q_m + 2·Y·b_(m+1) − b_(m+2), and the sum is Q_0 + Y·b_1 − b_2.
  std::vector<Matrix> b;
  for (int m = (terms - 1) / k; m >= 0; --m) {
    std::vector<Term> q;
    for (int j = 0; j < k && m * k + j < terms; ++j) q.push_back({c[m * k + j], t[j]});
    if (b.size() == 2) q.push_back({-1, b.front()});
    const Matrix next =
        b.empty() ? algebra.Sum(q) : product({m == 0 ? 1.0 : 2.0, t[k], b.back(), q});
    if (b.size() == 2) b.erase(b.begin());
    b.push_back(next);
  }
  // On the interval |T_j| ≤ 1. This catches an eigenvalue that the estimates have missed.
  if (b.back().norm() > 1.1 * largest * std::sqrt(a.rows()) + terms * sigma) {
    throw Error(Code::kInvalidArgument,
                Cat("A has eigenvalues outside the interval [", lower, ", ", upper, "]"));
  }
  return {b.back(), {lower, upper}};
}

}  // namespace quadmul
