// Rows in compressed form, the shape in which entries enter and leave the quadtree.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "worker/runtime/bytes.h"

namespace quadmul {

// Owns nothing.
struct RowView {
  uint32_t index;
  std::span<const uint32_t> columns;
  std::span<const double> values;
};

using RowVisitor = std::function<void(const RowView&)>;
// Passes some rows to the visitor. May be called again, and then gives the same rows.
using RowSource = std::function<void(const RowVisitor&)>;

// Any rows, in any order.
struct Rows {
  RawVector<uint32_t> indices;
  RawVector<uint32_t> lengths;
  RawVector<uint32_t> columns;
  RawVector<double> values;

  void Add(const RowView& row) {
    indices.push_back(row.index);
    lengths.push_back(row.columns.size());
    Append(columns, row.columns.data(), row.columns.size());
    Append(values, row.values.data(), row.values.size());
  }

  // What it takes to hold them.
  static size_t BytesFor(size_t rows, size_t entries) {
    return rows * 2 * sizeof(uint32_t) + entries * (sizeof(uint32_t) + sizeof(double));
  }
  size_t bytes() const { return BytesFor(indices.size(), values.size()); }

  // Keeps the room.
  void Clear() {
    indices.clear();
    lengths.clear();
    columns.clear();
    values.clear();
  }

  template <typename Visit>
  void ForEach(const Visit& visit) const {
    size_t start = 0;
    for (size_t row = 0; row < indices.size(); start += lengths[row++]) {
      visit(RowView{indices[row], std::span(columns).subspan(start, lengths[row]),
                    std::span(values).subspan(start, lengths[row])});
    }
  }

  void Write(Bytes& bytes) const {
    PutArray(bytes, indices);
    PutArray(bytes, lengths);
    PutArray(bytes, columns);
    PutArray(bytes, values);
  }
  static Rows Read(ByteReader& reader) {
    return {reader.GetArray<RawVector<uint32_t>>(), reader.GetArray<RawVector<uint32_t>>(),
            reader.GetArray<RawVector<uint32_t>>(), reader.GetArray<RawVector<double>>()};
  }
};

}  // namespace quadmul
