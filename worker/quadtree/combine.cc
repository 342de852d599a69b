#include "worker/quadtree/combine.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <unordered_map>

#include "worker/quadtree/tile_tasks.h"

namespace quadmul {
namespace {

Outcome CombineReal(Context& context, const Frame& frame, const std::vector<Term>& terms,
                    Finishing finishing) {
  std::vector<TileSource> sources;
  double blocks = 0;
  bool symmetric = true;
  // The blocks that each of this rank's tiles has at least, which for matrices with decay is about
  // as many as it has.
  std::unordered_map<uint64_t, uint32_t> own_tiles;
  for (const Term& term : terms) {
    sources.push_back({term.matrix});
    blocks += static_cast<double>(term.matrix.blocks());
    symmetric &= term.matrix.symmetric() == true;
    for (const TileRef& tile : term.matrix.tree().tiles()) {
      if (frame.placement.HomeOf(tile.row) != context.runtime().rank()) continue;
      uint32_t& most = own_tiles[Quadrant{0, tile.row, tile.column}.key()];
      most = std::max(most, tile.blocks);
    }
  }
  double own_blocks = 0;
  for (const auto& [place, count] : own_tiles) own_blocks += count;
  context.Reserve(own_blocks);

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
  ForEachTile(context, frame, sources, add, finishing.symmetric);
  Outcome outcome = builder.Finish();
  if (symmetric && finishing.drop_budget == 0) outcome.matrix.symmetric() = true;
  return outcome;
}

Matrix TransposeReal(Context& context, const Matrix& a, bool negated) {
  if (a.symmetric() == true && !negated) return a;
  std::vector<Placement::Load> loads;
  for (const TileRef& tile : a.tree().tiles()) loads.push_back({tile.column, 1.0 * tile.blocks});
  const Frame frame{a.columns(), a.rows(), a.frame().order,
                    Placement(context.runtime().size(), TilesFor(a.columns()), loads)};
  double own_blocks = 0;
  for (const Placement::Load& load : loads) {
    if (frame.placement.HomeOf(load.tile_row) == context.runtime().rank())
      own_blocks += load.weight;
  }
  context.Reserve(own_blocks);
  MatrixBuilder builder(context, frame);
  ForEachTile(context, frame, {{a, /*mirrored=*/true}}, [&](TilePlace& place) {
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
