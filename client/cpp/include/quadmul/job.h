#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "quadmul/matrix.h"

namespace quadmul {

// The outcome of a job. The API's report.proto specifies each field.
class Report {
 public:
  // Any field by its name or path, such as "flops", "gershgorin.lower" or "workers.0.steals". A
  // list's own name gives its length. Nothing if the field does not apply to the job.
  std::optional<double> Number(const std::string& path) const;
  std::optional<std::string> Text(const std::string& path) const;
  // All fields, as one object.
  std::string Json() const;

  // The most used fields. A number that does not apply is NaN.
  double error_bound() const;
  double measured_error() const;
  double tau() const;
  double trace() const;
  double frobenius_norm() const;
  std::vector<std::string> warnings() const;

 private:
  friend struct internal::Access;

  std::string encoded_;
};

struct Result {
  // Has an empty id if the operation makes no matrix.
  Matrix matrix;
  Report report;
};

// One step of a solver.
struct Iteration {
  std::string stage;
  int64_t step = 0;
  double residual = 0;
  double tau = 0;
  int64_t block_products = 0;
  int64_t entries = 0;
  double seconds = 0;
};

enum class JobState { kQueued = 1, kRunning, kSucceeded, kFailed, kCancelled };

struct Progress {
  JobState state = JobState::kQueued;
  // While queued: 1 if the job is next.
  int64_t queue_position = 0;
  // While running: a word for people, and the finished share of that phase.
  std::string phase;
  double fraction = 0;
  // Set in one call for each step of a solver.
  std::optional<Iteration> iteration;
};

// Is called on the waiting thread. An exception that it throws ends the wait.
using ProgressCallback = std::function<void(const Progress&)>;

// A job in the service. It goes on when this handle goes.
class Job {
 public:
  const std::string& id() const { return id_; }

  Progress Poll() const;
  // Throws the job's error if it fails or is cancelled. May be called again.
  Result Wait(const ProgressCallback& on_progress = {}) const;
  // May be called while another thread waits. Does nothing to a job that has ended.
  void Cancel() const;

 private:
  friend struct internal::Access;
  Job() = default;

  std::shared_ptr<const internal::ClientState> state_;
  std::string id_;
};

}  // namespace quadmul
