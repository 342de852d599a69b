// The five stages of every density, and how they share its tolerance and its time.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>

#include "worker/solvers/algebra/tolerance.h"

namespace quadmul {

enum class Stage { kPrepare, kGoIn, kSolve, kCertify, kGoOut };
inline constexpr std::array kStageNames{"prepare", "go-in", "solve", "certify", "go-out"};

template <typename T>
struct PerStage {
  T& operator[](Stage stage) { return values[static_cast<size_t>(stage)]; }
  const T& operator[](Stage stage) const { return values[static_cast<size_t>(stage)]; }
  T sum() const { return std::accumulate(values.begin(), values.end(), T{}); }

  std::array<T, kStageNames.size()> values{};
};

// The error bound that an attempt aims at. The work of a product grows as the power −0.4 of its
// error, so the time is least when the shares go about as the stages' times. The way out gets what
// the others leave.
struct Budget {
  // For the first attempt.
  static Budget For(const Tolerance& tolerance, uint64_t rows);

  static constexpr double kPrepareShare = 0.13;
  static constexpr double kGoInShare = 0.05;
  // For solving and certifying.
  static constexpr double kSolveShare = 0.62;

  double prepare() const { return kPrepareShare * total; }
  double go_in() const { return kGoInShare * total; }
  double solve() const { return kSolveShare * total; }

  double total;
  // The largest error bound of a product.
  double sigma;
};

struct StageCost {
  double seconds = 0;
  uint64_t flops = 0;
};

class StageClock {
 public:
  explicit StageClock(const Algebra& algebra) : algebra_(algebra) {}

  // All that follows counts for this stage, until the next call.
  void Enter(Stage stage);
  const PerStage<StageCost>& Stop() {
    Enter(stage_);
    return costs_;
  }

 private:
  const Algebra& algebra_;
  Stage stage_ = Stage::kPrepare;
  Stopwatch watch_;
  uint64_t flops_ = 0;
  PerStage<StageCost> costs_;
};

}  // namespace quadmul
