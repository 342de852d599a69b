#pragma once

#include <algorithm>
#include <limits>

namespace quadmul {

// Which products are skipped: those with a norm below `block`, or norms whose product is below
// `product`. All four methods are of this form.
struct SkipRule {
  double block = 0;
  double product = 0;

  // The least norm that the partner of a block of norm `norm` needs. Positive, and maybe infinite.
  double LeastPartner(double norm) const {
    if (norm < block || norm == 0) return std::numeric_limits<double>::infinity();
    return std::max({block, product / norm, std::numeric_limits<double>::denorm_min()});
  }
  bool KeepsAll() const { return block == 0 && product == 0; }
  bool Skips(double a, double b) const { return b < LeastPartner(a); }
  SkipRule Times(double factor) const { return {block * factor, product * factor}; }
};

}  // namespace quadmul
