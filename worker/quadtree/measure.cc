#include "worker/quadtree/measure.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <limits>
#include <map>
#include <mutex>

#include "worker/quadtree/tile_tasks.h"

namespace quadmul {
namespace {

// Sums value(place) over the places, in an order that depends on them alone.
double SumOverTiles(Context& context, const std::vector<TileSource>& sources,
                    const std::function<double(TilePlace&)>& value) {
  struct Part {
    uint64_t key;
    double value;
  };
  std::mutex mutex;
  std::vector<Part> parts;
  ForEachTile(context, sources.front().matrix.frame(), sources, [&](TilePlace& place) {
    const Part part{Quadrant{0, place.row, place.column}.key(), value(place)};
    const std::lock_guard lock(mutex);
    if (part.value != 0) parts.push_back(part);
  });
  parts = context.runtime().Concatenate(std::move(parts));
  std::ranges::sort(parts, {}, &Part::key);
  long double sum = 0;
  for (const Part& part : parts) sum += part.value;
  return static_cast<double>(sum);
}

// Calls visit(row, value) for the stored entries on a tile's diagonal.
template <typename Visit>
void ForEachOnDiagonal(const TilePlace& place, const Visit& visit) {
  const TileView& tile = place.tiles[0];
  for (int i = 0; i < kGridEdge && place.row == place.column; ++i) {
    if (!tile.shape.Has(i, i)) continue;
    const Block& block = tile.blocks[tile.shape.IndexOf(i, i)];
    for (int r = 0; r < kBlockEdge; ++r)
      visit(i * kBlockEdge + r, block.entries[r * (kBlockEdge + 1)]);
  }
}

// Calls visit(a's block, b's block at the mirrored place or null) for each block of a.
template <typename Visit>
void ForEachMirrored(TileView a, TileView b, const Visit& visit) {
  for (int index = 0; index < a.shape.count(); ++index) {
    const int i = a.shape.cells[index] / kGridEdge;
    const int j = a.shape.cells[index] % kGridEdge;
    visit(a.blocks[index], b.shape.Has(j, i) ? &b.blocks[b.shape.IndexOf(j, i)] : nullptr);
  }
}

bool AreTransposes(const Block& a, const Block& b) {
  Block transposed;
  TransposeBlock(b, transposed);
  int64_t differences = 0;
  for (int i = 0; i < kBlockEntries; ++i) differences += a.entries[i] != transposed.entries[i];
  return differences == 0;
}

bool TreeLooksSymmetric(const Quadtree& tree) {
  return std::ranges::all_of(tree.tiles(), [&](const TileRef& tile) {
    const TileRef* mirror = tree.FindTile(tile.column, tile.row);
    return mirror != nullptr && mirror->blocks == tile.blocks && mirror->entries == tile.entries &&
           std::abs(mirror->norm - tile.norm) <= 1e-10 * tile.norm;
  });
}

}  // namespace

bool IsSymmetric(Context& context, const Matrix& a) {
  if (a.symmetric()) return *a.symmetric();
  if (a.rows() != a.columns() || !TreeLooksSymmetric(a.tree())) return *(a.symmetric() = false);
  std::atomic<bool> differs = false;
  const auto compare = [&](TilePlace& place) {
    ForEachMirrored(place.tiles[0], place.tiles[1], [&](const Block& block, const Block* mirror) {
      if (mirror == nullptr || !AreTransposes(block, *mirror)) differs = true;
    });
  };
  ForEachTile(context, a.frame(), {{a}, {a, /*mirrored=*/true}}, compare, /*half=*/true);
  return *(a.symmetric() = !context.runtime().Any(differs));
}

double Trace(Context& context, const Matrix& a) {
  return SumOverTiles(context, {{a}}, [](TilePlace& place) {
    long double sum = 0;
    ForEachOnDiagonal(place, [&](int, double value) { sum += value; });
    return static_cast<double>(sum);
  });
}

std::vector<double> DiagonalOf(Context& context, const Matrix& a) {
  const Placement& placement = a.frame().placement;
  const uint32_t first = placement.begin(context.runtime().rank());
  std::vector<double> own(size_t{placement.end(context.runtime().rank()) - first} * kTileEdge);
  ForEachTile(context, a.frame(), {{a}}, [&](TilePlace& place) {
    const size_t start = size_t{place.row - first} * kTileEdge;
    ForEachOnDiagonal(place, [&](int row, double value) { own[start + row] = value; });
  });
  std::vector<double> diagonal = context.runtime().Concatenate(std::move(own));
  diagonal.resize(a.rows());
  return diagonal;
}

Interval GershgorinBounds(Context& context, const Matrix& a) {
  using Column = std::array<double, kTileEdge>;
  struct Discs {
    Column centres{};
    std::map<uint32_t, Column> radii;  // By tile column, which fixes the order of their sum.
  };
  std::mutex mutex;
  std::map<uint32_t, Discs> tile_rows;
  ForEachTile(context, a.frame(), {{a}}, [&](TilePlace& place) {
    const TileView& tile = place.tiles[0];
    Column radii{};
    for (int index = 0; index < tile.shape.count(); ++index) {
      const int i = tile.shape.cells[index] / kGridEdge;
      const bool diagonal = place.row == place.column && i == tile.shape.cells[index] % kGridEdge;
      Block columns;
      TransposeBlock(tile.blocks[index], columns);
      for (int r = 0; diagonal && r < kBlockEdge; ++r) columns.entries[r * (kBlockEdge + 1)] = 0;
      for (int column = 0; column < kBlockEntries; column += kBlockEdge) {
        for (int r = 0; r < kBlockEdge; ++r) {
          radii[i * kBlockEdge + r] += std::abs(columns.entries[column + r]);
        }
      }
    }
    const std::lock_guard lock(mutex);
    Discs& discs = tile_rows[place.row];
    discs.radii[place.column] = radii;
    ForEachOnDiagonal(place, [&](int row, double value) { discs.centres[row] = value; });
  });

  struct Part {
    Interval bounds{INFINITY, -INFINITY};
    uint64_t rows = 0;
    void Include(Interval other) {
      bounds = {std::min(bounds.lower, other.lower), std::max(bounds.upper, other.upper)};
    }
  } own, all;
  for (const auto& [tile_row, discs] : tile_rows) {
    const uint64_t rows = std::min<uint64_t>(kTileEdge, a.rows() - uint64_t{tile_row} * kTileEdge);
    own.rows += rows;
    for (uint64_t row = 0; row < rows; ++row) {
      double radius = 0;
      for (const auto& [column, radii] : discs.radii) radius += radii[row];
      own.Include({discs.centres[row] - radius, discs.centres[row] + radius});
    }
  }
  for (const Part& part : context.runtime().Concatenate(std::vector{own})) {
    all.Include(part.bounds);
    all.rows += part.rows;
  }
  if (all.rows < a.rows() || a.rows() == 0) all.Include({0, 0});
  return all.bounds;
}

double TraceProduct(Context& context, const Matrix& a, const Matrix& b) {
  return SumOverTiles(context, {{a}, {b, /*mirrored=*/true}}, [](TilePlace& place) {
    if (place.refs[0] == nullptr || place.refs[1] == nullptr) return 0.0;
    long double sum = 0;
    ForEachMirrored(place.tiles[0], place.tiles[1], [&](const Block& block, const Block* mirror) {
      if (mirror != nullptr) sum += TraceOfProduct(block, *mirror);
    });
    return static_cast<double>(sum);
  });
}

}  // namespace quadmul
