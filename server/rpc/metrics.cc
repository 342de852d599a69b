#include "server/rpc/metrics.h"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <fstream>
#include <vector>

#include "common/version.h"
#include "server/base/periodic.h"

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

void CollectWork(Service& service, Families& out) {
  const auto sessions = service.pools.Ready();
  const auto sum = [&](uint64_t (v1::PoolStatus::*field)() const) {
    uint64_t total = 0;
    for (const auto& session : sessions) total += (session->status().*field)();
    return total;
  };
  AddSample(out, "quadmul_pools", "Pools that are ready.", sessions.size());
  AddSample(out, "quadmul_pool_ranks", "Ranks of all pools.", sum(&v1::PoolStatus::ranks));
  AddSample(out, "quadmul_pool_threads", "Threads of all ranks.", sum(&v1::PoolStatus::threads));
  AddSample(out, "quadmul_pool_memory_bytes", "The pools' room.",
            sum(&v1::PoolStatus::memory_bytes));
  AddSample(out, "quadmul_pool_losses_total", "Pools that ended.", service.pools.losses());
  const Scheduler::Counts jobs = service.scheduler.counts();
  AddSample(out, "quadmul_jobs_queued", "Jobs that wait.", jobs.queued);
  AddSample(out, "quadmul_jobs_running", "Jobs in pools.", jobs.running);
  for (const auto& [state, count] : {std::pair("succeeded", jobs.succeeded),
                                     {"failed", jobs.failed},
                                     {"cancelled", jobs.cancelled}}) {
    AddSample(out, "quadmul_jobs_ended_total", "Jobs that ended.", count, {{"state", state}});
  }
  AddSample(out, "quadmul_streams", "Users' open streams.", service.quotas.OpenStreams());
}

void CollectStorage(Service& service, Families& out) {
  AddSample(out, "quadmul_disk_free_bytes", "Room on the disk.", service.store.FreeBytes());
  for (const User& user : service.accounts.List()) {
    const Usage usage = service.accounts.UsageOf(user.id);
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

}  // namespace

void Metrics::CountCall(const char* method, Code code) {
  const std::lock_guard lock(mutex_);
  ++calls_[{method, code}];
}

std::string Metrics::Page() {
  Families out;
  AddSample(out, "quadmul_build_info", "The server's version.", 1, {{"version", kVersion}});
  AddSample(out, "process_resident_memory_bytes", "The server's memory.", ResidentBytes());
  CollectWork(service_, out);
  Attempt("collect metrics", [&] { CollectStorage(service_, out); });
  const std::lock_guard lock(mutex_);
  for (const auto& [key, count] : calls_) {
    const auto code = static_cast<size_t>(key.second);
    AddSample(
        out, "quadmul_calls_total", "Calls that have ended.", count,
        {{"method", key.first}, {"code", kCodeNames[code < std::size(kCodeNames) ? code : 2]}});
  }
  return prometheus::TextSerializer().Serialize(out);
}

}  // namespace quadmul::server
