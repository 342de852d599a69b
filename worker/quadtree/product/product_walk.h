// The recursion of a product. Planning and multiplying both follow it, and differ at its leaves.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <mutex>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/product/quadrant_work.h"
#include "worker/tile/skip_rule.h"

namespace quadmul {

// A subclass says what happens at the leaves. A leaf gets exactly those pairs of tiles that have
// blocks in common and that `prune` does not skip, whatever else the rank's trees hold.
class ProductWalk {
 public:
  // With `half`, only the leaves of IsComputedHalf are visited.
  ProductWalk(Context& context, const HomeSum& sum, SkipRule prune, bool half)
      : context_(context), sum_(sum), prune_(prune), half_(half) {}
  virtual ~ProductWalk() = default;

 protected:
  // Collective. Walks this rank's rows of C.
  void Walk(bool stealing);
  // The same, for leaves that have no inputs. Not collective.
  void WalkAlone();
  // Collective. Walks from `roots`, each of which starts on the rank start_of(root).
  void WalkFrom(const std::vector<QuadrantWork>& roots,
                const std::function<int(const QuadrantWork&)>& start_of, bool stealing);

  // Gets a leaf, on any thread.
  virtual void Visit(QuadrantWork& work, TaskContext& task) = 0;
  // The first task of a leaf. Unless overridden, it gets the shapes of each pair, and then
  // that of the pattern.
  virtual Task LeafTask(const QuadrantWork& work) const { return ShapesTask(work); }
  // Whether to go on with some rows of tiles, and with a quadrant.
  virtual bool WantsRows(uint32_t /*first*/, uint32_t /*end*/) const { return true; }
  virtual bool Wanted(const QuadrantWork& work) const { return !work.pairs.empty(); }

  Task TaskFor(const QuadrantWork& work) const;
  Task ShapesTask(const QuadrantWork& work) const;
  Context& context() const { return context_; }
  const HomeSum& sum() const { return sum_; }
  SkipRule prune() const { return prune_; }

 private:
  std::vector<Task> HomeTasks() const;
  void RunTogether(std::vector<Task> tasks, bool stealing);
  void Handle(TaskContext& task);
  void Split(const QuadrantWork& work, std::vector<Task>& tasks) const;
  bool Reaches(QuadrantWork& work) const;
  void Spawn(QuadrantWork work, std::vector<Task>& tasks) const;
  TaskHints HintsFor(const QuadrantWork& work) const;
  Task PackedTask(const QuadrantWork& work) const;
  ProductTrees& NewTrees();

  Context& context_;
  const HomeSum& sum_;
  const SkipRule prune_;
  const bool half_;
  std::mutex mutex_;
  // Of the tasks that came from other ranks.
  std::deque<ProductTrees> borrowed_;
};

// The quadrant that covers both factors and their product.
inline Quadrant RootOfProduct(const ProductSum& sum) {
  return Quadrant::Covering(std::max({sum.a.rows(), sum.a.columns(), sum.b.columns()}));
}

}  // namespace quadmul
