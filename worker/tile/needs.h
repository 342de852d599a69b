// Which strips of two tiles their product reads, so that no others are fetched from another rank.
#pragma once

#include <cstdint>
#include <vector>

#include "worker/tile/product_rule.h"
#include "worker/tile/term_lists.h"

namespace quadmul {

// A bit for each line of the data of one tile of `tiles`: of B if `right`, and else of A. Empty if
// no line is read. It looks at shapes alone.
std::vector<uint64_t> FindNeeds(const TilePair& tiles, const ProductRule& rule, bool right);

}  // namespace quadmul
