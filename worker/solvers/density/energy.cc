#include "worker/solvers/density/energy.h"

#include <algorithm>
#include <cmath>

namespace quadmul {
namespace {

// M's error, as a share of a typical level, is this many times D's error, and at most the second.
// That share of the first-order error is left.
constexpr double kWeightErrorGain = 150;
constexpr double kMostWeightError = 0.06;
// Where M has no entries, errors of S·D meet only small ones of D, so they may be this many times
// D's own. Where it has, they and those of R count in full, and get this share of it.
constexpr double kFarErrorGain = 12;
constexpr double kNearErrorShare = 3e-3;
// Those figures suit a D of this many entries. In fewer, errors of random sign cancel less, so they
// are made smaller in proportion, down to the second figure.
constexpr double kAmpleEntries = 1e7;
constexpr double kLeastEase = 1e-3;
// The correction is made of the entries of S and F that leave out this share of their norms.
constexpr double kLeftOutShare = 0.1;
// Its size is measured to within this share. It takes at most the second of its room, which leaves
// some for rounding.
constexpr double kSizeDoubt = 0.05;
constexpr double kRoomShare = 0.99;
// Below this share of its terms, the determinant says that F is a multiple of S.
constexpr double kLeastDeterminant = 1e-9;

// The part of trace(D·F) that is of first order in D's error E. Only E's blocks within the occupied
// and within the empty states count, and R = D·S·D − D holds just those, the second with its sign
// changed. So it is −trace(R·M), where M = F − 2·S·D·F is F with the occupied states' signs
// changed. R is small, so the large entries of M will do, and R is needed only there.
double FirstOrderError(Algebra& algebra, const EnergyProblem& problem, const Matrix& d,
                       double error) {
  const Matrix& f = problem.shifted;
  const Matrix& s = problem.basis.overlap();
  const double root = std::sqrt(f.rows());
  // Errors are measured against the states near the gap, not against core states far from it.
  const double mean_level = f.norm() / root;
  const double level = std::min(mean_level, 2 * problem.gap);
  const double ease = std::clamp(static_cast<double>(d.entries()) / kAmpleEntries, kLeastEase, 1.0);
  const double scaled = ease * error / std::sqrt(problem.basis.condition());
  const double near_sigma = kNearErrorShare * scaled * level / mean_level;

  const bool plain = problem.basis.orthonormal();
  const Matrix sd = plain ? d : algebra.Product({1, s, d}, kFarErrorGain * scaled).matrix;
  const double weight_error = std::min(kWeightErrorGain * scaled, kMostWeightError);
  const Matrix m =
      algebra.SymmetricProduct({-2, sd, f, {{1, f}}}, weight_error * root * level).matrix;
  const auto weighed = [&](ProductSum sum) {
    sum.pattern = m;
    return algebra.TraceProduct(algebra.SymmetricProduct(sum, Sigma::Likely(near_sigma)).matrix, m);
  };
  const double roughly = weighed({1, d, sd, {{-1, d}}});
  if (plain) return -roughly;
  const Matrix near =
      algebra.Product({1, s, d, {{-1, sd}}, 0, m}, Sigma::Likely(near_sigma)).matrix;
  return -roughly - weighed({1, d, near});
}

}  // namespace

Approximation CorrectEnergy(Algebra& algebra, const EnergyProblem& problem, const Matrix& d,
                            double error, double room) {
  const Matrix& s = problem.basis.overlap();
  const Matrix& f = problem.shifted;
  const double energy_excess =
      problem.mends_energy ? FirstOrderError(algebra, problem, d, error) : 0;
  const double trace_excess = algebra.TraceProduct(d, s) - problem.occupied;

  // The smallest change that removes both is a sum of S and F. Their large entries do nearly as
  // well, and add none to D.
  const auto large_part = [&](const Matrix& a) {
    return algebra.SymmetricSum({{1, a}}, kLeftOutShare * a.norm()).matrix;
  };
  const Matrix u = large_part(s);
  const Matrix v = large_part(f);
  const double us = algebra.TraceProduct(u, s);
  const double uf = algebra.TraceProduct(u, f);
  const double vs = algebra.TraceProduct(v, s);
  const double vf = algebra.TraceProduct(v, f);
  const double determinant = us * vf - vs * uf;
  if (!(std::abs(determinant) > kLeastDeterminant * us * vf)) return {d, 0};
  const Matrix change = algebra.Sum({{(vs * energy_excess - vf * trace_excess) / determinant, u},
                                     {(uf * trace_excess - us * energy_excess) / determinant, v}});
  // S^½·change·S^½ is symmetric and similar to S·change, so its norm is no larger.
  const auto [image, unseen] = algebra.Product({1, s, change}, kSizeDoubt * change.norm());
  const double size = image.norm() + unseen;
  const double share = size > kRoomShare * room ? kRoomShare * room / size : 1;
  const auto [corrected, rounding] = algebra.SymmetricSum({{1, d}, {share, change}}, 0);
  return {corrected, share * size + problem.basis.overlap_norm() * rounding};
}

}  // namespace quadmul
