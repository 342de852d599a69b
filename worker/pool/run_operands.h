#pragma once

#include <map>
#include <string>
#include <vector>

#include "quadmul/pool/v1/pool.pb.h"
#include "worker/pool/residents.h"
#include "worker/pool/row_operations.h"

namespace quadmul {

// The operands of one run, from the moment at which its command arrives.
class RunOperands {
 public:
  struct Forms {
    // At most one of these has anything.
    std::map<std::string, Matrix> by_id;
    std::map<std::string, RowMatrix> in_rows;
    // Of those that were asked for.
    std::map<std::string, std::string> notes;
    bool reordered = false;
    double order_seconds = 0;
  };

  // Borrows them, and for a run that only stores a scratch matrix, that.
  RunOperands(Residents& residents, const pool::v1::Run& run);

  // Collective. The operands named by `ids`: in compressed rows if `condition` holds, and
  // otherwise in tiles, all in one order. With `reorder` that is the order of the first of `noted`
  // that has a note, or else the locality order of the first that has one. Without it, it is the
  // caller's. A second call starts from nothing but scratch matrices, as a failure may have stopped
  // the ranks at different points.
  Forms Get(const Remote& remote, const pool::v1::Run& run, const std::vector<std::string>& ids,
            const std::vector<std::string>& noted, bool reorder, const RowCondition& condition);
  // Throws kDataLoss if it is gone.
  Resident Scratch(const std::string& id) const;

  // Whether one of them came in more forms than the run can need.
  bool had_spare_forms() const { return had_spare_forms_; }
  // After a failure.
  void Drop() { in_use_.clear(); }
  // After a success.
  void GiveBack(uint64_t run_id);

 private:
  void Agree(Runtime& runtime, const pool::v1::Run& run);

  Residents& residents_;
  std::map<std::string, Residents::Loan> loans_;
  std::map<std::string, Resident> in_use_;
  bool had_spare_forms_ = false;
};

}  // namespace quadmul
