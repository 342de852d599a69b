#include "worker/pool/runner.h"

#include <malloc.h>

#include <algorithm>

#include "proto/operation_check.h"
#include "worker/pool/operations.h"
#include "worker/runtime/stopwatch.h"

namespace quadmul {

Runner::Runner(Context& context, ServerLink& link) : context_(context), link_(link) {
  context.evict = [this] { return residents_.EvictOne(); };
}

pool::v1::Finished Runner::Run(const pool::v1::Run& run, const std::function<bool()>& cancelled) {
  Runtime& runtime = context_.runtime();
  Meter meter(runtime);
  v1::Report report;
  const auto attempt = [&](const std::function<void()>& step) {
    std::optional<Error> error = runtime.RunJob(step, cancelled);
    if (error && run.has_operation()) residents_.Forget(run.result_id());
    if (error) residents_.ResetAfterFailure();
    return error;
  };

  std::optional<Error> error;
  if (run.has_operation()) {
    const bool crowded = residents_.HasOthersThan(run);
    error = attempt([&] { Compute(run, meter, report); });
    // What loading takes cannot be foreseen. The failure has made room, so it may fit now.
    if (error && error->code() == Code::kResourceExhausted && crowded) {
      report.Clear();
      error = attempt([&] { Compute(run, meter, report); });
    }
  }
  if (!error && run.store_result() && !run.result_id().empty()) {
    error = attempt([&] { Store(run, report); });
    if (!error) residents_.MarkStored(run.result_id());
  }
  if (!error) error = attempt([&] { meter.Report(report); });

  pool::v1::Finished finished;
  finished.set_run_id(run.run_id());
  if (error) {
    finished.set_code(static_cast<int>(error->code()));
    finished.set_message(error->what());
  } else if (runtime.rank() == 0) {
    *finished.mutable_report() = std::move(report);
  }
  return finished;
}

void Runner::Compute(const pool::v1::Run& run, Meter& meter, v1::Report& report) {
  v1::Operation operation = run.operation();
  std::vector<std::string> ids;
  for (const v1::Operand* operand : OperandsOf(operation)) {
    if (std::ranges::count(ids, operand->matrix()) == 0) ids.push_back(operand->matrix());
  }
  const Stopwatch loading;
  const Residents::Operands operands =
      residents_.Get({context_, link_, run.run_id()}, run, ids, AllowsReordering(operation));
  // Rows that were staged for loading would otherwise stay in the process.
  if (loading.seconds() > 0.02) malloc_trim(0);
  report.set_load_seconds(loading.seconds() - operands.order_seconds);
  report.set_order_seconds(operands.order_seconds);
  report.set_reordered(operands.reordered);
  report.set_kernel(std::string(context_.kernel().name));
  for (const auto& [id, matrix] : operands.by_id) {
    report.set_memory_bytes(report.memory_bytes() + matrix.bytes());
  }

  const auto on_iteration = [&](const v1::Iteration& iteration) {
    if (context_.runtime().rank() != 0) return;
    pool::v1::RankMessage message;
    message.mutable_update()->set_run_id(run.run_id());
    *message.mutable_update()->mutable_iteration() = iteration;
    link_.Send(message);
  };
  context_.announce("compute");
  meter.Start();
  const std::optional<Matrix> result =
      RunOperation({context_, operands.by_id, meter, report, on_iteration}, operation);
  meter.Stop();
  report.set_compute_seconds(meter.seconds());
  if (!result) return;
  residents_.Add(run.result_id(), *result);
  report.set_result_id(run.result_id());
  report.set_rows(result->rows());
  report.set_columns(result->columns());
  report.set_entries(result->entries());
  report.set_frobenius_norm(result->norm());
  report.set_memory_bytes(report.memory_bytes() + result->bytes());
}

void Runner::Store(const pool::v1::Run& run, v1::Report& report) {
  const Stopwatch watch;
  StoreResult({context_, link_, run.run_id()}, run.result_id(),
              residents_.GetScratch(run.result_id()));
  report.set_store_seconds(watch.seconds());
}

void Runner::Forget(const pool::v1::Forget& forget) {
  for (const std::string& id : forget.matrix_ids()) residents_.Forget(id);
}

}  // namespace quadmul
