#include "client/rows/run.h"

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <numeric>
#include <span>
#include <utility>

namespace quadmul::client {
namespace {

constexpr int kMostDigitBits = 11;

// A radix sort whose passes move the entries back and forth between two buffers.
class RadixSorter {
 public:
  explicit RadixSorter(Run& run)
      : spare_(std::make_unique_for_overwrite<Entry[]>(run.size())),
        from_(run),
        to_(spare_.get(), run.size()) {}

  template <uint32_t Entry::*kIndex>
  void SortBy() {
    uint32_t lowest = UINT32_MAX;
    uint32_t highest = 0;
    bool sorted = true;
    for (const Entry& entry : from_) {
      sorted &= entry.*kIndex >= highest;
      lowest = std::min(lowest, entry.*kIndex);
      highest = std::max(highest, entry.*kIndex);
    }
    if (sorted) return;
    const int bits = std::bit_width(highest - lowest);
    const int passes = (bits + kMostDigitBits - 1) / kMostDigitBits;
    const int digit_bits = (bits + passes - 1) / passes;
    const uint32_t mask = (1U << digit_bits) - 1;
    for (int shift = 0; shift < bits; shift += digit_bits) {
      Pass([=](const Entry& entry) { return (entry.*kIndex - lowest) >> shift & mask; });
    }
  }

  std::span<const Entry> sorted() const { return from_; }

 private:
  template <typename Digit>
  void Pass(Digit digit) {
    std::array<size_t, size_t{1} << kMostDigitBits> starts{};
    for (const Entry& entry : from_) ++starts[digit(entry)];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), size_t{0});
    Entry* const to = to_.data();
    for (const Entry& entry : from_) to[starts[digit(entry)]++] = entry;
    std::swap(from_, to_);
  }

  std::unique_ptr<Entry[]> spare_;
  std::span<Entry> from_;
  std::span<Entry> to_;
};

}  // namespace

void SortRun(Run& run) {
  if (std::is_sorted(run.begin(), run.end())) return;
  RadixSorter sorter(run);
  sorter.SortBy<&Entry::column>();
  sorter.SortBy<&Entry::row>();
  if (sorter.sorted().data() != run.data())
    std::copy_n(sorter.sorted().data(), run.size(), run.data());
}

}  // namespace quadmul::client
