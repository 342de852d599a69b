// Gives up the sparse way as soon as the dense one is predicted to be faster. Its seconds are those
// of a model of one core, so what it decides depends on the matrices alone.
#pragma once

#include <cmath>
#include <cstdint>

#include "worker/accuracy/product.h"

namespace quadmul {

class WorkLimit {
 public:
  // All ranks throw it at the same point.
  struct Exceeded {};

  static double SecondsFor(const ProductFacts& facts);

  // For `problems` matrices of this size and kind, each of which may take `seconds`.
  void Set(double seconds, uint64_t problems, uint64_t rows, bool complex);
  void Lift() { each_ = left_ = INFINITY; }
  bool is_set() const { return std::isfinite(each_); }

  // Takes a product as the pattern for those to come.
  void Expect(const ProductFacts& facts);
  // The same for one that has run. Throws if the work has gone far beyond all that was foreseen.
  void Spend(const ProductFacts& facts);
  // Throws if one problem would need more than its limit for that many products. Each costs
  // `growth` times as much as the pattern, as far as full matrices let it.
  void Foresee(double products, double growth) const;

 private:
  double each_ = INFINITY;
  double left_ = INFINITY;
  double full_flops_ = 0;  // Of a symmetric product of full matrices.
  double pattern_seconds_ = 0;
  double pattern_flops_ = 0;
};

}  // namespace quadmul
