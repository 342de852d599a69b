// With T_0 to T_k stored, each T_mk gives k traces: T_(mk+j) = 2 · T_mk · T_j − T_(mk−j).
#include "worker/solvers/series/moments.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <map>
#include <optional>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/series/polynomial.h"
#include "worker/solvers/series/series.h"

namespace quadmul {
namespace {

// An eigenvalue of T_d that an error has moved δ beyond ±1 grows to cosh(√(2δ) · D / d) in T_D. So
// a product may be off by this much times (d / D)², and no more. Its bound is for all eigenvalues
// together, so each moves far less.
constexpr double kMostDrift = 1;
// Whatever its degree, it may be off by no more than this.
constexpr double kMostError = 0.1;
// A series of up to this many terms stores a quarter of its polynomials, which are sparse and
// cheap. In a longer one, the errors of so many would bias the traces.
constexpr int kShortSeries = 64;
// So long as they fill less than this share of the matrix, more polynomials are stored than makes
// the number of products least, up to this many times as many. Each spares far wider products.
constexpr double kSparseFill = 0.5;
constexpr int kMostBeyondBalance = 2;
// The upper half of the degrees are factors of no others, and have small coefficients. So they may
// be this many times looser, and are computed only at the stored ones' places, unless those fill
// more than this share of the matrix.
constexpr double kLastErrorGain = 30;
constexpr double kPatternFill = 0.9;
// Polynomials of this size have left what that allows, and are about to grow without bound.
constexpr double kDiverged = 10;

// Makes T_m(Y) from the two of half its degree. The three-term recurrence would take no fewer
// products, and is unstable when half of each is mirrored.
class Ladder {
 public:
  // Gives T_m from its two factors and the polynomial that is subtracted.
  using Step = std::function<Matrix(int m, const ProductSum&)>;

  Ladder(const Matrix& identity, const Matrix& y, Step step)
      : known_{{0, identity}, {1, y}}, step_(std::move(step)) {}

  Matrix At(int m) {
    if (!known_.contains(m)) {
      const Matrix lower = At(m / 2);
      const Matrix upper = At((m + 1) / 2);
      known_.emplace(m, step_(m, {2, upper, lower, {{-1, known_.at(m % 2)}}}));
    }
    return known_.at(m);
  }

  // Makes all up to T_last, and holds only a few for each halving of the degree.
  void Climb(int last) {
    // These need all the lower ones, and each for one unbroken run of m.
    for (int m = last / 2 + 1; m <= last; ++m) {
      At(m);
      std::erase_if(known_, [&](const auto& entry) {
        return entry.first > 1 && !Leads(entry.first, m + 1) && !Leads(entry.first, last);
      });
    }
  }

 private:
  // Whether T_from may be a factor of T_to, or of its factors.
  static bool Leads(int from, int to) {
    while (to > from) to /= 2;
    return from <= to + 1;
  }

  std::map<int, Matrix> known_;
  const Step step_;
};

std::vector<long double> TracesOf(Algebra& algebra, const Matrix& x, int terms, double sigma) {
  const auto product = [&](int degree, const ProductSum& sum, double gain = 1) {
    // The higher the degree, the less of the series depends on it.
    const double drift = kMostDrift * std::pow(std::min(1.0 * degree / terms, 1.0), 2);
    const auto [next, error] = algebra.SymmetricProduct(
        sum, Sigma::Likely(gain * std::min({sigma * std::sqrt(degree), drift, kMostError})));
    algebra.Step("moments", error, next);
    // A series follows with about as many products. Its typical one reaches as far as a quarter of
    // the last degree.
    algebra.Foresee(2 * std::sqrt(terms), 0.25 * terms / degree);
    if (next.norm() > kDiverged * std::sqrt(x.rows())) {
      throw Error(Code::kInvalidArgument,
                  Cat("the Chebyshev polynomials diverge at degree ", degree,
                      ", because rounding has moved an eigenvalue out of their interval"));
    }
    return next;
  };
  const int balanced = std::min(static_cast<int>(std::ceil(std::sqrt(terms))), kMostStored);
  int stored = terms <= kShortSeries ? std::max(balanced, (terms + 3) / 4) : balanced;
  const Matrix identity = algebra.IdentityLike(x);
  Ladder small(identity, x, product);
  const int most = std::min({terms / 4, kMostBeyondBalance * balanced, kMostStored});
  const double full = static_cast<double>(x.rows()) * static_cast<double>(x.rows());
  while (stored < most && small.At(stored).entries() < kSparseFill * full) ++stored;
  const int giants = std::max((terms - 1) / stored, 1);
  std::vector<long double> traces(static_cast<size_t>(stored) * (giants + 1));
  for (int j = 0; j < stored; ++j) traces[j] = algebra.Trace(small.At(j));

  const auto measure = [&](int degree, const Matrix& giant) {
    traces[degree] = algebra.Trace(giant);
    for (int j = 1; j < stored; ++j) traces[degree + j] = algebra.TraceProduct(giant, small.At(j));
    return giant;
  };
  std::optional<Matrix> places;
  if (giants > 1 && small.At(stored).entries() < kPatternFill * full) {
    // Entries do not cancel with these factors.
    std::vector<Term> all;
    all.reserve(stored);
    for (int j = 0; j < stored; ++j) all.push_back({std::log(j + 2.5), small.At(j)});
    places = algebra.Sum(all);
  }
  Ladder(identity, measure(stored, small.At(stored)), [&](int m, ProductSum sum) {
    const bool is_factor = 2 * m - 1 <= giants;
    if (!is_factor) sum.pattern = places;
    return measure(m * stored, product(m * stored, sum, is_factor ? 1 : kLastErrorGain));
  }).Climb(giants);
  for (int degree = stored; degree < std::ssize(traces); ++degree) {
    const int j = degree % stored;
    if (j != 0) traces[degree] = 2 * traces[degree] - traces[degree - 2 * j];
  }
  return traces;
}

}  // namespace

Levels LevelsOf(Algebra& algebra, const Matrix& a, Interval spectrum, int terms, double sigma) {
  std::vector<long double> traces =
      TracesOf(algebra, OntoUnitInterval(algebra, a, spectrum).matrix, terms, sigma);
  const size_t degree = std::bit_ceil(2 * traces.size());
  traces.resize(degree + 1);
  const std::vector<long double> counts = CosineTransform(traces);
  Levels levels;
  for (size_t j = 0; j <= degree; ++j) {
    levels.push_back(
        {static_cast<double>(ChebyshevPoint(spectrum, j, degree)), static_cast<double>(counts[j])});
  }
  return levels;
}

}  // namespace quadmul
