#include "client/picture/norm_plot.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string>

namespace quadmul::client {
namespace {

constexpr int kLeastEdge = 720;
constexpr int kBarHeight = 400;
constexpr int kMargin = 24;
constexpr int kTop = 2 * kMargin;

// A range of powers of ten.
struct Decades {
  int low;
  int high;
  bool is_cut;  // Whether some norms lie below it.
};

// What lies more than 20 decades below the largest norm cannot matter, and would waste the colours.
Decades DecadesOf(const BlockNorms& norms) {
  if (norms.nonzero_blocks() == 0) return {-1, 0, false};
  const int high = static_cast<int>(std::ceil(std::log10(norms.largest())));
  const int low = static_cast<int>(std::floor(std::log10(norms.smallest())));
  return {std::clamp(low, high - 20, high - 1), high, low < high - 20};
}

// Gets darker all the way from 0 to 1, so that it also reads in grey.
Colour ColourAt(double share) {
  constexpr Colour kStops[] = {
      {250, 235, 150}, {130, 205, 110}, {35, 150, 140}, {50, 85, 145}, {45, 5, 75}};
  constexpr int kSpans = std::size(kStops) - 1;
  const double place = std::clamp(share, 0.0, 1.0) * kSpans;
  const int span = std::min(static_cast<int>(place), kSpans - 1);
  Colour colour;
  for (int i = 0; i < 3; ++i) {
    colour[i] = std::lround(std::lerp(kStops[span][i], kStops[span + 1][i], place - span));
  }
  return colour;
}

void DrawFrame(Canvas& canvas, Box box) {
  canvas.Fill({box.x - 1, box.y - 1, box.width + 2, box.height + 2}, kBlack);
  canvas.Fill(box, kWhite);
}

void DrawBlocks(Canvas& canvas, Box box, int scale, const BlockNorms& norms, Decades decades) {
  DrawFrame(canvas, box);
  for (int row = 0; row < box.height / scale; ++row) {
    for (int column = 0; column < box.width / scale; ++column) {
      const double norm = norms.at(row, column);
      if (norm == 0) continue;
      canvas.Fill({box.x + column * scale, box.y + row * scale, scale, scale},
                  ColourAt((std::log10(norm) - decades.low) / (decades.high - decades.low)));
    }
  }
}

void DrawColourBar(Canvas& canvas, Box box, Decades decades) {
  DrawFrame(canvas, box);
  for (int y = 0; y < box.height; ++y) {
    canvas.Fill({box.x, box.y + y, box.width, 1}, ColourAt(1 - y / (box.height - 1.0)));
  }
  const int count = decades.high - decades.low;
  for (int step = 0; step <= count; step += count > 10 ? 2 : 1) {
    const int y = box.y + step * (box.height - 1) / count;
    canvas.Fill({box.x + box.width, y, 6, 1}, kBlack);
    canvas.Write(
        box.x + box.width + 10, y - Canvas::kLetterHeight / 2,
        fmt::format("{}1e{:+03}", decades.is_cut && step == count ? "<" : "", decades.high - step));
  }
}

}  // namespace

Canvas PlotNorms(const BlockNorms& norms) {
  const uint64_t rows = norms.shape().rows;
  const uint64_t columns = norms.shape().columns;
  const int down = norms.grid().rows;
  const int across = norms.grid().columns;
  const int scale = (kLeastEdge - 1) / std::max({down, across, 1}) + 1;
  const Box plot{kMargin, kTop, across * scale, down * scale};
  const Box bar{plot.x + std::max(plot.width, kLeastEdge) + kMargin, kTop, kMargin, kBarHeight};
  Canvas canvas(bar.x + bar.width + 9 * Canvas::kLetterWidth,
                kTop + std::max(plot.height, bar.height) + kMargin);
  canvas.Write(kMargin, kMargin - Canvas::kLetterHeight / 2,
               fmt::format("{} x {}, norms of {} x {} blocks", rows, columns, norms.block_size(),
                           norms.block_size()));
  const Decades decades = DecadesOf(norms);
  DrawBlocks(canvas, plot, scale, norms, decades);
  DrawColourBar(canvas, bar, decades);
  return canvas;
}

}  // namespace quadmul::client
