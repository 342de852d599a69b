#include "worker/pool/residents.h"

#include <utility>

namespace quadmul {

Residents::Loan Residents::Borrow(const std::string& id) {
  Loan loan{FindScratch(id)};
  const std::lock_guard lock(mutex_);
  if (auto entry = used_.extract(id)) {
    loan.used = std::move(entry.mapped().resident);
    loan.run_id = entry.mapped().run_id;
  }
  return loan;
}

void Residents::GiveBack(const std::string& id, Resident used, uint64_t run_id) {
  const std::lock_guard lock(mutex_);
  used_.insert_or_assign(id, Used{std::move(used), run_id, ++clock_});
}

void Residents::AddScratch(const std::string& id, const Resident& made) {
  const std::lock_guard lock(mutex_);
  scratch_.emplace(id, made.AsMade());
}

std::optional<Resident> Residents::FindScratch(const std::string& id) {
  const std::lock_guard lock(mutex_);
  const auto found = scratch_.find(id);
  return found == scratch_.end() ? std::nullopt : std::optional(found->second.AsMade());
}

void Residents::NoteStored(const std::string& id) {
  const std::lock_guard lock(mutex_);
  scratch_.erase(id);
}

void Residents::Forget(const std::string& id) {
  const std::lock_guard lock(mutex_);
  scratch_.erase(id);
  used_.erase(id);
}

uint64_t Residents::ScratchBytes() {
  const std::lock_guard lock(mutex_);
  uint64_t bytes = 0;
  for (const auto& [id, resident] : scratch_) bytes += resident.bytes();
  return bytes;
}

bool Residents::EvictOne() {
  const std::lock_guard lock(mutex_);
  auto oldest = used_.end();
  for (auto next = used_.begin(); next != used_.end(); ++next) {
    if (scratch_.contains(next->first) && !next->second.resident.HasSeveralForms()) continue;
    if (oldest == used_.end() || next->second.time < oldest->second.time) oldest = next;
  }
  if (oldest == used_.end()) return false;
  used_.erase(oldest);
  return true;
}

}  // namespace quadmul
