#include "client/rows/run.h"

#include <algorithm>
#include <bit>
#include <memory>
#include <numeric>
#include <span>
#include <utility>

namespace quadmul::client {
namespace {

constexpr int kMostDigitBits = 16;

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

    for (const Entry& entry : from_) {
      lowest = std::min(lowest, entry.*kIndex);
      highest = std::max(highest, entry.*kIndex);
    }
    if (lowest == highest) return;
    const int bits = std::bit_width(highest - lowest);
    // More counters than entries would cost more than another pass.
    const int widest = std::clamp<int>(std::bit_width(from_.size()), 4, kMostDigitBits);
    const int passes = (bits + widest - 1) / widest;
    const int digit_bits = (bits + passes - 1) / passes;
    const uint32_t mask = (1U << digit_bits) - 1;
    for (int shift = 0; shift < bits; shift += digit_bits) {
      Pass(mask + 1, [=](const Entry& entry) { return (entry.*kIndex - lowest) >> shift & mask; });
    }
  }

  std::span<const Entry> sorted() const { return from_; }

 private:
  template <typename Digit>
  void Pass(size_t digits, Digit digit) {
    std::vector<uint32_t> starts(digits);
    for (const Entry& entry : from_) ++starts[digit(entry)];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), uint32_t{0});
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
  const auto by_column = [](const Entry& a, const Entry& b) { return a.column < b.column; };
  if (!std::is_sorted(run.begin(), run.end(), by_column)) sorter.SortBy<&Entry::column>();
  sorter.SortBy<&Entry::row>();
  if (sorter.sorted().data() != run.data())
    std::copy_n(sorter.sorted().data(), run.size(), run.data());
}

}  // namespace quadmul::client
