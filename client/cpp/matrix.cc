#include "quadmul/matrix.h"

#include <algorithm>
#include <type_traits>
#include <utility>

#include "client/base/output_file.h"
#include "client/core/matrices.h"
#include "client/core/transfer.h"
#include "client/cpp/access.h"
#include "client/cpp/part_layout.h"
#include "client/cpp/view_rows.h"
#include "client/formats/matrix_file.h"
#include "common/text.h"

namespace quadmul {
namespace {

using internal::Access;

Rows CheckedRows(const Matrix& matrix, Rows rows) {
  const bool starts_inside = rows.first >= 0 && rows.first <= matrix.rows();
  if (starts_inside && rows.count == -1) rows.count = matrix.rows() - rows.first;
  if (starts_inside && rows.count >= 0 && rows.count <= matrix.rows() - rows.first) return rows;
  throw Error(Code::kOutOfRange, Cat("cannot take ", rows.count, " rows after the first ",
                                     rows.first, " from a matrix of ", matrix.rows(), " rows"));
}

client::Shape ShapeOfHandle(const Matrix& matrix) {
  return internal::CheckedShape(matrix.rows(), matrix.columns(), matrix.is_complex());
}

void RequireRoomForValues(const Matrix& matrix, bool into_complex) {
  if (into_complex || !matrix.is_complex()) return;
  throw Error(Code::kInvalidArgument,
              Cat("the matrix ", matrix.id(), " is complex, so it cannot be read as real values"));
}

void FetchRows(const Matrix& matrix, Rows rows, const client::PanelSink& sink) {
  client::DownloadRows(Access::ConnectionOf(matrix), matrix.id(), ShapeOfHandle(matrix), rows.first,
                       rows.count, sink);
}

template <typename Csr>
Csr FetchCsr(const Matrix& matrix, Rows rows) {
  constexpr bool kIntoComplex = std::is_same_v<Csr, ComplexCsrMatrix>;
  RequireRoomForValues(matrix, kIntoComplex);
  rows = CheckedRows(matrix, rows);
  Csr csr{rows.count, matrix.columns(), {0}};
  csr.row_starts.reserve(rows.count + 1);
  if (rows.count == matrix.rows()) {
    csr.column_indices.reserve(matrix.entries());
    csr.values.reserve(matrix.entries());
  }
  FetchRows(matrix, rows, [&](const client::Panel& panel) {
    for (uint64_t row = 0; row < panel.row_count; ++row) {
      const uint32_t length = panel.row_lengths.empty() ? 0 : panel.row_lengths[row];
      csr.row_starts.push_back(csr.row_starts.back() + length);
    }
    csr.column_indices.insert(csr.column_indices.end(), panel.columns.begin(), panel.columns.end());
    if constexpr (kIntoComplex) {
      panel.ForEachEntry(
          [&](uint64_t, uint32_t, client::Value value) { csr.values.push_back(value); });
    } else {
      csr.values.insert(csr.values.end(), panel.values.begin(), panel.values.end());
    }
  });
  return csr;
}

void FetchDense(const Matrix& matrix, internal::Target values, Layout layout, int64_t stride,
                Rows rows) {
  RequireRoomForValues(matrix, values.is_complex);
  rows = CheckedRows(matrix, rows);
  const int64_t columns = matrix.columns();
  const internal::Steps steps = internal::StepsOf(internal::CheckedShape(rows.count, columns),
                                                  values.numbers, layout, stride);
  const auto set = [&](int64_t row, int64_t column, client::Value value) {
    values.Set((row - rows.first) * steps.down + column * steps.right, value);
  };
  // In the order of memory, which for Fortran's arrays is not that of the panels.
  const bool by_rows = layout == Layout::kRowMajor;
  const int64_t parts = values.is_complex ? 2 : 1;
  for (int64_t line = 0; line < (by_rows ? rows.count : columns); ++line) {
    std::fill_n(values.numbers + parts * line * (by_rows ? steps.down : steps.right),
                parts * (by_rows ? columns : rows.count), 0.0);
  }
  FetchRows(matrix, rows, [&](const client::Panel& panel) { panel.ForEachEntry(set); });
}

void FetchPart(const Matrix& matrix, const Part& part, internal::Target values) {
  const client::Connection& connection = Access::ConnectionOf(matrix);
  const internal::PartLayout& layout = Access::LayoutOf(part);
  const client::Shape shape = ShapeOfHandle(matrix);
  RequireRoomForValues(matrix, values.is_complex);
  values.RequireUnlessEmpty(layout.size());
  layout.RequireFit(shape);
  const auto panels = [&](const client::PanelSink& sink) {
    client::DownloadSelection(connection, matrix.id(), shape, layout.selection(), sink);
  };
  layout.Fill(panels, values);
}

}  // namespace

Matrix Access::MakeMatrix(SharedState state, const v1::Matrix& description) {
  Matrix matrix;
  if (client::ShapeOf(description).is_complex) {
    const auto marked = std::make_shared<internal::ClientState>(*state);
    marked->is_of_complex_matrix = true;
    state = marked;
  }
  matrix.state_ = std::move(state);
  matrix.id_ = description.id();
  matrix.name_ = description.name();
  matrix.rows_ = description.rows();
  matrix.columns_ = description.columns();
  matrix.entries_ = description.entries();
  return matrix;
}

const client::Connection& Access::ConnectionOf(const Matrix& matrix) {
  if (!matrix.state_) throw Error(Code::kInvalidArgument, "the handle refers to no matrix");
  return matrix.state_->connection;
}

bool Matrix::is_complex() const { return state_ && state_->is_of_complex_matrix; }

CsrMatrix Matrix::ToCsr(Rows rows) const { return FetchCsr<CsrMatrix>(*this, rows); }

ComplexCsrMatrix Matrix::ToComplexCsr(Rows rows) const {
  return FetchCsr<ComplexCsrMatrix>(*this, rows);
}

void Matrix::ToDense(double* values, Layout layout, int64_t stride, Rows rows) const {
  FetchDense(*this, {values, false}, layout, stride, rows);
}

void Matrix::ToComplexDense(std::complex<double>* values, Layout layout, int64_t stride,
                            Rows rows) const {
  FetchDense(*this, internal::TargetOf(values), layout, stride, rows);
}

void Matrix::ToPart(const Part& part, double* values) const {
  FetchPart(*this, part, {values, false});
}

void Matrix::ToPart(const Part& part, std::complex<double>* values) const {
  FetchPart(*this, part, internal::TargetOf(values));
}

void Matrix::Save(const std::string& path) const {
  const client::Format format = client::ChooseFormat("", path);
  client::OutputFile output(path);
  client::WriteMatrix(
      format, ShapeOfHandle(*this), entries_,
      [&](const client::PanelSink& sink) {
        FetchRows(*this, {0, rows_}, sink);
      },
      output.file());
  output.Commit();
}

void Matrix::Rename(const std::string& name) {
  name_ = client::UpdateMatrix(Access::ConnectionOf(*this), id_, name, std::nullopt).name();
}

void Matrix::Delete() const { client::DeleteMatrix(Access::ConnectionOf(*this), id_); }

}  // namespace quadmul
