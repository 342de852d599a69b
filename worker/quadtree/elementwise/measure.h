// Numbers that describe matrices. Each is the same to the bit on all ranks, and for any number.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

struct Interval {
  double lower = 0;
  double upper = 0;
};

// The union of some rows' Gershgorin discs, on the real axis.
struct DiscUnion {
  Interval bounds{INFINITY, -INFINITY};
  uint64_t discs = 0;

  void Add(double centre, double radius) { *this += {{centre - radius, centre + radius}, 1}; }
  DiscUnion& operator+=(const DiscUnion& other);
  // Collective. That of all ranks, for a matrix of `rows` rows. Those without a disc are zero.
  Interval OverAllRanks(Runtime& runtime, uint64_t rows) const;
};

// Whether `a` is exactly its adjoint. Compares the entries once, and remembers.
bool IsSymmetric(Context& context, const Matrix& a);

// These take a square matrix. The first two give real parts.
double Trace(Context& context, const Matrix& a);
// In the pool's order.
std::vector<double> DiagonalOf(Context& context, const Matrix& a);
// The union of the Gershgorin discs of the rows, on the real axis.
Interval GershgorinBounds(Context& context, const Matrix& a);
// The largest sum of the moduli in a row.
double LargestRowSum(Context& context, const Matrix& a);

// ‖a − b‖, without storing the difference. Throws kOutOfRange if it overflows.
double Distance(Context& context, const Matrix& a, const Matrix& b);

// How far a square `a` is from its adjoint, without storing that.
double Asymmetry(Context& context, const Matrix& a);

// The real and the imaginary part of trace(a · b).
double TraceProduct(Context& context, const Matrix& a, const Matrix& b);
double ImaginaryTraceProduct(Context& context, const Matrix& a, const Matrix& b);

}  // namespace quadmul
