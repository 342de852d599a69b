#include "worker/quadtree/rows/vector_product.h"

#include <algorithm>
#include <mutex>

#include "worker/kernel/clones.h"
#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/runtime/pacer.h"

namespace quadmul {
namespace {

// The vector in both orders, the sums, and the messages that carry them.
constexpr size_t kWholeVectors = 4;

QUADMUL_FOR_EACH_ISA
void AddStrips(const WideStrip* strips, const uint16_t* columns, size_t count, const double* x,
               double* sums) {
  WideStrip sum{};
  for (size_t k = 0; k < count; ++k) {
    const double factor = x[columns[k]];
#pragma GCC unroll 16
    for (int i = 0; i < kBlockEdge; ++i) sum.entries[i] += factor * strips[k].entries[i];
  }
  for (int i = 0; i < kBlockEdge; ++i) sums[i] += sum.entries[i];
}

}  // namespace

VectorProduct::VectorProduct(Context& context, const Matrix& a, double divisor)
    : context_(context), frame_(a.frame()), charge_(context.runtime().arena()) {
  charge_.Add((a.is_complex() ? 2 : 1) * kWholeVectors * sizeof(double) * a.rows());
  parts_.push_back(Copy(a.real(), divisor));
  if (a.is_complex()) parts_.push_back(Copy(a.imaginary(), divisor));
}

VectorProduct::Tiles VectorProduct::Copy(const Matrix& part, double divisor) {
  std::mutex mutex;
  Tiles tiles;
  ForEachTile(context_, frame_, {{part}}, [&](TilePlace& place) {
    const TileView view = place.tiles[0];
    const size_t count = view.shape->strip_count;
    std::unique_lock lock(mutex);
    charge_.Add(sizeof(Tile) + count * (sizeof(WideStrip) + sizeof(uint16_t)));
    Tile& tile = tiles[{place.row, place.column}];
    lock.unlock();

    tile.columns.reserve(count);
    tile.strips.reserve(count);
    for (int row = 0; row < kPanels; ++row) {
      ForEachBit(view.ColumnsOf(row), [&](int column) {
        Block block;
        view.Read(row, column, block);
        for (int j = 0; j < kBlockEdge; ++j) {
          WideStrip& strip = block.columns[j];
          if (std::ranges::all_of(strip.entries, [](double entry) { return entry == 0; })) continue;
          for (double& entry : strip.entries) entry /= divisor;
          tile.columns.push_back(column * kBlockEdge + j);
          tile.strips.push_back(strip);
        }
      });
      tile.ends[row] = tile.strips.size();
    }
  });
  return tiles;
}

void VectorProduct::Add(const Tiles& part, const double* x, double* sums) const {
  const uint32_t first_row = frame_.placement.begin(context_.runtime().rank());
  Pacer pacer(context_.runtime());
  for (const auto& [place, tile] : part) {
    pacer.Step(tile.strips.size());
    double* panel = sums + size_t{place.first - first_row} * kTileEdge;
    uint32_t begin = 0;
    for (const uint32_t end : tile.ends) {
      if (end > begin) {
        AddStrips(&tile.strips[begin], &tile.columns[begin], end - begin,
                  x + size_t{place.second} * kTileEdge, panel);
      }
      begin = end;
      panel += kBlockEdge;
    }
  }
}

std::vector<double> VectorProduct::operator()(std::span<const double> x) const {
  Runtime& runtime = context_.runtime();
  const size_t width = parts_.size();
  const size_t own_rows =
      size_t{frame_.placement.end(runtime.rank()) - frame_.placement.begin(runtime.rank())} *
      kTileEdge;
  std::vector<double> placed(frame_.rows);
  const auto place = [&](size_t part, double sign) {
    for (uint32_t row = 0; row < frame_.rows; ++row)
      placed[row] = sign * x[width * frame_.order.IndexAt(row) + part];
    return placed.data();
  };
  std::vector<double> y(x.size());
  for (size_t part = 0; part < width; ++part) {
    std::vector<double> sums(own_rows);
    Add(parts_[0], place(part, 1), sums.data());
    if (width == 2) Add(parts_[1], place(1 - part, part == 0 ? -1 : 1), sums.data());
    sums = runtime.Concatenate(std::move(sums));
    for (uint32_t row = 0; row < frame_.rows; ++row)
      y[width * frame_.order.IndexAt(row) + part] = sums[row];
  }
  return y;
}

}  // namespace quadmul
