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
#include "worker/tile/tile_product.h"

namespace quadmul {

// For a·b, without alpha.
struct Tally {
  // ‖a·b − what is computed‖ is at most this, apart from the rounding of double precision.
  double bound = 0;
  // An estimate of that rounding.
  double rounding = 0;
  WorkCounts work;
  // The blocks that products reach, mirrored ones too. With it, Multiply keeps its budget.
  double reached_blocks = 0;
  // The same for each computed tile of this rank's home.
  QuadrantMap blocks;
};

// Collects the parts of a tally. The Add methods are thread-safe.
class TallySheet {
 public:
  // With `symmetric`, the parts are for one half of the product, which is then mirrored.
  TallySheet(Runtime& runtime, uint32_t segments, bool symmetric)
      : runtime_(runtime), symmetric_(symmetric), layers_(segments + 1), charge_(runtime.arena()) {}

  // `magnitude` is machine epsilon times the sum of the products of the tiles' norms.
  void AddLeaf(Quadrant leaf, uint32_t segment, const TileTally& tile, double magnitude);
  // What pruning costs one tile row.
  void AddPruned(double error);

  // Collective. The same to the bit on any number of ranks.
  Tally Close(const Placement& placement);

 private:
  // Parts of the result that do not overlap: the leaves of one segment, or last the pruned rows.
  struct Layer {
    OrderFreeNorm errors;
    OrderFreeNorm roundings;
    WorkCounts work;
    uint64_t reached_blocks = 0;

    Layer& operator+=(const Layer& other);
  };
  struct Reach {
    uint64_t key;
    int64_t blocks;
  };

  Runtime& runtime_;
  const bool symmetric_;
  std::mutex mutex_;
  std::vector<Layer> layers_;
  std::vector<Reach> reaches_;
  GrowingCharge charge_;
};

}  // namespace quadmul
