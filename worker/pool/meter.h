// Measures what the ranks do in a job.
#pragma once

#include "quadmul/v1/report.pb.h"
#include "worker/runtime/runtime.h"
#include "worker/runtime/stopwatch.h"

namespace quadmul {

class Meter {
 public:
  // Starts to watch memory. The peaks are the process's, so they start afresh only if the job is
  // `alone` in it.
  Meter(Runtime& runtime, bool alone);

  // Collective. Bracket the computation. Start may be repeated, and only the first Stop counts.
  void Start();
  void Stop();
  double seconds() const { return seconds_; }

  // Collective. Fills in the workers, and the spreads over them.
  void Report(v1::Report& report);

 private:
  Runtime& runtime_;
  RuntimeCounts start_;
  RuntimeCounts stop_;
  Stopwatch watch_;
  double seconds_ = 0;
  bool stopped_ = false;
};

}  // namespace quadmul
