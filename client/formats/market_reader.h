#pragma once

#include "client/formats/input.h"
#include "client/rows/sorted_entries.h"

namespace quadmul::client {

// Reads a Matrix Market file. Throws kInvalidArgument, with the name, line and cause, for the first
// thing in it that is wrong or ambiguous.
SortedEntries ReadMarket(Input input, const ReadOptions& options);

}  // namespace quadmul::client
