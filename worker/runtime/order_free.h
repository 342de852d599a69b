// Sums whose bits depend neither on the order of their terms nor on how those are grouped. So each
// rank and thread can add up what it has, and only their sums need to travel.
#pragma once

#include <array>
#include <cstdint>

namespace quadmul {

// Each term is cut into digits at fixed binary places, and the digits of each place are added as
// whole numbers, with no carry. Only the highest places that any term reaches are kept, so a term
// loses less than 2⁻⁸⁴ of the largest. It takes up to 2³⁵ terms.
class OrderFreeSum {
 public:
  // Adds term · 2^exponent.
  void Add(double term, int exponent = 0);
  OrderFreeSum& operator+=(const OrderFreeSum& other);

  double value() const { return static_cast<double>(wide_value()); }
  // It has the range for a sum of squares.
  long double wide_value() const;

 private:
  static constexpr int kDigitBits = 28;
  static constexpr int kPlaces = 4;
  // Lies below the square of any double.
  static constexpr int kLowestExponent = -100 * kDigitBits;

  // The unit of digits_[i] is 2^(kLowestExponent + (top_ − i) · kDigitBits).
  std::array<int64_t, kPlaces> digits_{};
  int top_ = 0;
  // The sum of the terms that are infinite or not a number.
  float unbounded_ = 0;
};

// The Euclidean norm of its terms, safe from overflow and underflow.
class OrderFreeNorm {
 public:
  void Add(double term);
  OrderFreeNorm& operator+=(const OrderFreeNorm& other) {
    squares_ += other.squares_;
    return *this;
  }

  double value() const;

 private:
  OrderFreeSum squares_;
};

}  // namespace quadmul
