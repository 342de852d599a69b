#include "worker/solvers/algebra/probes.h"

#include <cmath>
#include <numeric>
#include <vector>

#include "worker/quadtree/elementwise/generate.h"
#include "worker/quadtree/rows/import.h"

namespace quadmul {

Matrix ColumnsFor(Context& context, const Frame& like, uint32_t columns,
                  const std::function<double(uint32_t, uint32_t)>& value) {
  const RowShare share(context.runtime(), like.rows);
  // The rows are staged before their blocks are made.
  const size_t rows = share.end - share.begin;
  context.Reserve(static_cast<double>(Rows::BytesFor(rows, rows * columns)));
  std::vector<uint32_t> indices(columns);
  std::iota(indices.begin(), indices.end(), 0);
  std::vector<double> values(columns);
  return ImportRows(context, like.rows, columns, like.order, [&](const RowVisitor& visit) {
    for (auto row = static_cast<uint32_t>(share.begin); row < share.end; ++row) {
      for (uint32_t column : indices) values[column] = value(row, column);
      visit({row, indices, values});
    }
  });
}

Matrix NormProbes(Context& context, const Frame& like) {
  // Up to here, an exact norm costs milliseconds.
  constexpr uint64_t kMostExactRows = 256;
  if (like.rows <= kMostExactRows) return Identity(context, like);
  return ColumnsFor(context, like, kProbes, NormProbeEntry);
}

}  // namespace quadmul
