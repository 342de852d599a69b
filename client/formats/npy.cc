#include "client/formats/npy.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "client/formats/npy_array.h"
#include "common/text.h"

namespace quadmul::client {

SortedEntries ReadNpy(Input input, const ReadOptions& options) {
  const std::string name = input.name();
  NpyArray array(std::move(input));
  const NpyHeader& header = array.header();
  if (header.shape.size() != 2 || std::max(header.shape[0], header.shape[1]) > kLargestSize) {
    throw array.Fault(Cat("the array's shape is ", NpyShapeText(header.shape),
                          "; a matrix has two dimensions, each at most ", kLargestSize));
  }
  SortedEntries matrix(name, {header.shape[0], header.shape[1], array.is_complex()},
                       options.memory_bytes);
  const int fast = header.fortran_order ? 0 : 1;
  uint64_t at[2] = {0, 0};
  for (uint64_t element = 0; element < header.count; ++element) {
    const Value value = array.NextValue();
    if (IsStored(value, array.is_complex())) matrix.Add(at[0], at[1], value);
    if (++at[fast] == header.shape[fast]) {
      at[fast] = 0;
      ++at[1 - fast];
    }
  }
  array.Finish();
  matrix.Flush();
  return matrix;
}

void WriteNpy(Shape shape, const PanelStream& panels, const File& file) {
  file.Write(NpyHeaderBytes(NpyTypeOf(shape), {shape.rows, shape.columns}));
  std::vector<double> window(1 << 16);
  uint64_t start = 0;  // The number that the window begins with.
  const auto advance = [&](size_t count) {
    file.Write(BytesOf<double>({window.data(), count}));
    std::fill(window.begin(), window.end(), 0.0);
    start += count;
  };
  panels([&](const Panel& panel) {
    panel.ForEachEntry([&](uint64_t row, uint32_t column, Value value) {
      const uint64_t element = (row * shape.columns + column) * shape.width();
      while (element - start >= window.size()) advance(window.size());
      window[element - start] = value.real();
      if (shape.is_complex) window[element - start + 1] = value.imag();
    });
  });
  const uint64_t end = shape.rows * shape.columns * shape.width();
  while (start < end) advance(std::min(end - start, window.size()));
}

}  // namespace quadmul::client
