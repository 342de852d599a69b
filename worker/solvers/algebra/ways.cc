#include "worker/solvers/algebra/ways.h"

#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/algebra/tolerance.h"

namespace quadmul {
namespace {

// For each entry, from the quadtree to LAPACK and back.
constexpr double kSecondsPerEntry = 5e-8;
// Complex arithmetic has four times the flops, and runs a little faster.
constexpr double kComplexCost = 3.3;
// The sparse way's fixed costs are about this, so a shorter dense job is not weighed against it.
constexpr double kSureSeconds = 0.04;
// The two ways' estimates of rounding seldom differ by more than this factor.
constexpr double kNearMiss = 30;

// All ranks come to the same refusal, so they may go on after it.
bool Succeeds(const std::function<void()>& way) {
  try {
    way();
    return true;
  } catch (const WorkLimit::Exceeded&) {
    return false;
  } catch (const Error& error) {
    if (error.code() != Code::kInvalidArgument) throw;
    return false;
  }
}

void RequireDenseWay(const WayChoice& choice) {
  const std::string cause = choice.dense_only.empty() ? "" : choice.dense_only + " needs it, but ";
  if (choice.asked == Way::kSparse) {
    throw Error(Code::kInvalidArgument,
                Cat(choice.dense_only, " needs the dense way; leave out --solver sparse"));
  }
  if (choice.rows <= kMostDenseRows) return;
  throw Error(Code::kInvalidArgument,
              Cat("the dense way cannot be taken: ", cause, "it allows at most ", kMostDenseRows,
                  " rows, and not ", choice.rows));
}

}  // namespace

Way ByEitherWay(Algebra& algebra, const WayChoice& choice, const std::function<void()>& sparse,
                const std::function<void()>& dense) {
  if (choice.asked == Way::kDense || !choice.dense_only.empty()) {
    RequireDenseWay(choice);
    dense();
    return Way::kDense;
  }
  if (choice.asked != Way::kAuto || choice.rows > kMostDenseRows) {
    sparse();
    return Way::kSparse;
  }
  const auto rows = static_cast<double>(choice.rows);
  const double seconds = (choice.complex ? kComplexCost : 1) * rows * rows *
                         (choice.cubic_seconds * rows + kSecondsPerEntry);
  const bool small = seconds < kSureSeconds;
  if (!small) {
    algebra.work_limit().Set(seconds, choice.problems, choice.rows, choice.complex);
    const bool done = Succeeds(sparse);
    algebra.work_limit().Lift();
    if (done) return Way::kSparse;
  }
  try {
    dense();
    return Way::kDense;
  } catch (const Unproven& refusal) {
    if (!small || !choice.sparse_may_be_finer || refusal.excess > kNearMiss || !Succeeds(sparse))
      throw;
    return Way::kSparse;
  }
}

}  // namespace quadmul
