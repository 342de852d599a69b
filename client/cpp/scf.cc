#include "quadmul/scf.h"

#include <algorithm>
#include <list>
#include <map>
#include <optional>
#include <utility>

#include "client/core/matrices.h"
#include "client/cpp/access.h"
#include "common/text.h"

namespace quadmul {
namespace {

using client::TemporaryMatrix;
using internal::Access;

// So that a caller can compare a density with the one before it.
constexpr size_t kKeptCalls = 2;
// W is made as accurate as D turned out to be, but no force gains from more than this.
constexpr double kFinestError = 1e-7;

// The request and the outcome of one call.
struct Cycle {
  Operation request;
  JobOptions options;
  v1::Report report;
  std::unique_ptr<TemporaryMatrix> uploaded_f;
};

struct Spin {
  std::optional<double> homo;
  std::optional<double> lumo;
  // A new overlap voids it.
  std::optional<Cycle> last;
  // What each of the last calls made, oldest first.
  std::list<std::list<TemporaryMatrix>> results;
};

// Nothing if one of the job's operands has expired, or was lost with its pool.
std::optional<Result> RunUnlessGone(const Client& client, const Operation& operation,
                                    const JobOptions& options) {
  try {
    return client.Run(operation, options);
  } catch (const Error& error) {
    if (error.code() != Code::kNotFound && error.code() != Code::kDataLoss) throw;
    return std::nullopt;
  }
}

// From the cycle's F and D. Nothing unless D is there in full, and has a bound.
std::optional<Operation> WeightingOf(const Cycle& cycle) {
  const v1::Density density = Access::Decode(cycle.request).density();
  const std::string& d = density.has_pattern() ? cycle.report.whole_id() : cycle.report.result_id();
  if (d.empty() || !cycle.report.has_tolerance() || !cycle.report.has_error_bound())
    return std::nullopt;
  Operation weighting("energy_weighted");
  weighting.Set("f", density.f().matrix()).Set("d", d);
  weighting.Set("density_tolerance", std::min(cycle.report.tolerance(),
                                              std::max(cycle.report.error_bound(), kFinestError)));
  if (density.has_overlap()) weighting.Set("overlap", density.overlap().matrix());
  if (density.has_pattern()) weighting.Set("pattern", density.pattern().matrix());
  if (density.has_drop_below()) weighting.Set("drop_below", density.drop_below());
  if (density.triangle() != v1::TRIANGLE_UNSPECIFIED) {
    weighting.Set("triangle", density.triangle() == v1::TRIANGLE_LOWER ? "lower" : "upper");
  }
  return weighting;
}

}  // namespace

struct Scf::State {
  // First, so that a private service outlasts the matrices.
  Client client;
  std::optional<Matrix> overlap;
  std::unique_ptr<TemporaryMatrix> uploaded_overlap;
  // The prepared overlap, or that of the last geometry.
  std::unique_ptr<TemporaryMatrix> factor;
  std::map<int, Spin> spins;

  const client::Connection& connection() const { return Access::ConnectionOf(client); }

  void SetOverlap(const Matrix& matrix) {
    if (overlap && overlap->rows() != matrix.rows()) factor.reset();
    if (uploaded_overlap && uploaded_overlap->id() != matrix.id()) uploaded_overlap.reset();
    overlap = matrix;
    for (auto& [number, spin] : spins) spin.last.reset();
  }

  void AdoptOverlap(const Matrix& uploaded) {
    SetOverlap(uploaded);
    uploaded_overlap = std::make_unique<TemporaryMatrix>(connection(), uploaded.id());
  }

  Operation WithFactor(Operation operation) const {
    if (factor) operation.Set("factor", factor->id());
    return operation;
  }

  // The factor only saves time. If another matrix is gone, the second attempt says so.
  Result Solve(const Operation& density, const JobOptions& options) {
    if (factor) {
      if (auto result = RunUnlessGone(client, WithFactor(density), options)) return *result;
      factor.reset();
    }
    return client.Run(density, options);
  }

  // Takes charge of all that a job made, except a result with a name.
  [[gnu::visibility("hidden")]] void Adopt(const Operation& operation, const Result& result,
                                           std::list<TemporaryMatrix>& made) {
    const v1::Report report = Access::Decode(result.report);
    for (const std::string& id : client::ResultIdsOf(Access::Decode(operation), report)) {
      if (id == report.factor_id()) {
        factor = std::make_unique<TemporaryMatrix>(connection(), id);
      } else if (id != result.matrix.id() || result.matrix.name().empty()) {
        made.emplace_back(connection(), id);
      }
    }
  }

  Result Density(Operation density, Spin& spin, const JobOptions& options,
                 std::unique_ptr<TemporaryMatrix> uploaded_f = nullptr) {
    const v1::Operation given = Access::Decode(density);
    if (!given.has_density() || given.density().has_overlap() || given.density().has_factor()) {
      throw Error(
          Code::kInvalidArgument,
          "an SCF object takes a density operation, and gives it the overlap and the factor");
    }
    spin.last.reset();
    if (overlap) density.Set("overlap", *overlap).Set("keep_factor", 1);
    if (spin.homo && !given.density().has_homo()) density.Set("homo", *spin.homo);
    if (spin.lumo && !given.density().has_lumo()) density.Set("lumo", *spin.lumo);
    Result result = Solve(density, options);

    Adopt(density, result, spin.results.emplace_back());
    if (spin.results.size() > kKeptCalls) spin.results.pop_front();
    spin.homo = result.report.Number("homo.lower");
    spin.lumo = result.report.Number("lumo.upper");
    spin.last = Cycle{density,
                      {.scratch = options.scratch, .timeout_seconds = options.timeout_seconds},
                      Access::Decode(result.report),
                      std::move(uploaded_f)};
    return result;
  }

  Result Density(const Matrix& uploaded_f, Operation density, int spin, const JobOptions& options) {
    auto f = std::make_unique<TemporaryMatrix>(connection(), uploaded_f.id());
    return Density(density.Set("f", uploaded_f), spins[spin], options, std::move(f));
  }

  Result EnergyWeighted(const Cycle& cycle, std::list<TemporaryMatrix>& made) {
    if (const auto weighting = WeightingOf(cycle)) {
      if (const auto result = RunUnlessGone(client, WithFactor(*weighting), cycle.options)) {
        Adopt(*weighting, *result, made);
        return *result;
      }
    }
    const Operation again = Operation(cycle.request).Set("energy_weighted", 1);
    Result result = Solve(again, cycle.options);
    Adopt(again, result, made);
    result.matrix = client.FindMatrix(Access::Decode(result.report).energy_weighted_id());
    return result;
  }
};

Scf::Scf(const Client& client) : state_(std::make_unique<State>(State{client})) {}
Scf::Scf(Scf&& other) noexcept = default;
Scf& Scf::operator=(Scf&& other) noexcept = default;
Scf::~Scf() = default;

Scf::State& Scf::state() {
  if (!state_) throw Error(Code::kInvalidArgument, "the SCF object has been moved from");
  return *state_;
}

void Scf::SetOverlap(const MatrixView& overlap) {
  state().AdoptOverlap(state().client.Upload(overlap));
}

void Scf::SetOverlap(const PartView& overlap) {
  state().AdoptOverlap(state().client.Upload(overlap));
}

void Scf::SetOverlap(const Matrix& overlap) { state().SetOverlap(overlap); }

Result Scf::Density(const Operation& density, int spin, const JobOptions& options) {
  return state().Density(density, state().spins[spin], options);
}

Result Scf::Density(const MatrixView& f, const Operation& density, int spin,
                    const JobOptions& options) {
  return state().Density(state().client.Upload(f), density, spin, options);
}

Result Scf::Density(const PartView& f, const Operation& density, int spin,
                    const JobOptions& options) {
  return state().Density(state().client.Upload(f), density, spin, options);
}

Result Scf::EnergyWeighted(int spin) {
  Spin& own = state().spins[spin];
  if (!own.last) {
    throw Error(Code::kFailedPrecondition,
                Cat("spin ", spin, " has no density for this overlap, so none can be weighted"));
  }
  return state().EnergyWeighted(*own.last, own.results.back());
}

}  // namespace quadmul
