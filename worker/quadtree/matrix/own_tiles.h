#pragma once

#include <functional>
#include <vector>

#include "worker/quadtree/matrix/matrix.h"
#include "worker/runtime/runtime.h"

namespace quadmul {

// The tiles of a real matrix that lie on this rank, whatever their home. The matrix must outlive
// it.
class OwnTiles {
 public:
  // Collective.
  OwnTiles(Runtime& runtime, const Matrix& matrix);

  double bytes() const;
  // On any thread of this rank.
  void ForEach(const std::function<void(const TileRef&, int thread)>& visit) const;

 private:
  Runtime& runtime_;
  std::vector<TileRef> tiles_;
  Arena::Charge charge_;
};

}  // namespace quadmul
