#include "worker/scattered/convert.h"

#include <algorithm>

#include "worker/quadtree/rows/import.h"
#include "worker/runtime/growing_charge.h"
#include "worker/scattered/exchange.h"

namespace quadmul {
namespace {

// The entries and rows in a run.
constexpr size_t kRunSize = 80'000;

}  // namespace

RowMatrix CompressHomeRows(Context& context, uint64_t rows, uint64_t columns,
                           const Placement& placement, const RowSource& source) {
  RowBuilder builder(context, rows, columns, placement);
  StripeDraft draft;
  GrowingCharge for_draft(context.runtime().arena());
  uint32_t stripe = 0;
  source([&](const RowView& row) {
    if (row.index / kStripeRows != stripe) {
      builder.Add(stripe, draft);
      draft.Clear();
      stripe = row.index / kStripeRows;
    }
    for_draft.Cover(draft.bytes() + kEntryBytes * row.values.size());
    draft.Add(row);
  });
  builder.Add(stripe, draft);
  return builder.Finish();
}

void ExportRows(Context& context, const RowMatrix& matrix, const RunVisitor& visit) {
  Runtime& runtime = context.runtime();
  const auto row_at = [&](uint32_t stripe) {
    return std::min(uint64_t{stripe} * kStripeRows, matrix.rows());
  };
  // `run` holds the rows from `first` on.
  uint64_t first = row_at(matrix.placement().begin(runtime.rank()));
  Rows run;
  const auto flush = [&] {
    runtime.Checkpoint();
    if (!run.lengths.empty()) visit(first, first + run.lengths.size(), run);
    first += run.lengths.size();
    run.Clear();
  };
  const auto skip_to = [&](uint64_t row) {
    if (first + run.lengths.size() == row) return;
    flush();
    visit(first, row, {});
    first = row;
  };
  for (const RowMatrix::OwnStripe& own : matrix.stripes()) {
    skip_to(row_at(own.index));
    const StripeView view = own.stripe.view();
    for (uint64_t row = row_at(own.index); row < row_at(own.index + 1); ++row) {
      run.Add(view.Row(row));
      if (run.values.size() + run.lengths.size() >= kRunSize) flush();
    }
  }
  skip_to(row_at(matrix.placement().end(runtime.rank())));
  flush();
}

RowMatrix ToRows(Context& context, const Matrix& matrix) {
  const int width = matrix.is_complex() ? 2 : 1;
  EntryCollector entries(context, matrix.rows(), width * matrix.columns(),
                         static_cast<double>(width * matrix.entries()) / context.runtime().size());
  ExportRows(context, matrix, [&](uint64_t, uint64_t, const Rows& rows) {
    rows.ForEach([&](const RowView& row) {
      for (size_t i = 0; i < row.values.size(); ++i) {
        entries.Add(row.index, row.columns[i], row.values[i]);
      }
    });
  });
  return entries.Finish().AsComplex(matrix.is_complex());
}

Matrix ToTiles(Context& context, const RowMatrix& matrix, const Order& order) {
  const RowSource rows = [&](const auto& visit) { matrix.ForEachRow(context.runtime(), visit); };
  return ImportParts(matrix.is_complex(), rows, [&](const RowSource& source) {
    return ImportHomeRows(context, {matrix.rows(), matrix.columns(), order, matrix.placement()},
                          source);
  });
}

}  // namespace quadmul
