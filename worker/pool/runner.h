#pragma once

#include <functional>
#include <string>
#include <vector>

#include "quadmul/pool/v1/pool.pb.h"
#include "worker/pool/link.h"
#include "worker/pool/meter.h"
#include "worker/pool/operations.h"
#include "worker/pool/residents.h"
#include "worker/quadtree/context.h"

namespace quadmul {

// Carries out the server's runs on this rank: load, compute, store, report.
class Runner {
 public:
  Runner(Context& context, ServerLink& link);

  // Collective. Never throws for a run that fails. Any thread may call `cancelled`.
  pool::v1::Finished Run(const pool::v1::Run& run, const std::function<bool()>& cancelled);
  void Forget(const pool::v1::MatrixIds& forget);

 private:
  void Compute(const pool::v1::Run& run, Meter& meter, pool::v1::Finished& outcome);
  void AddExtra(const pool::v1::Run& run, const ExtraResult& extra, pool::v1::Finished& outcome);
  void Store(const pool::v1::Run& run, const std::vector<std::string>& ids, v1::Report& report);

  Context& context_;
  ServerLink& link_;
  Residents residents_;
};

}  // namespace quadmul
