#pragma once

#include <cstdint>

#include "client/base/file.h"
#include "client/rows/rows.h"

namespace quadmul::client {

// Writes CSR for scipy.sparse.load_npz. `panels` must have exactly `entries` entries.
void WriteNpz(Shape shape, uint64_t entries, const PanelStream& panels, const File& file);

}  // namespace quadmul::client
