#include "client/cpp/view_rows.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "client/rows/panel_builder.h"
#include "client/rows/sorted_entries.h"
#include "common/error.h"
#include "common/text.h"

namespace quadmul::internal {
namespace {

constexpr char kArraysName[] = "the arrays";
// Of a column-major array. With fewer, each cache line and page is visited for only a few values.
constexpr int64_t kRowsAtOnce = 16;

using Form = MatrixView::Form;

constexpr int kComplexOffset = static_cast<int>(Form::kComplexCsr);

bool IsComplex(const MatrixView& view) { return view.form >= Form::kComplexCsr; }
Form RealFormOf(const MatrixView& view) {
  return static_cast<Form>(static_cast<int>(view.form) % kComplexOffset);
}

std::string Numbering(int base) { return Cat(" (counting from ", base, ")"); }

// Turns the caller's numbers into entries, and speaks of faults in the caller's numbering.
class ViewReader {
 public:
  ViewReader(const MatrixView& view, int64_t first_row, bool as_complex)
      : view_(view),
        values_{view.values, IsComplex(view)},
        first_row_(first_row),
        as_complex_(as_complex) {}

  void ReadTriplet(int64_t at, client::SortedEntries& entries) const {
    const int64_t row = Index("row", view_.row_indices, at, view_.rows);
    values_.RequireUnlessEmpty(1);
    const int64_t column = Index("column", view_.column_indices, at, view_.columns);
    entries.Add(first_row_ + row, column, Finite(values_.Get(at), row, column, view_.base));
  }

  void ReadCsrRow(int64_t row, client::Run& entries) const {
    const int64_t start = IndexAt(view_.row_indices, row) - view_.base;
    const int64_t end = IndexAt(view_.row_indices, row + 1) - view_.base;
    values_.RequireUnlessEmpty(end - start);
    for (int64_t at = start; at < end; ++at) {
      Add(row, Index("column", view_.column_indices, at, view_.columns), values_.Get(at), entries);
    }
    if (!std::is_sorted(entries.begin(), entries.end()))
      std::stable_sort(entries.begin(), entries.end());
  }

  void ReadDenseRows(int64_t first, Steps steps, std::span<client::Run> rows) const {
    for (int64_t column = 0; column < view_.columns; ++column) {
      for (int64_t i = 0; i < std::ssize(rows); ++i) {
        const client::Value value = values_.Get((first + i) * steps.down + column * steps.right);
        if (client::IsStored(value, as_complex_)) Add(first + i, column, value, rows[i]);
      }
    }
  }

 private:
  int64_t Index(const char* what, const Indices& indices, int64_t position, int64_t size) const {
    const int64_t index = IndexAt(indices, position);
    if (index >= view_.base && index - view_.base < size) return index - view_.base;
    RefuseArrays(Cat("entry ", position + view_.base, " has ", what, " ", index, ", outside the ",
                     view_.rows, " × ", view_.columns, " matrix", Numbering(view_.base)));
  }

  void Add(int64_t row, int64_t column, client::Value value, client::Run& entries) const {
    client::Append(entries, first_row_ + row, column, Finite(value, row, column, view_.base),
                   as_complex_);
  }

  MatrixView view_;
  Source values_;
  int64_t first_row_;
  bool as_complex_;
};

client::PanelStream PanelsOfCoo(const MatrixView& view, int64_t first_row, bool as_complex) {
  if (view.entries < 0) RefuseArrays(Cat("the number of entries is ", view.entries));
  const ViewReader reader(view, first_row, as_complex);
  auto sorted = std::make_shared<client::SortedEntries>(
      kArraysName, CheckedShape(first_row + view.rows, view.columns, as_complex));
  for (int64_t at = 0; at < view.entries; ++at) reader.ReadTriplet(at, *sorted);
  sorted->Flush();
  return [sorted, first_row](const client::PanelSink& sink) {
    sorted->StreamRows(first_row, sorted->shape().rows, sink);
  };
}

}  // namespace

client::Shape CheckedShape(int64_t rows, int64_t columns, bool is_complex) {
  if (std::min(rows, columns) < 0 ||
      std::cmp_greater(std::max(rows, columns), client::kLargestSize)) {
    RefuseArrays(Cat("a matrix cannot be ", rows, " × ", columns, "; sizes go from 0 to ",
                     client::kLargestSize));
  }
  return {static_cast<uint64_t>(rows), static_cast<uint64_t>(columns), is_complex};
}

client::Shape CheckedShape(const MatrixView& view) {
  return CheckedShape(view.rows, view.columns, IsComplex(view));
}

int64_t IndexAt(const Indices& indices, int64_t position) {
  if (indices.data == nullptr) RefuseArrays("an array of indices is null");
  return indices.is_wide ? static_cast<const int64_t*>(indices.data)[position]
                         : static_cast<const int32_t*>(indices.data)[position];
}

void CheckBase(int base) {
  if (base != 0 && base != 1) RefuseArrays(Cat("the base must be 0 or 1, not ", base));
}

void CheckStarts(const Indices& starts, int64_t count, int base, const char* what) {
  for (int64_t i = 0; i < count; ++i) {
    const int64_t start = IndexAt(starts, i);
    const int64_t end = IndexAt(starts, i + 1);
    if (i == 0 && start != base) {
      RefuseArrays(
          Cat("the first ", what, " starts at ", start, ", but indices count from ", base));
    }
    if (end < start) {
      RefuseArrays(
          Cat(what, " ", i + base, " starts at ", start, " and ends at ", end, Numbering(base)));
    }
  }
}

Steps StepsOf(client::Shape shape, const double* values, Layout layout, int64_t stride) {
  if (values == nullptr && shape.rows * shape.columns != 0)
    RefuseArrays("the array of values is null");
  const auto least = static_cast<int64_t>(layout == Layout::kRowMajor ? shape.columns : shape.rows);
  if (stride == 0) stride = least;
  if (stride < least) RefuseArrays(Cat("the stride is ", stride, ", but must be at least ", least));
  return layout == Layout::kRowMajor ? Steps{stride, 1} : Steps{1, stride};
}

client::PanelStream PanelsOf(const MatrixView& view, int64_t first_row, bool as_complex) {
  const client::Shape shape = CheckedShape(view);
  CheckBase(view.base);
  if (RealFormOf(view) == Form::kCoo) return PanelsOfCoo(view, first_row, as_complex);
  const bool is_dense = RealFormOf(view) == Form::kDense;
  const Steps steps = is_dense ? StepsOf(shape, view.values, view.layout, view.stride) : Steps{};
  const ViewReader reader(view, first_row, as_complex);
  if (!is_dense) CheckStarts(view.row_indices, view.rows, view.base, "row");
  return [=](const client::PanelSink& sink) {
    client::PanelBuilder builder(kArraysName, first_row, as_complex, sink);
    const bool is_by_columns = is_dense && view.layout == Layout::kColumnMajor;
    std::vector<client::Run> rows(is_by_columns ? kRowsAtOnce : 1);
    for (int64_t first = 0; first < view.rows; first += std::ssize(rows)) {
      rows.resize(std::min(std::ssize(rows), view.rows - first));
      is_dense ? reader.ReadDenseRows(first, steps, rows) : reader.ReadCsrRow(first, rows[0]);
      for (client::Run& entries : rows) {
        builder.AddRow(entries);
        entries.clear();
      }
    }
    builder.Finish(first_row + view.rows);
  };
}

}  // namespace quadmul::internal

quadmul::MatrixView quadmul::MatrixView::AsComplex() const {
  MatrixView view = *this;
  view.form = static_cast<Form>(static_cast<int>(form) + internal::kComplexOffset);
  return view;
}
