// The proof of a product: adds up what its leaves, and the pairs pruned above them, have left out.
#pragma once

#include <cstdint>
#include <mutex>
#include <vector>

#include "worker/quadtree/matrix/placement.h"
#include "worker/quadtree/matrix/quadtree.h"
#include "worker/runtime/growing_charge.h"
#include "worker/runtime/order_free.h"
#include "worker/runtime/runtime.h"
#include "worker/tile/term_lists.h"

namespace quadmul {

// How large a product's result is, with the mirrored part but without the addends.
struct Reach {
  // The blocks that terms reach. With this figure, Multiply keeps its budget.
  double blocks = 0;
  // The most that they can take.
  double bytes = 0;
};

struct Tally {
  // ‖alpha·a·b − what is computed‖ is at most this, apart from the rounding of double precision.
  double bound = 0;
  // An estimate of that rounding.
  double rounding = 0;
  WorkCounts work;
  Reach reach;
  // If they were asked for, the most bytes for each computed tile of this rank's home.
  QuadrantMap bytes;
};

// Collects the parts of a tally. The Add methods are thread-safe.
class TallySheet {
 public:
  // With `symmetric`, the parts are for one half of the product, which is then mirrored.
  TallySheet(Runtime& runtime, uint32_t segments, bool symmetric, bool by_tile)
      : runtime_(runtime),
        symmetric_(symmetric),
        by_tile_(by_tile),
        layers_(segments + 1),
        charge_(runtime.arena()) {}

  // `unit` is that of the tile's error, and `magnitude` the sum of the products of the tiles'
  // norms, with alpha.
  void AddLeaf(Quadrant leaf, uint32_t segment, const TileTally& tile, long double unit,
               long double magnitude);
  // What pruning costs one tile row.
  void AddPruned(long double error);

  // Collective. The same to the bit on any number of ranks.
  Tally Close(const Placement& placement);

 private:
  // Parts of the result that do not overlap: the leaves of one segment, or last the pruned rows.
  struct Layer {
    OrderFreeNorm errors;
    OrderFreeNorm roundings;
    WorkCounts work;
    uint64_t blocks = 0;
    uint64_t bytes = 0;

    Layer& operator+=(const Layer& other);
  };
  struct TileBytes {
    uint64_t key;
    double bytes;
  };

  Runtime& runtime_;
  const bool symmetric_;
  const bool by_tile_;
  std::mutex mutex_;
  std::vector<Layer> layers_;
  std::vector<TileBytes> tiles_;
  GrowingCharge charge_;
};

}  // namespace quadmul
