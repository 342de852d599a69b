#include "worker/pool/run_operands.h"

#include <algorithm>
#include <utility>

#include "common/error.h"
#include "common/text.h"

namespace quadmul {

RunOperands::RunOperands(Residents& residents, const pool::v1::Run& run) : residents_(residents) {
  if (!run.has_operation())
    loans_[run.result_id()].as_made = residents.FindScratch(run.result_id());
  for (const pool::v1::OperandInfo& info : run.operands()) {
    const Residents::Loan& loan = loans_[info.id()] = residents.Borrow(info.id());
    had_spare_forms_ |= loan.used && loan.used->HasSeveralForms();
  }
}

Resident RunOperands::Scratch(const std::string& id) const {
  const std::optional<Resident>& as_made = loans_.at(id).as_made;
  if (as_made) return as_made->AsMade();
  throw Error(Code::kDataLoss, Cat("the scratch matrix ", id, " is no longer in the pool"));
}

// What an earlier run has left is used only if every rank has it from that same run.
void RunOperands::Agree(Runtime& runtime, const pool::v1::Run& run) {
  std::vector<uint64_t> own;
  for (const pool::v1::OperandInfo& info : run.operands())
    own.push_back(loans_.at(info.id()).run_id);
  const std::vector<uint64_t> all = runtime.Concatenate(own);
  size_t place = 0;
  for (const pool::v1::OperandInfo& info : run.operands()) {
    bool agreed = true;
    for (size_t other = place; other < all.size(); other += own.size()) {
      agreed &= all[other] == own[place];
    }
    ++place;
    Residents::Loan& loan = loans_.at(info.id());
    std::optional<Resident> used = std::exchange(loan.used, std::nullopt);
    loan.run_id = 0;
    Resident& resident = in_use_[info.id()] = used && agreed   ? std::move(*used)
                                              : info.scratch() ? Scratch(info.id())
                                                               : Resident();
    if (!info.scratch()) resident.MarkStored();
  }
}

void RunOperands::GiveBack(uint64_t run_id) {
  for (auto& [id, resident] : std::exchange(in_use_, {})) {
    residents_.GiveBack(id, std::move(resident), run_id);
  }
}

RunOperands::Forms RunOperands::Get(const Remote& remote, const pool::v1::Run& run,
                                    const std::vector<std::string>& ids,
                                    const std::vector<std::string>& noted, bool reorder,
                                    const RowCondition& condition) {
  Agree(remote.context.runtime(), run);
  std::map<std::string, StoredMatrix> stored;
  for (const pool::v1::OperandInfo& info : run.operands())
    stored.try_emplace(info.id(), remote, info);
  const auto resident = [&](const std::string& id) -> Resident& { return in_use_.at(id); };
  // Whether the condition holds for the matrices with at most `row` entries to a row.
  const auto holds = [&](uint64_t row) {
    const auto is_short = [&](const std::string& id) {
      return stored.at(id).info().entries() <= row * stored.at(id).info().rows();
    };
    const auto counts = [&](const std::string& id) {
      return is_short(id) && resident(id).IsScattered(stored.at(id));
    };
    if (!condition.all) return std::ranges::any_of(condition.ids, counts);
    return std::ranges::all_of(condition.ids, is_short) &&
           std::ranges::all_of(condition.ids, counts);
  };

  Forms operands;
  bool in_rows = holds(condition.short_row);
  Order order;
  // A prepared overlap brings the order for all.
  bool has_order = false;
  for (const std::string& id : noted) {
    const std::string& note = operands.notes[id] = resident(id).GetNote(stored.at(id));
    if (!reorder || note.empty() || std::exchange(has_order, true)) continue;
    order = resident(id).GetOrder(stored.at(id));
  }
  for (const std::string& id : ids) {
    if (in_rows || !reorder || has_order || order.permutes()) break;
    order = resident(id).GetOrder(stored.at(id));
    operands.order_seconds += stored.at(id).order_seconds();
  }
  operands.reordered = order.permutes();
  in_rows = in_rows || (!order.permutes() && holds(UINT32_MAX));

  for (const std::string& id : ids) {
    if (in_rows) {
      operands.in_rows.emplace(id, resident(id).InRows(stored.at(id)));
    } else {
      operands.by_id.emplace(id, resident(id).InTiles(stored.at(id), order));
    }
  }
  return operands;
}

}  // namespace quadmul
