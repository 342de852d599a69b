#include "worker/quadtree/matrix/builder.h"

#include <cmath>
#include <cstring>

#include "worker/runtime/collectives.h"

namespace quadmul {

MatrixBuilder::Totals& MatrixBuilder::Totals::operator+=(const Totals& other) {
  norm += other.norm;
  dropped += other.dropped;
  blocks += other.blocks;
  entries += other.entries;
  bytes += other.bytes;
  return *this;
}

template <typename Write>
std::optional<TileView> MatrixBuilder::Store(uint32_t row, uint32_t column, const Write& write) {
  std::shared_ptr<Chunk> shape;
  std::shared_ptr<Chunk> data;
  const TileSummary summary = write([&](int blocks, int tails) {
    shape = context_.runtime().chunks().Create(ShapeBytes(blocks));
    data = context_.runtime().chunks().Create(DataBytes(blocks, tails));
    return TileMemory{shape->bytes.get(), data->bytes.get()};
  });
  const std::lock_guard lock(mutex_);
  totals_.norm.Add(summary.norm);
  totals_.dropped.Add(summary.loss);
  if (!shape) return std::nullopt;
  const TileView view = ViewTile(shape->bytes.get(), data->bytes.get());
  TileRef& tile = tiles_.emplace_back(TileRef{row, column, 0, summary.entries, summary.norm});
  tile.blocks = view.shape.count();
  tile.tails = view.tail_starts()[tile.blocks];
  tile.row_mask = view.shape.rows->row_mask;
  tile.column_mask = view.shape.rows->column_mask;
  tile.shape_id = shape->ref.id;
  tile.data_id = data->ref.id;
  totals_.blocks += tile.blocks;
  totals_.entries += tile.entries;
  totals_.bytes += tile.data().size;
  chunks_.push_back(std::move(shape));
  chunks_.push_back(std::move(data));
  return view;
}

void MatrixBuilder::Add(uint32_t row, uint32_t column, Accumulator& sum, double share) {
  if (finishing_.symmetric && row == column) sum.MirrorUpper(finishing_.skew);
  const double copies = finishing_.symmetric && row != column ? std::sqrt(2.0) : 1;
  const auto tile = Store(row, column, [&](const TileAllocator& allocate) {
    if (finishing_.norm_only) return TileSummary{.norm = copies * sum.Norm()};
    const LossBudget budget{finishing_.drop_budget * std::sqrt(share), finishing_.round};
    TileSummary summary = WriteTile(sum, budget, allocate);
    summary.loss *= copies;
    return summary;
  });
  if (tile && copies > 1) AddTransposeOf({row, column}, *tile, finishing_.skew);
}

void MatrixBuilder::AddTransposeOf(const TileRef& place, TileView tile, bool negated) {
  Store(place.column, place.row, [&](const TileAllocator& allocate) {
    TileMemory memory{};
    const TileSummary summary = WriteTransposed(
        tile, [&](int blocks, int tails) { return memory = allocate(blocks, tails); });
    if (negated) WriteNegated(ViewTile(memory.shape, memory.data), memory.data);
    return summary;
  });
}

void MatrixBuilder::AddNegativeOf(const TileRef& place, TileView tile) {
  Store(place.row, place.column, [&](const TileAllocator& allocate) {
    const TileMemory memory = allocate(tile.shape.count(), static_cast<int>(place.tails));
    std::memcpy(memory.shape, tile.shape.rows, place.shape().size);
    WriteNegated(tile, memory.data);
    return TileSummary{place.norm, place.entries};
  });
}

Outcome MatrixBuilder::Finish() {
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
  Outcome outcome{
      Matrix(frame_, sizes, MakeTree(runtime.arena(), std::move(tiles)), std::move(chunks_)), norm,
      totals_.dropped.value()};
  if (finishing_.symmetric && !finishing_.skew) outcome.matrix.symmetric() = true;
  return outcome;
}

}  // namespace quadmul
