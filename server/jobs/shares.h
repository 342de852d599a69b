#pragma once

#include <cstddef>
#include <cstdint>
#include <map>

namespace quadmul::server {

// What each user has had of the pools lately. Time passes only through Pass. Not thread-safe.
class Shares {
 public:
  // The most credit that a user can have, or owe.
  static constexpr double kMostCredit = 1;

  struct Account {
    double weight = 1;
    // Core-seconds, which fade.
    double recent = 0;
    // The core-seconds since TakeUnsaved.
    double unsaved = 0;
    // The seconds for which the user may have a pool out of turn.
    double credit = kMostCredit;

    // The user with the least is next in turn.
    double standing() const { return recent / weight; }
  };

  explicit Shares(double half_life_seconds) : half_life_seconds_(half_life_seconds) {}

  bool Has(int64_t user) const { return accounts_.contains(user); }
  Account& operator[](int64_t user) { return accounts_[user]; }
  const Account& Of(int64_t user) const { return accounts_.at(user); }

  // What is left of `core_seconds` after `seconds`.
  double Faded(double core_seconds, double seconds) const;
  // `rivals` users had jobs meanwhile.
  void Pass(double seconds, size_t rivals);
  // The user has had a pool of `threads` for `seconds`.
  void Charge(int64_t user, double seconds, uint64_t threads);
  // The accounts that have been charged since the last call.
  std::map<int64_t, Account> TakeUnsaved();

 private:
  const double half_life_seconds_;
  std::map<int64_t, Account> accounts_;
};

}  // namespace quadmul::server
