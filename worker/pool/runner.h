#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "quadmul/pool/v1/pool.pb.h"
#include "worker/pool/link.h"
#include "worker/pool/meter.h"
#include "worker/pool/operations.h"
#include "worker/pool/run_operands.h"
#include "worker/quadtree/matrix/context.h"

namespace quadmul {

// Carries out one of the server's runs on this rank: load, compute, store, report.
class Runner {
 public:
  // Made when the command arrives. `alone` tells whether the rank has no other run.
  Runner(Context& context, ServerLink& link, Residents& residents, pool::v1::Run run, bool alone);

  // Collective. Never throws for a run that fails. Any thread may call `cancelled`.
  pool::v1::Finished Run(const std::function<bool()>& cancelled);

 private:
  using Attempt = std::function<std::optional<Error>(const std::function<void()>&)>;

  std::optional<Error> ComputeWithRetries(const Attempt& attempt);
  void Compute(bool resume);
  void AddExtra(const ExtraResult& extra);
  void StoreIfNeeded();
  bool ScratchWouldCrowd() const;
  void KeepResults();
  Remote remote() const { return {context_, link_, run_.run_id()}; }

  Context& context_;
  ServerLink& link_;
  Residents& residents_;
  const pool::v1::Run run_;
  RunOperands operands_;
  Meter meter_;
  std::map<std::string, Resident> results_;
  pool::v1::Finished outcome_;
  double needed_bytes_ = 0;
};

}  // namespace quadmul
