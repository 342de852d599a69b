#include "worker/accuracy/tally.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>
#include <tuple>

#include "worker/quadtree/product_walk.h"

namespace quadmul {
namespace {

// The product of two subtrees' norms overstates their error many times over, so a pair of them is
// charged whole only when it is this far below the threshold. Others are charged block by block.
constexpr double kNegligible = 1.0 / 1024;

struct Charge {
  uint64_t key;  // Of the quadrant.
  bool pruned;   // Whether it is for pairs pruned there, or else for a leaf's blocks.
  double error;
  double rounding;
  QuadrantLoad load;
};

// Sums a leaf's table, and clears it. With `upper`, the cells below the diagonal are the mirror of
// those above.
Charge CloseTable(SkipTable& table, uint64_t rows, uint64_t columns, bool upper, int64_t& longest) {
  Charge charge{};
  double row_errors[kGridEdge] = {};
  const int first = std::countr_zero(columns);
  const int end = std::bit_width(columns);
  ForEachBit(columns == 0 ? 0 : rows, [&](int i) {
    double* skipped = table.skipped + i * kGridEdge;
    int64_t* kept = table.kept + i * kGridEdge;
    const int start = upper ? std::clamp(i, first, end) : first;
    int64_t products = 0;
    int64_t blocks = 0;
    int64_t most = 0;
    for (int j = start; j < end; ++j) {
      products += kept[j];
      blocks += kept[j] > 0;
      most = std::max(most, kept[j]);
    }
    if (upper) {
      blocks = 2 * blocks - (kept[i] > 0);
      skipped[i] /= std::numbers::sqrt2;
    }
    row_errors[i] = NormOf({skipped + start, skipped + end});
    charge.load.products += products;
    charge.load.blocks += blocks;
    longest = std::max(longest, most);
    std::fill(skipped + first, skipped + std::max(end, i + 1), 0);
    std::fill(kept + first, kept + end, 0);
  });
  charge.error = NormOf(row_errors) * (upper ? std::numbers::sqrt2 : 1);
  return charge;
}

Charge ChargeLeaf(Context& context, const ProductWalk& walk, const QuadrantWork& work,
                  const TaskContext& task, BlockRule rule, bool symmetric) {
  Workspace& workspace = context.workspace(task.thread);
  uint64_t rows = 0;
  uint64_t columns = 0;
  double magnitude = 0;
  for (size_t i = 0; i < work.pairs.size(); ++i) {
    const NormGrid a = workspace.coarse_a.Of(ViewShape(task.inputs[2 * i]), rule.scale);
    const NormGrid b = workspace.coarse_b.Of(ViewShape(task.inputs[2 * i + 1]), rule.scale);
    context.kernel().tally_skips(a, b, rule.skip, workspace.skips);
    rows |= a.rows->row_mask;
    columns |= b.rows->column_mask;
    magnitude += DBL_EPSILON * walk.TileA(work.pairs[i]).norm * walk.TileB(work.pairs[i]).norm;
  }
  const bool diagonal = work.quadrant.row == work.quadrant.column;
  int64_t longest = 0;
  Charge charge = CloseTable(workspace.skips, rows, columns, symmetric && diagonal, longest);
  charge.key = work.quadrant.key();
  // The roundings of a long sum add up like a random walk.
  charge.rounding = magnitude * std::sqrt(1.0 * longest * rule.scale * kBlockEdge);
  if (symmetric && !diagonal) {
    charge.error *= std::numbers::sqrt2;
    charge.rounding *= std::numbers::sqrt2;
  }
  return charge;
}

}  // namespace

Tally TallyProduct(Context& context, const Matrix& a, const Matrix& b, BlockRule rule,
                   bool symmetric) {
  std::mutex mutex;
  std::vector<Charge> charges;
  const auto record = [&](const Charge& charge) {
    const std::lock_guard lock(mutex);
    charges.push_back(charge);
  };
  ProductWalk walk(context, a, b, rule.skip.Times(kNegligible), symmetric);
  walk.pruned = [&](Quadrant quadrant, double error) {
    record({quadrant.key(), true, error * (symmetric ? std::numbers::sqrt2 : 1)});
  };
  walk.visit = [&](QuadrantWork& work, TaskContext& task) {
    record(ChargeLeaf(context, walk, work, task, rule, symmetric));
  };
  walk.Run();
  charges = context.runtime().Concatenate(std::move(charges));
  std::ranges::sort(charges, {}, [](const Charge& c) { return std::pair(c.key, c.pruned); });

  // The errors of quadrants that do not overlap add in squares. The leaves are one such set, and
  // the pruned quadrants of each level are another.
  Tally tally;
  std::map<int, std::vector<double>> errors;
  std::vector<double> roundings;
  const int top = walk.Root(0, 0).quadrant.level;
  for (const Charge& charge : charges) {
    Quadrant quadrant = Quadrant::FromKey(charge.key);
    errors[charge.pruned ? quadrant.level : -1].push_back(charge.error);
    roundings.push_back(charge.rounding);
    tally.products += charge.load.products;
    for (; charge.load.products > 0 && quadrant.level <= top; quadrant = quadrant.Parent()) {
      QuadrantLoad& load = tally.loads[quadrant.key()];
      load.products += charge.load.products;
      load.blocks += charge.load.blocks;
    }
  }
  for (const auto& [set, parts] : errors) tally.bound += NormOf(parts);
  tally.rounding = NormOf(roundings);
  return tally;
}

}  // namespace quadmul
