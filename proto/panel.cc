#include "proto/panel.h"

#include <isa-l/crc.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <string>

#include "common/error.h"
#include "common/text.h"

namespace quadmul {
namespace {

static_assert(std::endian::native == std::endian::little, "panels are read where they lie");

// A string's buffer is aligned for any number, whether it is inside the object or on the heap.
template <typename T>
std::span<const T> NumbersIn(const std::string& bytes) {
  return {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T)};
}

template <typename T>
void AssignNumbers(std::span<const T> numbers, std::string& bytes) {
  bytes.assign(reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes());
}

uint64_t SumOfLengths(std::span<const uint32_t> lengths) {
  return std::accumulate(lengths.begin(), lengths.end(), uint64_t{0});
}

[[noreturn]] void RefusePanel(const v1::RowPanel& panel, const std::string& cause) {
  throw Error(Code::kInvalidArgument, Cat("the panel at row ", panel.first_row(), " ", cause));
}

void CheckPanelSizes(const v1::RowPanel& panel, const PanelView& view, size_t numbers) {
  if (PanelBytes(panel) > kMaxPanelBytes) {
    RefusePanel(panel, Cat("has ", FormatBytes(PanelBytes(panel)), "; the limit is ",
                           FormatBytes(kMaxPanelBytes)));
  }
  const size_t length_bytes = panel.row_lengths().size();
  if (length_bytes != 0 && length_bytes != panel.row_count() * sizeof(uint32_t)) {
    RefusePanel(
        panel, Cat("has ", length_bytes, " bytes of row lengths for ", panel.row_count(), " rows"));
  }
  const uint64_t entries = SumOfLengths(view.row_lengths);
  if (panel.columns().size() != entries * sizeof(uint32_t) ||
      panel.values().size() != entries * numbers * sizeof(double)) {
    RefusePanel(panel, Cat("has ", panel.columns().size(), " bytes of columns and ",
                           panel.values().size(), " bytes of values for ", entries,
                           numbers > 1 ? " complex entries" : " entries"));
  }
}

// Has no early exit, so that the compiler can vectorize it.
bool RowIsValid(std::span<const uint32_t> columns, std::span<const double> values, uint64_t width) {
  uint32_t unsorted = 0;
  for (size_t i = 1; i < columns.size(); ++i) unsorted |= columns[i] <= columns[i - 1];
  // Only an exponent of all ones carries into the sign bit.
  constexpr uint64_t kExponent = uint64_t{0x7ff} << 52;
  uint64_t carries = 0;
  for (double value : values) {
    carries |= (std::bit_cast<uint64_t>(value) & kExponent) + (uint64_t{1} << 52);
  }
  return unsorted == 0 && carries >> 63 == 0 && (columns.empty() || columns.back() < width);
}

std::string FaultInRow(std::span<const uint32_t> columns, std::span<const double> values,
                       uint64_t width) {
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i] >= width)
      return Cat("column ", columns[i], " in a matrix of ", width, " columns");
    if (i > 0 && columns[i] <= columns[i - 1]) {
      return Cat("column ", columns[i], " after column ", columns[i - 1]);
    }
    const size_t numbers = values.size() / columns.size();
    for (const double value : values.subspan(i * numbers, numbers)) {
      if (!std::isfinite(value)) return Cat("the value ", value, " in column ", columns[i]);
    }
  }
  return "";
}

}  // namespace

uint32_t Crc32(uint32_t crc, const void* data, size_t size) {
  return crc32_gzip_refl(crc, static_cast<const unsigned char*>(data), size);
}

uint32_t PanelChecksum(const v1::RowPanel& panel) {
  const uint64_t range[] = {panel.first_row(), panel.row_count()};
  uint32_t crc = Crc32(0, range, sizeof(range));
  for (const std::string* part : {&panel.row_lengths(), &panel.columns(), &panel.values()}) {
    crc = Crc32(crc, part->data(), part->size());
  }
  return crc;
}

PanelView ViewPanel(const v1::RowPanel& panel) {
  return {panel.first_row(), panel.row_count(), NumbersIn<uint32_t>(panel.row_lengths()),
          NumbersIn<uint32_t>(panel.columns()), NumbersIn<double>(panel.values())};
}

PanelView DecodePanel(const v1::RowPanel& panel, uint64_t rows, uint64_t columns,
                      v1::ValueType type) {
  if (panel.index_type() != v1::INDEX_TYPE_UNSPECIFIED &&
      panel.index_type() != v1::INDEX_TYPE_UINT32) {
    RefusePanel(panel, Cat("has the unknown index type ", panel.index_type()));
  }
  if (panel.row_count() == 0) RefusePanel(panel, "has no rows");
  if (panel.first_row() >= rows || panel.row_count() > rows - panel.first_row()) {
    RefusePanel(panel, Cat("with ", panel.row_count(), " rows is outside the ", rows, " × ",
                           columns, " matrix"));
  }
  const PanelView view = ViewPanel(panel);
  const size_t numbers = WidthOf(type);
  CheckPanelSizes(panel, view, numbers);
  if (PanelChecksum(panel) != panel.crc32()) {
    throw Error(Code::kDataLoss,
                Cat("the panel at row ", panel.first_row(), " does not match its checksum"));
  }
  size_t start = 0;
  for (size_t row = 0; row < view.row_lengths.size(); start += view.row_lengths[row++]) {
    const auto row_columns = view.columns.subspan(start, view.row_lengths[row]);
    const auto row_values = view.values.subspan(start * numbers, row_columns.size() * numbers);
    if (!RowIsValid(row_columns, row_values, columns)) {
      throw Error(Code::kInvalidArgument,
                  Cat("row ", view.first_row + row, " has ",
                      FaultInRow(row_columns, row_values, columns), " (counting from 0)"));
    }
  }
  return view;
}

void EncodePanel(const PanelView& rows, v1::RowPanel& panel) {
  const auto lengths = rows.values.empty() ? std::span<const uint32_t>() : rows.row_lengths;
  const size_t bytes = lengths.size_bytes() + rows.columns.size_bytes() + rows.values.size_bytes();
  if (bytes > kMaxPanelBytes) {
    throw Error(Code::kResourceExhausted,
                Cat("the panel at row ", rows.first_row, " needs ", FormatBytes(bytes),
                    "; a row must fit in ", FormatBytes(kMaxPanelBytes)));
  }
  panel.set_first_row(rows.first_row);
  panel.set_row_count(rows.row_count);
  panel.set_index_type(v1::INDEX_TYPE_UINT32);
  AssignNumbers(lengths, *panel.mutable_row_lengths());
  AssignNumbers(rows.columns, *panel.mutable_columns());
  AssignNumbers(rows.values, *panel.mutable_values());
  panel.set_crc32(PanelChecksum(panel));
}

PanelView SlicePanel(const PanelView& panel, uint64_t first_row, uint64_t end_row) {
  first_row = std::max(first_row, panel.first_row);
  end_row = std::min(end_row, panel.first_row + panel.row_count);
  PanelView slice{first_row, end_row > first_row ? end_row - first_row : 0};
  if (slice.row_count == 0 || panel.row_lengths.empty()) return slice;
  const size_t skipped = first_row - panel.first_row;
  slice.row_lengths = panel.row_lengths.subspan(skipped, slice.row_count);
  const uint64_t start = SumOfLengths(panel.row_lengths.first(skipped));
  slice.columns = panel.columns.subspan(start, SumOfLengths(slice.row_lengths));
  slice.values = panel.values.subspan(start * panel.width(), slice.columns.size() * panel.width());
  return slice;
}

}  // namespace quadmul
