// The reference: OpenBLAS for products, and plain loops for the search.
#include <cblas.h>

#include "worker/kernel/paths.h"

namespace quadmul {
namespace {

void Gemm(const Block& a, const Block& b, Block& c) {
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, kBlockEdge, kBlockEdge, kBlockEdge, 1,
              a.entries, kBlockEdge, b.entries, kBlockEdge, 1, c.entries, kBlockEdge);
}

void AddProductsPlain(std::span<const Product> products, const Block* a, const Block* b, Block* c,
                      const uint16_t* slots) {
  for (const Product& p : products) Gemm(a[p.a], b[p.b], c[slots[p.cell]]);
}

void AddStripsPlain(std::span<const Strip> strips) {
  for (const Strip& strip : strips) {
    ForEachBit(strip.inner, [&](int k) {
      for (int j : {0, 1}) Gemm(*strip.a[k], *strip.b[2 * k + j], *strip.c[j]);
    });
  }
}

Product* FindProductsPlain(NormGrid a, int first, int last, NormGrid b, SkipRule rule, bool upper,
                           Product* list, uint64_t* reached) {
  for (int from_a = first; from_a < last; ++from_a) {
    const int i = a.cells[from_a] / kGridEdge;
    const int k = a.cells[from_a] % kGridEdge;
    const double least = rule.LeastPartner(a.norms[from_a]);
    if (b.rows->largest[k] < least) continue;
    for (int from_b = b.rows->starts[k]; from_b < b.rows->starts[k + 1]; ++from_b) {
      const int j = b.cells[from_b] % kGridEdge;
      const bool keep = (b.norms[from_b] >= least) & (!upper | (j >= i));
      *list = {static_cast<uint16_t>(from_a), static_cast<uint16_t>(from_b),
               static_cast<uint16_t>(i * kGridEdge + j), 0};
      list += keep;
      reached[i] |= uint64_t{keep} << j;
    }
  }
  return list;
}

void TallySkipsPlain(NormGrid a, NormGrid b, SkipRule rule, SkipTable& table) {
  for (int from_a = 0; from_a < a.count(); ++from_a) {
    const int k = a.cells[from_a] % kGridEdge;
    const int row_start = a.cells[from_a] - k;
    const double least = rule.LeastPartner(a.norms[from_a]);
    for (int from_b = b.rows->starts[k]; from_b < b.rows->starts[k + 1]; ++from_b) {
      const int cell = row_start + b.cells[from_b] % kGridEdge;
      const bool keep = b.norms[from_b] >= least;
      table.kept[cell] += keep;
      table.skipped[cell] += a.norms[from_a] * (b.norms[from_b] * !keep);
    }
  }
}

}  // namespace

Kernel OpenBlasKernel() {
  openblas_set_num_threads(1);  // Tasks are the only parallelism.
  return {"openblas", AddProductsPlain, AddStripsPlain, FindProductsPlain, TallySkipsPlain};
}

}  // namespace quadmul
