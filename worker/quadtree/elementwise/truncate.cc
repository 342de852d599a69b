#include "worker/quadtree/elementwise/truncate.h"

#include <cmath>
#include <numbers>

#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/elementwise/measure.h"
#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/tile/tile_maps.h"

namespace quadmul {
namespace {

// The budget is shared among the tiles by their blocks.
Outcome DropRealEntries(Context& context, const Matrix& a, double budget, Finishing finishing) {
  context.Reserve(static_cast<double>(a.bytes()) / context.runtime().size());
  MatrixBuilder builder(context, a.frame(), a.scale(), finishing);
  const auto drop = [&](TilePlace& place) {
    const double share = place.refs[0]->blocks / static_cast<double>(a.blocks());
    const double copies = finishing.symmetric && place.row != place.column ? 2 : 1;
    builder.Add(place.row, place.column, place.workspace, [&](TileWriter& writer) {
      builder.AddLoss(std::sqrt(copies) *
                      WriteTruncated(place.tiles[0], budget * std::sqrt(share), writer));
    });
  };
  ForEachTile(context, a.frame(), {{a}}, drop, finishing.symmetric);
  return builder.Finish();
}

}  // namespace

Outcome DropEntries(Context& context, const Matrix& a, double budget) {
  const bool symmetric = IsSymmetric(context, a);
  if (!a.is_complex()) return DropRealEntries(context, a, budget, {.symmetric = symmetric});
  const Outcome imaginary = DropRealEntries(context, a.imaginary(), budget / std::numbers::sqrt2,
                                            {.symmetric = symmetric, .skew = symmetric});
  const Outcome real = DropRealEntries(context, a.real(), BudgetLeft(budget, imaginary.dropped),
                                       {.symmetric = symmetric});
  return JoinParts(real, imaginary, symmetric);
}

}  // namespace quadmul
