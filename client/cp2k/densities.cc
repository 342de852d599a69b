#include "client/cp2k/densities.h"

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <thread>
#include <utility>
#include <vector>

namespace quadmul::cp2k {
namespace {

// MPI's own waiting spins, and so would take the cores from a pool on the same node.
constexpr std::chrono::microseconds kPollingPause(500);

void AwaitAllRanks() {
  MPI_Request barrier;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  for (int done = 0; MPI_Test(&barrier, &done, MPI_STATUS_IGNORE), done == 0;) {
    std::this_thread::sleep_for(kPollingPause);
  }
}

std::string FromFirstRank(std::string text) {
  AwaitAllRanks();
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, 0, MPI_COMM_WORLD);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, 0, MPI_COMM_WORLD);
  return text;
}

Client Reach() {
  const char* server = std::getenv("QUADMUL_SERVER");
  if (server != nullptr && *server != '\0') return Client::Connect();
  if (IsFirstRank()) {
    Client own = Client::Local();
    FromFirstRank(own.address());
    return own;
  }
  try {
    return Client::Connect(FromFirstRank(""));
  } catch (const Error& error) {
    throw Error(error.code(), std::string(error.what()) +
                                  "; ranks on several nodes need a service in QUADMUL_SERVER");
  }
}

// A failure to delete must not hide what went before, and the service deletes it in the end.
void Replace(Matrix& kept, Matrix next) noexcept {
  try {
    if (const Matrix old = std::exchange(kept, std::move(next)); !old.id().empty()) old.Delete();
  } catch (const Error&) {
    return;
  }
}

}  // namespace

bool IsFirstRank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank == 0;
}

Densities::Densities(double tolerance) : tolerance_(tolerance), client_(Reach()) {
  if (IsFirstRank()) scf_.emplace(client_);
}

Densities::~Densities() {
  for (Matrix* kept : {&overlap_, &pattern_, &fock_}) Replace(*kept, {});
}

Matrix Densities::Upload(const LocalRows& rows, const double* values) const {
  const std::string id =
      FromFirstRank(IsFirstRank() ? client_.BeginUpload(rows.size, rows.size) : "");
  if (rows.count > 0) {
    client_.SendRows(id, rows.first,
                     MatrixView::Csr(rows.count, rows.size, rows.starts, rows.columns, values, 1));
  }
  AwaitAllRanks();
  return IsFirstRank() ? client_.CommitUpload(id) : Matrix();
}

void Densities::SetOverlap(const LocalRows& s) {
  Replace(overlap_, Upload(s, s.values));
  Replace(pattern_, Upload(s, std::vector(s.entries, 1.0).data()));
  if (scf_) scf_->SetOverlap(overlap_);
  std::vector<int> rows;
  for (int i = 0; i < s.count; ++i) rows.resize(s.starts[i + 1] - 1, s.first + i + 1);
  places_ = Part::Triplets(s.entries, rows.data(), s.columns, 1);
}

void Densities::Solve(const LocalRows& f, int occupied, int spin, const LocalRows& d) {
  if (!places_ || places_->size() != d.entries) {
    throw Error(Code::kInternal, "the density does not have the places of the overlap matrix");
  }
  Replace(fock_, Upload(f, f.values));
  std::string id;
  if (scf_) {
    const op::Density density{
        .f = fock_, .occupied = occupied, .tolerance = tolerance_, .pattern = pattern_};
    id = scf_->Density(density, spin, {.scratch = true}).matrix.id();
  }
  client_.FindMatrix(FromFirstRank(id)).ToPart(*places_, d.values);
  AwaitAllRanks();
}

}  // namespace quadmul::cp2k
