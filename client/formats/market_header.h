#pragma once

#include <cstdint>

#include "client/formats/text_input.h"
#include "client/rows/rows.h"

namespace quadmul::client {

// What the banner and the size line of a Matrix Market file say.
struct MarketHeader {
  enum class Field { kReal, kInteger, kPattern, kComplex };
  enum class Symmetry { kGeneral, kSymmetric, kSkew, kHermitian };

  bool is_array = false;
  Field field = Field::kReal;
  Symmetry symmetry = Symmetry::kGeneral;
  Shape shape;
  // The number of data lines that follow.
  uint64_t entries = 0;
  // Whether the size line says that a skew-symmetric array has lines for its diagonal beside those.
  bool writes_diagonal = false;

  // What the symmetry puts across the diagonal from `value`.
  Value Mirrored(Value value) const {
    if (symmetry == Symmetry::kSkew) return -value;
    return symmetry == Symmetry::kHermitian ? std::conj(value) : value;
  }
};

// Reads up to and including the size line.
MarketHeader ReadMarketHeader(TextInput& text);

}  // namespace quadmul::client
