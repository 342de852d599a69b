#pragma once

#include <string>

#include "client/base/file.h"
#include "client/formats/input.h"
#include "client/rows/sorted_entries.h"

namespace quadmul::client {

bool IsNpz(Input& input);

// Reads what scipy.sparse.save_npz writes (CSR, CSC, COO, BSR or DIA), or what numpy.savez writes
// for one dense matrix. `file` must be seekable. `name` is for messages.
SortedEntries ReadNpz(const File& file, const std::string& name, const ReadOptions& options);

}  // namespace quadmul::client
