#include "worker/solvers/algebra/symmetry.h"

#include <algorithm>
#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/quadtree/elementwise/mask.h"
#include "worker/quadtree/rows/complex_rows.h"
#include "worker/quadtree/rows/export.h"
#include "worker/quadtree/rows/import.h"
#include "worker/runtime/growing_charge.h"

namespace quadmul {
namespace {

// Whether there are entries below the diagonal, and above it, in the caller's order.
struct Sides {
  bool below = false;
  bool above = false;
};

// Also passes this rank's rows to `visit`, with the numbers in each of their entries.
Sides ScanSides(Context& context, const Matrix& a,
                const std::function<void(const RowView&, uint32_t width)>& visit) {
  const uint32_t width = a.is_complex() ? 2 : 1;
  Sides sides;
  ExportRows(context, a, [&](uint64_t, uint64_t, const Rows& rows) {
    rows.ForEach([&](const RowView& row) {
      if (row.columns.empty()) return;
      sides.below |= row.columns.front() / width < row.index;
      sides.above |= row.columns.back() / width > row.index;
      visit(row, width);
    });
  });
  return {context.runtime().Any(sides.below), context.runtime().Any(sides.above)};
}

}  // namespace

Matrix Symmetrizer::Whole(const Matrix& a, const std::string& name) const {
  if (triangle_ == Triangle::kBoth) return a;
  Context& context = algebra_.context();
  Rows kept;
  GrowingCharge charge(context.runtime().arena());
  const Sides sides = ScanSides(context, a, [&](const RowView& row, uint32_t width) {
    const RowParts parts = SplitAtDiagonal(row, width);
    kept.Add(triangle_ == Triangle::kLower ? parts.lower : parts.upper);
    charge.Cover(kept.bytes());
  });
  if (sides.below != sides.above && sides.below != (triangle_ == Triangle::kLower)) {
    throw Error(Code::kInvalidArgument,
                Cat("the ", sides.below ? "upper" : "lower", " triangle of ", name,
                    " is empty; its entries lie in the other, so give --triangle ",
                    sides.below ? "lower" : "upper"));
  }
  const Matrix half = ImportParts(
      a.is_complex(), [&](const RowVisitor& visit) { kept.ForEach(visit); },
      [&](const RowSource& source) {
        return ImportRows(context, a.rows(), a.columns(), a.frame().order, source);
      });
  kept = {};
  charge.Clear();
  const Matrix diagonal = DiagonalPart(context, a);
  Matrix whole = Sum(context, {{1, diagonal}, {1, half}, {1, Adjoint(context, half)}});
  whole.symmetric() = diagonal.imaginary().blocks() == 0;
  return whole;
}

Matrix Symmetrizer::operator()(const Matrix& given, const std::string& name) {
  Context& context = algebra_.context();
  Matrix a = Whole(given, name);
  if (IsSymmetric(context, a)) return a;
  const double asymmetry = Asymmetry(context, a);
  const std::string figures = Cat("‖", name, " − ", name, a.is_complex() ? "ᴴ" : "ᵀ", "‖ is ",
                                  asymmetry, " against a norm of ", a.norm());
  const char* kind = a.is_complex() ? "Hermitian" : "symmetric";
  // The accuracy has no unit, so a tiny unit must not let any matrix pass.
  if (asymmetry > std::max(accuracy_ * std::min(1.0, 10 * a.norm()), 1e-6 * a.norm())) {
    const Sides sides = ScanSides(context, a, [](const RowView&, uint32_t) {});
    const std::string advice =
        Cat("; it has only one triangle, so give --triangle ", sides.below ? "lower" : "upper");
    throw Error(Code::kInvalidArgument, Cat(name, " must be ", kind, ", but ", figures,
                                            sides.below != sides.above ? advice : ""));
  }
  asymmetry_ = std::max(asymmetry_.value_or(0), asymmetry);
  constexpr double kRounding = 1e-14;
  if (asymmetry > kRounding * a.norm()) {
    algebra_.Warn(Cat("the ", kind, " part of ", name, " was used: ", figures));
  }
  Matrix mean = Sum(context, {{0.5, a}, {0.5, Adjoint(context, a)}});
  mean.symmetric() = true;
  return mean;
}

}  // namespace quadmul
