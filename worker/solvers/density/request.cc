#include "worker/solvers/density/request.h"

#include <algorithm>
#include <cmath>

#include "common/error.h"
#include "common/text.h"

namespace quadmul {
namespace {

// Keeps the interval that holds the greater of two eigenvalues, or the lesser.
void Include(const std::optional<Interval>& other, bool greater, std::optional<Interval>& extreme) {
  if (!other) return;
  const auto pick = [&](double a, double b) { return greater ? std::max(a, b) : std::min(a, b); };
  const Interval own = extreme.value_or(*other);
  extreme = {pick(own.lower, other->lower), pick(own.upper, other->upper)};
}

}  // namespace

double DensityRequest::weight() const {
  long double sum = 0;
  for (const DensityProblem& problem : problems) sum += problem.weight;
  return static_cast<double>(sum);
}

// Weights may have been rounded to single precision, but no state may be lost in the slack.
double DensityRequest::count_slack() const {
  constexpr double kOfCount = 1e-7;
  constexpr double kOfState = 0.01;
  double slack = kOfCount * occupied;
  for (const DensityProblem& problem : problems) {
    if (problem.weight > 0) slack = std::min(slack, kOfState * problem.weight);
  }
  return slack;
}

std::optional<uint64_t> DensityRequest::EqualCount() const {
  const double each = std::round(occupied / weight());
  if (mu || each == 0 || each >= static_cast<double>(rows()) ||
      std::abs(each * weight() - occupied) > count_slack()) {
    return std::nullopt;
  }
  return static_cast<uint64_t>(each);
}

bool DensityRequest::FillsNoneOrAll(double states) const {
  if (mu) return states == 0;
  // At a temperature, the smallest vacancy is spread over the states.
  const double slack = temperature > 0 ? 1e-14 * occupied : count_slack();
  return occupied == 0 || occupied + slack >= weight() * states;
}

void DensityMatrix::AddWarmth(double distance) {
  if (distance == 0) return;
  bounds[Stage::kCertify] += distance;
  band_energy_bound += distance * norm_of_levels;
  if (energy_weighted) energy_weighted->error += distance * norm_of_levels;
}

const DensityMatrix& Densities::worst() const {
  return *std::ranges::max_element(each, {},
                                   [](const DensityMatrix& one) { return one.bounds.sum(); });
}

void Densities::JoinGaps() {
  for (const DensityMatrix& one : each) {
    Include(one.homo, /*greater=*/true, homo);
    Include(one.lumo, /*greater=*/false, lumo);
  }
}

bool SharesOverlap(const DensityProblem& a, const DensityProblem& b) {
  if (!a.overlap || !b.overlap) return !a.overlap && !b.overlap;
  const std::optional<PreparedOverlap>& x = a.overlap->factor;
  const std::optional<PreparedOverlap>& y = b.overlap->factor;
  return a.overlap->s.SameAs(b.overlap->s) && (x && y ? x->z.SameAs(y->z) : !x && !y);
}

void RefuseGap(uint64_t occupied, double resolution, const std::string& because) {
  throw Error(Code::kInvalidArgument,
              Cat("the spectrum has no gap above state ", occupied, ", or one below about ",
                  Roughly(resolution), ", which rounding hides", because.empty() ? "" : " because ",
                  because, "; if a level is only partly filled, give --temperature"));
}

void RefuseCommonGap(double occupied) {
  throw Error(Code::kInvalidArgument,
              Cat("no gap that all the spectra have in common can be proven above ", occupied,
                  " states; if a band is only partly filled, give --temperature"));
}

std::string ProjectorObstacle(const OverlapName& name, double condition, double gap,
                              double largest_level, double bound) {
  const double narrowness = largest_level / gap;
  if (condition > std::max(narrowness, kPlainCondition)) return name.Condition(condition);
  if (!(narrowness > kPlainCondition)) return DescribeRounding(bound);
  return Cat("the gap is only about ", Roughly(gap), " among eigenvalues as large as ",
             Roughly(largest_level));
}

std::string ThermalObstacle(const OverlapName& name, double condition, double sharpness,
                            double bound) {
  if (condition > std::max(sharpness, kPlainCondition)) return name.Condition(condition);
  // A series magnifies rounding by more than its degree.
  return sharpness <= kPlainCondition / 10 ? DescribeRounding(bound) : DescribeSharpness(sharpness);
}

std::string DescribeSharpness(double sharpness) {
  return Cat("the eigenvalues span about ", Roughly(sharpness), " times the temperature");
}

}  // namespace quadmul
