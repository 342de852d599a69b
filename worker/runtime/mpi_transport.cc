#include "worker/runtime/mpi_transport.h"

#define OMPI_SKIP_MPICXX
#include <mpi.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <list>
#include <map>
#include <mutex>
#include <vector>

#include "common/error.h"
#include "worker/runtime/lone_transport.h"

namespace quadmul {
namespace {

// What the lanes of a process share.
struct MpiSession {
  MpiSession() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    if (provided < MPI_THREAD_SERIALIZED) {
      throw Error(Code::kFailedPrecondition,
                  "the MPI library does not allow calls from several threads");
    }
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
  }
  ~MpiSession() { MPI_Finalize(); }

  int rank = 0;
  int size = 1;
  // Held during each call of MPI.
  std::mutex mutex;
};

// The lane is the tag of its messages. A message ends with its first fragment that is not full.
class MpiTransport final : public Transport {
 public:
  MpiTransport(std::shared_ptr<MpiSession> session, int lane, size_t fragment_bytes)
      : session_(std::move(session)), lane_(lane), fragment_bytes_(fragment_bytes) {}

  int rank() const override { return session_->rank; }
  int size() const override { return session_->size; }

  uint64_t Send(int to, Bytes bytes) override {
    const std::lock_guard lock(session_->mutex);
    Outgoing& message = outgoing_[++last_ticket_];
    message.bytes = std::move(bytes);
    for (size_t offset = 0; offset <= message.bytes.size(); offset += fragment_bytes_) {
      const size_t rest = message.bytes.size() - offset;
      MPI_Isend(message.bytes.data() + offset, static_cast<int>(std::min(rest, fragment_bytes_)),
                MPI_BYTE, to, lane_, MPI_COMM_WORLD, &message.requests.emplace_back());
    }
    return last_ticket_;
  }

  bool Sent(uint64_t ticket) override {
    const std::lock_guard lock(session_->mutex);
    RetireSends();
    return !outgoing_.contains(ticket);
  }

  std::optional<Delivery> Receive() override {
    const std::lock_guard lock(session_->mutex);
    RetireSends();
    while (StartReceive()) continue;
    std::vector<int> waiting;  // Ranks whose earliest fragment is still on its way.
    for (auto next = incoming_.begin(); next != incoming_.end();) {
      const auto fragment = next++;
      const int from = fragment->from;
      if (std::ranges::count(waiting, from) > 0) continue;
      int done = 0;
      MPI_Test(&fragment->request, &done, MPI_STATUS_IGNORE);
      if (done == 0) {
        waiting.push_back(from);
        continue;
      }
      Bytes& message = partial_[from];
      if (message.empty()) {
        message = std::move(fragment->bytes);
      } else {
        Append(message, fragment->bytes.data(), fragment->bytes.size());
      }
      const bool last = fragment->last;
      incoming_.erase(fragment);
      if (last) return Delivery{from, std::move(partial_.extract(from).mapped())};
    }
    return std::nullopt;
  }

 private:
  struct Outgoing {
    Bytes bytes;
    std::vector<MPI_Request> requests;
  };
  struct Fragment {
    int from;
    bool last;
    Bytes bytes;
    MPI_Request request;
  };

  void RetireSends() {
    for (auto next = outgoing_.begin(); next != outgoing_.end();) {
      auto& requests = next->second.requests;
      int done = 0;
      MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE);
      next = done != 0 ? outgoing_.erase(next) : std::next(next);
    }
  }

  bool StartReceive() {
    int found = 0;
    MPI_Message message;
    MPI_Status status;
    // Open MPI looks for a match before it reads the network, so a miss deserves a second look.
    for (int look = 0; look < 2 && found == 0; ++look) {
      MPI_Improbe(MPI_ANY_SOURCE, lane_, MPI_COMM_WORLD, &found, &message, &status);
    }
    if (found == 0) return false;
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    incoming_.push_back(
        {status.MPI_SOURCE, static_cast<size_t>(size) < fragment_bytes_, Bytes(size), {}});
    MPI_Imrecv(incoming_.back().bytes.data(), size, MPI_BYTE, &message, &incoming_.back().request);
    return true;
  }

  const std::shared_ptr<MpiSession> session_;
  const int lane_;
  const size_t fragment_bytes_;
  uint64_t last_ticket_ = 0;
  std::map<uint64_t, Outgoing> outgoing_;
  std::list<Fragment> incoming_;
  std::map<int, Bytes> partial_;
};

// For each core, 1 if this process may run on it, and otherwise 0.
std::vector<int> CoreMask() {
  cpu_set_t allowed;
  const bool known = sched_getaffinity(0, sizeof(allowed), &allowed) == 0;
  const int64_t online = sysconf(_SC_NPROCESSORS_ONLN);
  std::vector<int> mask(CPU_SETSIZE);
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    mask[core] = known ? CPU_ISSET(core, &allowed) : core < online;
  }
  return mask;
}

// `users` counts the ranks that may run on each core.
int ShareOfCores(const std::vector<int>& mask, const std::vector<int>& users) {
  double share = 1e-6;  // Three thirds must not be rounded down.
  for (size_t core = 0; core < mask.size(); ++core) {
    if (mask[core] != 0) share += 1.0 / users[core];
  }
  return std::max(1, static_cast<int>(share));
}

}  // namespace

MpiWorld JoinMpiWorld(size_t fragment_bytes) {
  const auto open_lane = [session = std::make_shared<MpiSession>(), fragment_bytes](int lane) {
    return std::make_unique<MpiTransport>(session, lane, fragment_bytes);
  };
  MpiWorld world{open_lane(0), 1, 1, open_lane};
  MPI_Comm host;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
  MPI_Comm_size(host, &world.ranks_on_host);
  const std::vector<int> mask = CoreMask();
  std::vector<int> users(mask.size());
  MPI_Allreduce(mask.data(), users.data(), CPU_SETSIZE, MPI_INT, MPI_SUM, host);
  world.own_cores = ShareOfCores(mask, users);
  MPI_Comm_free(&host);
  return world;
}

MpiWorld LoneWorld() {
  const auto open_lane = [](int) { return std::make_unique<LoneTransport>(); };
  const std::vector<int> mask = CoreMask();
  return {open_lane(0), 1, ShareOfCores(mask, mask), open_lane};
}

}  // namespace quadmul
