// What is proven of a solution X in the orthonormal basis, however it was found. The manual's page
// on the density's error derives each term. Energies are in the channel's unit.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "worker/solvers/density/channel.h"
#include "worker/solvers/density/purification_proof.h"

namespace quadmul {

// No proof holds for a factor whose ‖Zᵀ·S·Z − I‖ is larger.
inline constexpr double kWorstFactor = 0.1;

// What is known of the true eigenvalues.
struct LevelSizes {
  LevelSizes() = default;
  // `spectrum` holds the eigenvalues of the computed H.
  LevelSizes(const Hamiltonian& h, Interval spectrum);

  // The Euclidean norm of their distances from `shift`, and their largest magnitude, at most.
  double shift = 0;
  double norm = INFINITY;
  double largest = INFINITY;
};

struct Certificate {
  // It proves nothing.
  Certificate() { bounds[Stage::kSolve] = INFINITY; }

  // With the way out, they add up to a bound on the error of Z·X·Zᵀ.
  PerStage<double> bounds;
  LevelSizes levels;
  // If the exact X is a projector: its rank, and the eigenvalues beside its gap.
  std::optional<uint64_t> rank;
  std::optional<Interval> homo;
  std::optional<Interval> lumo;
  // If it is not. They have no proofs.
  double mu = 0;
  double entropy = 0;
};

// Holds the true eigenvalue whose counterpart in a computed H lies in `own`, if that matrix is
// within `error`. Zᵀ·S·Z multiplies each by a factor between its own least and greatest eigenvalue
// (Ostrowski).
Interval TrueLevel(Interval own, double error, double factor_bound);

// H with its spectrum reversed onto [0, 1].
struct MappedHamiltonian {
  double ImageOf(double level) const { return (top - level) / width; }
  double LevelOf(double image) const { return top - image * width; }

  // Its error is in H's unit.
  Hamiltonian image;
  // What 0 stands for, and the length of the interval that is mapped.
  double top;
  double width;
  // How far an eigenvalue may lie outside [0, 1].
  double excess;
  LevelSizes levels;
};

// They steer the proof's work, and it rests on none of them.
struct ProofHints {
  // The part of the bound for X that is aimed at, and the share of it for errors of measuring.
  double tolerance;
  double measuring_share;
  // About the mean distance of H's eigenvalues from its shift.
  double mean_level;
  // Near eigenvectors beside the gap.
  std::vector<Matrix> vectors;
};

// `known` holds for `x` and h.image.
Certificate CertifyProjector(Algebra& algebra, const MappedHamiltonian& h, const Matrix& x,
                             ProjectorBound known, const ProofHints& hints);

// For a function of H that is within `error` of the Fermi-Dirac occupations at `kt`, with their
// step at `mu` beyond H's shift.
Certificate CertifyThermal(const Hamiltonian& h, Interval spectrum, double error, double kt,
                           double mu);
// The multiple of the factor's bound in that certificate.
double ThermalFactorGain(double kt, double mu);

}  // namespace quadmul
