#include "quadmul/scf.h"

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

struct Spin {
  std::optional<double> homo;
  std::optional<double> lumo;
  // The last cycle's request, and its F if that was uploaded here. A new overlap voids them.
  std::optional<Operation> request;
  JobOptions options;
  std::unique_ptr<TemporaryMatrix> uploaded_f;
  // What each of the last calls made, oldest first.
  std::list<std::list<TemporaryMatrix>> results;
};

}  // namespace

struct Scf::State {
  // First, so that a private service outlasts the matrices.
  Client client;
  std::optional<Matrix> overlap;
  std::unique_ptr<TemporaryMatrix> uploaded_overlap;
  std::unique_ptr<TemporaryMatrix> factor;
  std::map<int, Spin> spins;

  const client::Connection& connection() const { return Access::ConnectionOf(client); }

  void SetOverlap(const Matrix& matrix) {
    if (overlap && overlap->rows() != matrix.rows()) factor.reset();
    if (uploaded_overlap && uploaded_overlap->id() != matrix.id()) uploaded_overlap.reset();
    overlap = matrix;
    for (auto& [number, spin] : spins) spin.request.reset(), spin.uploaded_f.reset();
  }

  void AdoptOverlap(const Matrix& uploaded) {
    SetOverlap(uploaded);
    uploaded_overlap = std::make_unique<TemporaryMatrix>(connection(), uploaded.id());
  }

  Result Density(const Operation& density, int spin, const JobOptions& options);

  Result Density(const Matrix& uploaded_f, const Operation& density, int spin,
                 const JobOptions& options) {
    auto f = std::make_unique<TemporaryMatrix>(connection(), uploaded_f.id());
    Result result = Density(Operation(density).Set("f", uploaded_f), spin, options);
    spins[spin].uploaded_f = std::move(f);
    return result;
  }

  // The factor only saves time, so the calculation goes on if it has expired or was lost with the
  // pool.
  Result Run(const Operation& density, const JobOptions& options) {
    if (!factor) return client.Run(density, options);
    try {
      return client.Run(Operation(density).Set("factor", factor->id()), options);
    } catch (const Error& error) {
      const bool is_gone = error.code() == Code::kNotFound || error.code() == Code::kDataLoss;
      if (!is_gone || std::string(error.what()).find(factor->id()) == std::string::npos) throw;
    }
    factor.reset();
    return client.Run(density, options);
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

Result Scf::State::Density(const Operation& density, int spin, const JobOptions& options) {
  State& own = *this;
  const v1::Operation given = Access::Decode(density);
  if (!given.has_density() || given.density().has_overlap() || given.density().has_factor()) {
    throw Error(Code::kInvalidArgument,
                "an SCF object takes a density operation, and gives it the overlap and the factor");
  }
  Spin& last = own.spins[spin];
  last.request.reset();
  last.uploaded_f.reset();
  Operation full = density;
  if (own.overlap) full.Set("overlap", *own.overlap).Set("keep_factor", 1);
  if (last.homo && !given.density().has_homo()) full.Set("homo", *last.homo);
  if (last.lumo && !given.density().has_lumo()) full.Set("lumo", *last.lumo);
  Result result = own.Run(full, options);

  last.request = full;
  last.options = {.scratch = options.scratch, .timeout_seconds = options.timeout_seconds};
  const v1::Report report = Access::Decode(result.report);
  last.homo = result.report.Number("homo.lower");
  last.lumo = result.report.Number("lumo.upper");
  if (!report.factor_id().empty()) {
    own.factor = std::make_unique<TemporaryMatrix>(own.connection(), report.factor_id());
  }
  std::list<TemporaryMatrix>& made = last.results.emplace_back();
  for (const std::string& id : client::ResultIdsOf(given, report)) {
    const bool is_named = id == report.result_id() && !options.result.name.empty();
    if (!is_named && id != report.factor_id()) made.emplace_back(own.connection(), id);
  }
  if (last.results.size() > kKeptCalls) last.results.pop_front();
  return result;
}

Result Scf::Density(const Operation& density, int spin, const JobOptions& options) {
  return state().Density(density, spin, options);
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
  State& own = state();
  Spin& last = own.spins[spin];
  if (!last.request) {
    throw Error(Code::kFailedPrecondition,
                Cat("spin ", spin, " has no density for this overlap, so none can be weighted"));
  }
  Operation again = *last.request;
  Result result = own.Run(again.Set("energy_weighted", 1).Set("keep_factor", 0), last.options);
  const TemporaryMatrix density(own.connection(), result.matrix.id());
  const std::string id = Access::Decode(result.report).energy_weighted_id();
  last.results.back().emplace_back(own.connection(), id);
  result.matrix = own.client.FindMatrix(id);
  return result;
}

}  // namespace quadmul
