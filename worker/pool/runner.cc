#include "worker/pool/runner.h"

#include <malloc.h>

#include <algorithm>

#include "common/text.h"
#include "proto/description.h"
#include "proto/operation_check.h"
#include "worker/runtime/stopwatch.h"
#include "worker/scattered/complex.h"

namespace quadmul {
namespace {

Matrix MadeComplex(Context&, const Matrix& a) { return Matrix::Complex(a, a.imaginary()); }
RowMatrix MadeComplex(Context& context, const RowMatrix& a) {
  return NumbersOf(context, a).AsComplex();
}

// A result that no complex operand has entered still gets the type that the server expects.
template <typename Form>
Form InResultType(Context& context, const pool::v1::Run& run, const Form& result) {
  const bool complex = run.result_type() == v1::VALUE_TYPE_COMPLEX128;
  if (result.is_complex() == complex) return result;
  if (!complex)
    throw Error(Code::kInternal, "the job made a complex matrix in place of a real one");
  return MadeComplex(context, result);
}

}  // namespace

Runner::Runner(Context& context, ServerLink& link) : context_(context), link_(link) {
  context.evict = [this] { return residents_.EvictOne(); };
}

pool::v1::Finished Runner::Run(const pool::v1::Run& run, const std::function<bool()>& cancelled) {
  Runtime& runtime = context_.runtime();
  Meter meter(runtime);
  pool::v1::Finished outcome;
  const auto attempt = [&](const std::function<void()>& step) {
    std::optional<Error> error = runtime.RunJob(step, cancelled);
    if (error && run.has_operation()) {
      residents_.Forget(run.result_id());
      for (const auto& extra : run.extra_results()) residents_.Forget(extra.id());
    }
    if (error) residents_.ResetAfterFailure();
    return error;
  };

  std::optional<Error> error;
  if (run.has_operation()) {
    const bool crowded = residents_.HasOthersThan(run);
    error = attempt([&] { Compute(run, meter, outcome); });
    // What loading takes cannot be foreseen. The failure has made room, so it may fit now.
    if (error && error->code() == Code::kResourceExhausted && crowded) {
      outcome.Clear();
      error = attempt([&] { Compute(run, meter, outcome); });
    }
  }
  v1::Report& report = *outcome.mutable_report();
  if (!error && run.store_result() && !run.result_id().empty()) {
    std::vector<std::string> ids{run.result_id()};
    for (const auto& extra : run.extra_results()) {
      if (outcome.extra_entries().contains(extra.id())) ids.push_back(extra.id());
    }
    error = attempt([&] { Store(run, ids, report); });
    for (const std::string& id : ids) {
      if (!error) residents_.MarkStored(id);
    }
  }
  if (!error) error = attempt([&] { meter.Report(report); });

  pool::v1::Finished finished;
  if (error) {
    finished.set_code(static_cast<int>(error->code()));
    finished.set_message(error->what());
  } else if (runtime.rank() == 0) {
    finished = std::move(outcome);
  }
  finished.set_run_id(run.run_id());
  return finished;
}

void Runner::Compute(const pool::v1::Run& run, Meter& meter, pool::v1::Finished& outcome) {
  v1::Report& report = *outcome.mutable_report();
  v1::Operation operation = WithDefaults(run.operation());
  std::vector<std::string> ids;
  for (const v1::Operand* operand : OperandsOf(operation)) {
    if (std::ranges::count(ids, operand->matrix()) == 0) ids.push_back(operand->matrix());
  }
  const Stopwatch loading;
  const Residents::Operands operands =
      residents_.Get({context_, link_, run.run_id()}, run, ids, AllowsReordering(operation),
                     RowConditionOf(operation));
  // Rows that were staged for loading would otherwise stay in the process.
  if (loading.seconds() > 0.02) malloc_trim(0);
  report.set_load_seconds(loading.seconds() - operands.order_seconds);
  report.set_order_seconds(operands.order_seconds);
  report.set_reordered(operands.reordered);
  report.set_kernel(std::string(context_.kernel().name));
  const auto count_bytes = [&](const auto& matrix) {
    report.set_memory_bytes(report.memory_bytes() + matrix.bytes());
  };
  for (const auto& [id, matrix] : operands.by_id) count_bytes(matrix);
  for (const auto& [id, matrix] : operands.in_rows) count_bytes(matrix);

  const auto on_iteration = [&](const v1::Iteration& iteration) {
    if (context_.runtime().rank() != 0) return;
    pool::v1::RankMessage message;
    message.mutable_update()->set_run_id(run.run_id());
    *message.mutable_update()->mutable_iteration() = iteration;
    link_.Send(message);
  };
  const auto finish = [&](const auto& result) {
    meter.Stop();
    report.set_compute_seconds(meter.seconds());
    if (!result) return;
    const auto typed = InResultType(context_, run, *result);
    residents_.Add(run.result_id(), typed);
    report.set_result_id(run.result_id());
    if (!OperationKind::Of(operation).about().for_each().empty()) {
      report.add_result_ids(run.result_id());
    }
    report.set_rows(typed.rows());
    report.set_columns(typed.columns());
    report.set_entries(CountEntries(context_, typed));
    report.set_frobenius_norm(typed.norm());
    count_bytes(typed);
  };
  context_.announce("compute");
  meter.Start();
  if (!operands.in_rows.empty()) {
    return finish(RunInRows({context_, operands.in_rows, meter, report}, operation));
  }
  std::vector<ExtraResult> extras;
  finish(RunOperation({context_, operands.by_id, meter, report, extras, on_iteration}, operation));
  for (const ExtraResult& extra : extras) AddExtra(run, extra, outcome);
}

void Runner::AddExtra(const pool::v1::Run& run, const ExtraResult& extra,
                      pool::v1::Finished& outcome) {
  const auto place = std::ranges::find_if(run.extra_results(), [&](const auto& offered) {
    return offered.report_field() == extra.report_field &&
           !outcome.extra_entries().contains(offered.id());
  });
  const auto* field = v1::Report::descriptor()->FindFieldByNumber(extra.report_field);
  if (place == run.extra_results().end()) {
    throw Error(Code::kInternal, Cat("the job made a matrix for ", field->name(), " unasked"));
  }
  residents_.Add(place->id(), InResultType(context_, run, extra.matrix));
  (*outcome.mutable_extra_entries())[place->id()] = CountEntries(context_, extra.matrix);
  v1::Report& report = *outcome.mutable_report();
  if (field->is_repeated()) {
    v1::Report::GetReflection()->AddString(&report, field, place->id());
  } else {
    v1::Report::GetReflection()->SetString(&report, field, place->id());
  }
  report.set_memory_bytes(report.memory_bytes() + extra.matrix.bytes());
}

void Runner::Store(const pool::v1::Run& run, const std::vector<std::string>& ids,
                   v1::Report& report) {
  const Stopwatch watch;
  const Remote remote{context_, link_, run.run_id()};
  for (const std::string& id : ids) residents_.GetScratch(id).Store(remote, id);
  report.set_store_seconds(watch.seconds());
}

void Runner::Forget(const pool::v1::MatrixIds& forget) {
  for (const std::string& id : forget.matrix_ids()) residents_.Forget(id);
}

}  // namespace quadmul
