// The recursion of a product. Planning and multiplying both follow it, and differ at its leaves.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "worker/quadtree/context.h"
#include "worker/quadtree/matrix.h"

namespace quadmul {

struct NodePair {
  Quadtree::NodeId a;
  Quadtree::NodeId b;
};

// One quadrant of C, and the pairs of nodes of A and B that feed it, in rising order of k.
struct QuadrantWork {
  Quadrant quadrant;
  // The part of it that is meant: the tile rows of the rank on which the work began.
  uint32_t first_row;
  uint32_t end_row;
  // Which part of the inner dimension, if that is split.
  uint32_t segment;
  // Counts the tasks that a leaf has been through.
  uint32_t stage;
  std::vector<NodePair> pairs;
};

class ProductWalk {
 public:
  // With `half`, only the leaves of IsComputedHalf are visited.
  ProductWalk(Context& context, const Matrix& a, const Matrix& b, SkipRule prune, bool half)
      : context_(context), a_(a), b_(b), prune_(prune), half_(half) {}

  // Gets a leaf. Its task has the shapes of each pair as inputs, unless `prepare` is set.
  std::function<void(QuadrantWork&, TaskContext&)> visit;
  // Optional. Sets the inputs of a leaf's first task.
  std::function<void(QuadrantWork&, Task&)> prepare;
  // Optional. Gives the task that a thief gets for a leaf.
  std::function<Task(QuadrantWork)> lend;
  // Optional. Whether to go on with a quadrant. Unless set, whether it has pairs.
  std::function<bool(const QuadrantWork&)> wanted;
  // Optional. The expected time for a quadrant. If set, tasks can be stolen.
  std::function<double(const QuadrantWork&)> seconds;
  // Optional. Hears, once for each quadrant, the sum of ‖a‖·‖b‖ over the pairs pruned there.
  std::function<void(Quadrant, double)> pruned;

  // Collective. Walks from this rank's rows of C, or from `roots`.
  void Run();
  void Run(const std::vector<QuadrantWork>& roots);

  // All of C from all pairs, for the tile rows given.
  QuadrantWork Root(uint32_t first_row, uint32_t end_row) const;
  Task TaskFor(const QuadrantWork& work) const;
  void AddShapeInputs(const QuadrantWork& work, Task& task) const;
  const TileRef& TileA(NodePair pair) const { return a_.tree().Tile(pair.a); }
  const TileRef& TileB(NodePair pair) const { return b_.tree().Tile(pair.b); }

 private:
  void Split(const QuadrantWork& work, std::vector<Task>& tasks) const;
  void Spawn(QuadrantWork work, std::vector<Task>& tasks) const;

  Context& context_;
  const Matrix& a_;
  const Matrix& b_;
  const SkipRule prune_;
  const bool half_;
};

}  // namespace quadmul
