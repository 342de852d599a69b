#include "worker/solvers/basis/inverse_factor.h"

#include <algorithm>
#include <cmath>

#include "worker/solvers/basis/basis.h"
#include "worker/solvers/basis/dense_basis.h"
#include "worker/solvers/dense/dense_jobs.h"

namespace quadmul {
namespace {

// Cholesky's factor and its inverse, as WayChoice counts.
constexpr double kFactorCubicSeconds = 0.025e-9;
// The sparse way takes about as long as this many squares of S, each within a tenth of its bound.
constexpr double kSquaresPerFactor = 9;

struct Unjudged {
  PreparedOverlap prepared;
  double condition;
};

Unjudged SparseFactor(Algebra& algebra, const GivenOverlap& given,
                      const FactorTolerance& tolerance) {
  Basis basis(algebra, given.s, given);
  algebra.ForeseeSquares(basis.overlap(), tolerance.bound / 10 / std::sqrt(given.s.rows()),
                         kSquaresPerFactor, /*growth=*/1.5);
  basis.Refine(tolerance);
  return {basis.Prepared(), basis.condition()};
}

Unjudged DenseFactor(Algebra& algebra, const GivenOverlap& given, double bound,
                     std::optional<double> drop_below) {
  struct State {
    DenseMatrix s;
    DenseBasis::Inverse inverse;
  };
  const bool complex = given.s.is_complex();
  const DenseJobs<State> jobs(algebra.context(), given.s.frame(), 1, complex ? 2 : 1, /*held=*/2,
                              /*working=*/drop_below ? 2 : 0);
  jobs[0].s = jobs.Gather(0, given.s, complex);
  jobs.Run([=, order = given.s.frame().order, name = given.name](State& state) {
    state.inverse = DenseBasis(std::move(state.s), order, name, drop_below).TakeInverse(bound / 2);
  });
  const FactorProof proof = jobs.Collect([](State& state) { return state.inverse.proof; }).front();
  const double condition =
      jobs.Collect([](State& state) { return state.inverse.condition; }).front();
  const Matrix z = jobs.ScatterAdjoint(0, std::move(jobs[0].inverse.adjoint), complex);
  algebra.Step("dense", proof.residual, z);
  return {{z, proof}, condition};
}

}  // namespace

FoundFactor InverseFactor(Algebra& algebra, const GivenOverlap& given, const Tolerance& tolerance,
                          Way way, double share, std::optional<double> drop_below) {
  // Products within sigma leave a residual of up to about three times that.
  const bool strict = tolerance.is_for_result();
  const double bound = std::min(share * (strict ? 1 : 4) * tolerance.value(), 0.1);
  const FactorTolerance aimed{bound, bound / (strict ? 2 : 32), tolerance.sigma()};
  std::optional<PreparedOverlap> prepared;
  const auto judge = [&](const Unjudged& found) {
    const double proven = found.prepared.proof.value().bound;
    tolerance.Judge(algebra, proven,
                    found.condition > kPlainCondition ? given.name.Condition(found.condition)
                                                      : DescribeRounding(proven));
    prepared = found.prepared;
  };
  const WayChoice choice{way,
                         given.s.rows(),
                         given.s.is_complex(),
                         kFactorCubicSeconds,
                         1,
                         drop_below ? "--drop-below" : ""};
  way = ByEitherWay(
      algebra, choice, [&] { judge(SparseFactor(algebra, given, aimed)); },
      [&] { judge(DenseFactor(algebra, given, std::min(bound, tolerance.sigma()), drop_below)); });
  return {prepared.value(), way};
}

}  // namespace quadmul
