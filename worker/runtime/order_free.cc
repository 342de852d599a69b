#include "worker/runtime/order_free.h"

#include <algorithm>
#include <cmath>

namespace quadmul {

void OrderFreeSum::Add(double term, int exponent) {
  if (term == 0) return;
  if (!std::isfinite(term)) {
    unbounded_ += static_cast<float>(term);
    return;
  }
  OrderFreeSum alone;
  alone.top_ = (std::ilogb(term) + exponent - kLowestExponent) / kDigitBits;
  double rest = std::ldexp(term, exponent - kLowestExponent - alone.top_ * kDigitBits);
  for (int64_t& digit : alone.digits_) {
    digit = static_cast<int64_t>(rest);
    rest = (rest - static_cast<double>(digit)) * (1 << kDigitBits);
  }
  *this += alone;
}

OrderFreeSum& OrderFreeSum::operator+=(const OrderFreeSum& other) {
  const int top = std::max(top_, other.top_);
  std::array<int64_t, kPlaces> digits{};
  const auto include = [&](const OrderFreeSum& sum) {
    const int lower = top - sum.top_;
    for (int place = lower; place < kPlaces; ++place) digits[place] += sum.digits_[place - lower];
  };
  include(*this);
  include(other);
  digits_ = digits;
  top_ = top;
  unbounded_ += other.unbounded_;
  return *this;
}

long double OrderFreeSum::wide_value() const {
  // The sign of a NaN would depend on the order.
  if (unbounded_ != 0) return std::isnan(unbounded_) ? NAN : unbounded_;
  long double sum = 0;
  for (const int64_t digit : digits_) sum = sum * (1 << kDigitBits) + digit;
  return std::ldexp(sum, kLowestExponent + (top_ - kPlaces + 1) * kDigitBits);
}

void OrderFreeNorm::Add(double term) {
  int exponent = 0;
  const double fraction = std::isfinite(term) ? std::frexp(term, &exponent) : term;
  squares_.Add(fraction * fraction, 2 * exponent);
}

double OrderFreeNorm::value() const {
  return static_cast<double>(std::sqrt(squares_.wide_value()));
}

}  // namespace quadmul
