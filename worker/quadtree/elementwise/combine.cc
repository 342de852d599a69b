#include "worker/quadtree/elementwise/combine.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <unordered_map>

#include "worker/quadtree/matrix/balance.h"
#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/runtime/pacer.h"
#include "worker/tile/tile_sum.h"

namespace quadmul {
namespace {

// The bytes that this rank's part of the sum has at least, which for matrices with decay is about
// as many as it has.
double LeastBytesOfSum(Context& context, const std::vector<HomeSource>& terms) {
  std::unordered_map<uint64_t, uint32_t> tiles;
  Pacer pacer(context.runtime());
  for (const HomeSource& term : terms) {
    for (const TileRef& tile : term.tree->tiles()) {
      pacer.Step();
      uint32_t& most = tiles[Quadrant{0, tile.row, tile.column}.key()];
      most = std::max(most, tile.bytes());
    }
  }
  double bytes = 0;
  for (const auto& [place, of_tile] : tiles) bytes += of_tile;
  return bytes;
}

Outcome CombineReal(Context& context, const Frame& frame, const std::vector<Term>& terms,
                    Finishing finishing) {
  std::vector<TileSource> sources;
  double blocks = 0;
  long double most_norm = 0;
  bool symmetric = true;
  for (const Term& term : terms) {
    sources.push_back({term.matrix});
    blocks += static_cast<double>(term.matrix.blocks());
    most_norm += std::abs(static_cast<long double>(term.factor)) * term.matrix.norm();
    symmetric &= term.matrix.symmetric() == true;
  }
  const std::vector<HomeSource> at_home = BringHome(context, frame, sources);
  if (!finishing.norm_only) context.Reserve(LeastBytesOfSum(context, at_home));

  MatrixBuilder builder(context, frame, ScaleFor(most_norm), finishing, blocks);
  const auto add = [&](TilePlace& place) {
    std::vector<Addend> addends;
    for (size_t term = 0; term < terms.size(); ++term) {
      if (place.refs[term] != nullptr) addends.push_back({terms[term].factor, place.tiles[term]});
    }
    const TilePart part{.lower = finishing.symmetric && place.row == place.column};
    builder.Add(place.row, place.column, place.workspace, [&](TileWriter& writer) {
      TileSum(context.kernel(), writer, part, {addends}).Finish();
    });
  };
  ForEachHomeTile(context, frame, at_home, add, finishing.symmetric);
  Outcome outcome = builder.Finish();
  if (symmetric && finishing.drop_budget == 0) outcome.matrix.symmetric() = true;
  return outcome;
}

Matrix TransposeReal(Context& context, const Matrix& a, bool negated) {
  if (a.symmetric() == true && !negated) return a;
  std::vector<Placement::Load> loads;
  for (const TileRef& tile : a.tree()->tiles()) loads.push_back({tile.column, 1.0 * tile.blocks});
  const Frame frame{a.columns(), a.rows(), a.frame().order,
                    Balance(context.runtime(), TilesFor(a.columns()), std::move(loads))};
  const std::vector<HomeSource> at_home = BringHome(context, frame, {{a, /*mirrored=*/true}});
  context.Reserve(LeastBytesOfSum(context, at_home));
  MatrixBuilder builder(context, frame, a.scale());
  ForEachHomeTile(context, frame, at_home, [&](TilePlace& place) {
    builder.AddCopy(place.row, place.column, place.workspace, negated ? -1 : 1, place.tiles[0],
                    /*transposed=*/true);
  });
  Matrix transposed = builder.Finish().matrix;
  if (!negated && transposed.scale() == a.scale()) a.NoteTranspose(transposed);
  return transposed;
}

}  // namespace

Outcome Combine(Context& context, const std::vector<Term>& terms, Finishing finishing) {
  const Frame& frame = terms.front().matrix.frame();
  std::vector<Term> real;
  std::vector<Term> imaginary;
  bool hermitian = finishing.drop_budget == 0;
  for (const auto& [factor, matrix] : terms) {
    real.push_back({factor, matrix.real()});
    if (matrix.is_complex()) imaginary.push_back({factor, matrix.imaginary()});
    hermitian &= matrix.symmetric() == true;
  }
  if (imaginary.empty()) return CombineReal(context, frame, terms, finishing);

  Finishing first = finishing;
  first.skew = finishing.symmetric;
  first.drop_budget /= std::numbers::sqrt2;
  const Outcome imaginary_sum = CombineReal(context, frame, imaginary, first);
  finishing.drop_budget = BudgetLeft(finishing.drop_budget, imaginary_sum.dropped);
  return JoinParts(CombineReal(context, frame, real, finishing), imaginary_sum,
                   finishing.symmetric || hermitian);
}

Outcome JoinParts(const Outcome& real, const Outcome& imaginary, bool symmetric) {
  Outcome whole{Matrix::Complex(real.matrix, imaginary.matrix),
                std::hypot(real.norm, imaginary.norm), std::hypot(real.dropped, imaginary.dropped)};
  RequireFiniteNorm(whole.norm);
  if (symmetric) whole.matrix.symmetric() = true;
  return whole;
}

Matrix Transpose(Context& context, const Matrix& a) {
  if (a.symmetric() == true) return Conjugate(context, a);
  return a.ByParts([&](const Matrix& part) { return TransposeReal(context, part, false); });
}

Matrix Conjugate(Context& context, const Matrix& a) {
  if (!a.is_complex()) return a;
  Matrix conjugate = Matrix::Complex(a.real(), Negative(context, a.imaginary()));
  conjugate.symmetric() = a.symmetric();
  return conjugate;
}

Matrix Adjoint(Context& context, const Matrix& a) {
  if (a.symmetric() == true) return a;
  const Matrix real = TransposeReal(context, a.real(), false);
  return a.is_complex() ? Matrix::Complex(real, TransposeReal(context, a.imaginary(), true)) : real;
}

Matrix Negative(Context& context, const Matrix& a) {
  return CopyInPlace(context, a, -1, a.scale());
}

}  // namespace quadmul
