#include "server/jobs/needs.h"

#include <algorithm>
#include <cmath>

namespace quadmul::server {
namespace {

// An entry that single precision holds exactly takes no more in the pool.
constexpr uint64_t kLeastEntryBytes = 4;

// About how many products the operation has. One that has none is a small part of one.
double ProductsIn(const v1::Operation& operation) {
  if (operation.has_chebyshev()) return 2 * std::sqrt(operation.chebyshev().coefficients_size());
  if (operation.has_multiply()) return 1;
  // Whatever else can be tuned runs products, but for a plan.
  const auto* kind = v1::Operation::descriptor()->FindFieldByNumber(operation.kind_case());
  const bool iterates = kind != nullptr && !operation.has_plan() &&
                        kind->message_type()->FindFieldByName("tuning") != nullptr;
  return iterates ? 30 : 0.02;
}

}  // namespace

Needs NeedsOf(const v1::Operation& operation, const std::vector<MatrixHold>& operands) {
  Needs needs;
  double size = static_cast<double>(operation.generate_decay().size());
  for (const MatrixHold& operand : operands) {
    if (!needs.operands.emplace(operand->id, operand->entries).second) continue;
    if (!operand->pool.empty()) needs.scratch.emplace(operand->id, operand->pool);
    needs.bytes += kLeastEntryBytes * operand->entries;
    size += static_cast<double>(operand->entries + std::max(operand->rows, operand->columns));
  }
  needs.work = ProductsIn(operation) * size;
  return needs;
}

}  // namespace quadmul::server
