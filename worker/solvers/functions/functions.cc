#include "worker/solvers/functions/functions.h"

#include <cmath>

#include "worker/solvers/algebra/tolerance.h"
#include "worker/solvers/functions/dense_function.h"
#include "worker/solvers/functions/sparse_function.h"

namespace quadmul {
namespace {

// The eigenvectors, and the result from them, as WayChoice counts.
constexpr double kFunctionCubicSeconds = 0.22e-9;
// Even a short series takes this many products, which reach further than A's square.
constexpr double kLeastProducts = 8;
constexpr double kLeastGrowth = 3;
// Its products are held to about this share of a typical row of the square, or less.
constexpr double kTypicalSigma = 1e-4;

}  // namespace

FoundFunction FunctionOf(Algebra& algebra, const Matrix& a, const Formula& formula,
                         double tolerance, Way way) {
  if (a.rows() == 0)
    return {{a, 0}, way == Way::kAuto || way == Way::kDense ? Way::kDense : Way::kSparse};
  FunctionValue found{{a, 0}};
  const auto judge = [&] { Tolerance::Of(tolerance).Demand(found.value.error, found.obstacle); };
  const auto sparse = [&] {
    algebra.ForeseeSquares(a, kTypicalSigma / std::sqrt(a.rows()), kLeastProducts, kLeastGrowth);
    found = SparseFunction(algebra, a, formula, tolerance);
    // The first attempt leaves no room for rounding.
    if (found.value.error > tolerance && found.value.error < 2 * tolerance) {
      found = SparseFunction(algebra, a, formula, tolerance / 5);
    }
    judge();
  };
  way = ByEitherWay(algebra, {way, a.rows(), a.is_complex(), kFunctionCubicSeconds}, sparse, [&] {
    found = DenseFunction(algebra.context(), a, formula);
    algebra.Step("dense", found.value.error, found.value.matrix);
    judge();
  });
  return {found.value, way};
}

}  // namespace quadmul
