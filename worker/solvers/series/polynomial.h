// Polynomials that are proven to be close to a function on an interval.
#pragma once

#include <functional>
#include <vector>

#include "worker/quadtree/elementwise/measure.h"

namespace quadmul {

// A real function that extends to complex arguments.
struct Analytic {
  std::function<long double(long double)> value;
  // At least its largest magnitude where the real part lies in `reach` and the imaginary part
  // within `height` of zero. Infinite unless it is analytic there.
  std::function<double(Interval reach, double height)> largest;
};

struct Polynomial {
  // It is the sum of coefficients[k] · T_k(x), with this interval mapped onto [−1, 1].
  Interval interval;
  std::vector<double> coefficients;
  // The most that it differs from the function on the interval.
  double error;
};

// The place where T_degree has its extreme number `index`, counted from the upper end.
long double ChebyshevPoint(Interval interval, size_t index, size_t degree);
// From the values at those points to the coefficients of the series through them. The degree is a
// power of two. The map is its own transpose, so it also takes traces of T_k to weights of the
// points.
std::vector<long double> CosineTransform(const std::vector<long double>& values);

// About the shortest Chebyshev series whose error is within `tolerance`, unless rounding prevents
// that. The interval has a positive length. Throws kInvalidArgument if the degree would be too
// high.
Polynomial Approximate(const Analytic& function, Interval interval, double tolerance);

}  // namespace quadmul
