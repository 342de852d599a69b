// The least and the greatest eigenvalue of a symmetric matrix that has at least one row.
#pragma once

#include <cfloat>
#include <optional>
#include <vector>

#include "worker/solvers/algebra/algebra.h"
#include "worker/solvers/spectrum/lanczos.h"

namespace quadmul {

// A Ritz value is a mean of eigenvalues, apart from this share of the matrix's norm.
inline constexpr double kRitzRounding = 64 * DBL_EPSILON;

// Rounding hides what is less than this share of the largest eigenvalue.
inline constexpr double kResolution = 1e-13;

// Each interval is proven to hold its eigenvalue.
struct Extremes {
  Interval least;
  Interval greatest;

  Interval all() const { return {least.lower, greatest.upper}; }
};

// After that many Lanczos steps. If there is one for each row, they are the eigenvalues.
std::vector<RitzValue> RitzValuesOf(Algebra& algebra, const Matrix& a, int steps);

// Their inner ends, from Lanczos steps. The outer ends are estimates.
Extremes EstimateExtremes(Algebra& algebra, const Matrix& a, int steps = 64);

// Each interval is about `slack` long or less, if the estimate is that good.
Extremes ProveExtremes(Algebra& algebra, const Matrix& a, Extremes estimate, double slack);

enum class End { kLower, kUpper };

// `all` holds the eigenvalues, and so does the result. Its `end` is within three times `slack` of
// them, or of `inner`, where the search begins, unless rounding prevents that.
Interval Tighten(Algebra& algebra, const Matrix& a, Interval all, End end, double inner,
                 double slack);

// Warns unless each interval is within `width` times the largest magnitude of an eigenvalue.
Extremes TightExtremes(Algebra& algebra, const Matrix& a, double width);

// An interval of positive numbers that holds all eigenvalues, or nothing if none can be proven.
std::optional<Interval> PositiveSpectrum(Algebra& algebra, const Matrix& a, Extremes estimate);

}  // namespace quadmul
