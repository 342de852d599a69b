#include "worker/quadtree/matrix/builder.h"

#include "worker/quadtree/matrix/own_tiles.h"
#include "worker/runtime/collectives.h"
#include "worker/tile/tile_sum.h"
#include "worker/tile/workspace.h"

namespace quadmul {

MatrixBuilder::Totals& MatrixBuilder::Totals::operator+=(const Totals& other) {
  norm += other.norm;
  dropped += other.dropped;
  blocks += other.blocks;
  entries += other.entries;
  bytes += other.bytes;
  return *this;
}

void MatrixBuilder::Store(uint32_t row, uint32_t column, const TileDraft& draft) {
  std::shared_ptr<Chunk> shape;
  std::shared_ptr<Chunk> data;
  const TileSummary summary = draft.Seal([&](size_t shape_bytes, size_t data_bytes) {
    shape = context_.runtime().chunks().Create(shape_bytes);
    data = context_.runtime().chunks().Create(data_bytes);
    return TileMemory{shape->bytes.get(), data->bytes.get()};
  });
  if (!shape) return;
  const std::lock_guard lock(mutex_);
  tiles_.push_back({summary, row, column, shape->ref.id, data->ref.id,
                    ViewTile(shape->bytes.get(), data->bytes.get())});
  totals_.norm.Add(summary.norm);
  totals_.blocks += summary.blocks;
  totals_.entries += summary.entries;
  totals_.bytes += tiles_.back().bytes();
  chunks_.push_back(std::move(shape));
  chunks_.push_back(std::move(data));
}

void MatrixBuilder::Add(uint32_t row, uint32_t column, Workspace& workspace,
                        const std::function<void(TileWriter&)>& write) {
  const Mirror mirror = !finishing_.symmetric ? Mirror::kNone
                        : row == column       ? Mirror::kWithin
                                              : Mirror::kApart;
  TileWriter& writer = workspace.writer;
  writer.Start(
      {scale_, mirror, finishing_.skew, allowance_, finishing_.round, finishing_.norm_only});
  write(writer);
  Store(row, column, writer.tile());
  if (mirror == Mirror::kApart) Store(column, row, writer.mirrored_tile());
  const std::lock_guard lock(mutex_);
  totals_.norm.Add(writer.norm());
  totals_.dropped.Add(writer.loss());
}

void MatrixBuilder::AddCopy(uint32_t row, uint32_t column, Workspace& workspace, double factor,
                            TileView tile, bool transposed) {
  TileWriter& writer = workspace.writer;
  writer.Start({scale_, transposed ? Mirror::kAlone : Mirror::kNone});
  const Addend only{factor, tile};
  TileSum(context_.kernel(), writer, {}, {{&only, 1}}).Finish();
  Store(row, column, transposed ? writer.mirrored_tile() : writer.tile());
}

void MatrixBuilder::AddLoss(double norm) {
  const std::lock_guard lock(mutex_);
  totals_.dropped.Add(norm);
}

Outcome MatrixBuilder::FinishInScale() {
  Runtime& runtime = context_.runtime();
  runtime.ClearCache();
  std::vector<TileRef> tiles = Route(
      runtime, std::move(tiles_),
      [&](const TileRef& tile) { return frame_.placement.HomeOf(tile.row); },
      [&] { totals_ = TotalOf(runtime, totals_); });
  const double norm = totals_.norm.value();
  RequireFiniteNorm(norm);
  const Matrix::Sizes sizes{finishing_.norm_only ? 0 : norm, totals_.blocks, totals_.entries,
                            totals_.bytes};
  return {Matrix(frame_, sizes,
                 {scale_, MakeTree(runtime.arena(), std::move(tiles)), std::move(chunks_)}),
          norm, totals_.dropped.value()};
}

Outcome MatrixBuilder::Finish() {
  Outcome outcome = FinishInScale();
  if (const int scale = ScaleFor(outcome.norm); scale != scale_ && outcome.matrix.blocks() > 0) {
    outcome.matrix = CopyInPlace(context_, outcome.matrix, 1, scale);
    outcome.norm = outcome.matrix.norm();
  }
  if (finishing_.symmetric && !finishing_.skew) outcome.matrix.symmetric() = true;
  return outcome;
}

Matrix CopyInPlace(Context& context, const Matrix& a, double factor, int scale, bool flip) {
  const OwnTiles own(context.runtime(), a);
  context.Reserve(own.bytes());
  MatrixBuilder builder(context, a.frame(), scale);
  own.ForEach([&](const TileRef& ref, int thread) {
    builder.AddCopy(ref.row, ref.column, context.workspace(thread), factor, ref.view, flip);
  });
  return builder.FinishInScale().matrix;
}

}  // namespace quadmul
