#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "worker/pool/resident.h"

namespace quadmul {

// The matrices that this rank holds between jobs. A run borrows its operands and gives them back,
// so no two runs use one Resident. Runs get on differently on different ranks, so the ranks may
// hold different things, apart from scratch matrices. Thread-safe.
class Residents {
 public:
  struct Loan {
    // For a scratch matrix.
    std::optional<Resident> as_made;
    // As the last run that used it left it, unless that is evicted or on loan.
    std::optional<Resident> used;
    // The id of that run, or zero.
    uint64_t run_id = 0;
  };

  Loan Borrow(const std::string& id);
  void GiveBack(const std::string& id, Resident used, uint64_t run_id);

  // Keeps a new result until it is stored or forgotten.
  void AddScratch(const std::string& id, const Resident& made);
  // As it was made.
  std::optional<Resident> FindScratch(const std::string& id);
  // The server has it now, so that it may be evicted.
  void NoteStored(const std::string& id);
  void Forget(const std::string& id);
  // Over all ranks.
  uint64_t ScratchBytes();

  // Frees the least recently used that can be had again. Returns whether there was one.
  bool EvictOne();

 private:
  struct Used {
    Resident resident;
    uint64_t run_id;
    uint64_t time;
  };

  std::mutex mutex_;
  std::map<std::string, Resident> scratch_;
  std::map<std::string, Used> used_;
  uint64_t clock_ = 0;
};

}  // namespace quadmul
