#include "worker/ordering/find_order.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <vector>

#include "common/text.h"
#include "worker/ordering/graph.h"
#include "worker/ordering/locality.h"
#include "worker/runtime/collectives.h"
#include "worker/tile/shape.h"

namespace quadmul {
namespace {

// Entries are compared with the largest off the diagonal in their row. The strong ones make the
// graph, and the significant ones stand for those that a product will use.
constexpr double kStrong = 2e-3;
constexpr size_t kMostStrongInRow = 24;
constexpr double kSignificant = 1e-5;

// Smaller matrices take too little time in any order.
constexpr uint64_t kLeastRowsToOrder = 256;
constexpr uint64_t kSampledBlockRows = 200;
// No order is looked for if the blocks are this full already, or if not even a band would save this
// share. None is used that saves less.
constexpr double kGoodFill = 0.5;
constexpr double kLeastSaving = 0.2;
// The size of the window for a trial. It is typical if the whole matrix has this share of its fill.
constexpr uint32_t kTrialRows = 1024;
constexpr double kTypicalFill = 0.7;

// What the search takes on rank 0: for the graph of rows, and for each link of a smaller graph that
// METIS cuts. They are fitted to shuffled bands and to random entries.
constexpr size_t kSearchBytesPerEdge = 32;
constexpr size_t kSearchBytesPerRow = 128;
constexpr size_t kCutBytesPerLink = 32;
// Edges are collected and sent in lists of about this size.
constexpr size_t kEdgeListBytes = size_t{8} << 20;

double LargestOffDiagonal(const RowView& row) {
  double largest = 0;
  for (size_t i = 0; i < row.values.size(); ++i) {
    largest = std::max(largest, row.columns[i] == row.index ? 0 : std::abs(row.values[i]));
  }
  return largest;
}

struct Rating {
  double fill = 1;  // The share of significant entries in the blocks that have any.
  double cost = 0;  // In proportion to the time for the matrix's square.
  // What the cost would be if the rows were as long as they are, but formed a band.
  double band_cost = 0;

  // Whether another order could be much better.
  bool promising() const { return fill < kGoodFill && band_cost < (1 - kLeastSaving) * cost; }
};

// Rates an order by a sample of its block rows.
Rating Rate(Runtime& runtime, uint64_t size, const Order& order, const RowSource& source) {
  struct Count {
    uint64_t block;  // Its row in the upper half, and its column in the lower.
    uint64_t entries;
  };
  const uint64_t stride = size / kBlockEdge / kSampledBlockRows | 1;
  std::vector<Count> counts;
  std::vector<Count> lengths;  // For each row: its block row, and its significant entries.
  GrowingCharge charge(runtime.arena());
  source([&](const RowView& row) {
    const uint64_t block_row = order.PlaceOf(row.index) / kBlockEdge;
    if (block_row % stride != stride / 2) return;
    const double least = kSignificant * LargestOffDiagonal(row);
    lengths.push_back({block_row, 0});
    for (size_t i = 0; i < row.values.size(); ++i) {
      if (std::abs(row.values[i]) <= least) continue;
      const uint64_t block = block_row << 32 | order.PlaceOf(row.columns[i]) / kBlockEdge;
      if (counts.empty() || counts.back().block != block) counts.push_back({block, 0});
      ++counts.back().entries;
      ++lengths.back().entries;
    }
    charge.Cover(sizeof(Count) * counts.size());
  });
  // All ranks' counts, and the messages that carry them.
  charge.Cover(3 * sizeof(Count) * TotalOf(runtime, counts.size()));
  counts = runtime.Concatenate(std::move(counts));
  std::ranges::sort(counts, {}, &Count::block);

  Rating rating;
  std::map<uint64_t, uint64_t> longest;
  for (const Count& row : runtime.Concatenate(std::move(lengths))) {
    longest[row.block] = std::max(longest[row.block], row.entries);
  }
  for (const auto& [block_row, length] : longest) {
    // The diagonal block, and as many on each side as half of a row reaches into.
    const uint64_t blocks = length == 0 ? 0 : 1 + 2 * ((length / 2 + kBlockEdge - 1) / kBlockEdge);
    rating.band_cost += static_cast<double>(blocks * (blocks + 1));
  }
  double entries = 0;
  double all_blocks = 0;
  for (size_t next = 0; next < counts.size();) {
    const size_t first = next;
    double blocks = 0;
    double tiles = 0;
    for (; next < counts.size() && counts[next].block >> 32 == counts[first].block >> 32; ++next) {
      const uint64_t change =
          next == first ? UINT64_MAX : counts[next].block ^ counts[next - 1].block;
      blocks += change != 0 ? 1 : 0;
      tiles += change >= kGridEdge ? 1 : 0;
      entries += static_cast<double>(counts[next].entries);
    }
    // Each block meets a row of blocks, and is looked up in each tile of that row.
    rating.cost += blocks * (blocks + tiles);
    all_blocks += blocks;
  }
  if (all_blocks > 0) rating.fill = entries / (all_blocks * kBlockEntries);
  return rating;
}

// Sets `edges` to those of one row.
void FindStrongEdges(const RowView& row, std::vector<Graph::Edge>& edges) {
  edges.clear();
  const double largest = LargestOffDiagonal(row);
  for (size_t i = 0; i < row.values.size(); ++i) {
    if (std::abs(row.values[i]) <= kStrong * largest || row.columns[i] == row.index) continue;
    edges.push_back({row.index, row.columns[i],
                     std::sqrt(static_cast<float>(std::abs(row.values[i]) / largest))});
  }
  if (edges.size() <= kMostStrongInRow) return;
  std::ranges::nth_element(edges, edges.begin() + kMostStrongInRow, std::greater(),
                           &Graph::Edge::weight);
  edges.resize(kMostStrongInRow);
}

Arena::Charge ChargeForSearch(Arena& arena, size_t bytes) {
  try {
    return arena.ChargeFor(bytes);
  } catch (const Error&) {
    throw Error(Code::kResourceExhausted,
                Cat("the job needs ", FormatBytes(bytes),
                    " more on rank 0 to search for a locality order, where ",
                    FormatBytes(arena.limit() - arena.used()),
                    " is free; give --reorder off, or use a pool with more memory"));
  }
}

// The strong edges of all rows, in the order of the rows.
struct EdgeLists {
  // For the graph that the search makes of them.
  Arena::Charge charge;
  size_t count = 0;
  std::vector<std::vector<Bytes>> by_rank;
};

// Only rank 0 gets the lists.
EdgeLists GatherStrongEdges(Runtime& runtime, uint64_t size, const RowSource& source) {
  GrowingCharge charge(runtime.arena());
  std::vector<Bytes> own;
  std::vector<Graph::Edge> edges;
  size_t count = 0;
  source([&](const RowView& row) {
    FindStrongEdges(row, edges);
    charge.Add(edges.size() * sizeof(Graph::Edge));
    if (own.empty() || own.back().size() >= kEdgeListBytes) own.emplace_back();
    Append(own.back(), edges.data(), edges.size() * sizeof(Graph::Edge));
    count += edges.size();
  });
  EdgeLists lists{.count = TotalOf(runtime, count)};
  if (runtime.rank() == 0 && lists.count > 0) {
    charge.Clear();
    lists.charge = ChargeForSearch(runtime.arena(),
                                   lists.count * kSearchBytesPerEdge + size * kSearchBytesPerRow);
  }
  lists.by_rank.resize(runtime.size());
  for (size_t next = 0; runtime.Any(next < own.size()); ++next) {
    std::vector<Bytes> parts(runtime.size());
    if (next < own.size()) parts[0] = std::move(own[next]);
    parts = runtime.AllToAll(std::move(parts));
    for (int from = 0; from < runtime.size(); ++from)
      lists.by_rank[from].push_back(std::move(parts[from]));
  }
  return lists;
}

// Empties the lists.
Graph GraphOf(uint64_t size, EdgeLists& lists) {
  std::vector<Graph::Edge> edges;
  edges.reserve(lists.count);
  for (std::vector<Bytes>& of_rank : lists.by_rank) {
    for (Bytes& list : of_rank) AppendValues(std::exchange(list, {}), edges);
  }
  return {static_cast<uint32_t>(size), edges};
}

// METIS cannot be interrupted, and takes many seconds for millions of rows. Work that is left
// behind keeps its charge until it ends.
std::vector<uint32_t> OrderAside(Runtime& runtime, uint64_t size, EdgeLists edges) {
  const auto indices = std::make_shared<std::vector<uint32_t>>();
  const auto lists = std::make_shared<EdgeLists>(std::move(edges));
  runtime.RunAside([=, &arena = runtime.arena()](const std::stop_token& stop) {
    Arena::Charge for_cut;
    *indices = LocalityOrder(GraphOf(size, *lists), stop, [&](const Graph& graph) {
      for_cut.reset();
      for_cut = ChargeForSearch(arena, graph.links() * kCutBytesPerLink);
    });
  });
  return std::move(*indices);
}

// Gives all ranks the order whose indices rank 0 has.
Order ShareOrder(Runtime& runtime, uint64_t size, std::vector<uint32_t> indices) {
  const Arena::Charge for_messages = runtime.arena().ChargeFor(3 * sizeof(uint32_t) * size);
  return {runtime.Concatenate(std::move(indices)), &runtime.arena()};
}

// An order that saves enough against the caller's, which is rated `given`, or else the caller's.
Order Search(Runtime& runtime, uint64_t size, const RowSource& source, const Rating& given) {
  if (!given.promising()) return {};
  EdgeLists edges = GatherStrongEdges(runtime, size, source);
  if (edges.count == 0) return {};
  std::vector<uint32_t> indices;
  if (runtime.rank() == 0) indices = OrderAside(runtime, size, std::move(edges));
  const Order found = ShareOrder(runtime, size, std::move(indices));
  return Rate(runtime, size, found, source).cost < (1 - kLeastSaving) * given.cost ? found
                                                                                   : Order();
}

// Whether a search in a window on the diagonal, at a small part of the cost, shows that the whole
// search would be in vain. The window speaks for the whole only if the caller's order keeps
// neighbours together, so that it holds most of its rows' entries, and if its blocks are no fuller.
bool TrialFindsNoOrder(Runtime& runtime, uint64_t size, const RowSource& source,
                       const Rating& given) {
  const uint32_t first = size / 2 / kTrialRows * kTrialRows;
  Rows window;
  int64_t majority = 0;
  source([&](const RowView& row) {
    if (row.index - first >= kTrialRows) return;
    const double least = kSignificant * LargestOffDiagonal(row);
    window.indices.push_back(row.index - first);
    window.lengths.push_back(0);
    for (size_t i = 0; i < row.values.size(); ++i) {
      if (std::abs(row.values[i]) <= least) continue;
      const bool inside = row.columns[i] - first < kTrialRows;
      majority += inside ? 1 : -1;
      if (!inside) continue;
      window.columns.push_back(row.columns[i] - first);
      window.values.push_back(row.values[i]);
      ++window.lengths.back();
    }
  });
  if (TotalOf(runtime, majority) <= 0) return false;
  const RowSource part = [&](const RowVisitor& visit) { window.ForEach(visit); };
  const Rating local = Rate(runtime, kTrialRows, {}, part);
  return given.fill >= kTypicalFill * local.fill &&
         !Search(runtime, kTrialRows, part, local).permutes();
}

}  // namespace

Order FindOrder(Runtime& runtime, uint64_t size, const RowSource& source) {
  if (size < kLeastRowsToOrder || size > kMostRowsToOrder) return {};
  const Rating given = Rate(runtime, size, {}, source);
  if (!given.promising()) return {};
  if (size / kTrialRows >= 4 && TrialFindsNoOrder(runtime, size, source, given)) return {};
  return Search(runtime, size, source, given);
}

}  // namespace quadmul
