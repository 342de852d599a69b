#include "client/formats/market_reader.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "client/base/ordered_work.h"
#include "client/formats/market_chunk.h"
#include "client/formats/market_header.h"
#include "client/formats/text_input.h"
#include "common/text.h"

namespace quadmul::client {
namespace {

struct ParsedText {
  std::string text;
  MarketChunk chunk;
};

// Puts an array's values in their places.
class ArrayReading {
 public:
  // `diagonal` says whether the values include those on the diagonal.
  ArrayReading(const MarketHeader& header, bool diagonal, SortedEntries matrix)
      : header_(header),
        symmetric_(header.symmetry != MarketHeader::Symmetry::kGeneral),
        skew_(header.symmetry == MarketHeader::Symmetry::kSkew),
        diagonal_(diagonal),
        entries_(header.entries + (skew_ && diagonal ? header.shape.rows : 0)),
        matrix_(std::move(matrix)),
        row_(FirstRowOf(0)) {}

  // Ignores values past the last entry, and stops at one that does not fit.
  void Add(const std::vector<double>& numbers) {
    const bool is_complex = header_.shape.is_complex;
    for (size_t at = 0; at < numbers.size(); at += header_.shape.width()) {
      const Value value(numbers[at], is_complex ? numbers[at + 1] : 0);
      if (taken_ == entries_) return;
      fits_ = fits_ && !(skew_ && row_ == column_ && value != 0.0);
      if (!fits_) return;
      if (IsStored(value, is_complex)) {
        matrix_.Add(row_, column_, value);
        if (symmetric_ && row_ != column_) matrix_.Add(column_, row_, header_.Mirrored(value));
      }
      if (++row_ == matrix_.shape().rows) row_ = FirstRowOf(++column_);
      ++taken_;
    }
  }

  uint64_t entries() const { return entries_; }
  uint64_t taken() const { return taken_; }
  bool fits() const { return fits_; }

  SortedEntries Finish() && {
    matrix_.Flush();
    return std::move(matrix_);
  }

 private:
  uint64_t FirstRowOf(uint64_t column) const { return symmetric_ ? column + !diagonal_ : 0; }

  MarketHeader header_;
  bool symmetric_;
  bool skew_;
  bool diagonal_;
  uint64_t entries_;
  SortedEntries matrix_;
  uint64_t taken_ = 0;
  bool fits_ = true;
  // Where the next value goes.
  uint64_t row_;
  uint64_t column_ = 0;
};

// Joins chunks in the file's order, and checks what no chunk can tell alone.
class MarketBody {
 public:
  MarketBody(const TextInput& text, const MarketHeader& header, size_t memory_bytes)
      : text_(text),
        header_(header),
        matrix_(text.name(), header.shape, memory_bytes),
        lines_(text.line_number()) {
    if (!header.is_array) return;
    const auto add_reading = [&](bool diagonal) {
      readings_.emplace_back(header, diagonal,
                             SortedEntries(text.name(), header.shape, memory_bytes));
    };
    if (!header.writes_diagonal) add_reading(!IsSkew());
    if (IsSkew()) add_reading(true);
  }

  void Add(ParsedText parsed) {
    MarketChunk& chunk = parsed.chunk;
    if (!unfinished_.empty()) {
      // It was parsed as if it started with an entry.
      const bool ends_file = parsed.text.empty();
      parsed.text.insert(0, unfinished_);
      chunk = ParseMarketChunk(header_, parsed.text, ends_file);
    }
    unfinished_ = std::move(chunk.unfinished);
    CheckTriangles(chunk);
    for (ArrayReading& reading : readings_) reading.Add(chunk.numbers);
    if (readings_.size() == 2 && !readings_.back().fits()) readings_.pop_back();
    if (readings_.size() == 1 && !readings_[0].fits()) {
      throw text_.Fault(lines_ + LineOfEntry(header_, parsed.text, readings_[0].taken() - entries_),
                        "the diagonal of a skew-symmetric matrix must be zero");
    }
    if (const uint64_t room = Promised() - std::min(entries_, Promised()); chunk.entries > room) {
      throw text_.Fault(lines_ + LineOfEntry(header_, parsed.text, room),
                        Cat("too many entries: the header promises only ", Promised(),
                            header_.is_array && HasSymmetry() ? ", for one triangle" : ""));
    }
    lines_ += chunk.lines;
    entries_ += chunk.entries;
    if (!chunk.fault.empty()) throw text_.Fault(lines_, chunk.fault);
    matrix_.AddSorted(std::move(chunk.run));
  }

  uint64_t lines() const { return lines_; }

  SortedEntries Finish() && {
    if (!unfinished_.empty()) Add({});
    for (ArrayReading& reading : readings_) {
      if (entries_ == reading.entries()) return std::move(reading).Finish();
    }
    if (entries_ < Promised()) {
      throw text_.Fault(lines_, Cat("too few entries: the file ends after ", entries_, " of the ",
                                    entries_ < header_.entries ? header_.entries : Promised(),
                                    " that its header promises; is it cut off?"));
    }
    matrix_.Flush();
    return std::move(matrix_);
  }

 private:
  bool HasSymmetry() const { return header_.symmetry != MarketHeader::Symmetry::kGeneral; }
  bool IsSkew() const { return header_.symmetry == MarketHeader::Symmetry::kSkew; }

  uint64_t Promised() const {
    return readings_.empty() ? header_.entries : readings_.back().entries();
  }

  void CheckTriangles(const MarketChunk& chunk) {
    const auto note = [&](uint64_t& first, uint64_t in_chunk) {
      if (first == 0 && in_chunk != 0) first = lines_ + in_chunk;
    };
    note(below_, chunk.first_line_below_diagonal);
    note(above_, chunk.first_line_above_diagonal);
    if (below_ == 0 || above_ == 0) return;
    throw text_.Fault(std::max(below_, above_),
                      Cat("a symmetric file has entries in both triangles (line ", below_,
                          " is below the diagonal and line ", above_,
                          " above it); keep one triangle, or say 'general' in the banner"));
  }

  const TextInput& text_;
  const MarketHeader header_;
  SortedEntries matrix_;
  uint64_t lines_;
  uint64_t entries_ = 0;
  std::string unfinished_;
  // The first lines with an entry below and above the diagonal.
  uint64_t below_ = 0;
  uint64_t above_ = 0;
  // For an array. A skew-symmetric one may or may not write out its diagonal, so it is read in both
  // ways until its values rule one out.
  std::vector<ArrayReading> readings_;
};

}  // namespace

SortedEntries ReadMarket(Input input, const ReadOptions& options) {
  TextInput text(std::move(input), options.chunk_bytes);
  const MarketHeader header = ReadMarketHeader(text);
  MarketBody body(text, header, options.memory_bytes);
  OrderedWork<ParsedText> work(options.threads,
                               [&](ParsedText parsed) { body.Add(std::move(parsed)); });
  for (std::string lines = text.NextChunk(); !lines.empty(); lines = text.NextChunk()) {
    work.Add([&header, lines = std::move(lines)]() mutable {
      MarketChunk chunk = ParseMarketChunk(header, lines);
      return ParsedText{std::move(lines), std::move(chunk)};
    });
  }
  work.Finish();
  const uint64_t last_line = body.lines();
  SortedEntries matrix = std::move(body).Finish();
  if (text.ends_inside_word() && header.entries != 0 && options.warn) {
    options.warn(
        text.Fault(last_line,
                   "the file ends without a newline; if it was cut off, its last number is wrong")
            .what());
  }
  return matrix;
}

}  // namespace quadmul::client
