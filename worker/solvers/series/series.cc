// The series is divided by T_k, T_2k, T_4k and so on, until the parts are so short that they are
// sums of the stored T_0 to T_k. That takes about 2√degree products, in chains whose length grows
// only as the logarithm. So the errors can be followed by norms alone. Clenshaw's
// recurrence would not do: with half of each product mirrored, its errors grow exponentially.
#include "worker/solvers/series/series.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <optional>

namespace quadmul {
namespace {

// No product may cause a larger error in a polynomial, as a share of its norm. Products of errors
// then stay small beside the errors.
constexpr double kMostRelativeError = 0.01;

// The highest divisor is used for up to this many parts. That spares the widest polynomial, and so
// short a chain magnifies errors little.
constexpr int kLongestChain = 4;

// The operations that sum a series, in their order.
class Scheme {
 public:
  Scheme(const std::vector<double>& coefficients, int stored, double reach)
      : stored_(stored), highest_(stored), reach_(reach), nodes_{{.norm = 1}, {.norm = reach}} {
    while (kLongestChain * highest_ + 1 < std::ssize(coefficients)) highest_ *= 2;
    polynomials_ = {{0, 0}, {1, 1}};
    const std::vector<Part> parts = PartsOf(coefficients);
    Node& last = nodes_.back();
    // The last product can add the rest itself.
    if (nodes_.size() > 2 && parts.back().node == Last() && parts.back().factor == 1) {
      last.parts.insert(last.parts.end(), parts.begin(), parts.end() - 1);
      last.is_polynomial = false;
    } else {
      nodes_.push_back({.parts = parts});
    }
    Weigh();
  }

  int products() const {
    return static_cast<int>(std::ranges::count_if(nodes_, [](const Node& n) { return n.alpha; }));
  }

  // x = T_1 has the error `x.error`.
  Approximation Run(Algebra& algebra, Approximation x, const SeriesRequest& request) const {
    std::vector<std::optional<Approximation>> values(nodes_.size());
    values[0] = {algebra.IdentityLike(x.matrix), 0};
    values[1] = std::move(x);
    int to_come = products();
    Left left{request.tolerance, shares_};
    for (int index = 2; index <= Last(); ++index) {
      const Node& node = nodes_[index];
      const Approximation value = Compute(algebra, node, values, request, left);
      if (node.alpha != 0) algebra.Foresee(--to_come, /*growth=*/1);
      if (node.is_polynomial && !(value.error <= node.norm * std::sqrt(value.matrix.rows()))) {
        return {value.matrix, INFINITY};
      }
      values[index] = value;
      for (int earlier = 0; earlier < index; ++earlier) {
        if (nodes_[earlier].last_use == index) values[earlier].reset();
      }
    }
    return *values.back();
  }

 private:
  struct Part {
    double factor;
    int node;
  };
  // alpha · left · right + parts.
  struct Node {
    double alpha = 0;
    int left = 0;
    int right = 0;
    std::vector<Part> parts;
    // At least its spectral norm, if it were exact.
    double norm = 0;
    bool is_polynomial = false;
    // How much its error is magnified in the result, and at most in a later polynomial.
    double weight = 0;
    double swell = 1;
    int last_use = 0;

    // The factors commute only up to their errors, and one triangle of their product is mirrored.
    double gain() const { return std::abs(alpha) * (left == right ? 1 : std::numbers::sqrt2); }
  };

  // What a product leaves of its part of the tolerance goes to the later ones.
  struct Left {
    double tolerance;
    double shares;
  };

  int Last() const { return static_cast<int>(nodes_.size()) - 1; }
  int Add(Node node) {
    nodes_.push_back(std::move(node));
    return Last();
  }

  // T_(a+b) = 2 · T_a · T_b − T_(a−b).
  int PolynomialOf(int degree) {
    if (!polynomials_.contains(degree)) {
      const int left = PolynomialOf((degree + 1) / 2);
      const int right = PolynomialOf(degree / 2);
      polynomials_[degree] = Add(
          {2, left, right, {{-1, degree % 2}}, GrowthOf(degree, reach_), /*is_polynomial=*/true});
    }
    return polynomials_[degree];
  }

  std::vector<Part> PartsOf(std::vector<double> c) {
    const int degree = static_cast<int>(c.size()) - 1;
    std::vector<Part> parts;
    if (degree <= stored_) {
      for (int k = 0; k <= degree; ++k) parts.push_back({c[k], PolynomialOf(k)});
      return parts;
    }
    int divisor = stored_;
    while (divisor < highest_ && 2 * divisor < degree) divisor *= 2;
    // T_k = 2 · T_divisor · T_(k − divisor) − T_|k − 2 · divisor|, from the highest degree down.
    std::vector<double> quotient(degree - divisor + 1);
    for (int k = degree; k > divisor; --k) {
      quotient[k - divisor] = 2 * c[k];
      c[std::abs(k - 2 * divisor)] -= c[k];
    }
    quotient[0] = c[divisor];
    c.resize(divisor);
    double norm = 0;
    for (int k = 0; k < std::ssize(quotient); ++k) {
      norm += std::abs(quotient[k]) * GrowthOf(k, reach_);
    }
    parts = PartsOf(std::move(c));
    const int right = PolynomialOf(divisor);
    const int left = Add({.parts = PartsOf(std::move(quotient)), .norm = norm});
    parts.push_back({1, Add({1, left, right, {}, norm * nodes_[right].norm})});
    return parts;
  }

  void Weigh() {
    nodes_.back().weight = 1;
    for (int index = Last(); index >= 2; --index) {
      const Node& node = nodes_[index];
      const auto pass = [&](int to, double factor) {
        nodes_[to].weight += node.weight * factor;
        nodes_[to].last_use = std::max(nodes_[to].last_use, index);
      };
      for (const Part& part : node.parts) pass(part.node, std::abs(part.factor));
      if (node.alpha == 0) continue;
      pass(node.left, node.gain() * nodes_[node.right].norm);
      pass(node.right, node.gain() * nodes_[node.left].norm);
      shares_ += ShareOf(node);
      if (!node.is_polynomial) continue;
      for (const int factor : {node.left, node.right}) {
        nodes_[factor].swell = std::max(nodes_[factor].swell, 2 * node.gain() * node.swell);
      }
    }
  }

  // A product's work grows about as the power 0.4 of its size over its sigma. These shares of the
  // error then make the sum of the work least.
  static double ShareOf(const Node& node) { return std::pow(node.weight * node.norm, 0.29); }
  static double SigmaOf(const Node& node, const SeriesRequest& request, double part) {
    const double most = std::min(request.sigma, kMostRelativeError * node.norm / node.swell);
    return ShareOf(node) == 0 ? most : std::min(most, part / node.weight);
  }

  Approximation Compute(Algebra& algebra, const Node& node,
                        const std::vector<std::optional<Approximation>>& values,
                        const SeriesRequest& request, Left& left_over) const {
    std::vector<Term> terms;
    double inherited = 0;
    for (const auto [factor, source] : node.parts) {
      terms.push_back({factor, values[source]->matrix});
      inherited += std::abs(factor) * values[source]->error;
    }
    if (node.alpha == 0) {
      const auto [sum, error] = algebra.SymmetricSum(terms, 0);
      return {sum, error + inherited};
    }
    const Approximation& left = *values[node.left];
    const Approximation& right = *values[node.right];
    inherited += node.gain() * (left.error * (nodes_[node.right].norm + right.error) +
                                nodes_[node.left].norm * right.error);
    const double share = ShareOf(node);
    const double part =
        share == 0 ? 0 : left_over.tolerance * std::min(share / left_over.shares, 1.0);
    const auto [product, error] = algebra.SymmetricProduct(
        {node.alpha, left.matrix, right.matrix, terms}, SigmaOf(node, request, part));
    left_over = {left_over.tolerance - std::min(part, node.weight * error),
                 std::max(left_over.shares - share, 0.0)};
    algebra.Step(request.stage, algebra.totals().last.error_bound, product);
    return {product, error + inherited};
  }

  int stored_;
  int highest_;  // Of the divisors.
  double reach_;
  std::vector<Node> nodes_;
  std::map<int, int> polynomials_;  // The node of each degree.
  double shares_ = 0;
};

}  // namespace

Approximation OntoUnitInterval(Algebra& algebra, const Matrix& a, Interval interval) {
  const auto [lower, upper] = interval;
  return algebra.SymmetricSum(
      {{2 / (upper - lower), a}, {(lower + upper) / (lower - upper), algebra.IdentityLike(a)}}, 0);
}

Approximation SumSeries(Algebra& algebra, Approximation x, const std::vector<double>& coefficients,
                        const SeriesRequest& request) {
  const auto balanced = static_cast<int>(std::sqrt(coefficients.size()));
  const int most = std::min(balanced + 2, kMostStored);
  Scheme best(coefficients, std::max(most - 8, 2), request.reach);
  for (int stored = std::max(most - 7, 3); stored <= most; ++stored) {
    Scheme other(coefficients, stored, request.reach);
    if (other.products() < best.products()) best = std::move(other);
  }
  return best.Run(algebra, std::move(x), request);
}

}  // namespace quadmul
