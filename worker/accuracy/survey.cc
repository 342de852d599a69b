#include "worker/accuracy/survey.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <mutex>
#include <vector>

#include "worker/quadtree/product/product_walk.h"
#include "worker/quadtree/product/row_sample.h"
#include "worker/runtime/collectives.h"
#include "worker/runtime/order_free.h"
#include "worker/runtime/pacer.h"

namespace quadmul {
namespace {

constexpr int kOctaves = ErrorCurve::kOctaves;
// A curve begins this many octaves below its reference. It ends about as far above, where a single
// product's rounding alone is as large as the reference.
constexpr int kOctavesBelow = 24;

// The guess need not be close, since it is tried on a larger sample before it is used.
constexpr uint64_t kSampleRows = 6;
constexpr uint64_t kMostSampleStride = 1024;

// A leaf looks this often whether the job is lost.
constexpr size_t kPairsPerLook = 64;

int LowestExponent(double reference) {
  return std::clamp(std::ilogb(reference), -990, 990) - kOctavesBelow;
}

// The products of one row of C's blocks, sorted by some level. Bin i holds those below the octave
// edge i and not below the one before. The last holds the rest.
struct Histogram {
  struct Bin {
    float error;
    float count;
  };
  Bin bins[kOctaves + 1][kGridEdge];
  uint64_t columns;
};

// Sorts products by the largest tau at which `method` keeps them.
struct Binning {
  Method method;
  int lowest_exponent;
  double per_unit;

  void Add(NormGrid a, int i, NormGrid b, Histogram& row) const {
    const bool by_block = method != Method::kSpamm;
    const bool by_product = method != Method::kTruncmul;
    for (int from_a = a.rows->starts[i]; from_a < a.rows->starts[i + 1]; ++from_a) {
      const int k = a.cells[from_a] % kGridEdge;
      const double norm = a.norms[from_a];
      // That tau is min(ceiling, slope · ‖b‖).
      const double ceiling = by_block ? norm : INFINITY;
      const double slope = by_block && by_product ? std::min(norm, 1.0) : by_block ? 1 : norm;
      const double scaled = norm * per_unit;
      row.columns |= b.rows->masks[k];
      for (int from_b = b.rows->starts[k]; from_b < b.rows->starts[k + 1]; ++from_b) {
        const double level = std::min(ceiling, slope * b.norms[from_b]);
        const int exponent = static_cast<int>(std::bit_cast<uint64_t>(level) >> 52) - 1023;
        const int bin = std::clamp(exponent - lowest_exponent + 1, 0, kOctaves);
        Histogram::Bin& to = row.bins[bin][b.cells[from_b] % kGridEdge];
        // Clamped so that its square is a normal float.
        to.error += static_cast<float>(std::clamp(scaled * b.norms[from_b], 1e-15, 1e12));
        to.count += 1;
      }
    }
  }
};

// Element i of each is for the threshold at the octave edge i. Errors are squared.
struct Curves {
  ErrorCurve::Values skipping{};
  ErrorCurve::Values rounding{};

  void Add(const Curves& other, double weight) {
    for (int octave = 0; octave < kOctaves; ++octave) {
      skipping[octave] += weight * other.skipping[octave];
      rounding[octave] += weight * other.rounding[octave];
    }
  }
};

// Histograms are summed and cleared this many columns at a time.
constexpr int kGroup = 8;

void AddSkipping(const Histogram& row, int first, Curves& curves) {
  float errors[kGroup] = {};
  for (int octave = 0; octave < kOctaves; ++octave) {
    float squares = 0;
    for (int j = 0; j < kGroup; ++j) {
      errors[j] += row.bins[octave][first + j].error;
      squares += errors[j] * errors[j];
    }
    curves.skipping[octave] += squares;
  }
}

// `row` is sorted by ‖a‖·‖b‖. A run of n pairs rounds each of them about 4n + 8 times.
void AddRounding(const Histogram& row, int first, int width, Curves& curves) {
  // The products in single precision span about this many octaves, and a pass has about this many.
  constexpr int kSpan = 17;
  constexpr float kLongestRun = 128;
  float sums[kGroup] = {};
  float counts[kGroup] = {};
  for (int octave = 0; octave < kOctaves; ++octave) {
    float squares = 0;
    for (int j = 0; j < kGroup; ++j) {
      sums[j] += row.bins[octave][first + j].error;
      counts[j] += row.bins[octave][first + j].count;
      if (octave >= kSpan) counts[j] -= row.bins[octave - kSpan][first + j].count;
      const float error = sums[j] * (4 * std::min(counts[j] * width, kLongestRun) + 8);
      squares += error * error;
    }
    curves.rounding[octave] += kSingleRoundoff * kSingleRoundoff * squares;
  }
}

// Calls add(first) for each group of columns that has products, and clears the histogram.
template <typename Add>
void CloseRow(Histogram& row, const Add& add) {
  for (int first = 0; first < kGridEdge; first += kGroup) {
    if ((row.columns >> first & BitsBelow(kGroup)) == 0) continue;
    add(first);
    for (auto& bins : row.bins) std::fill_n(bins + first, kGroup, Histogram::Bin{});
  }
  row.columns = 0;
}

class Surveyor : ProductWalk {
 public:
  Surveyor(Context& context, const HomeSum& sum, const SurveyRequest& request)
      : ProductWalk(context, sum,
                    RuleOf(request.method, std::ldexp(1.0, LowestExponent(request.reference))),
                    request.symmetric),
        request_(request),
        sample_(sum.a.rows(), request.width, kSampleRows, kMostSampleStride),
        by_tau_{request.method, LowestExponent(request.reference), 1 / request.unit},
        by_product_(request.method == Method::kSpamm
                        ? by_tau_
                        : Binning{Method::kSpamm, LowestExponent(request.unit), 1 / request.unit}),
        rooms_(context.runtime().threads()),
        charge_(context.runtime().arena()) {}

  Survey Run() {
    Walk(/*stealing=*/false);
    // A tile row is on one rank, so the sum along it has a fixed order.
    std::vector<OrderFreeSum> sums(2 * kOctaves);
    Pacer pacer(context().runtime());
    for (auto next = tiles_.begin(); next != tiles_.end();) {
      const uint32_t row = Quadrant::FromKey(next->first).row;
      Curves of_row;
      for (; next != tiles_.end() && Quadrant::FromKey(next->first).row == row; ++next) {
        pacer.Step(kOctaves);
        const bool mirrored = request_.symmetric && Quadrant::FromKey(next->first).column != row;
        of_row.Add(next->second, mirrored ? 2 : 1);
      }
      for (int octave = 0; octave < kOctaves; ++octave) {
        sums[octave].Add(of_row.skipping[octave]);
        sums[kOctaves + octave].Add(of_row.rounding[octave]);
      }
    }
    sums = TotalOfEach(context().runtime(), std::move(sums));
    Curves all;
    for (int octave = 0; octave < kOctaves; ++octave) {
      all.skipping[octave] = sample_.weight() * sums[octave].value();
      all.rounding[octave] = sample_.weight() * sums[kOctaves + octave].value();
    }
    return {{by_tau_.lowest_exponent, request_.unit, all.skipping},
            {by_product_.lowest_exponent, request_.unit, all.rounding}};
  }

 private:
  struct Room {
    std::vector<Histogram> rows;
    CoarseShape a;
    CoarseShape b;
  };

  bool Wanted(const QuadrantWork& work) const override {
    return !work.pairs.empty() && sample_.Touches(work.first_row, work.end_row);
  }

  // Returns one histogram for each sampled row of a leaf.
  std::span<Histogram> Sort(const QuadrantWork& work, const TaskContext& task,
                            const Binning& binning) {
    Room& room = rooms_[task.thread];
    const uint64_t sampled = sample_.RowsOf(work.quadrant.row);
    room.rows.resize(std::max<size_t>(room.rows.size(), std::popcount(sampled)));
    for (size_t pair = 0; pair < work.pairs.size(); ++pair) {
      if (pair % kPairsPerLook == kPairsPerLook - 1 && context().runtime().stopping()) break;
      const NormGrid a = room.a.Of(ViewShape(task.inputs[2 * pair]), request_.width);
      if ((a.rows->row_mask & sampled) == 0) continue;
      const NormGrid b = room.b.Of(ViewShape(task.inputs[2 * pair + 1]), request_.width);
      Histogram* row = room.rows.data();
      ForEachBit(sampled, [&](int i) { binning.Add(a, i, b, *row++); });
    }
    return std::span(room.rows).first(std::popcount(sampled));
  }

  void Visit(QuadrantWork& work, TaskContext& task) override {
    // For spamm, one histogram serves both curves.
    const bool shared = request_.method == Method::kSpamm;
    Curves curves;
    for (Histogram& row : Sort(work, task, by_tau_)) {
      CloseRow(row, [&](int first) {
        AddSkipping(row, first, curves);
        if (shared) AddRounding(row, first, request_.width, curves);
      });
    }
    for (Histogram& row : shared ? std::span<Histogram>() : Sort(work, task, by_product_)) {
      CloseRow(row, [&](int first) { AddRounding(row, first, request_.width, curves); });
    }
    const std::lock_guard lock(mutex_);
    charge_.Add(sizeof(Curves) + kQuadrantMapEntryBytes);
    tiles_[work.quadrant.key()] = curves;
  }

  const SurveyRequest request_;
  const RowSample sample_;
  const Binning by_tau_;
  const Binning by_product_;
  std::vector<Room> rooms_;
  std::mutex mutex_;
  GrowingCharge charge_;
  std::map<uint64_t, Curves> tiles_;
};

}  // namespace

Survey SurveyProduct(Context& context, const HomeSum& sum, const SurveyRequest& request) {
  return Surveyor(context, sum, request).Run();
}

double ErrorCurve::Edge(int octave) const { return std::ldexp(1.0, lowest_exponent_ + octave); }

int ErrorCurve::OctaveOf(double threshold) const {
  return std::ilogb(std::clamp(threshold, Edge(0), Edge(kOctaves - 1))) - lowest_exponent_;
}

ErrorCurve::Point ErrorCurve::Within(double error, double most) const {
  const double wanted = (error / unit_) * (error / unit_);
  const auto is_over = [&](double squares) { return squares > wanted; };
  const int above = static_cast<int>(std::ranges::find_if(squares_, is_over) - squares_.begin());
  Point point{0, error};
  if (above == 0) {
    point.threshold = Edge(0) * std::sqrt(wanted / squares_[0]);
  } else if (const double low = squares_[above - 1];
             above == kOctaves || squares_[above] > 64 * low) {
    // The error usually doubles in an octave. Much more than that is a step, which could lie
    // anywhere.
    point = {Edge(above - 1), unit_ * std::sqrt(low)};
  } else {
    point.threshold =
        Edge(above - 1) * std::exp2(std::log(wanted / low) / std::log(squares_[above] / low));
  }
  if (point.threshold <= most) return point;
  const double at_most = squares_[std::min(OctaveOf(most) + 1, kOctaves - 1)];
  return {most, std::min(point.error, unit_ * std::sqrt(at_most))};
}

}  // namespace quadmul
