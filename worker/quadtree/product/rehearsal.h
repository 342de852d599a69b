// A product without its arithmetic.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/quadtree/product/product_walk.h"
#include "worker/quadtree/product/row_sample.h"
#include "worker/quadtree/product/tally.h"
#include "worker/tile/leaf.h"

namespace quadmul {

// The tally that Multiply would give, from shapes alone, with the bytes of each tile.
Tally Rehearse(Context& context, const HomeSum& sum, const ProductRule& rule, bool symmetric);
// The part of it that is in some rows, without those bytes.
Tally Rehearse(Context& context, const HomeSum& sum, const ProductRule& rule, bool symmetric,
               const RowSample& rows);

// A result of few tiles gives few tasks, so its inner dimension is cut into segments, whose
// products are added afterwards. Their number depends on the shape alone.
uint32_t SegmentsOf(const ProductSum& sum);

// A walk that runs the leaves and keeps their tally. By itself it reads no strip.
class Rehearsal : protected ProductWalk {
 public:
  Rehearsal(Context& context, const HomeSum& sum, const ProductRule& rule, bool symmetric,
            const RowSample& rows, bool by_tile);

  // Collective.
  Tally Run(bool stealing = false);

 protected:
  void Visit(QuadrantWork& work, TaskContext& task) override;
  bool WantsRows(uint32_t first, uint32_t end) const override { return rows_.Touches(first, end); }

  // The inputs of a ShapesTask.
  static std::vector<TilePair> ShapesIn(const QuadrantWork& work, const TaskContext& task,
                                        TileInputs& inputs);
  TilePart PartOf(const QuadrantWork& work, TileView pattern) const;
  // `sum` may be null.
  void RunLeaf(const QuadrantWork& work, int thread, std::span<const TilePair> tiles,
               const TilePart& part, TileSum* sum);
  const ProductRule& rule() const { return rule_; }

 private:
  std::vector<QuadrantWork> SegmentRoots() const;

  const ProductRule rule_;
  const bool symmetric_;
  const RowSample rows_;
  TallySheet sheet_;
};

}  // namespace quadmul
