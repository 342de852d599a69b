// Checks that keep a job from succeeding with an answer that only looks right.
#pragma once

#include <cstdint>

#include "quadmul/v1/operation.pb.h"
#include "quadmul/v1/report.pb.h"

namespace quadmul {

// The last check of every job. Throws kOutOfRange if a figure of the answer is not finite, and
// kInternal if the bound is missing or above what `operation`, with its defaults, asks for.
void RequireSoundReport(const v1::Operation& operation, const v1::Report& report);

struct ProductSizes {
  uint64_t rows;
  uint64_t inner;
  uint64_t columns;
  double norm_of_a;
  double norm_of_b;
  double norm_of_addend;
};

// In compressed rows, A·B is formed before alpha is applied. Throws kOutOfRange if alpha would
// magnify what underflow takes from it to more than the result's rounding.
void RequireNoUnderflow(const v1::Multiply& op, const ProductSizes& sizes);

}  // namespace quadmul
