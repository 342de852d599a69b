#include "server/rpc/metrics.h"

#include <prometheus/collectable.h>
#include <prometheus/exposer.h>
#include <prometheus/metric_family.h>
#include <sys/mman.h>

#include <fstream>
#include <map>
#include <mutex>
#include <vector>

#include "proto/text.h"
#include "proto/version.h"
#include "server/base/periodic.h"
#include "server/rpc/address.h"

namespace quadmul::server {
namespace {

using Families = std::vector<prometheus::MetricFamily>;
using Labels = std::vector<prometheus::ClientMetric::Label>;

constexpr const char* kCodeNames[] = {
    "OK",        "CANCELLED",      "UNKNOWN",           "INVALID_ARGUMENT",   "DEADLINE_EXCEEDED",
    "NOT_FOUND", "ALREADY_EXISTS", "PERMISSION_DENIED", "RESOURCE_EXHAUSTED", "FAILED_PRECONDITION",
    "ABORTED",   "OUT_OF_RANGE",   "UNIMPLEMENTED",     "INTERNAL",           "UNAVAILABLE",
    "DATA_LOSS", "UNAUTHENTICATED"};

// A name that ends in "_total" is a counter, and any other a gauge.
template <typename Number>
void AddSample(Families& families, const std::string& name, const char* help, Number value,
               Labels labels = {}) {
  auto family = std::ranges::find(families, name, &prometheus::MetricFamily::name);
  if (family == families.end()) {
    const auto type =
        name.ends_with("_total") ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge;
    family = families.insert(family, {name, help, type, {}});
  }
  prometheus::ClientMetric& metric = family->metric.emplace_back();
  metric.label = std::move(labels);
  metric.counter.value = metric.gauge.value = static_cast<double>(value);
}

uint64_t ResidentBytes() {
  uint64_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * sysconf(_SC_PAGESIZE);
}

class Collector : public prometheus::Collectable {
 public:
  explicit Collector(Service& service) : service_(service) {}

  void CountCall(const char* method, Code code) {
    const std::lock_guard lock(mutex_);
    ++calls_[{method, code}];
  }

  Families Collect() const override {
    Families out;
    AddSample(out, "quadmul_build_info", "The server's version.", 1, {{"version", kVersion}});
    AddSample(out, "process_resident_memory_bytes", "The server's memory.", ResidentBytes());
    CollectWork(out);
    Attempt("collect metrics", [&] { CollectStorage(out); });
    const std::lock_guard lock(mutex_);
    for (const auto& [key, count] : calls_) {
      const auto code = static_cast<size_t>(key.second);
      AddSample(
          out, "quadmul_calls_total", "Calls that have ended.", count,
          {{"method", key.first}, {"code", kCodeNames[code < std::size(kCodeNames) ? code : 2]}});
    }
    return out;
  }

 private:
  void CollectWork(Families& out) const {
    const auto session = service_.pool.Ready();
    const v1::PoolStatus pool = session ? session->status() : v1::PoolStatus();
    AddSample(out, "quadmul_pool_ranks", "Ranks of the pool; 0 without one.", pool.ranks());
    AddSample(out, "quadmul_pool_threads", "Threads of all ranks.", pool.threads());
    AddSample(out, "quadmul_pool_memory_bytes", "The pool's room.", pool.memory_bytes());
    AddSample(out, "quadmul_pool_losses_total", "Pools that ended.", service_.pool.losses());
    const Scheduler::Counts jobs = service_.scheduler.counts();
    AddSample(out, "quadmul_jobs_queued", "Jobs that wait.", jobs.queued);
    AddSample(out, "quadmul_jobs_running", "Jobs in the pool.", jobs.running);
    for (const auto& [state, count] : {std::pair("succeeded", jobs.succeeded),
                                       {"failed", jobs.failed},
                                       {"cancelled", jobs.cancelled}}) {
      AddSample(out, "quadmul_jobs_ended_total", "Jobs that ended.", count, {{"state", state}});
    }
    AddSample(out, "quadmul_streams", "Users' open streams.", service_.quotas.OpenStreams());
  }

  void CollectStorage(Families& out) const {
    AddSample(out, "quadmul_disk_free_bytes", "Room on the disk.", service_.store.FreeBytes());
    for (const User& user : service_.accounts.List()) {
      const Usage usage = service_.accounts.UsageOf(user.id);
      const Labels labels = {{"user", user.name}};
      AddSample(out, "quadmul_user_stored_bytes", "Storage in use.", usage.stored_bytes, labels);
      AddSample(out, "quadmul_user_core_seconds_total", "The pool's threads times its time.",
                usage.core_seconds, labels);
      AddSample(out, "quadmul_user_uploaded_bytes_total", "Bytes of panels received.",
                usage.uploaded_bytes, labels);
      AddSample(out, "quadmul_user_downloaded_bytes_total", "Bytes of panels sent.",
                usage.downloaded_bytes, labels);
    }
  }

  Service& service_;
  mutable std::mutex mutex_;
  std::map<std::pair<std::string, Code>, uint64_t> calls_;
};

}  // namespace

struct Metrics::State {
  std::shared_ptr<Collector> collector;
  std::string address;
  // The HTTP server wants certificate and key in one file, which this keeps off the disk.
  Descriptor pem;
  std::unique_ptr<prometheus::Exposer> exposer;
};

Metrics::Metrics(Service& service) : state_(std::make_unique<State>()) {
  state_->collector = std::make_shared<Collector>(service);
  const Settings& settings = service.settings;
  if (settings.metrics_listen.empty()) return;
  const bool tls = !settings.tls_certificate.empty();
  std::vector<std::string> options = {"listening_ports", settings.metrics_listen + (tls ? "s" : ""),
                                      "num_threads", "4"};
  if (tls) {
    state_->pem = Descriptor(memfd_create("pem", MFD_CLOEXEC));
    const std::string path = Cat("/proc/self/fd/", state_->pem.get());
    std::ofstream(path) << std::ifstream(settings.tls_certificate).rdbuf() << "\n"
                        << std::ifstream(settings.tls_key).rdbuf();
    // Version 4 is TLS 1.2 and later.
    options.insert(options.end(), {"ssl_certificate", path, "ssl_protocol_version", "4"});
  }
  try {
    state_->exposer = std::make_unique<prometheus::Exposer>(options);
  } catch (const std::exception&) {
    throw Error(Code::kUnavailable, "cannot serve metrics on " + settings.metrics_listen +
                                        "; is it an address of this host, and the port free?");
  }
  if (!settings.insecure) {
    state_->exposer->RegisterAuth(
        [&service](const std::string& /*user*/, const std::string& password) {
          try {
            service.accounts.Authenticate(password, Role::kMetrics);
            return true;
          } catch (const Error&) {
            return false;
          }
        },
        "quadmul");
  }
  state_->exposer->RegisterCollectable(state_->collector);
  state_->address = WithPort(settings.metrics_listen, state_->exposer->GetListeningPorts().at(0));
}

Metrics::~Metrics() = default;

std::string Metrics::address() const { return state_->address; }

void Metrics::CountCall(const char* method, Code code) {
  state_->collector->CountCall(method, code);
}

}  // namespace quadmul::server
