#include "worker/quadtree/rows/import.h"

#include <algorithm>
#include <map>
#include <vector>

#include "worker/quadtree/matrix/balance.h"
#include "worker/quadtree/matrix/builder.h"
#include "worker/runtime/growing_charge.h"
#include "worker/runtime/pacer.h"
#include "worker/tile/workspace.h"

namespace quadmul {
namespace {

// The rows that are built, or sent, at once take about this much.
size_t BatchBytes(Runtime& runtime) {
  return std::min(size_t{12} << 20, runtime.arena().limit() / 32);
}

// The rows of one tile row. Their indices are places; their columns are still the caller's.
struct StagedRows {
  explicit StagedRows(Arena& arena) : charge(arena) { charge.Add(2 * sizeof(StagedRows)); }

  void Add(const RowView& row) {
    charge.Add(Rows::BytesFor(1, row.values.size()));
    rows.Add(row);
  }

  GrowingCharge charge;
  Rows rows;
};
using TileRows = std::map<uint32_t, StagedRows>;

StagedRows& StageFor(Runtime& runtime, TileRows& staged, const RowView& row) {
  return staged.try_emplace(row.index / kTileEdge, runtime.arena()).first->second;
}

void BuildTileRow(Runtime& runtime, uint32_t tile_row, StagedRows staged, const Order& column_order,
                  Workspace& workspace, MatrixBuilder& builder) {
  TileEntries& tile = workspace.entries;
  Rows& rows = staged.rows;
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
    // A row can be long enough to be worth the look.
    if (rows.lengths[row] > kTileEdge && runtime.stopping()) return;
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
      staged.charge.Add(sizeof(Run));
      runs.push_back(run);
      begin = run.end;
    }
  }
  std::ranges::stable_sort(runs, {}, &Run::tile_column);
  for (auto run = runs.begin(); run != runs.end() && !runtime.stopping();) {
    const uint32_t tile_column = run->tile_column;
    tile.Clear();
    for (; run != runs.end() && run->tile_column == tile_column; ++run) {
      for (size_t i = run->begin; i < run->end; ++i) {
        // Adding zero turns −0 into 0.
        tile.At(run->row, rows.columns[i] % kTileEdge) = rows.values[i] + 0.0;
      }
    }
    builder.Add(tile_row, tile_column, workspace,
                [&](TileWriter& writer) { tile.WriteTo(writer); });
  }
}

// Builds the tiles of `staged`, and empties it.
void BuildTileRows(Context& context, const Frame& frame, TileRows& staged, MatrixBuilder& builder) {
  std::vector<TileRows::value_type*> work;
  for (auto& tile_row : staged) work.push_back(&tile_row);
  const Order column_order = frame.order.Along(frame.columns);
  context.runtime().ParallelFor(work.size(), [&](size_t index, int thread) {
    BuildTileRow(context.runtime(), work[index]->first, std::move(work[index]->second),
                 column_order, context.workspace(thread), builder);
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
  Pacer pacer(runtime);
  while (runtime.Any(!leaving.empty())) {
    std::vector<Bytes> parts(runtime.size());
    std::erase_if(leaving, [&](const TileRows::value_type& tile_row) {
      Bytes& part = parts[placement.HomeOf(tile_row.first)];
      if (part.size() > BatchBytes(runtime) / runtime.size()) return false;
      tile_row.second.rows.Write(part);
      return true;
    });
    for (const Bytes& part : runtime.AllToAll(std::move(parts))) {
      for (ByteReader reader(part); !reader.done();) {
        Rows::Read(reader).ForEach([&](const RowView& row) {
          pacer.Step(row.values.size() + 1);
          StageFor(runtime, staged, row).Add(row);
        });
      }
    }
  }
}

}  // namespace

Matrix ImportHomeRows(Context& context, const Frame& frame, const RowSource& source) {
  if (frame.order.Along(frame.rows).permutes()) {
    return ImportRows(context, frame.rows, frame.columns, frame.order, source);
  }
  MatrixBuilder builder(context, frame, ScaleFor(1));
  TileRows staged;
  size_t bytes = 0;
  StagedRows* open = nullptr;
  source([&](const RowView& row) {
    if (open == nullptr || open->rows.indices.back() / kTileEdge != row.index / kTileEdge) {
      // A tile row is about as full as the last one. Growing by steps would copy it twice.
      const size_t expected = open == nullptr ? 0 : open->rows.values.size() / 4 * 5;
      if (bytes >= BatchBytes(context.runtime())) {
        BuildTileRows(context, frame, staged, builder);
        bytes = 0;
      }
      open = &StageFor(context.runtime(), staged, row);
      open->rows.columns.reserve(expected);
      open->rows.values.reserve(expected);
    }
    open->Add(row);
    bytes += Rows::BytesFor(1, row.values.size());
  });
  BuildTileRows(context, frame, staged, builder);
  return builder.Finish().matrix;
}

Matrix ImportRows(Context& context, uint64_t rows, uint64_t columns, const Order& order,
                  const RowSource& source) {
  const Order row_order = order.Along(rows);
  Runtime& runtime = context.runtime();
  Pacer pacer(runtime);
  TileRows staged;
  source([&](RowView row) {
    pacer.Step(row.values.size() + 1);
    row.index = row_order.PlaceOf(row.index);
    StageFor(runtime, staged, row).Add(row);
  });
  std::vector<Placement::Load> loads;
  for (const auto& [tile_row, part] : staged)
    loads.push_back({tile_row, 1.0 * part.rows.values.size()});
  const Frame frame{rows, columns, order.On(rows, columns),
                    Balance(runtime, TilesFor(rows), std::move(loads))};
  SendHome(runtime, frame.placement, staged);
  MatrixBuilder builder(context, frame, ScaleFor(1));
  BuildTileRows(context, frame, staged, builder);
  return builder.Finish().matrix;
}

}  // namespace quadmul
