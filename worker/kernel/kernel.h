// The inner loops of the leaf. vector.cc has them for every instruction set, and reference.cc has
// them as plain loops.
//
// Both factors of a product are strips along the inner dimension: columns of A, and rows of B. A
// term is one strip of each. There are no edges, because blocks that reach past a matrix are padded
// with zeros. All sums have a fixed order, so one kernel always gives the same bits.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "worker/kernel/block.h"
#include "worker/kernel/words.h"

namespace quadmul {

inline constexpr uint64_t kFlopsPerTerm = uint64_t{2} * kBlockEntries;

// A tile as a factor. Its lines are numbered from an origin that all tiles of a leaf share.
struct TileFactor {
  const uint32_t (*group_words)[kPanels];  // By group, then by panel.
  const Words* groups;
  const Words* heads;
  uint32_t first_strip;
  // The strips below this number have two lines of doubles each, from `first_wide` on.
  uint32_t wide_strips;
  uint32_t first_wide;
};
struct TileFactors {
  TileFactor a;
  TileFactor b;
};

// Which pairs of groups matter to each block in a panel of the result: bit kPanelGroups · t + g is
// for group g of the pair of tiles t.
struct alignas(kCacheLine) GroupChoice {
  static constexpr int kTiles = 32 / kPanelGroups;
  uint32_t of_column[kPanels];
};

// Places in lists, which need room for kListSlack items after their last. A kernel reads ahead, and
// the kPairsAhead pairs after the last must name tiles that exist.
inline constexpr int kListSlack = 256;
inline constexpr int kPairsAhead = 48;
struct PairList {
  uint32_t* tiles;
  uint32_t* heads;  // The number of A's block, and above its 16 bits that of B's.
};
// The lines of the terms' strips. For terms in double precision they are doubled, and the lowest
// bit says that the line has doubles.
struct TermList {
  uint32_t* a;
  uint32_t* b;
};

// For the products of two norms. What is below the first is skipped, and a term that is below the
// second runs in single precision. The first is positive.
struct TermLimits {
  float skip;
  float single;
};

// The products of the norms of some terms.
struct TermSizes {
  float skipped;
  float single;
  float wide;
};

// Terms are summed in registers this many at a time. Longer runs would leave the first cache
// between their passes, and round more.
inline constexpr int kRunTerms = 96;

// How strips become the doubles that are multiplied: floats are multiplied by `scale`, and then all
// by `fold`.
struct Widening {
  double scale;
  double fold;
};

// A part of a block, whose rows and columns are whole halves.
struct BlockPart {
  int first_row = 0;
  int rows = kBlockEdge;
  int first_column = 0;
  int columns = kBlockEdge;
};
inline constexpr int kHalfEdge = kBlockEdge / 2;

// Squared norms. A row or a column is dropped below the first, and rounded to floats below the
// second, which costs `rounding` times its own.
struct SiftLimits {
  float drop;
  float wide;
  float rounding;
};
struct Sifting {
  uint32_t rows;
  uint32_t columns;
  uint32_t wide_rows;
  uint32_t wide_columns;
  // Squared norms: of the block, and what its rows and its columns lose.
  float all;
  float lost;
};

// Of some stored strips.
struct StripTotals {
  double squares = 0;
  uint32_t entries = 0;
};

struct Kernel {
  std::string_view name;

  // Tests the groups in panel `row` of each A against all panels of its B. Sets a choice for every
  // GroupChoice::kTiles pairs, and `skipped` for each column. Returns the columns that have any.
  uint32_t (*choose_groups)(std::span<const TileFactors> tiles, int row, float skip,
                            GroupChoice* choices, float (&skipped)[kPanels]);
  // Lists the pairs of blocks that matter in the groups chosen. Returns the sum over the others.
  float (*list_pairs)(std::span<const TileFactors> tiles, int row, int column, float skip,
                      const GroupChoice* choices, PairList& end);
  // Lists the terms of `count` pairs by precision. `allowed` is null, or has for each pair the
  // strips that count.
  TermSizes (*list_terms)(const TileFactors* tiles, PairList pairs, const uint32_t* allowed,
                          size_t count, TermLimits limits, TermList& singles, TermList& doubles);

  // sum = Σ terms, of which there is at least one. No term is rounded more often than there are
  // terms in a run, and runs.
  void (*sum_singles)(const Strip* origin, TermList terms, size_t count, SingleBlock& sum);
  // sum += Σ terms, in `part`.
  void (*add_doubles)(const Strip* origin, TermList terms, size_t count, Widening a, Widening b,
                      BlockPart part, Block& sum);
  // sum = own · sum + factor · the floats of a stored block. With `own` as 0, `sum` is not read.
  void (*add_singles)(float own, float factor, const Words& head, const Strip* strips,
                      SingleBlock& sum);

  // to = from / scale, where `scale` is a power of two. Sets for each column the rows that are not
  // exact.
  void (*round)(const Block& from, double scale, SingleBlock& to, uint32_t (&inexact)[kBlockEdge]);
  void (*transpose)(const SingleBlock& from, SingleBlock& to);
  Sifting (*sift)(const SingleBlock& block, const SingleBlock& transposed, SiftLimits limits);
  // Sets the squared norm of each row within `columns`, and returns the rows that are not zero
  // there. A column that is left out gives the same bits as one of zeros.
  uint32_t (*measure_rows)(const SingleBlock& block, uint32_t columns, Strip& squares);
  // Copies `columns` side by side, with zeros outside `rows`. May write one strip more.
  void (*pack)(const SingleBlock& block, uint32_t columns, uint32_t rows, Strip* to);

  // Writes the head of a block from its strips' squared norms, and returns the block's. The strips
  // in `narrow` and in `wide` are numbered from their own starts.
  float (*write_head)(const Strip& squares, uint32_t narrow, uint32_t first_narrow, uint32_t wide,
                      uint32_t first_wide, Words& head);
  // These copy strips past the caches, so a fence must follow before another thread reads them. The
  // squares are those of the entries times `factor`.
  StripTotals (*store_singles)(std::span<const Strip> from, Strip* to);
  StripTotals (*store_doubles)(std::span<const WideStrip> from, double factor, WideStrip* to);
};

// The names of all kernels for this architecture, fastest first. The last is the plain reference.
std::vector<std::string_view> KernelNames();
bool CanRunKernel(std::string_view name);

// The kernel of that name, or the fastest for an empty one. Throws kInvalidArgument if it cannot
// run.
Kernel ChooseKernel(std::string_view name);

}  // namespace quadmul
