#include "worker/quadtree/import.h"

#include <algorithm>
#include <map>
#include <vector>

#include "worker/quadtree/builder.h"

namespace quadmul {
namespace {

// The entries that are built, or sent, at once.
constexpr size_t kBatchEntries = size_t{1} << 20;

// Rows by their tile row. Their indices are places; their columns are still the caller's.
using TileRows = std::map<uint32_t, Rows>;

void BuildTileRow(uint32_t tile_row, Rows& rows, const Order& column_order, Accumulator& tile,
                  MatrixBuilder& builder) {
  // Columns stay sorted unless they are permuted.
  struct Run {
    uint32_t tile_column;
    uint32_t row;
    size_t begin;
    size_t end;
  };
  std::vector<Run> runs;
  std::vector<std::pair<uint32_t, double>> entries;
  std::vector<uint32_t> ends;
  size_t begin = 0;
  for (size_t row = 0; row < rows.indices.size(); ++row) {
    const size_t end = begin + rows.lengths[row];
    if (column_order.permutes()) {
      // A counting sort by tile is enough, since entries land in a tile in any order.
      entries.clear();
      uint32_t lowest = UINT32_MAX;
      uint32_t highest = 0;
      for (size_t i = begin; i < end; ++i) {
        entries.emplace_back(column_order.PlaceOf(rows.columns[i]), rows.values[i]);
        lowest = std::min(lowest, entries.back().first / kTileEdge);
        highest = std::max(highest, entries.back().first / kTileEdge);
      }
      ends.assign(entries.empty() ? 0 : highest - lowest + 2, 0);
      for (const auto& [place, value] : entries) ++ends[place / kTileEdge - lowest + 1];
      for (size_t i = 1; i < ends.size(); ++i) ends[i] += ends[i - 1];
      for (const auto& [place, value] : entries) {
        const size_t to = begin + ends[place / kTileEdge - lowest]++;
        rows.columns[to] = place;
        rows.values[to] = value;
      }
    }
    while (begin < end) {
      Run run{rows.columns[begin] / kTileEdge, rows.indices[row] % kTileEdge, begin, begin};
      while (run.end < end && rows.columns[run.end] / kTileEdge == run.tile_column) ++run.end;
      runs.push_back(run);
      begin = run.end;
    }
  }
  std::ranges::stable_sort(runs, {}, &Run::tile_column);
  for (auto run = runs.begin(); run != runs.end();) {
    const uint32_t tile_column = run->tile_column;
    tile.Clear();
    for (; run != runs.end() && run->tile_column == tile_column; ++run) {
      uint64_t blocks = 0;
      for (size_t i = run->begin; i < run->end; ++i) {
        blocks |= uint64_t{1} << rows.columns[i] % kTileEdge / kBlockEdge;
      }
      tile.Reach(run->row / kBlockEdge, blocks);
      for (size_t i = run->begin; i < run->end; ++i) {
        // Adding zero turns −0 into 0.
        tile.ReachedEntry(run->row, rows.columns[i] % kTileEdge) = rows.values[i] + 0.0;
      }
    }
    builder.Add(tile_row, tile_column, tile);
  }
}

// Builds the tiles of `staged`, and empties it.
void BuildTileRows(Context& context, const Frame& frame, TileRows& staged, MatrixBuilder& builder) {
  std::vector<TileRows::value_type*> work;
  for (auto& tile_row : staged) work.push_back(&tile_row);
  const Order column_order = frame.order.Along(frame.columns);
  context.runtime().ParallelFor(work.size(), [&](size_t index, int thread) {
    Rows rows = std::move(work[index]->second);
    BuildTileRow(work[index]->first, rows, column_order, context.workspace(thread).accumulator,
                 builder);
  });
  staged.clear();
}

// Moves each tile row of `staged` to its home, a batch at a time.
void SendHome(Runtime& runtime, const Placement& placement, TileRows& staged) {
  TileRows leaving;
  for (auto next = staged.begin(); next != staged.end();) {
    const auto tile_row = next++;
    if (placement.HomeOf(tile_row->first) != runtime.rank())
      leaving.insert(staged.extract(tile_row));
  }
  while (runtime.Any(!leaving.empty())) {
    std::vector<Bytes> parts(runtime.size());
    std::erase_if(leaving, [&](const TileRows::value_type& tile_row) {
      Bytes& part = parts[placement.HomeOf(tile_row.first)];
      if (part.size() > 2 * kBatchEntries * sizeof(double) / runtime.size()) return false;
      tile_row.second.Write(part);
      return true;
    });
    for (const Bytes& part : runtime.AllToAll(std::move(parts))) {
      for (ByteReader reader(part); !reader.done();) {
        Rows::Read(reader).ForEach(
            [&](const RowView& row) { staged[row.index / kTileEdge].Add(row); });
      }
    }
  }
}

}  // namespace

Matrix ImportHomeRows(Context& context, const Frame& frame, const RowSource& source) {
  if (frame.order.Along(frame.rows).permutes()) {
    return ImportRows(context, frame.rows, frame.columns, frame.order, source);
  }
  MatrixBuilder builder(context, frame);
  TileRows staged;
  size_t entries = 0;
  Rows* open = nullptr;
  source([&](const RowView& row) {
    const uint32_t tile_row = row.index / kTileEdge;
    if (open == nullptr || open->indices.back() / kTileEdge != tile_row) {
      // A tile row is about as full as the last one. Growing by steps would copy it twice.
      const size_t expected = open == nullptr ? 0 : open->values.size() / 4 * 5;
      if (entries >= kBatchEntries) {
        BuildTileRows(context, frame, staged, builder);
        entries = 0;
      }
      open = &staged[tile_row];
      open->columns.reserve(expected);
      open->values.reserve(expected);
    }
    open->Add(row);
    entries += row.columns.size() + 1;
  });
  BuildTileRows(context, frame, staged, builder);
  return builder.Finish().matrix;
}

Matrix ImportRows(Context& context, uint64_t rows, uint64_t columns, const Order& order,
                  const RowSource& source) {
  const Order row_order = order.Along(rows);
  TileRows staged;
  source([&](RowView row) {
    row.index = row_order.PlaceOf(row.index);
    staged[row.index / kTileEdge].Add(row);
  });
  std::vector<Placement::Load> loads;
  for (const auto& [tile_row, part] : staged) loads.push_back({tile_row, 1.0 * part.values.size()});
  Runtime& runtime = context.runtime();
  const Frame frame{rows, columns, order.On(rows, columns),
                    Placement(runtime.size(), TilesFor(rows), runtime.Concatenate(loads))};
  SendHome(runtime, frame.placement, staged);
  MatrixBuilder builder(context, frame);
  BuildTileRows(context, frame, staged, builder);
  return builder.Finish().matrix;
}

}  // namespace quadmul
