// The form in which matrices pass between files, callers' arrays and the service.
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <functional>
#include <vector>

namespace quadmul::client {

// The most rows or columns that the service takes.
inline constexpr uint64_t kLargestSize = (uint64_t{1} << 31) - 1;

// All that must be known of a matrix before its first entry.
struct Shape {
  uint64_t rows = 0;
  uint64_t columns = 0;
  bool is_complex = false;

  // The numbers in each value.
  size_t width() const { return is_complex ? 2 : 1; }
};

// In a real matrix, its imaginary part is zero.
using Value = std::complex<double>;

inline bool IsFinite(Value value) {
  return std::isfinite(value.real()) && std::isfinite(value.imag());
}

// Whether an element of a dense array becomes an entry. A real -0.0 does, so that it reads back. No
// complex zero does, as conjugation gives all of them a sign.
inline bool IsStored(Value value, bool is_complex) {
  return value != 0.0 || (!is_complex && std::signbit(value.real()));
}

// Consecutive whole rows, with strictly increasing columns and finite values in each.
struct Panel {
  uint64_t first_row = 0;
  uint64_t row_count = 0;
  std::vector<uint32_t> row_lengths;  // May be empty if there are no entries.
  std::vector<uint32_t> columns;
  // One for each column, or for a complex matrix two: the real part and then the imaginary part.
  std::vector<double> values;

  // Calls visit(row, column, value) for each entry, in order.
  template <typename Visit>
  void ForEachEntry(Visit visit) const {
    const bool is_complex = values.size() > columns.size();
    size_t next = 0;
    for (size_t row = 0; row < row_lengths.size(); ++row) {
      for (const size_t end = next + row_lengths[row]; next < end; ++next) {
        visit(first_row + row, columns[next],
              is_complex ? Value(values[2 * next], values[2 * next + 1]) : Value(values[next]));
      }
    }
  }
};

// Some rows and columns, each as the bounds of a v1::IndexSet.
struct Selection {
  std::vector<uint64_t> rows;
  std::vector<uint64_t> columns;
};

// Is given panels in the order of their rows, with no gaps.
using PanelSink = std::function<void(const Panel&)>;

// Calls its argument with all panels of a matrix, once.
using PanelStream = std::function<void(const PanelSink&)>;

// Rows that can be read any number of times, so that an upload can resume.
class RowSource {
 public:
  virtual ~RowSource() = default;
  virtual Shape shape() const = 0;
  // Gives the same panels at every call.
  virtual void Stream(const PanelSink& sink) const = 0;
};

}  // namespace quadmul::client
