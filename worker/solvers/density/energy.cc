#include "worker/solvers/density/energy.h"

#include <algorithm>
#include <cmath>

#include "worker/solvers/algebra/probes.h"

namespace quadmul {
namespace {

// The part of trace(D·F) that is of first order in D's error E. Only E's blocks within the occupied
// and within the empty states count, and R = D·S·D − D holds just those, the second with its sign
// changed. So it is −trace(R·M), where M = F − 2·S·D·F is F with the occupied states' signs
// changed. R is small, so a rough M will do, and trace(D·S·D·M) is taken without forming R.
double FirstOrderError(Algebra& algebra, const Basis& basis, const Matrix& f, const Matrix& d,
                       double gap, double error) {
  // Errors are measured against the states near the gap, not against core states far from it.
  const double mean_level = f.norm() / std::sqrt(f.rows());
  const double level = std::min(mean_level, 2 * gap);
  const double scaled = error / std::sqrt(basis.condition());
  // Little of a product's error falls where it bears on the trace. So its bound may be well above
  // the square of D's error, and need not follow it below where rounding takes over.
  // The products that S·D skips on its diagonal have mostly one sign, though, and bias the trace.
  // Within one tile it costs little to keep them.
  const double care = f.rows() <= kTileEdge ? 1e-3 : 1;
  const double fine = care * std::clamp(30 * error, 3e-3, 0.1) * scaled;
  // Both factors are small where entries are dropped, so those count to second order.
  const double dropped = care * 0.2 * scaled * level / mean_level;
  const double rough = care * std::min(20 * scaled, 1.0 / 30) * std::sqrt(f.rows()) * level;
  const Matrix sd =
      basis.orthonormal()
          ? d
          : algebra.Product({1, basis.overlap(), d}, {fine * level / mean_level, dropped}).matrix;
  const Matrix m = algebra.SymmetricProduct({-2, sd, f, {{1, f}}}, rough).matrix;
  const Matrix md = algebra.Product({1, m, d}, {fine * level / 2, dropped * level}).matrix;
  return algebra.TraceProduct(d, m) - algebra.TraceProduct(sd, md);
}

}  // namespace

Approximation CorrectEnergy(Algebra& algebra, const Basis& basis, const Matrix& shifted,
                            const Matrix& d, double occupied, double gap, double error) {
  const Matrix& s = basis.overlap();
  const double energy_excess = FirstOrderError(algebra, basis, shifted, d, gap, error);
  const double trace_excess = algebra.TraceProduct(d, s) - occupied;

  // The smallest change that removes both is a sum of S and F. Their large entries do nearly as
  // well, and add none to D.
  const auto large_part = [&](const Matrix& a) {
    return algebra.SymmetricSum({{1, a}}, a.norm() / 10).matrix;
  };
  const Matrix u = large_part(s);
  const Matrix v = large_part(shifted);
  const double us = algebra.TraceProduct(u, s);
  const double uf = algebra.TraceProduct(u, shifted);
  const double vs = algebra.TraceProduct(v, s);
  const double vf = algebra.TraceProduct(v, shifted);
  const double determinant = us * vf - vs * uf;
  if (!(std::abs(determinant) > 1e-9 * us * vf)) return {d, 0};
  const Matrix change = algebra.Sum({{(vs * energy_excess - vf * trace_excess) / determinant, u},
                                     {(uf * trace_excess - us * energy_excess) / determinant, v}});
  const auto [corrected, rounding] = algebra.SymmetricSum({{1, d}, {1, change}}, 0);
  // S^½·change·S^½ is symmetric and similar to S·change, so its norm is no larger.
  const auto [image, unseen] = algebra.Product({1, s, change}, change.norm() / 20);
  return {corrected, image.norm() + unseen + basis.overlap_norm() * rounding};
}

double IdempotencyResidual(Algebra& algebra, const Matrix& s, const Matrix& d) {
  const Matrix dv = algebra.ExactProduct(d, NormProbes(algebra.context(), d.frame()));
  return algebra.Distance(algebra.ExactProduct(d, algebra.ExactProduct(s, dv)), dv);
}

double CommutatorResidual(Algebra& algebra, const Matrix& f, const Matrix& s, const Matrix& d) {
  const Matrix probes = NormProbes(algebra.context(), d.frame());
  const auto times = [&](const Matrix& left, const Matrix& right) {
    return algebra.ExactProduct(left, algebra.ExactProduct(d, algebra.ExactProduct(right, probes)));
  };
  const Matrix fds = times(f, s);
  return algebra.Distance(fds, times(s, f));
}

}  // namespace quadmul
