#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/formats/market_header.h"
#include "client/rows/run.h"

namespace quadmul::client {

// What some whole lines of a Matrix Market file's body hold. Lines count from 1 within the chunk,
// and 0 means none.
struct MarketChunk {
  // Up to and including the faulty line, if there is one.
  uint64_t lines = 0;
  // The entries before any fault.
  uint64_t entries = 0;
  // What is wrong with the last line, or empty.
  std::string fault;
  // The last lines, if they start an entry that the next chunk may end. They do not count above.
  std::string unfinished;

  // For a coordinate file: sorted, and mirrored if it has a symmetry.
  Run run;
  uint64_t first_line_below_diagonal = 0;
  uint64_t first_line_above_diagonal = 0;

  // For an array: in the file's order, and with two numbers for each complex value.
  std::vector<double> numbers;
};

// `text` must start with an entry and end with a line feed. Any thread can do it.
MarketChunk ParseMarketChunk(const MarketHeader& header, std::string_view text,
                             bool ends_file = false);

// The line of `text` on which its entry with the number `entry` ends, which counts from 0.
uint64_t LineOfEntry(const MarketHeader& header, std::string_view text, uint64_t entry);

}  // namespace quadmul::client
