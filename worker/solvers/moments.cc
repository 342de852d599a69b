// With T_0 to T_k stored, each T_mk gives k traces: T_(mk+j) = 2 · T_mk · T_j − T_(mk−j).
#include "worker/solvers/moments.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "worker/solvers/expansion.h"

namespace quadmul {
namespace {

std::vector<long double> TracesOf(Algebra& algebra, const Matrix& x, int terms, double sigma) {
  const auto next = [&](const Matrix& factor, const Matrix& last, const Matrix& before,
                        int degree) {
    // The higher the degree, the less of the series depends on it.
    const auto [product, error] = algebra.SymmetricProduct(
        {2, factor, last, {{-1, before}}}, std::min(sigma * std::sqrt(degree), 0.1));
    algebra.Step("moments", error, product);
    return product;
  };
  const int stored = std::min(static_cast<int>(std::ceil(std::sqrt(terms))), kMostStored);
  std::vector<Matrix> t{algebra.IdentityLike(x), x};
  for (int j = 2; j <= stored; ++j) t.push_back(next(x, t[j - 1], t[j - 2], j));

  std::vector<long double> traces;
  traces.reserve(terms + stored);
  for (int j = 0; j < stored; ++j) traces.push_back(algebra.Trace(t[j]));
  Matrix before = t[0];
  Matrix giant = t[stored];
  for (int degree = stored; degree < terms; degree += stored) {
    if (degree > stored) before = std::exchange(giant, next(t[stored], giant, before, degree));
    traces.push_back(algebra.Trace(giant));
    for (int j = 1; j < stored; ++j) {
      traces.push_back(2 * algebra.TraceProduct(giant, t[j]) - traces[degree - j]);
    }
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
