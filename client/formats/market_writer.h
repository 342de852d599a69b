#pragma once

#include <cstdint>

#include "client/base/file.h"
#include "client/rows/rows.h"

namespace quadmul::client {

// Writes "coordinate real general", or complex, with the fewest digits that read back to the bit.
// `panels` must have exactly `entries` entries.
void WriteMarket(Shape shape, uint64_t entries, const PanelStream& panels, bool gzip,
                 const File& file);

}  // namespace quadmul::client
