// The guess: how bound and work vary with tau, from the norms in a sample of the result's rows.
#pragma once

#include <array>

#include "worker/accuracy/method.h"
#include "worker/quadtree/context.h"
#include "worker/quadtree/matrix.h"

namespace quadmul {

class Survey {
 public:
  // Covers tau in octaves, down to a millionth of `reference` and up to 500 times it.
  static constexpr int kOctaves = 32;
  static constexpr int kOctavesBelow = 22;
  // The merging of 2, 4 and 8 neighbouring blocks is looked at.
  static constexpr int kMerges = 3;

  // `reference` is a rough guess at tau. Errors are measured against `unit`, which is about the
  // error that matters. Both are positive.
  Survey(Context& context, const Matrix& a, const Matrix& b, Method method, int scale,
         double reference, double unit);

  // The tau whose bound is expected to be `bound`.
  double TauFor(double bound) const;
  // Whether no tau that is covered skips anything in the sample. Larger blocks skip no more.
  bool SkipsNothing() const { return curves_.squared_error.back() == 0; }
  // The factor by which the flops at `tau` are expected to grow if the blocks are 2^merges times
  // as wide and high.
  double Growth(double tau, int merges) const;

  struct Curves {
    // Element i is for tau = Edge(i).
    std::array<double, kOctaves> squared_error{};
    std::array<std::array<double, kOctaves>, kMerges + 1> products{};
  };

 private:
  double Edge(int octave) const;

  int lowest_exponent_;
  double unit_;
  Curves curves_;
};

}  // namespace quadmul
