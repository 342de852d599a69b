#include "worker/solvers/functions/dense_function.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/dense/dense_errors.h"
#include "worker/solvers/dense/dense_jobs.h"
#include "worker/solvers/dense/eigenvectors.h"

namespace quadmul {
namespace {

using Kind = Formula::Kind;

bool IsWholePower(const Formula& formula) {
  return formula.kind == Kind::kPower && formula.exponent == std::floor(formula.exponent);
}

// Whether it has no value at zero.
bool IsSingular(const Formula& formula) {
  return formula.kind == Kind::kPower ? formula.exponent < 0 : formula.kind != Kind::kExponential;
}

bool NeedsPositive(const Formula& formula) {
  return formula.kind == Kind::kLogarithm ||
         (formula.kind == Kind::kPower && !IsWholePower(formula));
}

long double ValueAt(const Formula& formula, long double x) {
  if (formula.kind == Kind::kLogarithm) return std::log(x);
  if (formula.kind == Kind::kExponential) return std::exp(x);
  if (formula.kind == Kind::kSign) return x < 0 ? -1 : 1;
  return std::pow(IsWholePower(formula) ? x : std::max(x, 0.0L),
                  static_cast<long double>(formula.exponent));
}

struct FunctionState {
  // A over `unit`, and then the result.
  DenseMatrix a;
  double unit;
  DenseMatrix vectors;
  std::vector<double> values;
  struct Figures {
    double error;
    double condition = 1;
  } figures;
};

// The eigenvalues may be off by `doubt`. Returns the condition number, if that matters.
double RequireDomain(const Formula& formula, const FunctionState& state, double doubt) {
  const std::vector<double>& values = state.values;
  if (NeedsPositive(formula) && values.front() < -doubt) {
    RefuseNegative((values.front() + doubt) * state.unit);
  }
  if (!NeedsPositive(formula) && !IsSingular(formula)) return 1;
  const auto size = [](double value) { return std::abs(value); };
  const auto [least, most] = std::ranges::minmax(values, {}, size);
  if (IsSingular(formula) && size(least) <= 2 * doubt) {
    if (NeedsPositive(formula)) RefuseUnlessPositive();
    throw Error(Code::kInvalidArgument,
                "A is singular, or its condition number is too large for double precision");
  }
  return size(most) / std::max({size(least), doubt, DBL_MIN});
}

void Apply(const Formula& formula, FunctionState& state) {
  const DenseMatrix& c = state.vectors;
  const auto rows = static_cast<double>(c.rows);
  const DenseMatrix probes = DenseProbes(c.rows, c.width);
  const DenseMatrix mixed = Times(c, probes);
  const DenseMatrix back = AdjointTimes(c, mixed);
  const double usual = DBL_EPSILON * std::sqrt(rows);
  const double residual =
      DistanceOfDense(AdjointTimes(c, Times(state.a, mixed)), ScaledRows(back, state.values));
  const double doubt =
      RoundingFrom(residual, usual * std::max(-state.values.front(), state.values.back()));
  state.figures.condition = RequireDomain(formula, state, doubt);

  const auto function = [&](long double x) { return ValueAt(formula, x * state.unit); };
  long double largest = 0;
  for (const double value : state.values) largest = std::max(largest, std::abs(function(value)));
  if (!(largest <= DBL_MAX)) RefuseOverflow();
  const long double scale = largest > 0 ? std::ldexp(1.0L, std::ilogb(largest)) : 1;
  std::vector<double> weights;
  for (const double value : state.values)
    weights.push_back(static_cast<double>(function(value) / scale));
  state.a = {};
  state.a = WeightedSquare(c, weights);
  const double assembling =
      DistanceOfDense(back, probes) +
      DistanceOfDense(AdjointTimes(c, Times(state.a, mixed)), ScaledRows(probes, weights));
  if (scale * NormOfDense(state.a) > DBL_MAX) RefuseOverflow();
  ScaleEntries(state.a, {}, {}, scale);
  const long double error = Sensitivity(state.values, function, doubt) +
                            largest * RoundingFrom(assembling, 2 * usual) + DBL_TRUE_MIN * rows;
  state.figures.error = error <= DBL_MAX ? static_cast<double>(error) : INFINITY;
}

}  // namespace

FunctionValue DenseFunction(Context& context, const Matrix& a, const Formula& formula) {
  const bool complex = a.is_complex();
  const DenseJobs<FunctionState> jobs(context, a.frame(), 1, complex ? 2 : 1, /*held=*/2,
                                      /*working=*/2);
  jobs[0] = {jobs.Gather(0, a, complex), UnitNear(a.norm())};
  jobs.Run([](FunctionState& state) {
    ScaleEntries(state.a, {}, {}, 1.0L / state.unit);
    state.vectors = state.a;
    state.values = Diagonalize(state.vectors);
  });
  jobs.Run([formula](FunctionState& state) {
    Apply(formula, state);
    state.vectors = {};
  });
  const auto [error, condition] =
      jobs.Collect([](FunctionState& state) { return state.figures; }).front();
  return WithObstacle({jobs.ScatterSymmetric(0, std::move(jobs[0].a), complex), error}, condition);
}

}  // namespace quadmul
