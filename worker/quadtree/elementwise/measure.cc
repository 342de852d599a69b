#include "worker/quadtree/elementwise/measure.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <map>
#include <mutex>
#include <numbers>

#include "common/error.h"
#include "worker/quadtree/elementwise/moduli.h"
#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/runtime/collectives.h"
#include "worker/runtime/order_free.h"
#include "worker/runtime/pacer.h"
#include "worker/tile/tile_measures.h"

namespace quadmul {
namespace {

using TileValue = std::function<double(TilePlace&)>;

// The sum or the norm of the values of the places that ForEachTile visits.
template <typename OrderFree>
double OverTiles(Context& context, const std::vector<TileSource>& sources, const TileValue& value,
                 bool half = false) {
  std::mutex mutex;
  OrderFree own;
  const auto visit = [&](TilePlace& place) {
    const double term = value(place);
    const std::lock_guard lock(mutex);
    own.Add(term);
  };
  ForEachTile(context, sources.front().matrix.frame(), sources, visit, half);
  return TotalOf(context.runtime(), own).value();
}

// Whether each of the tiles in `rows` has its like at the mirrored place in `columns`.
bool LooksSymmetric(const Quadtree& rows, const Quadtree& columns) {
  return std::ranges::all_of(rows.tiles(), [&](const TileRef& tile) {
    const TileRef* mirror = columns.FindTile(tile.column, tile.row);
    return mirror != nullptr && mirror->blocks == tile.blocks && mirror->entries == tile.entries &&
           std::abs(mirror->norm - tile.norm) <= 1e-10 * tile.norm;
  });
}

// Whether the real `a` is sign · aᵀ.
bool MirrorsItself(Context& context, const Matrix& a, double sign) {
  if (a.rows() != a.columns()) return false;
  const std::vector<HomeSource> sides =
      BringHome(context, a.frame(), {{a}, {a, /*mirrored=*/true}});
  if (context.runtime().Any(!LooksSymmetric(*sides[0].tree, *sides[1].tree))) return false;
  std::atomic<bool> differs = false;
  const auto compare = [&](TilePlace& place) {
    if (!differs && !AreTransposes(place.tiles[0], place.tiles[1], sign)) differs = true;
  };
  ForEachHomeTile(context, a.frame(), sides, compare, /*half=*/true);
  return !context.runtime().Any(differs);
}

// The norm of a difference of two real sources, from of_tiles(a, b) where both have a tile. With
// `half`, the other half is known to mirror it.
template <typename OfTiles>
double NormOfDifference(Context& context, const std::vector<TileSource>& sources, bool half,
                        const OfTiles& of_tiles) {
  const auto of_place = [&](TilePlace& place) {
    const double copies = half && place.row != place.column ? std::numbers::sqrt2 : 1;
    if (place.refs[0] == nullptr) return copies * place.refs[1]->norm;
    if (place.refs[1] == nullptr) return copies * place.refs[0]->norm;
    return copies * of_tiles(place.tiles[0], place.tiles[1]);
  };
  return OverTiles<OrderFreeNorm>(context, sources, of_place, half);
}

double RealTraceProduct(Context& context, const Matrix& a, const Matrix& b) {
  if (a.blocks() == 0 || b.blocks() == 0) return 0;
  const bool mirrored = b.symmetric() != true;
  const bool half = !mirrored && a.symmetric() == true;
  const auto of_place = [&](TilePlace& place) {
    return (half && place.row != place.column ? 2 : 1) *
           (mirrored ? TraceOfProduct : DotProductOfTiles)(place.tiles[0], place.tiles[1]);
  };
  return OverTiles<OrderFreeSum>(context, {{a}, {b, mirrored}}, of_place, half);
}

}  // namespace

DiscUnion& DiscUnion::operator+=(const DiscUnion& other) {
  bounds = {std::min(bounds.lower, other.bounds.lower), std::max(bounds.upper, other.bounds.upper)};
  discs += other.discs;
  return *this;
}

Interval DiscUnion::OverAllRanks(Runtime& runtime, uint64_t rows) const {
  DiscUnion all = TotalOf(runtime, *this);
  if (all.discs < rows || rows == 0) all.Add(0, 0);
  // Adding zero turns −0 into 0, so that it does not matter which came first.
  return {all.bounds.lower + 0.0, all.bounds.upper + 0.0};
}

bool IsSymmetric(Context& context, const Matrix& a) {
  if (!a.symmetric()) {
    a.symmetric() = MirrorsItself(context, a.real(), 1) &&
                    (!a.is_complex() || MirrorsItself(context, a.imaginary(), -1));
  }
  return *a.symmetric();
}

double Trace(Context& context, const Matrix& a) {
  return OverTiles<OrderFreeSum>(context, {{.matrix = a.real(), .diagonal = true}},
                                 [](TilePlace& place) {
                                   long double sum = 0;
                                   for (const double value : DiagonalOfTile(place.tiles[0]))
                                     sum += value;
                                   return static_cast<double>(sum);
                                 });
}

std::vector<double> DiagonalOf(Context& context, const Matrix& a) {
  // The ranks' parts, the messages that carry them, and the whole.
  const Arena::Charge charge = context.Charge(3.0 * sizeof(double) * a.rows());
  const Placement& placement = a.frame().placement;
  const uint32_t first = placement.begin(context.runtime().rank());
  std::vector<double> own(size_t{placement.end(context.runtime().rank()) - first} * kTileEdge);
  ForEachTile(context, a.frame(), {{.matrix = a.real(), .diagonal = true}}, [&](TilePlace& place) {
    std::ranges::copy(DiagonalOfTile(place.tiles[0]), &own[size_t{place.row - first} * kTileEdge]);
  });
  std::vector<double> diagonal = context.runtime().Concatenate(std::move(own));
  diagonal.resize(a.rows());
  return diagonal;
}

Interval GershgorinBounds(Context& context, const Matrix& a) {
  if (a.is_complex()) return GershgorinBounds(context, Moduli(context, a, OnDiagonal::kRealPart));
  struct Discs {
    TileColumn centres{};
    std::map<uint32_t, TileColumn> radii;  // By tile column, which fixes the order of their sum.
  };
  std::mutex mutex;
  std::map<uint32_t, Discs> tile_rows;
  GrowingCharge charge(context.runtime().arena());
  ForEachTile(context, a.frame(), {{a}}, [&](TilePlace& place) {
    const bool on_diagonal = place.row == place.column;
    const TileColumn radii = RowSumsOfTile(place.tiles[0], on_diagonal);
    const std::lock_guard lock(mutex);
    Discs& discs = tile_rows[place.row];
    charge.Add(discs.radii.empty() ? 2 * sizeof(TileColumn) : sizeof(TileColumn));
    discs.radii[place.column] = radii;
    if (on_diagonal) discs.centres = DiagonalOfTile(place.tiles[0]);
  });

  DiscUnion own;
  Pacer pacer(context.runtime());
  for (const auto& [tile_row, discs] : tile_rows) {
    const uint64_t rows = EdgeOfTile(a.rows(), tile_row);
    for (uint64_t row = 0; row < rows; ++row) {
      pacer.Step(discs.radii.size());
      double radius = 0;
      for (const auto& [column, radii] : discs.radii) radius += radii[row];
      own.Add(discs.centres[row], radius);
    }
  }
  return own.OverAllRanks(context.runtime(), a.rows());
}

double LargestRowSum(Context& context, const Matrix& a) {
  const Interval discs = GershgorinBounds(context, Moduli(context, a));
  return std::max(-discs.lower, discs.upper);
}

double Distance(Context& context, const Matrix& a, const Matrix& b) {
  const bool half = IsSymmetric(context, a) && IsSymmetric(context, b);
  const auto of_parts = [&](const Matrix& x, const Matrix& y) {
    return NormOfDifference(context, {{x}, {y}}, half, DistanceOfTiles);
  };
  double distance = of_parts(a.real(), b.real());
  if (a.is_complex() || b.is_complex()) {
    distance = std::hypot(distance, of_parts(a.imaginary(), b.imaginary()));
  }
  if (!std::isfinite(distance)) {
    throw Error(Code::kOutOfRange, "the distance overflows double precision; scale the operands");
  }
  return distance;
}

double Asymmetry(Context& context, const Matrix& a) {
  const auto of_part = [&](const Matrix& part, double sign) {
    return NormOfDifference(
        context, {{part}, {part, /*mirrored=*/true}}, /*half=*/true,
        [&](TileView x, TileView y) { return DistanceFromTranspose(x, y, sign); });
  };
  const double real = of_part(a.real(), 1);
  return a.is_complex() ? std::hypot(real, of_part(a.imaginary(), -1)) : real;
}

double TraceProduct(Context& context, const Matrix& a, const Matrix& b) {
  const double first = RealTraceProduct(context, a.real(), b.real());
  return first - RealTraceProduct(context, a.imaginary(), b.imaginary());
}

double ImaginaryTraceProduct(Context& context, const Matrix& a, const Matrix& b) {
  const double first = RealTraceProduct(context, a.real(), b.imaginary());
  return first + RealTraceProduct(context, a.imaginary(), b.real());
}

}  // namespace quadmul
