#include "worker/ordering/exchange.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace quadmul {
namespace {

constexpr uint32_t kRowsPerAtom = 4;

// Atoms lie on a line, and their rows are alike and fall off with distance. Lists the atom of each
// row after the exchanges, with each full run sorted.
std::vector<uint32_t> AtomsAfterExchanges(const std::vector<uint32_t>& atoms) {
  const uint32_t size = kRowsPerAtom * atoms.size();
  std::vector<uint32_t> columns(size);
  std::iota(columns.begin(), columns.end(), 0);
  const auto atom_of = [&](uint32_t row) { return atoms[row / kRowsPerAtom]; };
  std::vector<Profile> profiles;
  std::vector<Graph::Edge> edges;
  for (uint32_t index = 0; index < size; ++index) {
    std::vector<double> values;
    for (uint32_t column : columns) {
      values.push_back(std::exp(-2 * std::abs(1.0 * atom_of(index) - atom_of(column))));
      if (column < index) edges.push_back({index, column, static_cast<float>(values.back())});
    }
    const RowView row{index, columns, values};
    profiles.emplace_back(row, Levels(row));
  }
  std::vector<uint32_t> order = columns;
  ExchangeRows(Graph(size, edges), profiles, order, {});
  std::ranges::transform(order, order.begin(), atom_of);
  for (auto run = order.begin(); order.end() - run >= 16; run += 16) std::sort(run, run + 16);
  return order;
}

std::vector<uint32_t> AtomOfEachRow(const std::vector<uint32_t>& atoms) {
  std::vector<uint32_t> rows;
  for (uint32_t atom : atoms) rows.insert(rows.end(), kRowsPerAtom, atom);
  return rows;
}

// No swap of single rows pays here: a run reaches as far while it has any row of an atom.
TEST(ExchangeRows, MovesWholeAtoms) {
  EXPECT_EQ(AtomsAfterExchanges({0, 5, 1, 2, 4, 6, 3, 7}), AtomOfEachRow({0, 1, 2, 3, 4, 5, 6, 7}));
}

TEST(ExchangeRows, LeavesGoodRunsAndALastShortOneAlone) {
  const std::vector<uint32_t> atoms{0, 1, 2, 4, 5, 6, 7, 8, 3};
  EXPECT_EQ(AtomsAfterExchanges(atoms), AtomOfEachRow(atoms));
}

}  // namespace
}  // namespace quadmul
