#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "quadmul/pool/v1/pool.pb.h"
#include "worker/pool/transfer.h"
#include "worker/runtime/stopwatch.h"
#include "worker/solvers/algebra/journal.h"

namespace quadmul {

// Keeps a solver's state on the server. Its matrices are stored by rows, so that a pool of any size
// can go on from it.
class SavedState final : public Journal::Vault {
 public:
  // With `resume`, reads the journal of the run's state. Throws kDataLoss if that is of no use.
  SavedState(const Remote& remote, const pool::v1::Run& run, bool resume);

  Bytes TakeSteps() override { return std::move(steps_); }
  std::optional<Matrix> Load(uint64_t number) override;
  void NoteResumed(uint64_t products) override;
  bool IsDue() override;
  bool Save(const Bytes& steps, const Matrices& matrices, uint64_t products) override;

 private:
  // By the matrices' numbers in the journal.
  using Ids = std::map<uint64_t, std::string>;

  bool Write(const Bytes& steps, const Matrices& matrices, uint64_t products);
  // Collective. The ids for these matrices, and last one for the journal. None if the server
  // refuses.
  std::vector<std::string> Begin(const std::vector<Matrix>& matrices) const;

  const Remote remote_;
  const pool::v1::Run& run_;
  Ids ids_;
  Bytes steps_;
  Stopwatch since_saving_;
  double pause_seconds_;
};

}  // namespace quadmul
