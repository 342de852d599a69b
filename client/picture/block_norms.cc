#include "client/picture/block_norms.h"

#include <algorithm>
#include <bit>
#include <cfloat>
#include <cmath>

#include "common/error.h"
#include "common/text.h"

namespace quadmul::client {
namespace {

constexpr uint64_t kUsualBlocksAcross = 512;
constexpr uint64_t kMostBlocksAcross = 4096;

uint64_t DivideUp(uint64_t amount, uint64_t by) { return (amount + by - 1) / by; }

uint64_t DrawableBlockSize(Shape shape, uint64_t wanted) {
  const uint64_t edge = std::max(shape.rows, shape.columns);
  if (wanted == 0) return std::bit_ceil(DivideUp(edge, kUsualBlocksAcross));
  const uint64_t least = DivideUp(edge, kMostBlocksAcross);
  if (wanted >= least) return wanted;
  throw Error(Code::kInvalidArgument,
              Cat("blocks of ", wanted, " are too many to draw; use at least ", least));
}

}  // namespace

BlockNorms::BlockNorms(Shape shape, uint64_t block_size, const PanelStream& panels)
    : shape_(shape),
      block_size_(DrawableBlockSize(shape, block_size)),
      grid_{DivideUp(shape.rows, block_size_), DivideUp(shape.columns, block_size_)} {
  // The square of any double fits in a long double.
  std::vector<long double> squares(grid_.rows * grid_.columns);
  panels([&](const Panel& panel) {
    panel.ForEachEntry([&](uint64_t row, uint32_t column, Value value) {
      const long double real = value.real();
      const long double imaginary = value.imag();
      squares[row / block_size_ * grid_.columns + column / block_size_] +=
          real * real + imaginary * imaginary;
    });
  });
  norms_.reserve(squares.size());
  for (const long double square : squares) {
    const double norm = norms_.emplace_back(std::min<long double>(std::sqrt(square), DBL_MAX));
    if (norm == 0) continue;
    smallest_ = ++nonzero_blocks_ == 1 ? norm : std::min(smallest_, norm);
    largest_ = std::max(largest_, norm);
  }
}

}  // namespace quadmul::client
