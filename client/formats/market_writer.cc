#include "client/formats/market_writer.h"

#include <fmt/compile.h>

#include <charconv>
#include <cstring>
#include <memory>
#include <string>

#include "client/base/ordered_work.h"
#include "client/formats/gzip.h"

namespace quadmul::client {
namespace {

std::string MarketLines(const Panel& panel, bool is_complex) {
  constexpr size_t kIndexRoom = 12;
  constexpr size_t kValueRoom = 25;
  const auto text = std::make_unique_for_overwrite<char[]>(panel.columns.size() * 2 * kIndexRoom +
                                                           panel.values.size() * kValueRoom);
  char* at = text.get();
  char row_text[kIndexRoom] = {};
  size_t row_length = 0;
  uint64_t last_row = UINT64_MAX;
  panel.ForEachEntry([&](uint64_t row, uint32_t column, Value value) {
    if (row != last_row) {
      row_length = std::to_chars(row_text, row_text + kIndexRoom, row + 1).ptr - row_text;
      last_row = row;
    }
    std::memcpy(at, row_text, kIndexRoom);
    at += row_length;
    *at++ = ' ';
    at = std::to_chars(at, at + kIndexRoom, column + 1).ptr;
    *at++ = ' ';
    at = fmt::format_to(at, FMT_COMPILE("{}"), value.real());
    if (is_complex) at = fmt::format_to(at, FMT_COMPILE(" {}"), value.imag());
    *at++ = '\n';
  });
  return {text.get(), at};
}

}  // namespace

void WriteMarket(Shape shape, uint64_t entries, const PanelStream& panels, bool gzip,
                 const File& file) {
  const auto packed = [gzip](std::string text) {
    return gzip ? GzipMember(text) : std::move(text);
  };
  // A caller's locale must not group the digits, so these do not go through a stream.
  const std::string field = shape.is_complex ? "complex" : "real";
  file.Write(packed("%%MatrixMarket matrix coordinate " + field + " general\n" +
                    std::to_string(shape.rows) + " " + std::to_string(shape.columns) + " " +
                    std::to_string(entries) + "\n"));
  OrderedWork<std::string> work(FileThreads(), [&](const std::string& text) { file.Write(text); });
  panels([&](const Panel& panel) {
    if (panel.values.empty()) return;
    work.Add([packed, panel, shape] { return packed(MarketLines(panel, shape.is_complex)); });
  });
  work.Finish();
}

}  // namespace quadmul::client
