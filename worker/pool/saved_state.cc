#include "worker/pool/saved_state.h"

#include <algorithm>
#include <span>
#include <utility>

#include "common/error.h"
#include "common/version.h"

namespace quadmul {
namespace {

// A solver works at least this many times as long as it takes to save its state.
constexpr double kLeastWorkPerSaving = 10;

// Whether the server took a call. It logs why it did not.
template <typename Call>
bool IsTaken(const Call& call) {
  try {
    call();
    return true;
  } catch (const Error&) {
    return false;
  }
}

std::string JournalOf(const std::map<uint64_t, std::string>& ids, const Bytes& steps) {
  Bytes journal;
  PutArray(journal, std::string(kVersion));
  Put<uint64_t>(journal, ids.size());
  for (const auto& [number, id] : ids) {
    Put(journal, number);
    PutArray(journal, id);
  }
  PutArray(journal, steps);
  return {reinterpret_cast<const char*>(journal.data()), journal.size()};
}

}  // namespace

SavedState::SavedState(const Remote& remote, const pool::v1::Run& run, bool resume)
    : remote_(remote), run_(run), pause_seconds_(run.save_seconds()) {
  const auto holder = std::ranges::find_if(run.state(), &pool::v1::OperandInfo::has_order);
  if (!resume || holder == run.state().end()) return;
  const std::string journal = remote.link.ReadOrder(remote.run_id, holder->id());
  ByteReader reader(std::as_bytes(std::span(journal)));
  if (reader.GetArray<std::string>() != kVersion) {
    throw Error(Code::kDataLoss, "another release has saved the state");
  }
  for (auto count = reader.Get<uint64_t>(); count > 0; --count) {
    const auto number = reader.Get<uint64_t>();
    ids_[number] = reader.GetArray<std::string>();
  }
  steps_ = reader.GetArray<Bytes>();
}

std::optional<Matrix> SavedState::Load(uint64_t number) {
  if (!ids_.contains(number)) return std::nullopt;
  for (const pool::v1::OperandInfo& info : run_.state()) {
    if (info.id() == ids_.at(number)) return StoredMatrix(remote_, info).Load(Order());
  }
  throw Error(Code::kDataLoss, "a matrix of the saved state is missing");
}

void SavedState::NoteResumed(uint64_t products) {
  since_saving_ = Stopwatch();
  if (remote_.context.runtime().rank() != 0) return;
  pool::v1::RankMessage message;
  message.mutable_update()->set_run_id(remote_.run_id);
  message.mutable_update()->set_resumed_products(products);
  remote_.link.Send(message);
}

bool SavedState::IsDue() {
  return run_.save_seconds() > 0 &&
         remote_.context.runtime().Any(since_saving_.seconds() >= pause_seconds_);
}

bool SavedState::Save(const Bytes& steps, const Matrices& matrices, uint64_t products) {
  remote_.context.announce("save");
  const Stopwatch watch;
  const bool saved = Write(steps, matrices, products);
  pause_seconds_ = std::max(run_.save_seconds(), kLeastWorkPerSaving * watch.seconds());
  since_saving_ = Stopwatch();
  return saved;
}

std::vector<std::string> SavedState::Begin(const std::vector<Matrix>& matrices) const {
  Runtime& runtime = remote_.context.runtime();
  pool::v1::BeginStateRequest request;
  request.set_run_id(remote_.run_id);
  for (const Matrix& matrix : matrices) {
    pool::v1::OperandInfo& info = *request.add_matrices();
    info.set_rows(matrix.rows());
    info.set_columns(matrix.columns());
  }
  request.add_matrices();
  pool::v1::MatrixIds given;
  if (runtime.rank() == 0) IsTaken([&] { given = remote_.link.BeginState(request); });
  Bytes bytes;
  for (const std::string& id : given.matrix_ids()) PutArray(bytes, id);
  bytes = runtime.AllGather(std::move(bytes)).front();
  std::vector<std::string> ids;
  for (ByteReader reader(bytes); !reader.done();) ids.push_back(reader.GetArray<std::string>());
  return ids;
}

bool SavedState::Write(const Bytes& steps, const Matrices& matrices, uint64_t products) {
  Runtime& runtime = remote_.context.runtime();
  pool::v1::CommitStateRequest commit;
  commit.set_run_id(remote_.run_id);
  commit.set_products(products);
  Ids ids;
  std::vector<Matrix> fresh;
  double most_bytes = 0;
  for (const auto& [number, matrix] : matrices) {
    if (ids_.contains(number)) {
      commit.add_kept_ids(ids[number] = ids_.at(number));
    } else {
      fresh.push_back(matrix.value().InOrder(Order()));
      most_bytes = std::max(most_bytes, static_cast<double>(fresh.back().bytes()));
    }
  }
  // A rank copies the tiles of its rows that lie elsewhere. That must not make the job fail.
  if (runtime.size() > 1 && !remote_.context.HasRoomFor(most_bytes / runtime.size())) return false;

  const std::vector<std::string> new_ids = Begin(fresh);
  if (new_ids.empty()) return false;
  size_t place = 0;
  for (const auto& [number, matrix] : matrices) {
    if (!ids.emplace(number, new_ids[place]).second) continue;
    OfferRows(remote_, new_ids[place], fresh[place]);
    ++place;
  }
  runtime.Any(false);  // All ranks' rows have arrived.

  bool committed = false;
  if (runtime.rank() == 0) {
    // A refusal shows at the commit, as that of rows does.
    IsTaken(
        [&] { remote_.link.WriteOrder(remote_.run_id, new_ids.back(), JournalOf(ids, steps)); });
    committed = IsTaken([&] { remote_.link.CommitState(commit); });
  }
  if (!runtime.Any(committed)) return false;
  ids_ = std::move(ids);
  return true;
}

}  // namespace quadmul
