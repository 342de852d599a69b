#pragma once

#include <cstdint>

#include "client/formats/text_input.h"
#include "client/rows/rows.h"

namespace quadmul::client {

// What the banner and the size line of a Matrix Market file say.
struct MarketHeader {
  enum class Field { kReal, kInteger, kPattern };
  enum class Symmetry { kGeneral, kSymmetric, kSkew };

  bool is_array = false;
  Field field = Field::kReal;
  Symmetry symmetry = Symmetry::kGeneral;
  Shape shape;
  // The number of data lines that follow.
  uint64_t entries = 0;
};

// Reads up to and including the size line.
MarketHeader ReadMarketHeader(TextInput& text);

}  // namespace quadmul::client
