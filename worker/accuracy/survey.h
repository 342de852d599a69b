// The guess: how a product's bound varies with its thresholds, from the norms in a sample of the
// result's rows.
#pragma once

#include <array>

#include "worker/accuracy/method.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/product/product_sum.h"

namespace quadmul {

// An error that rises with a threshold, known at each power of two in some range.
class ErrorCurve {
 public:
  static constexpr int kOctaves = 48;
  using Values = std::array<double, kOctaves>;

  ErrorCurve() = default;
  // At the threshold 2^(lowest_exponent + i), the error is unit · √squares[i].
  ErrorCurve(int lowest_exponent, double unit, const Values& squares)
      : lowest_exponent_(lowest_exponent), unit_(unit), squares_(squares) {}

  struct Point {
    double threshold;
    double error;
  };
  // The largest threshold, up to `most`, whose error is expected to be within `error`.
  Point Within(double error, double most) const;

 private:
  double Edge(int octave) const;
  // The last power of two that is not above `threshold`, as an index.
  int OctaveOf(double threshold) const;

  int lowest_exponent_ = 0;
  double unit_ = 1;
  Values squares_{};
};

struct SurveyRequest {
  Method method;
  // As in BlockRule.
  int width;
  bool symmetric;
  // A rough guess at tau, and about the error that matters. Both are positive.
  double reference;
  double unit;
};

struct Survey {
  // What skipping costs, by tau.
  ErrorCurve skipping;
  // What single precision costs, by the rule's single_below.
  ErrorCurve rounding;
};

// The same to the bit on any number of ranks and threads.
Survey SurveyProduct(Context& context, const HomeSum& sum, const SurveyRequest& request);

}  // namespace quadmul
