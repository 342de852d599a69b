#include "worker/quadtree/product/product_parts.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/matrix/subtrees.h"
#include "worker/quadtree/product/factors.h"

namespace quadmul {
namespace {

void BringToOneScale(Context& context, Matrix& first, Matrix& second) {
  const int scale = std::max(first.scale(), second.scale());
  for (Matrix* part : {&first, &second}) {
    if (part->scale() != scale) *part = CopyInPlace(context, *part, 1, scale);
  }
}

// The columns of tiles of both matrices, taken by turns, or with `stacked` their rows. Turns keep
// each tile near the diagonal, and near its home.
Matrix ByTurns(Context& context, Matrix first, Matrix second, bool stacked) {
  Runtime& runtime = context.runtime();
  BringToOneScale(context, first, second);
  Frame frame = first.frame();
  uint64_t& inner = stacked ? frame.rows : frame.columns;
  inner = uint64_t{2} * TilesFor(inner) * kTileEdge;
  if (stacked) frame.placement = frame.placement.Doubled(TilesFor(inner));
  std::vector<TileRef> tiles;
  for (const uint32_t turn : {0, 1}) {
    const SharedTree tree =
        TilesAtHome(runtime, turn == 0 ? first : second, first.frame().placement);
    for (TileRef tile : tree->tiles()) {
      uint32_t& index = stacked ? tile.row : tile.column;
      index = 2 * index + turn;
      tiles.push_back(tile);
    }
  }
  const Matrix::Sizes sizes{std::hypot(first.norm(), second.norm()),
                            first.blocks() + second.blocks(), first.entries() + second.entries(),
                            first.bytes() + second.bytes()};
  return {std::move(frame),
          sizes,
          {first.scale(), MakeTree(runtime.arena(), std::move(tiles)), {}, {first, second}}};
}

// The same for matrices that may be complex.
Matrix PartsByTurns(Context& context, const Matrix& first, const Matrix& second, bool stacked) {
  Matrix real = ByTurns(context, first.real(), second.real(), stacked);
  if (!first.is_complex() && !second.is_complex()) return real;
  return Matrix::Complex(real, ByTurns(context, first.imaginary(), second.imaginary(), stacked));
}

struct FactorPair {
  Matrix a;
  Matrix b;

  bool empty() const { return a.blocks() == 0 || b.blocks() == 0; }
};

// alpha · (first + second), with that part of the addends.
ProductSum PartFrom(Context& context, const ProductSum& whole, double alpha,
                    const FactorPair& first, const FactorPair& second, bool imaginary) {
  ProductSum part{alpha, Matrix::Zero(whole.a.frame()), Matrix::Zero(whole.b.frame()),
                  {},    imaginary ? 0 : whole.shift,   whole.pattern};
  if (!first.empty() && !second.empty()) {
    part.a = ByTurns(context, first.a, second.a, /*stacked=*/false);
    part.b = ByTurns(context, first.b, second.b, /*stacked=*/true);
  } else if (const FactorPair& only = first.empty() ? second : first; !only.empty()) {
    part.a = only.a;
    part.b = only.b;
  }
  for (const auto& [factor, addend] : whole.addends) {
    const Matrix its = imaginary ? addend.imaginary() : addend.real();
    if (its.blocks() > 0) part.addends.push_back({factor, its});
  }
  return part;
}

}  // namespace

bool HasComplexMatrix(const ProductSum& sum) {
  const auto is_complex = [](const Term& term) { return term.matrix.is_complex(); };
  return sum.a.is_complex() || sum.b.is_complex() || std::ranges::any_of(sum.addends, is_complex);
}

ProductSum RealPartOf(Context& context, const ProductSum& sum) {
  const FactorPair first{sum.a.real(), sum.b.real()};
  FactorPair second{sum.a.imaginary(), sum.b.imaginary()};
  if (first.empty()) return PartFrom(context, sum, -sum.alpha, first, second, /*imaginary=*/false);
  if (!second.empty()) {
    Matrix& smaller = second.a.blocks() <= second.b.blocks() ? second.a : second.b;
    smaller = Negative(context, smaller);
  }
  return PartFrom(context, sum, sum.alpha, first, second, /*imaginary=*/false);
}

ProductSum ImaginaryPartOf(Context& context, const ProductSum& sum) {
  return PartFrom(context, sum, sum.alpha, {sum.a.real(), sum.b.imaginary()},
                  {sum.a.imaginary(), sum.b.real()}, /*imaginary=*/true);
}

ProductSum InPlainForm(Context& context, ProductSum sum) {
  Matrix& a = sum.a;
  Matrix& b = sum.b;
  const Form form = std::exchange(sum.form, Form::kPlain);
  if (form == Form::kPlain || a.blocks() == 0 || b.blocks() == 0) {
    b = WithRowStrips(context, b);
  } else if (form == Form::kAdjoint) {
    b = AdjointWithRowStrips(context, b);
  } else {
    if (!a.is_complex() && !b.is_complex()) BringToOneScale(context, a, b);
    const Matrix left = PartsByTurns(context, a, b, /*stacked=*/false);
    const Matrix upper = AdjointWithRowStrips(context, b);
    b = PartsByTurns(context, upper, AdjointWithRowStrips(context, a), /*stacked=*/true);
    a = left;
  }
  return sum;
}

ProductSum CommutatorOf(Context& context, const Matrix& a, const Matrix& b, bool anti) {
  const Matrix signed_a =
      anti ? a : a.ByParts([&](const Matrix& part) { return Negative(context, part); });
  signed_a.symmetric() = true;
  return {1, PartsByTurns(context, a, b, /*stacked=*/false),
          PartsByTurns(context, WithRowStrips(context, b), WithRowStrips(context, signed_a),
                       /*stacked=*/true)};
}

}  // namespace quadmul
