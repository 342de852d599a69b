#include "server/store/parts.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "common/error.h"
#include "common/text.h"

namespace quadmul::server {
namespace {

// Reads an array of a file from its start to its end, through a small buffer.
template <typename T>
class ArrayReader {
 public:
  ArrayReader(const File& file, size_t buffer_length) : file_(file), most_(buffer_length) {}

  void Open(uint64_t offset, uint64_t length) {
    offset_ = offset;
    unread_ = length;
    next_ = buffer_.size();
  }

  T Next() {
    if (next_ == buffer_.size()) Refill();
    return buffer_[next_++];
  }

 private:
  void Refill() {
    if (unread_ == 0) throw Error(Code::kDataLoss, "the file of an upload changed as it was read");
    buffer_.resize(std::min<uint64_t>(unread_, most_));
    file_.Read(offset_, {reinterpret_cast<char*>(buffer_.data()), buffer_.size() * sizeof(T)});
    offset_ += buffer_.size() * sizeof(T);
    unread_ -= buffer_.size();
    next_ = 0;
  }

  const File& file_;
  const size_t most_;
  uint64_t offset_ = 0;
  uint64_t unread_ = 0;
  std::vector<T> buffer_;
  size_t next_ = 0;
};

// A row in the upper half, and a column in the lower.
using Place = uint64_t;
constexpr Place kPastTheEnd = UINT64_MAX;

// Walks over the entries of one part. Holding a whole panel of each part could take as much memory
// as the matrix, so it checks a panel in `scratch`, and then reads it again in small pieces.
class PartCursor {
 public:
  PartCursor(const PanelReader& stack, std::span<const PanelRecord> panels, uint64_t first_row,
             size_t buffer_length, v1::RowPanel& scratch)
      : stack_(stack),
        panels_(panels),
        first_row_(first_row),
        scratch_(scratch),
        lengths_(stack.file(), buffer_length),
        columns_(stack.file(), buffer_length),
        values_(stack.file(), buffer_length) {
    Advance();
  }

  Place place() const { return place_; }
  // Each number of an entry must be taken before the cursor moves on.
  double TakeNumber() { return values_.Next(); }

  void Advance() {
    while (left_in_row_ == 0) {
      if (next_row_ == end_row_ && !OpenPanel()) {
        place_ = kPastTheEnd;
        return;
      }
      left_in_row_ = lengths_.Next();
      ++next_row_;
    }
    --left_in_row_;
    place_ = (next_row_ - 1) << 32 | columns_.Next();
  }

 private:
  bool OpenPanel() {
    while (!panels_.empty()) {
      const PanelRecord& panel = panels_.front();
      panels_ = panels_.subspan(1);
      if (panel.entries == 0) continue;
      stack_.Load(panel, scratch_);
      next_row_ = panel.first_row - first_row_;
      end_row_ = next_row_ + panel.row_count;
      lengths_.Open(panel.offset + sizeof(PanelRecord), panel.row_count);
      columns_.Open(panel.columns_offset(), panel.entries);
      values_.Open(panel.columns_offset() + panel.entries * sizeof(uint32_t),
                   panel.entries * WidthOf(stack_.key().value_type));
      return true;
    }
    return false;
  }

  const PanelReader& stack_;
  std::span<const PanelRecord> panels_;
  const uint64_t first_row_;
  v1::RowPanel& scratch_;
  ArrayReader<uint32_t> lengths_;
  ArrayReader<uint32_t> columns_;
  ArrayReader<double> values_;
  uint64_t next_row_ = 0;
  uint64_t end_row_ = 0;
  uint32_t left_in_row_ = 0;
  Place place_ = 0;
};

// Adds up entries that come in order, and cuts the rows into panels.
class SumPanels {
 public:
  SumPanels(const MatrixKey& key, const PanelSink& sink)
      : width_(WidthOf(key.value_type)), entry_bytes_(key.entry_bytes()), sink_(sink) {}

  void Take(PartCursor& part) {
    if (part.place() == last_) return AddToLast(part);
    const uint64_t row = part.place() >> 32;
    if (row != last_ >> 32) StartRow(row);
    last_ = part.place();
    ++lengths_.back();
    columns_.push_back(static_cast<uint32_t>(last_));
    for (size_t i = 0; i < width_; ++i) values_.push_back(part.TakeNumber());
    // This throws, as the row is too long.
    if (columns_.size() * entry_bytes_ > kMaxPanelBytes) Send(lengths_.size());
  }

  // Empty rows at the end get a panel of their own, which is small however many they are.
  void Finish(uint64_t end_row) {
    Send(lengths_.size());
    Send(end_row - first_row_);
  }

 private:
  void AddToLast(PartCursor& part) {
    for (double& sum : std::span(values_).last(width_)) {
      if (std::isfinite(sum += part.TakeNumber())) continue;
      throw Error(Code::kOutOfRange, Cat("the parts' entries in row ", last_ >> 32, ", column ",
                                         columns_.back(), " (counting from 0) add up to infinity"));
    }
  }

  void StartRow(uint64_t row) {
    const uint64_t bytes = (row - first_row_) * sizeof(uint32_t) + columns_.size() * entry_bytes_;
    if (bytes >= kTargetPanelBytes) Finish(row);
    lengths_.resize(row + 1 - first_row_);
  }

  void Send(uint64_t row_count) {
    if (row_count == 0) return;
    EncodePanel({first_row_, row_count, lengths_, columns_, values_}, panel_);
    sink_(panel_);
    first_row_ += row_count;
    lengths_.clear();
    columns_.clear();
    values_.clear();
  }

  const size_t width_;
  const uint64_t entry_bytes_;
  const PanelSink& sink_;
  Place last_ = kPastTheEnd;
  uint64_t first_row_ = 0;
  std::vector<uint32_t> lengths_;
  std::vector<uint32_t> columns_;
  std::vector<double> values_;
  v1::RowPanel panel_;
};

}  // namespace

void SumParts(const PanelReader& stack, uint64_t parts, const PanelSink& sink,
              size_t buffer_bytes) {
  const uint64_t rows = stack.key().rows / parts;
  // An element of each of a cursor's three buffers takes 16 bytes together.
  const size_t buffer_length = std::clamp<size_t>(buffer_bytes / parts / 16, 1, 1 << 16);
  v1::RowPanel scratch;
  std::vector<PartCursor> cursors;
  cursors.reserve(parts);
  using Turn = std::pair<Place, uint64_t>;
  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns;
  auto panels = stack.index();
  for (uint64_t part = 0; part < parts; ++part) {
    const auto end = std::partition_point(panels.begin(), panels.end(), [&](const auto& panel) {
      return panel.first_row < (part + 1) * rows;
    });
    cursors.emplace_back(stack, std::span(panels.begin(), end), part * rows, buffer_length,
                         scratch);
    turns.emplace(cursors.back().place(), part);
    panels = {end, panels.end()};
  }

  SumPanels sum(stack.key(), sink);
  while (turns.top().first != kPastTheEnd) {
    const uint64_t part = turns.top().second;
    turns.pop();
    PartCursor& cursor = cursors[part];
    const Place next_turn = turns.empty() ? kPastTheEnd : turns.top().first;
    do {
      sum.Take(cursor);
      cursor.Advance();
    } while (cursor.place() < next_turn);
    turns.emplace(cursor.place(), part);
  }
  sum.Finish(rows);
}

}  // namespace quadmul::server
