#include "worker/tile/shape.h"

#include <algorithm>
#include <cmath>

namespace quadmul {
namespace {

// There are few scales, so that a result's can be guessed before it is computed. Norms from 2⁻³⁶ to
// 2²⁸ share one. A scaled norm lies between 2⁻⁸ and 2⁵⁶, so no sum of products overflows a float.
constexpr int kScaleStep = 64;
constexpr int kUsualScale = -28;
constexpr int kLeastScaledExponent = -8;
// Between these, every float times the scale is a double.
constexpr int kFewestSteps = -13;
constexpr int kMostSteps = 16;
// A scaled norm may be this many times too large, and still be a word's.
constexpr long double kHeadroom = 64;

}  // namespace

int ScaleFor(long double norm) {
  if (norm == 0) return kUsualScale;
  const long double above = std::logb(norm) - kUsualScale - kLeastScaledExponent;
  const long double steps = std::isnan(above) ? 0 : std::floor(above / kScaleStep);
  return kUsualScale +
         kScaleStep * static_cast<int>(std::clamp<long double>(steps, kFewestSteps, kMostSteps));
}

int ScaleForGuess(long double most, long double likely) {
  return ScaleFor(std::max(likely, most / kHeadroom));
}

}  // namespace quadmul
