#include "worker/solvers/algebra/work_limit.h"

#include <algorithm>

namespace quadmul {
namespace {

// Only their ratios to those of the dense way matter. They lie between those of a Zen 3, where the
// sparse way takes 1.3 times as long, and of a Zen 5, where it takes 0.75 times.
constexpr double kSecondsPerSingleFlop = 1 / 56e9;
constexpr double kSecondsPerDoubleFlop = 1 / 28e9;
constexpr double kSecondsPerBlockProduct = 3.5e-8;
constexpr double kSecondsPerProduct = 5e-4;

// What is spent is lost, so the work goes on somewhat beyond the limit if its end seems near.
constexpr double kMostOverrun = 1.5;

}  // namespace

double WorkLimit::SecondsFor(const ProductFacts& facts) {
  return kSecondsPerProduct + kSecondsPerBlockProduct * static_cast<double>(facts.block_products) +
         kSecondsPerSingleFlop * static_cast<double>(facts.single_flops) +
         kSecondsPerDoubleFlop * static_cast<double>(facts.double_flops);
}

void WorkLimit::Set(double seconds, uint64_t problems, uint64_t rows, bool complex) {
  each_ = seconds;
  left_ = kMostOverrun * seconds * static_cast<double>(problems);
  full_flops_ = (complex ? 4 : 1) * std::pow(static_cast<double>(rows), 3);
}

void WorkLimit::Expect(const ProductFacts& facts) {
  pattern_seconds_ = SecondsFor(facts) - kSecondsPerProduct;
  pattern_flops_ = static_cast<double>(facts.single_flops + facts.double_flops);
}

void WorkLimit::Spend(const ProductFacts& facts) {
  Expect(facts);
  if ((left_ -= SecondsFor(facts)) < 0) throw Exceeded();
}

void WorkLimit::Foresee(double products, double growth) const {
  if (!is_set()) return;
  const double fill = std::min(pattern_flops_ / full_flops_, 1.0);
  const double grown = growth / (1 + (growth - 1) * fill);
  if (products * (kSecondsPerProduct + grown * pattern_seconds_) > each_) throw Exceeded();
}

}  // namespace quadmul
