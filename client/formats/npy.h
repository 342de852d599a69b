// Dense matrices in NumPy's .npy format.
#pragma once

#include "client/base/file.h"
#include "client/formats/input.h"
#include "client/rows/rows.h"
#include "client/rows/sorted_entries.h"

namespace quadmul::client {

// Reads a two-dimensional array of any numeric dtype, byte order and memory order.
SortedEntries ReadNpy(Input input, const ReadOptions& options);

inline const char* NpyTypeOf(Shape shape) { return shape.is_complex ? "<c16" : "<f8"; }

// Writes float64 or complex128, in C order.
void WriteNpy(Shape shape, const PanelStream& panels, const File& file);

}  // namespace quadmul::client
