// The codec for row panels, whose form quadmul/v1/matrix.proto specifies.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "quadmul/v1/matrix.pb.h"

namespace quadmul {

// Limits on the sum of a panel's three byte strings, and on a gRPC message that carries one.
inline constexpr size_t kMaxPanelBytes = size_t{64} << 20;
inline constexpr int kMaxMessageBytes = 65 << 20;
// The size that senders aim at.
inline constexpr size_t kTargetPanelBytes = size_t{1} << 20;
// The most rows or columns that a matrix can have.
inline constexpr uint64_t kMaxDimension = (uint64_t{1} << 31) - 1;

// Rows in compressed sparse row form. Owns nothing.
struct PanelView {
  uint64_t first_row = 0;
  uint64_t row_count = 0;
  std::span<const uint32_t> row_lengths;  // May be empty if there are no entries.
  std::span<const uint32_t> columns;
  // One for each column, or for complex entries two: the real part and then the imaginary part.
  std::span<const double> values;

  // The numbers in each entry.
  size_t width() const { return values.size() > columns.size() ? 2 : 1; }
};

// The same for a matrix of this type.
inline size_t WidthOf(v1::ValueType type) { return type == v1::VALUE_TYPE_COMPLEX128 ? 2 : 1; }

// Checks everything that the API demands of a panel of a `rows` × `columns` matrix, and returns a
// view into it. Throws kDataLoss for a wrong checksum and kInvalidArgument for anything else.
PanelView DecodePanel(const v1::RowPanel& panel, uint64_t rows, uint64_t columns,
                      v1::ValueType type = v1::VALUE_TYPE_FLOAT64);

// A view of a panel that is known to be well formed.
PanelView ViewPanel(const v1::RowPanel& panel);

// Overwrites `panel`, reusing its buffers. Throws kResourceExhausted if the rows are too large for
// one panel, and checks nothing else.
void EncodePanel(const PanelView& rows, v1::RowPanel& panel);

// The rows of `panel` that lie in [first_row, end_row); row_count is zero if there are none.
PanelView SlicePanel(const PanelView& panel, uint64_t first_row, uint64_t end_row);

// What panel.crc32() should be.
uint32_t PanelChecksum(const v1::RowPanel& panel);

// Continues zlib's CRC-32, which starts from zero.
uint32_t Crc32(uint32_t crc, const void* data, size_t size);

inline size_t PanelBytes(const v1::RowPanel& panel) {
  return panel.row_lengths().size() + panel.columns().size() + panel.values().size();
}

}  // namespace quadmul
