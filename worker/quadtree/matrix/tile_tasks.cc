#include "worker/quadtree/matrix/tile_tasks.h"

#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/subtrees.h"

namespace quadmul {
namespace {

Quadtree::NodeId NodeOf(const HomeSource& source, Quadrant quadrant) {
  if (source.diagonal && quadrant.row != quadrant.column) return Quadtree::kNull;
  if (source.mirrored) std::swap(quadrant.row, quadrant.column);
  return source.tree->Find(quadrant);
}

}  // namespace

void TileInputs::AddShape(const TileRef& tile, Task& task) const {
  if (!IsHere(tile)) task.inputs.push_back({tile.shape(), {}});
}

void TileInputs::Add(const TileRef& tile, Task& task, PieceSet pieces) const {
  static_assert(kCacheLine == kPieceBytes);
  AddShape(tile, task);
  if (!IsHere(tile)) task.inputs.push_back({tile.data(), std::move(pieces)});
}

TileView TileInputs::NextShape(const TileRef& tile, const TaskContext& task) {
  return IsHere(tile) ? TileView{tile.view.shape} : ViewTile(task.inputs[next_++], nullptr);
}

TileView TileInputs::Next(const TileRef& tile, const TaskContext& task) {
  if (IsHere(tile)) return tile.view;
  next_ += 2;
  return ViewTile(task.inputs[next_ - 2], task.inputs[next_ - 1]);
}

void ForEachTile(Context& context, const Frame& frame, const std::vector<TileSource>& sources,
                 const std::function<void(TilePlace&)>& visit, bool half) {
  ForEachHomeTile(context, frame, BringHome(context, frame, sources), visit, half);
}

std::vector<HomeSource> BringHome(Context& context, const Frame& frame,
                                  const std::vector<TileSource>& sources) {
  std::vector<HomeSource> brought;
  brought.reserve(sources.size());
  for (const auto& [matrix, mirrored, diagonal] : sources) {
    brought.push_back(
        {TilesAtHome(context.runtime(), matrix, frame.placement, mirrored), mirrored, diagonal});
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
      if (leaf) TileInputs(context.runtime()).Add(source.tree->Tile(node), task);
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
    TileInputs inputs(context.runtime());
    for (const HomeSource& source : sources) {
      const Quadtree::NodeId node = NodeOf(source, quadrant);
      const bool zero = node == Quadtree::kNull;
      place.refs.push_back(zero ? nullptr : &source.tree->Tile(node));
      place.tiles.push_back(zero ? TileView{} : inputs.Next(*place.refs.back(), task));
    }
    visit(place);
  });
  context.runtime().ClearCache();
}

}  // namespace quadmul
