// ScaLAPACK's layout: a column-major array of the rows and columns that were dealt to a process.
#include <algorithm>
#include <utility>
#include <vector>

#include "client/cpp/part_layout.h"
#include "client/cpp/view_rows.h"

namespace quadmul::internal {
namespace {

// The elements of a descriptor, by ScaLAPACK's names.
enum DescriptorElement { kDtype, kCtxt, kM, kN, kMb, kNb, kRsrc, kCsrc, kLld };

class DensePart : public PartLayout {
 public:
  DensePart(client::Shape shape, Deal rows, Deal columns, int64_t stride)
      : shape_(shape),
        rows_(rows),
        columns_(columns),
        height_(rows.CountOf(static_cast<int64_t>(shape.rows))),
        width_(columns.CountOf(static_cast<int64_t>(shape.columns))),
        stride_(stride) {
    if (stride < height_ || std::cmp_greater(stride, client::kLargestSize)) {
      RefuseArrays(Cat("the descriptor's leading dimension is ", stride,
                       ", but this process holds ", height_, " rows"));
    }
  }

  int64_t size() const override {
    return std::min(height_, width_) == 0 ? 0 : (width_ - 1) * stride_ + height_;
  }

  void RequireFit(client::Shape shape) const override {
    if (shape.rows == shape_.rows && shape.columns == shape_.columns) return;
    RefuseArrays(Cat("the descriptor is that of a ", shape_.rows, " × ", shape_.columns,
                     " matrix, but this one is ", shape.rows, " × ", shape.columns));
  }

  void AddRows(Source values, bool as_complex, client::PanelBuilder& builder) const override {
    std::vector<uint32_t> columns(width_);
    for (int64_t j = 0; j < width_; ++j) columns[j] = columns_.Global(j);
    client::Run entries;
    for (int64_t i = 0; i < height_; ++i) {
      const int64_t row = rows_.Global(i);
      entries.clear();
      for (int64_t j = 0; j < width_; ++j) {
        const client::Value value = Finite(values.Get(i + j * stride_), row, columns[j], 1);
        if (!client::IsStored(value, as_complex)) continue;
        client::Append(entries, row, columns[j], value, as_complex);
      }
      builder.AddRow(entries);
    }
  }

  client::Selection selection() const override {
    return {BoundsAround(height_, [&](int64_t i) { return rows_.Global(i); }),
            BoundsAround(width_, [&](int64_t j) { return columns_.Global(j); })};
  }

  void Fill(const client::PanelStream& panels, Target values) const override {
    for (int64_t j = 0; j < width_; ++j) {
      for (int64_t i = 0; i < height_; ++i) values.Set(i + j * stride_, 0);
    }
    panels([&](const client::Panel& panel) {
      panel.ForEachEntry([&](int64_t row, int64_t column, client::Value value) {
        if (!rows_.Holds(row) || !columns_.Holds(column)) return;
        values.Set(rows_.Local(row) + columns_.Local(column) * stride_, value);
      });
    });
  }

 private:
  client::Shape shape_;
  Deal rows_;
  Deal columns_;
  int64_t height_;
  int64_t width_;
  int64_t stride_;
};

}  // namespace

std::shared_ptr<const PartLayout> BlockCyclicLayout(Indices descriptor, int grid_rows,
                                                    int grid_columns, int my_row, int my_column) {
  // Such a process cannot call descinit, so its descriptor may be anything.
  if (my_row == -1) return TripletsLayout(0, {}, {}, 0);
  const auto at = [&](DescriptorElement element) { return IndexAt(descriptor, element); };
  if (at(kDtype) != 1) {
    RefuseArrays(Cat("the descriptor starts with ", at(kDtype), ", but a dense matrix's with 1"));
  }
  const client::Shape shape = CheckedShape(at(kM), at(kN));
  const Deal rows = CheckedDeal(at(kMb), grid_rows, my_row, at(kRsrc), "row");
  const Deal columns = CheckedDeal(at(kNb), grid_columns, my_column, at(kCsrc), "column");
  return std::make_shared<DensePart>(shape, rows, columns, at(kLld));
}

}  // namespace quadmul::internal
