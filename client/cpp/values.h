// A caller's array of real or complex values.
#pragma once

#include <cstdint>
#include <string>

#include "client/rows/rows.h"
#include "common/error.h"
#include "common/text.h"

namespace quadmul::internal {

[[noreturn]] inline void RefuseArrays(const std::string& cause) {
  throw Error(Code::kInvalidArgument, cause);
}

// Owns nothing. `Number` is const for an array that is only read.
template <typename Number>
struct ValueArray {
  Number* numbers;
  // Whether two numbers make a value.
  bool is_complex;

  client::Value Get(int64_t at) const {
    return is_complex ? client::Value(numbers[2 * at], numbers[2 * at + 1]) : numbers[at];
  }

  void Set(int64_t at, client::Value value) const {
    numbers[is_complex ? 2 * at : at] = value.real();
    if (is_complex) numbers[2 * at + 1] = value.imag();
  }

  void RequireUnlessEmpty(uint64_t length) const {
    if (numbers == nullptr && length != 0) RefuseArrays("the array of values is null");
  }
};

using Source = ValueArray<const double>;
using Target = ValueArray<double>;

inline Source SourceOf(const client::Value* values) {
  return {reinterpret_cast<const double*>(values), true};
}

inline Target TargetOf(client::Value* values) { return {reinterpret_cast<double*>(values), true}; }

// `row` and `column` count from 0, and the message counts from `base`.
inline client::Value Finite(client::Value value, int64_t row, int64_t column, int base) {
  if (client::IsFinite(value)) return value;
  const bool is_real_part = !std::isfinite(value.real());
  RefuseArrays(Cat(is_real_part ? "" : "the imaginary part of ", "row ", row + base, ", column ",
                   column + base, " is ", is_real_part ? value.real() : value.imag(),
                   " (counting from ", base, "); values must be finite"));
}

}  // namespace quadmul::internal
