#include "worker/ordering/find_order.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <memory>
#include <utility>
#include <vector>

#include "common/text.h"
#include "worker/ordering/graph.h"
#include "worker/ordering/levels.h"
#include "worker/ordering/locality.h"
#include "worker/ordering/profile.h"
#include "worker/ordering/rating.h"
#include "worker/ordering/scramble.h"
#include "worker/runtime/collectives.h"

namespace quadmul {
namespace {

// The graph has the entries that are strong beside the largest off the diagonal in their row. With
// half as many, water's orders need 2 % more terms.
constexpr double kStrong = 3e-4;
constexpr size_t kMostStrongInRow = 32;

// Two orders are rated on the same rows, so that this many give their ratio to about 1 %.
constexpr uint64_t kSampledRows = 512;
// No order is looked for unless a band would save this share of the cost. An order that is found
// stays far behind a band, unless the matrix is one.
constexpr double kLeastPromise = 0.2;
// An order is used if it saves this share. Less might not make up for permuting uploads and
// results.
constexpr double kLeastSaving = 0.08;
// An order whose strips have fewer entries than this must save more. Even random entries can be
// paired up a little, but an order would keep them from the compressed rows that serve them best.
constexpr uint64_t kLeastEntriesInStrip = 2;
constexpr double kLeastSavingIfScattered = 0.5;
// The size of the window for a trial. It is typical unless it is much nearer to a band than the
// whole matrix is: the whole must have this share of its efficiency.
constexpr uint32_t kTrialRows = 1024;
constexpr double kTypicalEfficiency = 0.5;

struct RowProfile {
  uint32_t row;
  Profile profile;
};

// What the search takes on rank 0: for the graph of rows and the profiles, and for each link of the
// graph that METIS cuts. They are fitted to shuffled bands and to random entries.
constexpr size_t kSearchBytesPerEdge = 32;
constexpr size_t kSearchBytesPerRow = 128 + sizeof(RowProfile) + sizeof(Profile);
constexpr size_t kCutBytesPerLink = 32;
// Edges and profiles are collected and sent in lists of about this size.
constexpr size_t kListBytes = size_t{8} << 20;

// Rates an order by a sample of the rows. A hash picks them, since a stride could fall in step with
// the rows of a molecule.
Rating Rate(Runtime& runtime, uint64_t size, const Order& order, const RowSource& source) {
  Rating own;
  source([&](const RowView& row) {
    if (Scramble(row.index) * size >> 32 < kSampledRows) own += RateRow(row, order);
  });
  return TotalOf(runtime, own);
}

// 1 for a band, and less for a worse order.
double Efficiency(const Rating& rating) {
  return rating.cost == 0 ? 1 : static_cast<double>(rating.band_cost) / rating.cost;
}

bool IsPromising(const Rating& given) { return Efficiency(given) < 1 - kLeastPromise; }

bool Pays(const Rating& found, const Rating& given) {
  const bool scattered = found.entries < kLeastEntriesInStrip * found.strips;
  return found.cost < (1 - (scattered ? kLeastSavingIfScattered : kLeastSaving)) * given.cost;
}

// Sets `edges` to those of one row.
void FindStrongEdges(const RowView& row, double largest, std::vector<Graph::Edge>& edges) {
  edges.clear();
  for (size_t i = 0; i < row.values.size(); ++i) {
    const double magnitude = std::abs(row.values[i]);
    if (magnitude <= kStrong * largest || row.columns[i] == row.index) continue;
    edges.push_back({row.index, row.columns[i], static_cast<float>(magnitude / largest)});
  }
  if (edges.size() > kMostStrongInRow) {
    std::ranges::nth_element(edges, edges.begin() + kMostStrongInRow, std::greater(),
                             &Graph::Edge::weight);
    edges.resize(kMostStrongInRow);
  }
  // Steeper weights would grow runs along chains of bonds, and not into compact shapes.
  for (Graph::Edge& edge : edges) edge.weight = std::sqrt(std::sqrt(edge.weight));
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

using Lists = std::vector<Bytes>;

void AddToLists(Lists& lists, const void* values, size_t bytes) {
  if (lists.empty() || lists.back().size() >= kListBytes) lists.emplace_back();
  Append(lists.back(), values, bytes);
}

// Gives rank 0 the lists of all ranks, in the order of the ranks.
Lists GatherLists(Runtime& runtime, Lists own) {
  std::vector<Lists> by_rank(runtime.size());
  for (size_t next = 0; runtime.Any(next < own.size()); ++next) {
    Lists parts(runtime.size());
    if (next < own.size()) parts[0] = std::move(own[next]);
    parts = runtime.AllToAll(std::move(parts));
    for (int from = 0; from < runtime.size(); ++from)
      by_rank[from].push_back(std::move(parts[from]));
  }
  Lists all;
  for (Lists& of_rank : by_rank) std::ranges::move(of_rank, std::back_inserter(all));
  return all;
}

// What the search needs to know of the rows, in their order.
struct Digest {
  // For all that the search makes of it.
  Arena::Charge charge;
  size_t edge_count = 0;
  Lists edges;
  Lists profiles;
};

// Only rank 0 gets the lists.
Digest GatherDigest(Runtime& runtime, uint64_t size, const RowSource& source) {
  GrowingCharge charge(runtime.arena());
  Digest digest;
  std::vector<Graph::Edge> edges;
  source([&](const RowView& row) {
    const Levels levels(row);
    const RowProfile profile{row.index, Profile(row, levels)};
    FindStrongEdges(row, levels.largest(), edges);
    charge.Add(edges.size() * sizeof(Graph::Edge) + sizeof(profile));
    AddToLists(digest.edges, edges.data(), edges.size() * sizeof(Graph::Edge));
    AddToLists(digest.profiles, &profile, sizeof(profile));
    digest.edge_count += edges.size();
  });
  digest.edge_count = TotalOf(runtime, digest.edge_count);
  if (digest.edge_count == 0) return {};
  if (runtime.rank() == 0) {
    charge.Clear();
    digest.charge = ChargeForSearch(
        runtime.arena(), digest.edge_count * kSearchBytesPerEdge + size * kSearchBytesPerRow);
  }
  digest.edges = GatherLists(runtime, std::move(digest.edges));
  digest.profiles = GatherLists(runtime, std::move(digest.profiles));
  return digest;
}

Graph TakeGraph(uint64_t size, Digest& digest) {
  std::vector<Graph::Edge> edges;
  edges.reserve(digest.edge_count);
  for (Bytes& list : digest.edges) AppendValues(std::exchange(list, {}), edges);
  return {static_cast<uint32_t>(size), edges};
}

std::vector<Profile> TakeProfiles(uint64_t size, Digest& digest) {
  std::vector<Profile> profiles(size);
  for (Bytes& list : digest.profiles) {
    const Bytes taken = std::exchange(list, {});
    for (ByteReader reader(taken); !reader.done();) {
      const auto [row, profile] = reader.Get<RowProfile>();
      profiles[row] = profile;
    }
  }
  return profiles;
}

// METIS cannot be interrupted, and takes many seconds for millions of rows. Work that is left
// behind keeps its charge until it ends.
std::vector<uint32_t> OrderAside(Runtime& runtime, uint64_t size, Digest digest) {
  const auto indices = std::make_shared<std::vector<uint32_t>>();
  const auto kept = std::make_shared<Digest>(std::move(digest));
  runtime.RunAside([=, &arena = runtime.arena()](const std::stop_token& stop) {
    Arena::Charge for_cut;
    const std::vector<Profile> profiles = TakeProfiles(size, *kept);
    *indices = LocalityOrder(TakeGraph(size, *kept), profiles, stop, [&](const Graph& graph) {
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
  if (!IsPromising(given)) return {};
  Digest digest = GatherDigest(runtime, size, source);
  if (digest.edge_count == 0) return {};
  std::vector<uint32_t> indices;
  if (runtime.rank() == 0) indices = OrderAside(runtime, size, std::move(digest));
  const Order found = ShareOrder(runtime, size, std::move(indices));
  return Pays(Rate(runtime, size, found, source), given) ? found : Order();
}

// Whether a search in a window on the diagonal, at a small part of the cost, shows that the whole
// search would be in vain. The window speaks for the whole only if the caller's order keeps
// neighbours together, so that it holds most of its rows' large entries, and if it is typical.
bool TrialFindsNoOrder(Runtime& runtime, uint64_t size, const RowSource& source,
                       const Rating& given) {
  const uint32_t first = size / 2 / kTrialRows * kTrialRows;
  Rows window;
  int64_t majority = 0;
  source([&](const RowView& row) {
    if (row.index - first >= kTrialRows) return;
    const Levels levels(row);
    window.indices.push_back(row.index - first);
    window.lengths.push_back(0);
    for (size_t i = 0; i < row.values.size(); ++i) {
      const int level = levels.Of(row.values[i]);
      if (level == 0) continue;
      const bool inside = row.columns[i] - first < kTrialRows;
      majority += inside ? level : -level;
      if (!inside) continue;
      window.columns.push_back(row.columns[i] - first);
      window.values.push_back(row.values[i]);
      ++window.lengths.back();
    }
  });
  if (TotalOf(runtime, majority) <= 0) return false;
  const RowSource part = [&](const RowVisitor& visit) { window.ForEach(visit); };
  const Rating local = Rate(runtime, kTrialRows, {}, part);
  return Efficiency(given) >= kTypicalEfficiency * Efficiency(local) &&
         !Search(runtime, kTrialRows, part, local).permutes();
}

}  // namespace

Order FindOrder(Runtime& runtime, uint64_t size, const RowSource& source) {
  if (size < kLeastRowsToOrder || size > kMostRowsToOrder) return {};
  const Rating given = Rate(runtime, size, {}, source);
  if (!IsPromising(given)) return {};
  if (size / kTrialRows >= 4 && TrialFindsNoOrder(runtime, size, source, given)) return {};
  return Search(runtime, size, source, given);
}

}  // namespace quadmul
