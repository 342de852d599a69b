#include "worker/quadtree/elementwise/combine.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <unordered_map>

#include "worker/quadtree/matrix/balance.h"
#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/runtime/pacer.h"

namespace quadmul {
namespace {

// The blocks that this rank's part of the sum has at least, which for matrices with decay is about
// as many as it has.
double LeastBlocksOfSum(Context& context, const std::vector<HomeSource>& terms) {
  std::unordered_map<uint64_t, uint32_t> tiles;
  Pacer pacer(context.runtime());
  for (const HomeSource& term : terms) {
    for (const TileRef& tile : term.tree->tiles()) {
      pacer.Step();
      uint32_t& most = tiles[Quadrant{0, tile.row, tile.column}.key()];
      most = std::max(most, tile.blocks);
    }
  }
  double blocks = 0;
  for (const auto& [place, count] : tiles) blocks += count;
  return blocks;
}

Outcome CombineReal(Context& context, const Frame& frame, const std::vector<Term>& terms,
                    Finishing finishing) {
  std::vector<TileSource> sources;
  double blocks = 0;
  bool symmetric = true;
  for (const Term& term : terms) {
    sources.push_back({term.matrix});
    blocks += static_cast<double>(term.matrix.blocks());
    symmetric &= term.matrix.symmetric() == true;
  }
  const std::vector<HomeSource> at_home = BringHome(context, frame, sources);
  context.Reserve(LeastBlocksOfSum(context, at_home));

  MatrixBuilder builder(context, frame, finishing);
  const auto add = [&](TilePlace& place) {
    Accumulator& sum = place.workspace.accumulator;
    sum.Clear();
    double share = 0;
    for (size_t term = 0; term < terms.size(); ++term) {
      if (place.refs[term] == nullptr) continue;
      sum.Add(terms[term].factor, place.tiles[term]);
      share += place.refs[term]->blocks / blocks;
    }
    builder.Add(place.row, place.column, sum, share);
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
  context.Reserve(LeastBlocksOfSum(context, at_home));
  MatrixBuilder builder(context, frame);
  ForEachHomeTile(context, frame, at_home, [&](TilePlace& place) {
    builder.AddTransposeOf(*place.refs[0], place.tiles[0], negated);
  });
  return builder.Finish().matrix;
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
  // The losses add in squares, and the real part may have what the other has left.
  if (imaginary_sum.dropped > 0) {
    finishing.drop_budget *=
        std::sqrt(1 - std::pow(imaginary_sum.dropped / finishing.drop_budget, 2));
  }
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
  context.Reserve(static_cast<double>(a.blocks()) / context.runtime().size());
  MatrixBuilder builder(context, a.frame());
  ForEachTile(context, a.frame(), {{a}},
              [&](TilePlace& place) { builder.AddNegativeOf(*place.refs[0], place.tiles[0]); });
  return builder.Finish().matrix;
}

}  // namespace quadmul
