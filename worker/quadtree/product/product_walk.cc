#include "worker/quadtree/product/product_walk.h"

#include <algorithm>
#include <utility>

#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/tile_tasks.h"

namespace quadmul {
namespace {

// For a quadrant that the outline has no time for.
constexpr double kLeastSeconds = 10e-6;

double SecondsFor(const QuadrantWork& work) {
  const QuadrantMap& seconds = work.trees->seconds;
  if (seconds.empty()) return 0;
  const auto found = seconds.find(work.quadrant.key());
  return kLeastSeconds + (found == seconds.end() ? 0 : found->second);
}

}  // namespace

// C(i,j) = A(i,0)·B(0,j) + A(i,1)·B(1,j), for each pair.
void ProductWalk::Split(const QuadrantWork& work, std::vector<Task>& tasks) const {
  const Quadtree& a = *work.trees->a;
  const Quadtree& b = *work.trees->b;
  for (int i : {0, 1}) {
    for (int j : {0, 1}) {
      QuadrantWork child{work.trees, work.quadrant.Child(i, j), work.first_row, work.end_row,
                         work.segment};
      if (!Reaches(child)) continue;
      child.pairs.reserve(2 * work.pairs.size());
      for (const NodePair pair : work.pairs) {
        for (int k : {0, 1}) {
          const NodePair next{a.Child(pair.a, i, k), b.Child(pair.b, k, j)};
          if (next.a != Quadtree::kNull && next.b != Quadtree::kNull) child.pairs.push_back(next);
        }
      }
      Spawn(std::move(child), tasks);
    }
  }
}

// Confines the work to its quadrant's rows. Says whether any of it is left to do.
bool ProductWalk::Reaches(QuadrantWork& work) const {
  const Quadrant quadrant = work.quadrant;
  work.first_row = std::max(work.first_row, quadrant.first_row());
  work.end_row = std::min(work.end_row, quadrant.end_row());
  if (work.first_row >= work.end_row || !WantsRows(work.first_row, work.end_row)) return false;
  if (quadrant.level == 0 && half_ && !IsComputedHalf(quadrant.row, quadrant.column)) return false;
  return !work.trees->pattern || work.trees->pattern->Find(quadrant) != Quadtree::kNull;
}

// Prunes the pairs by their norms, and makes a task of what is left.
void ProductWalk::Spawn(QuadrantWork work, std::vector<Task>& tasks) const {
  if (!Reaches(work)) return;
  const bool leaf = work.quadrant.level == 0;
  std::erase_if(work.pairs, [&](NodePair pair) {
    if (leaf && (work.TileA(pair).column_mask & work.TileB(pair).column_mask) == 0) return true;
    return prune_.Skips(work.trees->a->Norm(pair.a), work.trees->b->Norm(pair.b));
  });
  if (Wanted(work)) tasks.push_back(leaf ? LeafTask(work) : TaskFor(work));
}

void ProductWalk::Handle(TaskContext& task) {
  const Bytes& payload = task.task.payload;
  std::optional<QuadrantWork> work = ReadWork(payload);
  if (!work) {
    return Spawn(UnpackWork(payload, context_.runtime().arena(), NewTrees()), task.spawned);
  }
  work->quadrant.level == 0 ? Visit(*work, task) : Split(*work, task.spawned);
}

void ProductWalk::Walk(bool stealing) { RunTogether(HomeTasks(), stealing); }

void ProductWalk::WalkAlone() {
  context_.runtime().RunAlone(HomeTasks(), [this](TaskContext& task) { Handle(task); });
}

void ProductWalk::WalkFrom(const std::vector<QuadrantWork>& roots,
                           const std::function<int(const QuadrantWork&)>& start_of, bool stealing) {
  Runtime& runtime = context_.runtime();
  std::vector<Task> tasks;
  std::vector<Bytes> leaving(runtime.size());
  for (const QuadrantWork& root : roots) {
    if (const int start = start_of(root); start == runtime.rank()) {
      Spawn(root, tasks);
    } else if (Wanted(root)) {
      PutTask(leaving[start], PackedTask(root));
    }
  }
  for (const Bytes& come : runtime.AllToAll(std::move(leaving))) {
    for (ByteReader reader(come); !reader.done();) tasks.push_back(GetTask(reader));
  }
  RunTogether(std::move(tasks), stealing);
}

void ProductWalk::RunTogether(std::vector<Task> tasks, bool stealing) {
  const auto lender = [this](const Task& task) {
    const std::optional<QuadrantWork> work = ReadWork(task.payload);
    return work ? PackedTask(*work) : task;
  };
  context_.runtime().RunTasks(
      std::move(tasks), [this](TaskContext& task) { Handle(task); }, stealing, lender);
}

std::vector<Task> ProductWalk::HomeTasks() const {
  const int rank = context_.runtime().rank();
  const Placement& placement = sum_.a.frame().placement;
  QuadrantWork root{&sum_.trees, RootOfProduct(sum_), placement.begin(rank), placement.end(rank)};
  const NodePair pair{sum_.trees.a->Find(root.quadrant), sum_.trees.b->Find(root.quadrant)};
  if (pair.a != Quadtree::kNull && pair.b != Quadtree::kNull) root.pairs.push_back(pair);
  std::vector<Task> tasks;
  Spawn(std::move(root), tasks);
  return tasks;
}

ProductTrees& ProductWalk::NewTrees() {
  const std::lock_guard lock(mutex_);
  return borrowed_.emplace_back();
}

TaskHints ProductWalk::HintsFor(const QuadrantWork& work) const {
  return {.order = SweepOrder(work.quadrant),
          .depth = -work.quadrant.level,
          .light = work.quadrant.level > 0,
          .seconds = SecondsFor(work),
          .position = sum_.a.frame().placement.PositionOf(work.first_row, work.end_row)};
}

Task ProductWalk::TaskFor(const QuadrantWork& work) const {
  return {HintsFor(work), {}, WriteWork(work)};
}

Task ProductWalk::PackedTask(const QuadrantWork& work) const {
  Task task{HintsFor(work), {}, PackWork(work)};
  task.hints.light = true;
  return task;
}

Task ProductWalk::ShapesTask(const QuadrantWork& work) const {
  Task task = TaskFor(work);
  const TileInputs inputs(context_.runtime());
  for (const NodePair pair : work.pairs) {
    inputs.AddShape(work.TileA(pair), task);
    inputs.AddShape(work.TileB(pair), task);
  }
  if (const TileRef* pattern = work.PatternTile()) inputs.AddShape(*pattern, task);
  return task;
}

}  // namespace quadmul
