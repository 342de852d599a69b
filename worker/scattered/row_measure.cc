#include "worker/scattered/row_measure.h"

#include <algorithm>
#include <cmath>

#include "worker/runtime/collectives.h"
#include "worker/runtime/order_free.h"
#include "worker/scattered/exchange.h"

namespace quadmul {
namespace {

// The entry of `row` in a column.
double EntryAt(const RowView& row, uint32_t column) {
  const auto found = std::ranges::lower_bound(row.columns, column);
  if (found == row.columns.end() || *found != column) return 0;
  return row.values[found - row.columns.begin()];
}

template <typename RowValue>
double SumOverRows(Runtime& runtime, const RowMatrix& a, const RowValue& value) {
  std::vector<double> sums(a.stripes().size());
  runtime.ParallelFor(sums.size(), [&](size_t own, int) {
    const auto& [index, stripe] = a.stripes()[own];
    long double sum = 0;
    stripe.view().ForEachRow(index, [&](const RowView& row) { sum += value(row); });
    sums[own] = static_cast<double>(sum);
  });
  OrderFreeSum own;
  for (const double sum : sums) own.Add(sum);
  return TotalOf(runtime, own).value();
}

}  // namespace

double Trace(Context& context, const RowMatrix& a) {
  return SumOverRows(context.runtime(), a,
                     [](const RowView& row) { return EntryAt(row, row.index); });
}

Interval GershgorinBounds(Context& context, const RowMatrix& a) {
  DiscUnion own;
  a.ForEachRow(context.runtime(), [&](const RowView& row) {
    double radius = 0;
    for (size_t i = 0; i < row.values.size(); ++i) {
      if (row.columns[i] != row.index) radius += std::abs(row.values[i]);
    }
    own.Add(EntryAt(row, row.index), radius);
  });
  return own.OverAllRanks(context.runtime(), a.rows());
}

double TraceProduct(Context& context, const RowMatrix& a, const RowMatrix& b) {
  const RowMatrix transposed = Transpose(context, b);
  const LocalRows columns = LocalRows::ForHome(context, a.placement(), transposed);
  return SumOverRows(context.runtime(), a, [&](const RowView& row) {
    const RowView column = columns.Row(row.index);
    long double sum = 0;
    for (size_t i = 0; i < row.values.size(); ++i) {
      sum += row.values[i] * EntryAt(column, row.columns[i]);
    }
    return sum;
  });
}

}  // namespace quadmul
