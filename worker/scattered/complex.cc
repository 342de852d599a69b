#include "worker/scattered/complex.h"

#include "worker/runtime/collectives.h"
#include "worker/scattered/convert.h"
#include "worker/scattered/exchange.h"

namespace quadmul {
namespace {

// Calls visit(column, value) for the entries of a row of `a`.
template <typename Visit>
void ForEachEntryOf(const RowMatrix& a, const RowView& row, const Visit& visit) {
  if (a.is_complex()) return ForEachComplexEntry(row, visit);
  for (size_t i = 0; i < row.values.size(); ++i) visit(row.columns[i], Complex(row.values[i]));
}

// The real matrix in a's placement for whose rows write(draft, row, column, value) gets a's
// entries.
template <typename Write>
RowMatrix Rewritten(Context& context, const RowMatrix& a, uint64_t columns, const Write& write) {
  RowDraft draft;
  return CompressHomeRows(context, a.rows(), columns, a.placement(), [&](const auto& visit) {
    a.ForEachRow(context.runtime(), [&](const RowView& row) {
      draft.Clear();
      ForEachEntryOf(a, row, [&](uint32_t j, Complex z) { write(draft, row.index, j, z); });
      visit(draft.View(row.index));
    });
  });
}

// The numbers of the matrix with map(z) for each entry z.
template <typename Map>
RowMatrix MappedNumbers(Context& context, const RowMatrix& a, const Map& map) {
  return Rewritten(
      context, a, 2 * a.columns(),
      [&](RowDraft& draft, uint32_t, uint32_t j, Complex z) { draft.AddComplex(j, map(z)); });
}

Complex ITimes(Complex z) { return {-z.imag(), z.real()}; }

}  // namespace

RowMatrix NumbersOf(Context& context, const RowMatrix& a) {
  return a.is_complex() ? a.numbers() : MappedNumbers(context, a, [](Complex z) { return z; });
}

RowMatrix NumbersOfITimes(Context& context, const RowMatrix& a) {
  return MappedNumbers(context, a, ITimes);
}

RowMatrix AsRightFactor(Context& context, const RowMatrix& b) {
  const Placement placement = b.placement().Doubled(TilesFor(2 * b.rows()));
  RowDraft draft;
  return CompressHomeRows(context, 2 * b.rows(), 2 * b.columns(), placement,
                          [&](const auto& visit) {
                            b.ForEachRow(context.runtime(), [&](const RowView& row) {
                              for (const uint32_t part : {0, 1}) {
                                draft.Clear();
                                ForEachEntryOf(b, row, [&](uint32_t j, Complex z) {
                                  draft.AddComplex(j, part == 0 ? z : ITimes(z));
                                });
                                visit(draft.View(2 * row.index + part));
                              }
                            });
                          });
}

RowMatrix Oriented(Context& context, const RowMatrix& a, bool transpose, bool conjugate) {
  if (!a.is_complex()) return transpose ? Transpose(context, a) : a;
  if (!transpose && !conjugate) return a;
  if (!transpose) return MappedNumbers(context, a, [](Complex z) { return conj(z); }).AsComplex();
  EntryCollector entries(context, a.columns(), 2 * a.rows(),
                         static_cast<double>(a.entries()) / context.runtime().size());
  a.ForEachRow(context.runtime(), [&](const RowView& row) {
    for (size_t i = 0; i < row.values.size(); ++i) {
      const uint32_t part = row.columns[i] % 2;
      entries.Add(row.columns[i] / 2, 2 * row.index + part,
                  conjugate && part == 1 ? -row.values[i] : row.values[i]);
    }
  });
  return entries.Finish().AsComplex();
}

RowMatrix PartOf(Context& context, const RowMatrix& a, bool imaginary) {
  if (!a.is_complex() && !imaginary) return a;
  return Rewritten(context, a, a.columns(), [&](RowDraft& draft, uint32_t, uint32_t j, Complex z) {
    draft.Add(j, imaginary ? z.imag() : z.real());
  });
}

RowMatrix Moduli(Context& context, const RowMatrix& a, OnDiagonal diagonal) {
  if (!a.is_complex()) return a;
  return Rewritten(
      context, a, a.columns(), [&](RowDraft& draft, uint32_t i, uint32_t j, Complex z) {
        draft.Add(j, i == j && diagonal == OnDiagonal::kRealPart ? z.real() : Modulus(z));
      });
}

uint64_t CountEntries(Context& context, const RowMatrix& a) {
  if (!a.is_complex()) return a.entries();
  uint64_t own = 0;
  a.ForEachRow(context.runtime(), [&](const RowView& row) {
    ForEachComplexEntry(row, [&](uint32_t, Complex) { ++own; });
  });
  return TotalOf(context.runtime(), own);
}

}  // namespace quadmul
