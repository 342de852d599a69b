// Matrices in files, whatever the format.
#pragma once

#include <cstdint>
#include <string>

#include "client/base/file.h"
#include "client/formats/input.h"
#include "client/rows/rows.h"
#include "client/rows/sorted_entries.h"

namespace quadmul::client {

// Tells the format by content. Reads and checks the whole file before it returns.
SortedEntries ReadMatrix(const File& file, const ReadOptions& options);

enum class Format { kMarket, kMarketGzip, kNpz, kNpy };

// The format that "mtx", "mtx.gz", "npz" or "npy" names. If `name` is empty, the format that the
// end of `path` suggests, and otherwise Matrix Market.
Format ChooseFormat(const std::string& name, const std::string& path);

// Never seeks, so `file` may be a pipe. Throws kDataLoss unless `panels` has `entries` entries.
void WriteMatrix(Format format, Shape shape, uint64_t entries, const PanelStream& panels,
                 const File& file);

}  // namespace quadmul::client
