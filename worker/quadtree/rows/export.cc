#include "worker/quadtree/rows/export.h"

#include <algorithm>
#include <vector>

#include "worker/quadtree/rows/import.h"
#include "worker/quadtree/rows/row_reader.h"
#include "worker/runtime/growing_charge.h"

namespace quadmul {
namespace {

constexpr uint64_t kRunEntries = 80'000;

struct RowRun {
  uint64_t first;
  uint64_t end;
};

// The rows of a run can be far longer than those that its length was chosen for.
struct ChargedRows {
  GrowingCharge charge;
  Rows rows;
};

// Reads those rows of each run whose home is this rank.
std::vector<ChargedRows> ReadRuns(Context& context, const Matrix& matrix, RowReader& reader,
                                  std::span<const RowRun> runs) {
  Runtime& runtime = context.runtime();
  const Placement& placement = matrix.frame().placement;
  std::vector<ChargedRows> parts;
  while (parts.size() < runs.size()) parts.push_back({GrowingCharge(runtime.arena())});
  runtime.ParallelFor(runs.size(), [&](size_t run, int thread) {
    auto& [charge, rows] = parts[run];
    rows.columns.reserve(2 * kRunEntries / runtime.size());
    rows.values.reserve(rows.columns.capacity());
    for (uint64_t index = runs[run].first; index < runs[run].end; ++index) {
      const uint32_t place = reader.row_order().PlaceOf(index);
      if (placement.HomeOf(place / kTileEdge) != runtime.rank()) continue;
      reader.Read(place, thread, rows);
      charge.Cover(rows.bytes());
      if (rows.values.size() > 2 * kRunEntries && runtime.stopping()) return;
    }
  });
  return parts;
}

uint64_t RowsPerRun(uint64_t rows, uint64_t entries) {
  return std::max<uint64_t>(kRunEntries / (entries / std::max<uint64_t>(rows, 1) + 1), 1);
}

// Without a permutation of the rows, each rank exports its own home.
void ExportHome(Context& context, const Matrix& matrix, RowReader& reader,
                const RunVisitor& visit) {
  const int rank = context.runtime().rank();
  const auto row_at = [&](uint32_t tile) {
    return std::min(uint64_t{tile} * kTileEdge, matrix.rows());
  };
  uint64_t next = row_at(matrix.frame().placement.begin(rank));
  std::vector<RowRun> runs;
  for (const auto& [tile_row, tiles] : reader.tile_rows()) {
    context.runtime().Checkpoint();
    if (next < row_at(tile_row)) visit(next, row_at(tile_row), {});
    next = row_at(tile_row + 1);
    const uint64_t step = RowsPerRun(next - row_at(tile_row), tiles.entries);
    for (uint64_t first = row_at(tile_row); first < next; first += step) {
      runs.push_back({first, std::min(first + step, next)});
    }
  }
  const uint64_t end = row_at(matrix.frame().placement.end(rank));
  if (next < end) visit(next, end, {});
  const size_t batch = 2 * context.runtime().threads();
  for (size_t first = 0; first < runs.size(); first += batch) {
    const auto some = std::span(runs).subspan(first, std::min(batch, runs.size() - first));
    const std::vector<ChargedRows> parts = ReadRuns(context, matrix, reader, some);
    for (size_t run = 0; run < some.size(); ++run)
      visit(some[run].first, some[run].end, parts[run].rows);
  }
}

// The rows that several ranks sent, in order.
Rows MergeRows(const std::vector<Rows>& parts) {
  std::vector<RowView> views;
  for (const Rows& part : parts) part.ForEach([&](const RowView& row) { views.push_back(row); });
  std::ranges::sort(views, {}, &RowView::index);
  Rows merged;
  for (const RowView& row : views) merged.Add(row);
  return merged;
}

// With one, the ranks take turns to collect runs of the caller's rows from all the others.
void ExportPermuted(Context& context, const Matrix& matrix, RowReader& reader,
                    const RunVisitor& visit) {
  Runtime& runtime = context.runtime();
  constexpr int kRunsPerRank = 4;
  const uint64_t step = RowsPerRun(matrix.rows(), matrix.entries() * (matrix.is_complex() ? 2 : 1));
  for (uint64_t next = 0; next < matrix.rows();) {
    std::vector<RowRun> runs;
    for (; std::ssize(runs) < kRunsPerRank * runtime.size() && next < matrix.rows(); next += step) {
      runs.push_back({next, std::min(next + step, matrix.rows())});
    }
    const std::vector<ChargedRows> own = ReadRuns(context, matrix, reader, runs);
    if (runtime.size() == 1) {
      for (size_t run = 0; run < runs.size(); ++run)
        visit(runs[run].first, runs[run].end, own[run].rows);
      continue;
    }
    std::vector<Bytes> messages(runtime.size());
    for (size_t run = 0; run < runs.size(); ++run)
      own[run].rows.Write(messages[run % runtime.size()]);
    messages = runtime.AllToAll(std::move(messages));
    std::vector<ByteReader> readers(messages.begin(), messages.end());
    for (size_t run = runtime.rank(); run < runs.size(); run += runtime.size()) {
      std::vector<Rows> parts;
      parts.reserve(readers.size());
      for (ByteReader& from : readers) parts.push_back(Rows::Read(from));
      visit(runs[run].first, runs[run].end, MergeRows(parts));
    }
  }
}

}  // namespace

void ExportRows(Context& context, const Matrix& matrix, const RunVisitor& visit) {
  RowReader reader(context, matrix);
  (reader.row_order().permutes() ? ExportPermuted : ExportHome)(context, matrix, reader, visit);
}

Matrix Reorder(Context& context, const Matrix& matrix, const Order& order) {
  Matrix result = matrix.ByParts([&](const Matrix& part) {
    RowReader reader(context, part);
    return ImportRows(context, matrix.rows(), matrix.columns(), order, [&](const auto& visit) {
      Rows row;
      for (const auto& [tile_row, tiles] : reader.tile_rows()) {
        const uint64_t first = uint64_t{tile_row} * kTileEdge;
        for (uint64_t place = first; place < std::min(first + kTileEdge, matrix.rows()); ++place) {
          row.Clear();
          reader.Read(place, 0, row);
          row.ForEach(visit);
        }
      }
    });
  });
  result.symmetric() = matrix.symmetric();
  return result;
}

}  // namespace quadmul
