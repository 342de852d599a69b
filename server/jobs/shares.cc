#include "server/jobs/shares.h"

#include <algorithm>
#include <cmath>

namespace quadmul::server {
namespace {

// All users together earn credit for this share of the time. The rest goes by their standing.
constexpr double kOutOfTurnShare = 0.1;

}  // namespace

double Shares::Faded(double core_seconds, double seconds) const {
  return core_seconds * std::exp2(-std::max(seconds, 0.0) / half_life_seconds_);
}

void Shares::Pass(double seconds, size_t rivals) {
  const double left = Faded(1, seconds);
  const double earned = seconds * kOutOfTurnShare / std::max<size_t>(rivals, 1);
  for (auto& [user, account] : accounts_) {
    account.recent *= left;
    account.credit = std::min(account.credit + earned, kMostCredit);
  }
}

void Shares::Charge(int64_t user, double seconds, uint64_t threads) {
  Account& account = accounts_[user];
  account.recent += seconds * threads;
  account.unsaved += seconds * threads;
}

std::map<int64_t, Shares::Account> Shares::TakeUnsaved() {
  std::map<int64_t, Account> charged;
  for (auto& [user, account] : accounts_) {
    if (account.unsaved == 0) continue;
    charged.emplace(user, account);
    account.unsaved = 0;
  }
  return charged;
}

}  // namespace quadmul::server
