// The layouts that list their places: compressed columns and triplets.
#include <algorithm>
#include <utility>

#include "client/cpp/part_layout.h"
#include "client/cpp/view_rows.h"

namespace quadmul::internal {
namespace {

// Keeps its places in the order of the panels, so that neither sending nor receiving has to sort.
class SparsePart : public PartLayout {
 public:
  SparsePart(int64_t entries, int base) : base_(base) {
    CheckBase(base);
    if (entries < 0 || entries > UINT32_MAX) {
      RefuseArrays(Cat("a part cannot have ", entries, " entries; the limit is ", UINT32_MAX));
    }
    places_.reserve(entries);
  }

  // Adds the place of the next value. Its indices count from the base.
  void Add(int64_t row, int64_t column) {
    for (const auto& [index, what] : {std::pair(row, "row"), std::pair(column, "column")}) {
      if (index >= base_ && std::cmp_less(index - base_, client::kLargestSize)) continue;
      RefuseArrays(Cat("entry ", size() + base_, " has ", what, " ", index,
                       ", which no matrix has (counting from ", base_, ")"));
    }
    places_.emplace_back(column - base_, row - base_, static_cast<double>(size()));
    extent_.rows = std::max<uint64_t>(extent_.rows, row - base_ + 1);
    extent_.columns = std::max<uint64_t>(extent_.columns, column - base_ + 1);
  }

  // Must follow the last Add. `check_columns` is given the number of a matrix's columns, and throws
  // if it is wrong.
  void Finish(std::function<void(int64_t)> check_columns = {}) {
    client::SortRun(places_);
    check_columns_ = std::move(check_columns);
    selection_ = {BoundsAround(size(), [&](int64_t i) { return places_[i].row; }),
                  BoundsAround(size(), [&](int64_t i) { return places_[i].column; })};
  }

  int64_t size() const final { return std::ssize(places_); }

  void RequireFit(client::Shape shape) const override {
    if (check_columns_) check_columns_(static_cast<int64_t>(shape.columns));
    const bool rows_fit = extent_.rows <= shape.rows;
    if (rows_fit && extent_.columns <= shape.columns) return;
    RefuseArrays(Cat("the part has an entry in ", rows_fit ? "column " : "row ",
                     (rows_fit ? extent_.columns : extent_.rows) - 1 + base_, ", outside the ",
                     shape.rows, " × ", shape.columns, " matrix (counting from ", base_, ")"));
  }

  void AddRows(Source values, bool as_complex, client::PanelBuilder& builder) const override {
    client::Run entries;
    for (auto next = places_.begin(); next != places_.end();) {
      entries.clear();
      for (const uint32_t row = next->row; next != places_.end() && next->row == row; ++next) {
        const client::Value value = Finite(values.Get(IndexOf(*next)), row, next->column, base_);
        client::Append(entries, row, next->column, value, as_complex);
      }
      // Only the two parts of repeated complex values are out of order.
      if (!std::is_sorted(entries.begin(), entries.end())) {
        std::stable_sort(entries.begin(), entries.end());
      }
      builder.AddRow(entries);
    }
  }

  client::Selection selection() const override { return selection_; }

  void Fill(const client::PanelStream& panels, Target values) const override {
    for (int64_t at = 0; at < size(); ++at) values.Set(at, 0);
    auto next = places_.begin();
    panels([&](const client::Panel& panel) {
      panel.ForEachEntry([&](uint32_t row, uint32_t column, client::Value value) {
        const client::Entry entry(column, row, 0);
        for (; next != places_.end() && next->position() <= entry.position(); ++next) {
          if (next->position() == entry.position()) values.Set(IndexOf(*next), value);
        }
      });
    });
  }

 private:
  static int64_t IndexOf(const client::Entry& place) { return static_cast<int64_t>(place.value); }

  int base_;
  // In place of a value, each has its index in the caller's array.
  client::Run places_;
  // The smallest matrix that has them all.
  client::Shape extent_;
  client::Selection selection_;
  std::function<void(int64_t)> check_columns_;
};

// `column_of` gives the matrix's column, counted from 0, for each of the `count` that it has.
std::shared_ptr<SparsePart> ReadColumns(int64_t count, Indices starts, Indices rows, int base,
                                        const std::function<int64_t(int64_t)>& column_of) {
  CheckBase(base);
  if (count < 0 || std::cmp_greater(count, client::kLargestSize)) {
    RefuseArrays(Cat("a part cannot have ", count, " columns"));
  }
  CheckStarts(starts, count, base, "column");
  auto part = std::make_shared<SparsePart>(count == 0 ? 0 : IndexAt(starts, count) - base, base);
  for (int64_t local = 0; local < count; ++local) {
    const int64_t column = column_of(local) + base;
    const int64_t end = IndexAt(starts, local + 1) - base;
    while (part->size() < end) part->Add(IndexAt(rows, part->size()), column);
  }
  return part;
}

}  // namespace

std::shared_ptr<const PartLayout> ColumnsLayout(int64_t first_column, int64_t count, Indices starts,
                                                Indices rows, int base) {
  if (count != 0 && (first_column < base || std::cmp_greater(first_column, client::kLargestSize))) {
    RefuseArrays(Cat("the first column cannot be ", first_column, " (counting from ", base, ")"));
  }
  auto part = ReadColumns(count, starts, rows, base,
                          [&](int64_t local) { return first_column - base + local; });
  part->Finish([=](int64_t columns) {
    if (count == 0 || first_column - base + count <= columns) return;
    RefuseArrays(Cat("the part has ", count, " columns from column ", first_column,
                     " on (counting from ", base, "), but the matrix has only ", columns));
  });
  return part;
}

std::shared_ptr<const PartLayout> CyclicColumnsLayout(Deal deal, int64_t count, Indices starts,
                                                      Indices rows, int base) {
  auto part =
      ReadColumns(count, starts, rows, base, [&](int64_t local) { return deal.Global(local); });
  part->Finish([=](int64_t columns) {
    if (deal.CountOf(columns) == count) return;
    RefuseArrays(Cat("the part has ", count, " columns, but process ", deal.turn, " of ",
                     deal.processes, " gets ", deal.CountOf(columns), " of the matrix's ", columns,
                     " in blocks of ", deal.block_size));
  });
  return part;
}

std::shared_ptr<const PartLayout> TripletsLayout(int64_t entries, Indices rows, Indices columns,
                                                 int base) {
  auto part = std::make_shared<SparsePart>(entries, base);
  for (int64_t at = 0; at < entries; ++at) part->Add(IndexAt(rows, at), IndexAt(columns, at));
  part->Finish();
  return part;
}

}  // namespace quadmul::internal
