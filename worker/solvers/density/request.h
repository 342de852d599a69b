// What a density job is asked, and what it answers.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "worker/solvers/algebra/ways.h"
#include "worker/solvers/basis/overlap.h"
#include "worker/solvers/density/occupation.h"
#include "worker/solvers/density/stages.h"

namespace quadmul {

// F·x = λ·S·x for one k-point or spin. F is symmetric.
struct DensityProblem {
  Matrix f;
  std::optional<GivenOverlap> overlap;
  // What each of its states counts for.
  double weight = 1;
  // Guesses, which need not be good.
  std::optional<double> homo;
  std::optional<double> lumo;

  bool is_complex() const { return f.is_complex() || (overlap && overlap->s.is_complex()); }
  OverlapName overlap_name() const { return overlap ? overlap->name : OverlapName(); }
};

// Problems of one size that share their electrons.
struct DensityRequest {
  std::vector<DensityProblem> problems;
  Tolerance tolerance;
  // The weighted number of occupied states, unless μ is given.
  double occupied = 0;
  // k·T, in F's unit. Without one, there is no μ and no smearing.
  double temperature = 0;
  std::optional<double> mu;
  Smearing smearing = Smearing::kFermiDirac;
  Way way = Way::kAuto;
  std::optional<double> drop_below;
  bool energy_weighted = false;
  bool keep_factor = false;
  // If it is given, D need not have other entries.
  std::optional<Matrix> pattern;

  uint64_t rows() const { return problems.front().f.rows(); }
  double weight() const;
  // How far a count of whole states may be from `occupied`, as weights such as thirds make it.
  double count_slack() const;
  // The count that each problem has if all have the same, unless that cannot be or leaves no gap.
  std::optional<uint64_t> EqualCount() const;
  // Whether every state is empty, or every one full, if a problem has that many on average.
  bool FillsNoneOrAll(double states) const;
};

struct DensityMatrix {
  Matrix d;
  // They add up to at least ‖S^½·(D − exact)·S^½‖.
  PerStage<double> bounds;
  // They hold the eigenvalues on both sides of the gap, if one is proven.
  std::optional<Interval> homo;
  std::optional<Interval> lumo;
  // The number of occupied states, if it is a projector.
  uint64_t rank = 0;
  double trace = 0;
  double band_energy = 0;
  double band_energy_bound = 0;
  double entropy = 0;
  // Estimates of ‖D·S·D − D‖ and ‖F·D·S − S·D·F‖, and ‖Zᵀ·S·Z − I‖.
  double idempotency_residual = 0;
  double commutator_residual = 0;
  std::optional<double> factor_residual;
  uint64_t dropped_states = 0;
  // These are there if they were asked for, but the second not if the given factor serves.
  std::optional<Approximation> energy_weighted;
  std::optional<PreparedOverlap> prepared;
  // At least the Euclidean norm of the eigenvalues. Only the sparse way sets it.
  double norm_of_levels = 0;

  // Widens all bounds for exact occupations that differ by `distance` in norm.
  void AddWarmth(double distance);
};

struct Densities {
  std::vector<DensityMatrix> each;
  // Over all of them.
  std::optional<Interval> homo;
  std::optional<Interval> lumo;
  // There is none if every state is empty or full.
  std::optional<double> chemical_potential;
  Way way = Way::kAuto;
  PerStage<StageCost> costs;

  // The first one with the largest bound.
  const DensityMatrix& worst() const;
  // Sets `homo` and `lumo` from those of each.
  void JoinGaps();
};

// Whether two problems have the same overlap matrix, and the same factor with it.
bool SharesOverlap(const DensityProblem& a, const DensityProblem& b);

// From this condition number on, S is a part of why no gap shows.
inline constexpr double kHidingCondition = 1e6;

// These throw kInvalidArgument. The first is for one problem, and names the narrowest gap that
// would have shown.
[[noreturn]] void RefuseGap(uint64_t occupied, double resolution, const std::string& because);
[[noreturn]] void RefuseCommonGap(double occupied);

// What keeps the bound of a projector from being smaller. `condition` is that of S.
std::string ProjectorObstacle(const OverlapName& name, double condition, double gap,
                              double largest_level, double bound);
// The same at a temperature, where `sharpness` is the spectrum's width over it.
std::string ThermalObstacle(const OverlapName& name, double condition, double sharpness,
                            double bound);
std::string DescribeSharpness(double sharpness);

}  // namespace quadmul
