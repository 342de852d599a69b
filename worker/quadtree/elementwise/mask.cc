#include "worker/quadtree/elementwise/mask.h"

#include <algorithm>

#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/elementwise/measure.h"
#include "worker/quadtree/elementwise/moduli.h"
#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/tile/tile_maps.h"
#include "worker/tile/tile_sum.h"

namespace quadmul {
namespace {

Matrix MaskedReal(Context& context, const Matrix& a, const Matrix& pattern) {
  context.Reserve(static_cast<double>(std::min(a.bytes(), pattern.bytes())) /
                  context.runtime().size());
  MatrixBuilder builder(context, a.frame(), a.scale());
  ForEachTile(context, a.frame(), {{a}, {pattern}}, [&](TilePlace& place) {
    if (place.refs[0] == nullptr || place.refs[1] == nullptr) return;
    const Addend only{1, place.tiles[0]};
    builder.Add(place.row, place.column, place.workspace, [&](TileWriter& writer) {
      TileSum(context.kernel(), writer, {.pattern = place.tiles[1]}, {{&only, 1}}).Finish();
    });
  });
  return builder.Finish().matrix;
}

Matrix RealDiagonalPart(Context& context, const Matrix& a) {
  MatrixBuilder builder(context, a.frame(), a.scale());
  ForEachTile(context, a.frame(), {{.matrix = a, .diagonal = true}}, [&](TilePlace& place) {
    builder.Add(place.row, place.column, place.workspace,
                [&](TileWriter& writer) { WriteDiagonal(place.tiles[0], writer); });
  });
  return builder.Finish().matrix;
}

Matrix RealUpperHalf(Context& context, const Matrix& a) {
  MatrixBuilder builder(context, a.frame(), a.scale());
  ForEachTile(context, a.frame(), {{a}}, [&](TilePlace& place) {
    if (place.row < place.column) {
      builder.AddCopy(place.row, place.column, place.workspace, 1, place.tiles[0]);
    } else if (place.row == place.column) {
      builder.Add(place.row, place.column, place.workspace,
                  [&](TileWriter& writer) { WriteUpperHalf(place.tiles[0], writer); });
    }
  });
  return builder.FinishInScale().matrix;
}

}  // namespace

Matrix Masked(Context& context, const Matrix& a, const Matrix& pattern) {
  const Matrix marks = Moduli(context, pattern);
  return a.ByParts([&](const Matrix& part) { return MaskedReal(context, part, marks); });
}

// No two terms of the last sum share a place, so none cancel.
Matrix UnionOf(Context& context, const Matrix& a, const Matrix& b) {
  if (a.SameAs(b)) return a;
  const Matrix rest = Sum(context, {{1, b}, {-1, Masked(context, b, a)}});
  return rest.blocks() == 0 ? a : Sum(context, {{1, a}, {1, rest}});
}

Matrix WithMirroredPlaces(Context& context, const Matrix& a) {
  return IsSymmetric(context, a) ? a : UnionOf(context, a, Adjoint(context, a));
}

Matrix DiagonalPart(Context& context, const Matrix& a) {
  return a.ByParts([&](const Matrix& part) { return RealDiagonalPart(context, part); });
}

Matrix UpperHalf(Context& context, const Matrix& a) {
  return a.ByParts([&](const Matrix& part) { return RealUpperHalf(context, part); });
}

}  // namespace quadmul
