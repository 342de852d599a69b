#include "worker/quadtree/matrix/tile_tasks.h"

#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/subtrees.h"

namespace quadmul {
namespace {

Quadtree::NodeId NodeOf(const HomeSource& source, Quadrant quadrant) {
  if (source.mirrored) std::swap(quadrant.row, quadrant.column);
  return source.tree->Find(quadrant);
}

}  // namespace

void AddTileInputs(const TileRef& tile, Task& task, PieceSet pieces) {
  static_assert(kCacheLine == kPieceBytes);
  task.inputs.push_back({tile.shape(), {}});
  task.inputs.push_back({tile.data(), std::move(pieces)});
}

TileView TileInput(const TaskContext& context, size_t first_input) {
  return ViewTile(context.inputs[first_input], context.inputs[first_input + 1]);
}

void ForEachTile(Context& context, const Frame& frame, const std::vector<TileSource>& sources,
                 const std::function<void(TilePlace&)>& visit, bool half) {
  ForEachHomeTile(context, frame, BringHome(context, frame, sources), visit, half);
}

std::vector<HomeSource> BringHome(Context& context, const Frame& frame,
                                  const std::vector<TileSource>& sources) {
  std::vector<HomeSource> brought;
  brought.reserve(sources.size());
  for (const auto& [matrix, mirrored] : sources) {
    brought.push_back(
        {TilesAtHome(context.runtime(), matrix, frame.placement, mirrored), mirrored});
  }
  return brought;
}

void ForEachHomeTile(Context& context, const Frame& frame, const std::vector<HomeSource>& sources,
                     const std::function<void(TilePlace&)>& visit, bool half) {
  const auto spawn = [&](Quadrant quadrant, std::vector<Task>& tasks) {
    const bool leaf = quadrant.level == 0;
    if (leaf && half && !IsComputedHalf(quadrant.row, quadrant.column)) return;
    Task task{{.order = SweepOrder(quadrant), .light = !leaf}};
    bool zero = true;
    for (const HomeSource& source : sources) {
      const Quadtree::NodeId node = NodeOf(source, quadrant);
      if (node == Quadtree::kNull) continue;
      zero = false;
      if (leaf) AddTileInputs(source.tree->Tile(node), task);
    }
    Put(task.payload, quadrant);
    if (!zero) tasks.push_back(std::move(task));
  };

  std::vector<Task> roots;
  spawn(frame.root(), roots);
  context.runtime().RunTasks(std::move(roots), [&](TaskContext& task) {
    const auto quadrant = ByteReader(task.task.payload).Get<Quadrant>();
    if (quadrant.level > 0) {
      for (int child = 0; child < 4; ++child)
        spawn(quadrant.Child(child / 2, child % 2), task.spawned);
      return;
    }
    TilePlace place{quadrant.row, quadrant.column, {}, {}, context.workspace(task.thread)};
    size_t input = 0;
    for (const HomeSource& source : sources) {
      const Quadtree::NodeId node = NodeOf(source, quadrant);
      const bool zero = node == Quadtree::kNull;
      place.refs.push_back(zero ? nullptr : &source.tree->Tile(node));
      place.tiles.push_back(zero ? TileView{} : TileInput(task, 2 * input++));
    }
    visit(place);
  });
  context.runtime().ClearCache();
}

}  // namespace quadmul
