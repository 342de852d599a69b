// The sparse way for channels that have a gap in common.
#pragma once

#include <optional>
#include <span>

#include "worker/solvers/density/driver.h"

namespace quadmul {

// No state is occupied, or all are. The channels need not have been looked at.
Densities FillNoneOrAll(const SparseJob& job, std::span<const Channel> channels);

// The projectors on all states below one level, at zero temperature. Throws kInvalidArgument unless
// a common gap and the tolerance are proven.
Densities FillToGap(const SparseJob& job, std::span<const Channel> channels);

// The same at a temperature that is so small beside the gap that the difference fits in the
// tolerance. Nothing if it does not.
std::optional<Densities> FillToWideGap(const SparseJob& job, std::span<const Channel> channels);

}  // namespace quadmul
