#include "worker/solvers/density/certificate.h"

#include <algorithm>

#include "worker/solvers/density/mixing.h"
#include "worker/solvers/spectrum/enclosure.h"

namespace quadmul {
namespace {

// An inexact factor turns the states, and stretches the density on its way out, by at most these
// multiples of its bound.
constexpr double kFactorTurns = 0.55;
constexpr double kFactorStretches = 1.06;
// Below this share of the spectrum, the commutator's proof is the worse one.
constexpr double kLeastCommutatorGap = 0.02;

// A bound within this share of its aim is not worth more products.
constexpr double kAmpleShare = 0.8;
// Up to this many times its aim, the way out can make up for it more cheaply.
constexpr double kBearableShare = 1.15;

// `off_centre` is 1 if H's shift lies in the gap, and X is within `error` of H's projector.
double FactorTerm(double eta, double off_centre, double error) {
  const double apart = eta * (kFactorTurns * off_centre + kFactorStretches);
  // The two act on different blocks, apart from terms of second order.
  const double together = eta * (1 + off_centre) / 2 + 1.5 * std::pow(off_centre * eta, 2);
  return std::min(apart, together) + eta * error;
}

}  // namespace

LevelSizes::LevelSizes(const Hamiltonian& h, Interval spectrum)
    : shift(h.shift), norm((h.matrix.norm() + h.error) / (1 - h.factor_bound)) {
  const Interval all = TrueLevel(spectrum, h.error, h.factor_bound);
  largest = std::max(-(all.lower + shift), all.upper + shift);
}

Interval TrueLevel(Interval own, double error, double factor_bound) {
  const double stretch = factor_bound / (1 - factor_bound);
  const double lower = own.lower - error;
  const double upper = own.upper + error;
  return {lower - stretch * std::abs(lower), upper + stretch * std::abs(upper)};
}

Certificate CertifyProjector(Algebra& algebra, const MappedHamiltonian& h, const Matrix& x,
                             ProjectorBound known, const ProofHints& hints) {
  const Hamiltonian& image = h.image;
  const Interval gap = known.gap;
  const double width = gap.upper - gap.lower;
  Interval around{-h.excess, 1 + h.excess};
  for (const Matrix& vector : hints.vectors) {
    const Interval found = AroundGap(algebra, image.matrix, gap, vector, image.error / h.width);
    around = {std::max(around.lower, found.lower), std::min(around.upper, found.upper)};
  }
  const auto true_level = [&](double low_image, double high_image) {
    return TrueLevel({h.LevelOf(high_image), h.LevelOf(low_image)}, image.error,
                     image.factor_bound);
  };
  const Interval homo = true_level(gap.upper, around.upper);
  const Interval lumo = true_level(around.lower, gap.lower);
  Certificate proof;
  if (!(lumo.lower > homo.upper)) return proof;

  proof.bounds[Stage::kSolve] = known.error;
  if (width >= kLeastCommutatorGap && known.error > kAmpleShare * hints.tolerance) {
    const double middle = (gap.lower + gap.upper) / 2;
    const MixingProblem problem{image.matrix, std::max(middle, 1 - middle) + h.excess, x, known,
                                2 * hints.mean_level / h.width};
    const auto [seen, unseen] = MixingOf(algebra, problem, hints.measuring_share * hints.tolerance,
                                         kBearableShare * hints.tolerance);
    proof.bounds[Stage::kSolve] = known.ErrorGiven(seen);
    known.error = known.ErrorGiven(seen + unseen);
    proof.bounds[Stage::kCertify] = known.error - proof.bounds[Stage::kSolve];
  }
  const double off_centre =
      (std::abs(homo.upper) + std::abs(lumo.lower)) / (lumo.lower - homo.upper);
  proof.bounds[Stage::kGoIn] = image.error / (width * h.width - image.error);
  proof.bounds[Stage::kPrepare] =
      FactorTerm(image.factor_bound, off_centre, known.error + proof.bounds[Stage::kGoIn]);
  proof.levels = h.levels;
  proof.rank = known.rank;
  proof.homo = {homo.lower + image.shift, homo.upper + image.shift};
  proof.lumo = {lumo.lower + image.shift, lumo.upper + image.shift};
  return proof;
}

double ThermalFactorGain(double kt, double mu) {
  return kFactorTurns * (1 + std::abs(mu) / (2 * kt)) + kFactorStretches;
}

Certificate CertifyThermal(const Hamiltonian& h, Interval spectrum, double error, double kt,
                           double mu) {
  Certificate proof;
  if (!(h.factor_bound <= kWorstFactor) || !std::isfinite(error)) return proof;
  proof.bounds[Stage::kPrepare] =
      h.factor_bound * (ThermalFactorGain(kt, mu) + kFactorStretches * error);
  proof.bounds[Stage::kGoIn] = h.error / (4 * kt);
  proof.bounds[Stage::kSolve] = error;
  proof.levels = {h, spectrum};
  proof.mu = h.shift + mu;
  return proof;
}

}  // namespace quadmul
