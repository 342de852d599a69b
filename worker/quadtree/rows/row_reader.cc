#include "worker/quadtree/rows/row_reader.h"

#include <algorithm>
#include <cstring>
#include <mutex>

#include "worker/quadtree/matrix/tile_tasks.h"

namespace quadmul {
namespace {

void ReadTile(TileView tile, uint32_t row, uint32_t first_column, Rows& rows) {
  size_t size = rows.values.size();
  rows.values.resize(size + tile.MostEntriesIn(row));
  rows.columns.resize(rows.values.size());
  size +=
      tile.ReadEntries(row, first_column, rows.columns.data() + size, rows.values.data() + size);
  rows.values.resize(size);
  rows.columns.resize(size);
}

void Interleave(const Rows& real, const Rows& imaginary, Rows& rows) {
  for (size_t i = 0, j = 0; i < real.columns.size() || j < imaginary.columns.size();) {
    const bool is_real = j == imaginary.columns.size() ||
                         (i < real.columns.size() && real.columns[i] <= imaginary.columns[j]);
    rows.columns.push_back(is_real ? 2 * real.columns[i] : 2 * imaginary.columns[j] + 1);
    rows.values.push_back(is_real ? real.values[i++] : imaginary.values[j++]);
  }
}

size_t ReaderBytes(const Matrix& matrix, bool permuted, int threads) {
  // A node in each of two maps.
  constexpr size_t kBytesPerTile = 256;
  const size_t tiles =
      matrix.real().tree()->tiles().size() + matrix.imaginary().tree()->tiles().size();
  // A value and a bit for each column.
  const size_t scratch = permuted ? sizeof(double) * matrix.columns() + matrix.columns() / 8 : 0;
  return kBytesPerTile * tiles + threads * scratch;
}

}  // namespace

RowReader::RowReader(Context& context, const Matrix& matrix)
    : complex_(matrix.is_complex()),
      columns_(matrix.columns()),
      row_order_(matrix.frame().order.Along(matrix.rows())),
      column_order_(matrix.frame().order.Along(matrix.columns())),
      charge_(context.runtime().arena().ChargeFor(
          ReaderBytes(matrix, column_order_.permutes(), context.runtime().threads()))),
      scratch_(context.runtime().threads()) {
  Collect(context, matrix.frame(), matrix.real(), 0);
  if (complex_) Collect(context, matrix.frame(), matrix.imaginary(), 1);
}

void RowReader::Collect(Context& context, const Frame& frame, const Matrix& matrix, int part) {
  std::mutex mutex;
  Runtime& runtime = context.runtime();
  ForEachTile(context, frame, {{matrix}}, [&](TilePlace& place) {
    const TileRef& ref = *place.refs[0];
    TileView tile = place.tiles[0];
    const std::lock_guard lock(mutex);
    if (ref.data().owner() != runtime.rank()) {
      const auto copy = [&](const void* bytes, size_t size) {
        copies_.push_back(runtime.arena().Allocate(size));
        return static_cast<std::byte*>(std::memcpy(copies_.back().get(), bytes, size));
      };
      tile = ViewTile(copy(tile.shape, ref.shape().size), copy(tile.strips, ref.data().size));
    }
    tile_rows_[place.row].tiles[part].emplace(place.column, tile);
    tile_rows_[place.row].entries += ref.entries;
  });
}

void RowReader::Read(uint32_t place, int thread, Rows& rows) {
  const size_t start = rows.values.size();
  Scratch& scratch = scratch_[thread];
  if (complex_) {
    for (int part : {0, 1}) {
      scratch.parts[part].Clear();
      ReadPart(place, part, scratch, scratch.parts[part]);
    }
    Interleave(scratch.parts[0], scratch.parts[1], rows);
  } else {
    ReadPart(place, 0, scratch, rows);
  }
  rows.indices.push_back(row_order_.IndexAt(place));
  rows.lengths.push_back(rows.values.size() - start);
}

void RowReader::ReadPart(uint32_t place, int part, Scratch& scratch, Rows& rows) const {
  const auto found = tile_rows_.find(place / kTileEdge);
  if (found == tile_rows_.end()) return;
  const size_t start = rows.values.size();
  for (const auto& [column, tile] : found->second.tiles[part]) {
    ReadTile(tile, place % kTileEdge, column * kTileEdge, rows);
  }
  if (!column_order_.permutes()) return;
  Unpermute(std::span(rows.columns).subspan(start), std::span(rows.values).subspan(start), scratch);
}

void RowReader::Unpermute(std::span<uint32_t> columns, std::span<double> values,
                          Scratch& scratch) const {
  scratch.values.resize(columns_);
  for (size_t i = 0; i < columns.size(); ++i) {
    columns[i] = column_order_.IndexAt(columns[i]);
    scratch.values[columns[i]] = values[i];
  }
  if (columns_ / 64 > 16 * columns.size()) {
    std::ranges::sort(columns);
  } else {
    scratch.present.assign(columns_ / 64 + 1, 0);
    for (uint32_t column : columns) scratch.present[column / 64] |= uint64_t{1} << column % 64;
    size_t next = 0;
    for (uint32_t word = 0; word < scratch.present.size(); ++word) {
      ForEachBit(scratch.present[word], [&](int bit) { columns[next++] = 64 * word + bit; });
    }
  }
  for (size_t i = 0; i < columns.size(); ++i) values[i] = scratch.values[columns[i]];
}

}  // namespace quadmul
