#include "worker/quadtree/elementwise/generate.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "worker/quadtree/matrix/builder.h"
#include "worker/tile/workspace.h"

namespace quadmul {
namespace {

// A symmetric matrix with value(i, j) where |i − j| < width.
template <typename Value>
Matrix BandMatrix(Context& context, const Frame& frame, int64_t width, const Value& value) {
  const auto size = static_cast<int64_t>(frame.rows);
  const int64_t first = frame.placement.begin(context.runtime().rank());
  const int64_t tile_rows = frame.placement.end(context.runtime().rank()) - first;
  const int64_t reach = TilesFor(std::max<int64_t>(width - 1, 0));
  MatrixBuilder builder(context, frame, ScaleFor(1));
  const auto fill = [&](int64_t row, int64_t column, Workspace& workspace) {
    TileEntries& tile = workspace.entries;
    const int64_t top = row * kTileEdge;
    const int64_t left = column * kTileEdge;
    tile.Clear();
    for (int64_t i = top; i < std::min(top + kTileEdge, size); ++i) {
      const int64_t end = std::min({left + kTileEdge, size, i + width});
      for (int64_t j = std::max(left, i - width + 1); j < end; ++j) {
        tile.At(i - top, j - left) = value(i, j);
      }
    }
    builder.Add(row, column, workspace, [&](TileWriter& writer) { tile.WriteTo(writer); });
  };
  context.runtime().ParallelFor(tile_rows, [&](size_t index, int thread) {
    const int64_t row = first + static_cast<int64_t>(index);
    const int64_t last = std::min<int64_t>(row + reach, TilesFor(size) - 1);
    for (int64_t column = std::max<int64_t>(row - reach, 0); column <= last; ++column) {
      if (context.runtime().stopping()) return;
      fill(row, column, context.workspace(thread));
    }
  });
  Matrix matrix = builder.Finish().matrix;
  matrix.symmetric() = true;
  return matrix;
}

// The bytes of such a matrix on this rank, roughly.
double OwnBandBytes(Context& context, const Frame& frame, double width) {
  const auto size = static_cast<double>(frame.rows);
  const int rank = context.runtime().rank();
  double bytes = 0;
  for (uint32_t row = frame.placement.begin(rank); row < frame.placement.end(rank); ++row) {
    const double top = 1.0 * row * kTileEdge;
    const double rows = std::min<double>(kTileEdge, size - top);
    const double middle = top + rows / 2;
    const double columns = std::min(middle + width, size) - std::max(middle - width, 0.0);
    bytes += BandBytes(rows, rows * columns);
  }
  return bytes;
}

}  // namespace

Matrix GenerateDecay(Context& context, uint64_t size, double rate, double cutoff) {
  const Frame frame{size, size, {}, Placement(context.runtime().size(), TilesFor(size))};
  const double least = std::max(cutoff, std::numeric_limits<double>::denorm_min());
  const double most = rate > 0 ? std::max(-std::log(least) / rate, 0.0) + 2 : INFINITY;
  const double width = std::min(most, static_cast<double>(size));
  // With no decay, all entries are 1, and need no doubles.
  const auto own_entries = static_cast<double>(size) * width / context.runtime().size();
  context.Reserve(rate > 0 ? OwnBandBytes(context, frame, width) : LeastBytesFor(own_entries));
  std::vector<double> values;
  for (int64_t distance = 0; distance < static_cast<int64_t>(width); ++distance) {
    const double value = std::exp(-rate * static_cast<double>(distance));
    if (value >= least) values.push_back(value);
  }
  return BandMatrix(context, frame, std::ssize(values),
                    [&](int64_t i, int64_t j) { return values[std::abs(i - j)]; });
}

Matrix DiagonalMatrix(Context& context, const Frame& frame,
                      const std::function<double(uint32_t)>& value) {
  context.Reserve(OwnBandBytes(context, frame, 0));
  return BandMatrix(context, frame, 1, [&](int64_t i, int64_t) { return value(i); });
}

}  // namespace quadmul
