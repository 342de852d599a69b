#include "worker/quadtree/product/quadrant_work.h"

#include <utility>

namespace quadmul {
namespace {

// Both forms begin with this.
struct WorkHeader {
  const ProductTrees* trees;  // Null if the work is packed.
  Quadrant quadrant;
  uint32_t first_row;
  uint32_t end_row;
  uint32_t segment;
  uint32_t stage;
};

QuadrantWork ReadHeader(ByteReader& reader) {
  const auto [trees, quadrant, first_row, end_row, segment, stage] = reader.Get<WorkHeader>();
  return {trees, quadrant, first_row, end_row, segment, stage};
}

void PutSeconds(const QuadrantMap& seconds, Quadrant quadrant, Bytes& bytes) {
  const auto found = seconds.find(quadrant.key());
  if (found == seconds.end()) return;
  Put(bytes, found->first);
  Put(bytes, found->second);
  for (int child = 0; child < 4 && quadrant.level > 0; ++child) {
    PutSeconds(seconds, quadrant.Child(child / 2, child % 2), bytes);
  }
}

}  // namespace

Bytes WriteWork(const QuadrantWork& work) {
  Bytes bytes;
  Put(bytes, WorkHeader{work.trees, work.quadrant, work.first_row, work.end_row, work.segment,
                        work.stage});
  PutArray(bytes, work.pairs);
  return bytes;
}

std::optional<QuadrantWork> ReadWork(const Bytes& payload) {
  ByteReader reader(payload);
  QuadrantWork work = ReadHeader(reader);
  if (work.trees == nullptr) return std::nullopt;
  work.pairs = reader.GetArray<std::vector<NodePair>>();
  return work;
}

Bytes PackWork(const QuadrantWork& work) {
  const ProductTrees& trees = *work.trees;
  std::vector<uint32_t> inner;
  RawVector<TileRef> a;
  RawVector<TileRef> b;
  for (const NodePair pair : work.pairs) {
    const std::span of_a = trees.a->TilesUnder(pair.a);
    const std::span of_b = trees.b->TilesUnder(pair.b);
    inner.push_back(of_a.front().column >> work.quadrant.level);
    Append(a, of_a.data(), of_a.size());
    Append(b, of_b.data(), of_b.size());
  }
  Bytes bytes;
  Put(bytes, WorkHeader{nullptr, work.quadrant, work.first_row, work.end_row, work.segment, 0});
  PutArray(bytes, a);
  PutArray(bytes, b);
  PutArray(bytes, inner);
  Put(bytes, trees.addends.size());
  const auto put_part = [&](const SharedTree& tree) {
    PutArray(bytes, tree->TilesUnder(tree->Find(work.quadrant)));
  };
  for (const SharedTree& addend : trees.addends) put_part(addend);
  Put(bytes, trees.pattern != nullptr);
  if (trees.pattern) put_part(trees.pattern);
  PutSeconds(trees.seconds, work.quadrant, bytes);
  return bytes;
}

QuadrantWork UnpackWork(const Bytes& payload, Arena& arena, ProductTrees& trees) {
  ByteReader reader(payload);
  const auto next_tree = [&] { return MakeTree(arena, reader.GetArray<std::vector<TileRef>>()); };
  QuadrantWork work = ReadHeader(reader);
  work.trees = &trees;
  trees.a = next_tree();
  trees.b = next_tree();
  const auto [level, row, column] = work.quadrant;
  for (const uint32_t k : reader.GetArray<std::vector<uint32_t>>()) {
    work.pairs.push_back({trees.a->Find({level, row, k}), trees.b->Find({level, k, column})});
  }
  trees.addends.resize(reader.Get<size_t>());
  for (SharedTree& addend : trees.addends) addend = next_tree();
  if (reader.Get<bool>()) trees.pattern = next_tree();
  while (!reader.done()) {
    const auto key = reader.Get<uint64_t>();
    trees.seconds[key] = reader.Get<double>();
  }
  return work;
}

}  // namespace quadmul
