#include "worker/quadtree/rows/stack.h"

#include <algorithm>

#include "worker/quadtree/rows/export.h"
#include "worker/quadtree/rows/import.h"
#include "worker/runtime/growing_charge.h"

namespace quadmul {
namespace {

// Passes those of this rank's rows to `visit` that have entries, and charges for a copy of them.
void ForEachKeptRow(Context& context, const Matrix& a, GrowingCharge& charge,
                    const RowVisitor& visit) {
  ExportRows(context, a, [&](uint64_t, uint64_t, const Rows& rows) {
    charge.Add(rows.bytes());
    rows.ForEach([&](const RowView& row) {
      if (!row.columns.empty()) visit(row);
    });
  });
}

Matrix MatrixOf(Context& context, uint64_t rows, uint64_t columns, const Rows& own) {
  return ImportRows(context, rows, columns, Order(),
                    [&](const RowVisitor& visit) { own.ForEach(visit); });
}

std::vector<Matrix> UnstackReal(Context& context, const Matrix& stack) {
  const auto size = static_cast<uint32_t>(stack.columns());
  std::vector<Rows> own(stack.rows() / size);
  GrowingCharge charge(context.runtime().arena());
  ForEachKeptRow(context, stack, charge, [&](const RowView& row) {
    own[row.index / size].Add({row.index % size, row.columns, row.values});
  });
  std::vector<Matrix> layers;
  layers.reserve(own.size());
  for (const Rows& rows : own) layers.push_back(MatrixOf(context, size, size, rows));
  return layers;
}

Matrix StackParts(Context& context, std::span<const Matrix> layers, bool imaginary) {
  const auto size = static_cast<uint32_t>(layers.front().rows());
  Rows own;
  GrowingCharge charge(context.runtime().arena());
  uint32_t first = 0;
  for (const Matrix& layer : layers) {
    ForEachKeptRow(context, imaginary ? layer.imaginary() : layer.real(), charge,
                   [&](const RowView& row) {
                     own.Add({first + row.index, row.columns, row.values});
                   });
    first += size;
  }
  return MatrixOf(context, first, size, own);
}

}  // namespace

std::vector<Matrix> Unstack(Context& context, const Matrix& stack) {
  std::vector<Matrix> layers = UnstackReal(context, stack.real());
  if (!stack.is_complex()) return layers;
  const std::vector<Matrix> imaginary = UnstackReal(context, stack.imaginary());
  std::ranges::transform(layers, imaginary, layers.begin(), Matrix::Complex);
  return layers;
}

Matrix Stack(Context& context, std::span<const Matrix> layers) {
  Matrix real = StackParts(context, layers, /*imaginary=*/false);
  if (std::ranges::none_of(layers, &Matrix::is_complex)) return real;
  return Matrix::Complex(real, StackParts(context, layers, /*imaginary=*/true));
}

}  // namespace quadmul
