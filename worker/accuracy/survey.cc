#include "worker/accuracy/survey.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <mutex>
#include <vector>

#include "worker/quadtree/product_walk.h"

namespace quadmul {
namespace {

constexpr int kOctaves = Survey::kOctaves;
constexpr uint64_t kSampleRows = 32;

// Which rows of blocks are looked at: every stride-th, with a stride that is odd so as not to fall
// in step with the structure of the matrix.
class Sample {
 public:
  Sample(uint64_t rows, int scale) : per_tile_(kGridEdge / scale) {
    const uint64_t edge = uint64_t{kBlockEdge} * scale;
    rows_ = std::max<uint64_t>((rows + edge - 1) / edge, 1);
    const uint64_t wanted = std::clamp<uint64_t>(rows_ / 16, 4, std::max(kSampleRows, rows_ / 256));
    stride_ = rows_ / wanted | 1;
  }
  uint64_t RowsOf(uint32_t tile_row) const {
    uint64_t mask = 0;
    for (uint64_t row = FirstFrom(tile_row); row < (tile_row + 1) * per_tile_; row += stride_) {
      mask |= uint64_t{1} << (row % per_tile_);
    }
    return mask;
  }
  bool Touches(uint32_t first_tile_row, uint32_t end_tile_row) const {
    return FirstFrom(first_tile_row) < end_tile_row * per_tile_;
  }
  // The rows that one sampled row stands for.
  double weight() const {
    const uint64_t sampled = (rows_ - stride_ / 2 + stride_ - 1) / stride_;
    return 1.0 * rows_ / sampled;
  }

 private:
  uint64_t FirstFrom(uint32_t tile_row) const {
    return (tile_row * per_tile_ + stride_ - 1 - stride_ / 2) / stride_ * stride_ + stride_ / 2;
  }

  uint64_t per_tile_;
  uint64_t rows_;
  uint64_t stride_;
};

// The products of one row of C's blocks, sorted by the largest tau that keeps them. Bin i holds
// those that the octave edge i skips and the one before does not; the last, those never skipped.
struct RowBins {
  struct Bin {
    float error;
    float count;
  };
  Bin bins[kOctaves + 1][kGridEdge];
  uint64_t columns;
};

struct Binning {
  Method method;
  int lowest_exponent;
  double per_unit;

  void Add(NormGrid a, int i, NormGrid b, RowBins& row) const {
    const bool by_block = method != Method::kSpamm;
    const bool by_product = method != Method::kTruncmul;
    for (int from_a = a.rows->starts[i]; from_a < a.rows->starts[i + 1]; ++from_a) {
      const int k = a.cells[from_a] % kGridEdge;
      const double norm = a.norms[from_a];
      // The largest tau that keeps a product is min(ceiling, slope · ‖b‖).
      const double ceiling = by_block ? norm : INFINITY;
      const double slope = by_block && by_product ? std::min(norm, 1.0) : by_block ? 1 : norm;
      const double scaled = norm * per_unit;
      row.columns |= b.rows->masks[k];
      for (int from_b = b.rows->starts[k]; from_b < b.rows->starts[k + 1]; ++from_b) {
        const double level = std::min(ceiling, slope * b.norms[from_b]);
        const int exponent = static_cast<int>(std::bit_cast<uint64_t>(level) >> 52) - 1023;
        const int bin = std::clamp(exponent - lowest_exponent + 1, 0, kOctaves);
        RowBins::Bin& to = row.bins[bin][b.cells[from_b] % kGridEdge];
        // Clamped so that its square is a normal float.
        to.error += static_cast<float>(std::clamp(scaled * b.norms[from_b], 1e-15, 1e12));
        to.count += 1;
      }
    }
  }
};

// Adds a row to the curves, and clears it.
void CloseRow(RowBins& row, Survey::Curves& curves) {
  for (int first = 0; first < kGridEdge; first += 8) {
    if ((row.columns >> first & 0xff) == 0) continue;
    float errors[8] = {};
    float kept[8] = {};
    for (int octave = 0; octave < kOctaves; ++octave) {
      float squares = 0;
      for (int j = 0; j < 8; ++j) {
        errors[j] += row.bins[octave][first + j].error;
        squares += errors[j] * errors[j];
      }
      curves.squared_error[octave] += squares;
    }
    for (int octave = kOctaves - 1; octave >= 0; --octave) {
      for (int j = 0; j < 8; ++j) kept[j] += row.bins[octave + 1][first + j].count;
      // Merged blocks all take the products of the busiest among them.
      const float twos[] = {std::max(kept[0], kept[1]), std::max(kept[2], kept[3]),
                            std::max(kept[4], kept[5]), std::max(kept[6], kept[7])};
      const float fours[] = {std::max(twos[0], twos[1]), std::max(twos[2], twos[3])};
      curves.products[0][octave] +=
          ((kept[0] + kept[1]) + (kept[2] + kept[3])) + ((kept[4] + kept[5]) + (kept[6] + kept[7]));
      curves.products[1][octave] += 2 * ((twos[0] + twos[1]) + (twos[2] + twos[3]));
      curves.products[2][octave] += 4 * (fours[0] + fours[1]);
      curves.products[3][octave] += 8 * std::max(fours[0], fours[1]);
    }
    for (auto& bins : row.bins) std::fill_n(bins + first, 8, RowBins::Bin{});
  }
  row.columns = 0;
}

void AddCurves(const Survey::Curves& from, double weight, Survey::Curves& to) {
  for (int octave = 0; octave < kOctaves; ++octave) {
    to.squared_error[octave] += weight * from.squared_error[octave];
    for (int merges = 0; merges <= Survey::kMerges; ++merges) {
      to.products[merges][octave] += weight * from.products[merges][octave];
    }
  }
}

}  // namespace

Survey::Survey(Context& context, const Matrix& a, const Matrix& b, Method method, int scale,
               double reference, double unit)
    : lowest_exponent_(std::clamp(std::ilogb(reference), -1000, 990) - kOctavesBelow), unit_(unit) {
  const Sample sample(a.rows(), scale);
  const Binning binning{method, lowest_exponent_, 1 / unit};
  std::vector<std::vector<RowBins>> thread_rows(context.runtime().threads());
  std::mutex mutex;
  std::map<uint64_t, Curves> tiles;

  ProductWalk walk(context, a, b, RuleOf(method, Edge(0)), /*half=*/false);
  walk.wanted = [&](const QuadrantWork& work) {
    return !work.pairs.empty() && sample.Touches(work.first_row, work.end_row);
  };
  walk.visit = [&](QuadrantWork& work, TaskContext& task) {
    Workspace& workspace = context.workspace(task.thread);
    const uint64_t sampled = sample.RowsOf(work.quadrant.row);
    std::vector<RowBins>& rows = thread_rows[task.thread];
    rows.resize(std::max<size_t>(rows.size(), std::popcount(sampled)));
    for (size_t pair = 0; pair < work.pairs.size(); ++pair) {
      const NormGrid left = workspace.coarse_a.Of(ViewShape(task.inputs[2 * pair]), scale);
      if ((left.rows->row_mask & sampled) == 0) continue;
      const NormGrid right = workspace.coarse_b.Of(ViewShape(task.inputs[2 * pair + 1]), scale);
      RowBins* row = rows.data();
      ForEachBit(sampled, [&](int i) { binning.Add(left, i, right, *row++); });
    }
    Curves curves;
    for (RowBins& row : rows) CloseRow(row, curves);
    const std::lock_guard lock(mutex);
    tiles[work.quadrant.key()] = curves;
  };
  walk.Run();

  // A tile row is on one rank, so sums along tile rows and then over them have a fixed order.
  std::vector<Curves> tile_rows;
  uint32_t last_row = UINT32_MAX;
  for (const auto& [key, curves] : tiles) {
    if (std::exchange(last_row, Quadrant::FromKey(key).row) != Quadrant::FromKey(key).row) {
      tile_rows.emplace_back();
    }
    AddCurves(curves, 1, tile_rows.back());
  }
  for (const Curves& curves : context.runtime().Concatenate(std::move(tile_rows))) {
    AddCurves(curves, sample.weight(), curves_);
  }
}

double Survey::Edge(int octave) const { return std::ldexp(1.0, lowest_exponent_ + octave); }

double Survey::TauFor(double bound) const {
  const auto& errors = curves_.squared_error;
  const double wanted = (bound / unit_) * (bound / unit_);
  const int above = static_cast<int>(std::ranges::upper_bound(errors, wanted) - errors.begin());
  if (above == kOctaves) return Edge(kOctaves - 1);
  if (above == 0) return Edge(0) * std::sqrt(wanted / errors[0]);
  const double low = errors[above - 1];
  // The bound usually doubles with tau. Much more than that is a step, which could lie anywhere.
  if (errors[above] > 64 * low) return Edge(above - 1);
  return Edge(above - 1) * std::exp2(std::log(wanted / low) / std::log(errors[above] / low));
}

double Survey::Growth(double tau, int merges) const {
  const int octave =
      std::clamp(std::ilogb(std::max(tau, Edge(0))) - lowest_exponent_, 0, kOctaves - 1);
  const double products = curves_.products[0][octave];
  // What merging columns does, merging rows and the inner dimension each do too.
  return products > 0 ? std::pow(curves_.products[merges][octave] / products, 3) : INFINITY;
}

}  // namespace quadmul
