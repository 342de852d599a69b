#include "worker/pool/meter.h"

#include <algorithm>
#include <fstream>
#include <string>
#include <utility>

#include "common/error.h"

namespace quadmul {
namespace {

uint64_t PeakResidentBytes() {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("VmHWM:")) return 1024 * std::stoull(line.substr(line.find(':') + 1));
  }
  return 0;
}

template <typename Field>
void FillSpread(const v1::Report& report, Field field, v1::Spread& spread) {
  spread.set_min(static_cast<double>((report.workers(0).*field)()));
  for (const v1::WorkerReport& worker : report.workers()) {
    const auto value = static_cast<double>((worker.*field)());
    spread.set_min(std::min(spread.min(), value));
    spread.set_max(std::max(spread.max(), value));
    spread.set_mean(spread.mean() + value);
  }
  spread.set_mean(std::clamp(spread.mean() / report.workers_size(), spread.min(), spread.max()));
}

}  // namespace

Meter::Meter(Runtime& runtime, bool alone) : runtime_(runtime) {
  if (!alone) return;
  runtime.arena().ResetPeak();
  std::ofstream("/proc/self/clear_refs") << "5";  // Resets VmHWM.
}

void Meter::Start() {
  // A rank that is ahead may send its first messages before the others have left the barrier.
  start_ = runtime_.counts();
  runtime_.Any(false);
  watch_ = Stopwatch();
}

void Meter::Stop() {
  if (std::exchange(stopped_, true)) return;
  seconds_ = watch_.seconds();
  stop_ = runtime_.counts();
}

void Meter::Report(v1::Report& report) {
  v1::WorkerReport own;
  own.set_rank(runtime_.rank());
  own.set_bytes_sent(stop_.bytes_sent - start_.bytes_sent);
  own.set_bytes_received(stop_.bytes_received - start_.bytes_received);
  own.set_tasks(stop_.tasks - start_.tasks);
  own.set_steals(stop_.steals - start_.steals);
  own.set_busy_seconds(stop_.busy_seconds - start_.busy_seconds);
  own.set_remote_bytes_used(stop_.remote_bytes_used - start_.remote_bytes_used);
  own.set_peak_memory_bytes(PeakResidentBytes());
  own.set_peak_matrix_bytes(runtime_.arena().peak());
  Bytes bytes;
  PutArray(bytes, own.SerializeAsString());
  for (const Bytes& part : runtime_.AllGather(std::move(bytes))) {
    if (!report.add_workers()->ParseFromString(ByteReader(part).GetArray<std::string>())) {
      throw Error(Code::kInternal, "a rank's report is damaged");
    }
  }
  FillSpread(report, &v1::WorkerReport::bytes_sent, *report.mutable_bytes_sent());
  FillSpread(report, &v1::WorkerReport::bytes_received, *report.mutable_bytes_received());
  FillSpread(report, &v1::WorkerReport::busy_seconds, *report.mutable_busy_seconds());
}

}  // namespace quadmul
