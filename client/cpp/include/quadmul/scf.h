#pragma once

#include <memory>

#include "quadmul/client.h"

namespace quadmul {

// Carries what one cycle of a self-consistent field calculation can pass to the next: the prepared
// overlap, and hints at the eigenvalues beside the gap. They save time, and
// never cost accuracy.
//
//   quadmul::Scf scf(client);
//   scf.SetOverlap(s);
//   while (!converged) {
//     auto [d, report] = scf.Density(f, op::Density{.occupied = 5, .tolerance = 1e-6});
//   }
//
// It deletes every matrix that it uploads or computes, at the latest when it goes. The results of
// the last two calls for each spin are still there, and so is a density that was given a name. It
// never deletes a matrix that the caller stored. One thread may use it at a time.
class Scf {
 public:
  // The overlap is the identity until one is set.
  explicit Scf(const Client& client);
  Scf(Scf&& other) noexcept;
  Scf& operator=(Scf&& other) noexcept;
  ~Scf();

  // For each new geometry. The last one's factor is then the guess for the new factor.
  void SetOverlap(const MatrixView& overlap);
  void SetOverlap(const PartView& overlap);
  void SetOverlap(const Matrix& overlap);

  // Runs a density operation, which has no overlap or factor of its own. Each `spin`, such as 0 and
  // 1, has its own hints.
  Result Density(const Operation& density, int spin = 0, const JobOptions& options = {});
  // The same, with an F that it uploads, and keeps until that spin's next cycle.
  Result Density(const MatrixView& f, const Operation& density, int spin = 0,
                 const JobOptions& options = {});
  Result Density(const PartView& f, const Operation& density, int spin = 0,
                 const JobOptions& options = {});

  // The energy-weighted density D·F·S⁻¹ of that spin's last cycle, which forces need. An F that the
  // caller stored must still be there. The result stays stored as long as that cycle's density.
  Result EnergyWeighted(int spin = 0);

 private:
  struct State;
  State& state();

  std::unique_ptr<State> state_;
};

}  // namespace quadmul
