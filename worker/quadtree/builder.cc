#include "worker/quadtree/builder.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace quadmul {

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
  records_.push_back({{row, column, 0, summary.entries, summary.norm}, summary.loss});
  if (!shape) return std::nullopt;
  const TileView view = ViewTile(shape->bytes.get(), data->bytes.get());
  TileRef& tile = records_.back().tile;
  tile.blocks = view.shape.count();
  tile.tails = view.tail_starts()[tile.blocks];
  tile.row_mask = view.shape.rows->row_mask;
  tile.column_mask = view.shape.rows->column_mask;
  tile.shape_id = shape->ref.id;
  tile.data_id = data->ref.id;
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
  std::vector<Record> records = context_.runtime().Concatenate(std::move(records_));
  context_.runtime().ClearCache();
  std::ranges::sort(records, {},
                    [](const Record& r) { return std::pair(r.tile.row, r.tile.column); });
  std::vector<TileRef> tiles;
  std::vector<double> norms;
  std::vector<double> dropped;
  for (const Record& record : records) {
    if (record.tile.blocks > 0) tiles.push_back(record.tile);
    norms.push_back(record.tile.norm);
    dropped.push_back(record.dropped);
  }
  Outcome outcome{Matrix(frame_, std::move(tiles), std::move(chunks_)), NormOf(norms),
                  NormOf(dropped)};
  RequireFiniteNorm(outcome.norm);
  if (finishing_.symmetric && !finishing_.skew) outcome.matrix.symmetric() = true;
  return outcome;
}

}  // namespace quadmul
