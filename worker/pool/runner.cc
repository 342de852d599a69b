#include "worker/pool/runner.h"

#include <malloc.h>

#include <algorithm>
#include <iostream>
#include <utility>

#include "common/text.h"
#include "proto/description.h"
#include "proto/operation_check.h"
#include "worker/kernel/kernel.h"
#include "worker/pool/guard.h"
#include "worker/pool/saved_state.h"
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

Runner::Runner(Context& context, ServerLink& link, Residents& residents, pool::v1::Run run,
               bool alone)
    : context_(context),
      link_(link),
      residents_(residents),
      run_(std::move(run)),
      operands_(residents, run_),
      meter_(context.runtime(), alone) {}

pool::v1::Finished Runner::Run(const std::function<bool()>& cancelled) {
  Runtime& runtime = context_.runtime();
  runtime.stretches().Reset();
  context_.evict = [&] { return runtime.Any(residents_.EvictOne()); };
  context_.refused = [this](double bytes) { needed_bytes_ = bytes; };
  const Attempt attempt = [&](const std::function<void()>& step) {
    return runtime.RunJob(step, cancelled);
  };

  std::optional<Error> error = ComputeWithRetries(attempt);
  if (!error) {
    error = attempt([this] {
      StoreIfNeeded();
      meter_.Report(*outcome_.mutable_report());
    });
  }
  pool::v1::Finished finished;
  if (error) {
    finished.set_code(static_cast<int>(error->code()));
    finished.set_message(error->what());
    finished.set_needed_bytes(static_cast<uint64_t>(std::min(needed_bytes_, 1e19)));
  } else {
    KeepResults();
    if (runtime.rank() == 0) finished = std::move(outcome_);
  }
  finished.set_run_id(run_.run_id());
  runtime.stretches().Note();
  finished.set_longest_stretch_seconds(runtime.stretches().longest_seconds());
  return finished;
}

std::optional<Error> Runner::ComputeWithRetries(const Attempt& attempt) {
  if (!run_.has_operation()) {
    return attempt(
        [&] { results_.emplace(run_.result_id(), operands_.Scratch(run_.result_id())); });
  }
  bool resume = !run_.state().empty();
  bool may_make_room = true;
  while (true) {
    std::optional<Error> error = attempt([&] { Compute(resume); });
    if (!error) return error;
    operands_.Drop();
    results_.clear();
    outcome_.Clear();
    if (resume && (error->code() == Code::kDataLoss || error->code() == Code::kInternal)) {
      resume = false;
      if (context_.runtime().rank() != 0) continue;
      std::cerr << Cat("quadmul-worker: job=", run_.job_id(),
                       " starts from the beginning: ", error->what(), "\n");
      continue;
    }
    // What loading takes cannot be foreseen, so the job may fit once all that can go has gone.
    if (error->code() != Code::kResourceExhausted || !std::exchange(may_make_room, false))
      return error;
    bool freed = operands_.had_spare_forms();
    while (residents_.EvictOne()) freed = true;
    if (attempt([&] { freed = context_.runtime().Any(freed); }) || !freed) return error;
  }
}

void Runner::Compute(bool resume) {
  v1::Report& report = *outcome_.mutable_report();
  v1::Operation operation = WithDefaults(run_.operation());
  std::vector<std::string> ids;
  for (const v1::Operand* operand : OperandsOf(operation)) {
    if (std::ranges::count(ids, operand->matrix()) == 0) ids.push_back(operand->matrix());
  }
  const Stopwatch loading;
  const RunOperands::Forms operands =
      operands_.Get(remote(), run_, ids, NotedOperandsOf(operation), AllowsReordering(operation),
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
    message.mutable_update()->set_run_id(run_.run_id());
    *message.mutable_update()->mutable_iteration() = iteration;
    link_.Send(message);
  };
  std::string note;
  const auto finish = [&](const auto& result) {
    meter_.Stop();
    report.set_compute_seconds(meter_.seconds());
    RequireSoundReport(operation, report);
    if (!result) return;
    const auto typed = InResultType(context_, run_, *result);
    results_.emplace(run_.result_id(), Resident(typed)).first->second.SetNote(note);
    report.set_result_id(run_.result_id());
    if (!OperationKind::Of(operation).about().for_each().empty()) {
      report.add_result_ids(run_.result_id());
    }
    report.set_rows(typed.rows());
    report.set_columns(typed.columns());
    report.set_entries(CountEntries(context_, typed));
    report.set_frobenius_norm(typed.norm());
    count_bytes(typed);
  };
  context_.announce("compute");
  meter_.Start();
  if (!operands.in_rows.empty()) {
    return finish(RunInRows({context_, operands.in_rows, meter_, report}, operation));
  }
  std::vector<ExtraResult> extras;
  SavedState state(remote(), run_, resume);
  Journal::Vault* vault = resume || run_.save_seconds() > 0 ? &state : nullptr;
  finish(RunOperation(
      {context_, operands.by_id, operands.notes, note, meter_, report, extras, on_iteration, vault},
      operation));
  for (const ExtraResult& extra : extras) AddExtra(extra);
}

void Runner::AddExtra(const ExtraResult& extra) {
  const auto place = std::ranges::find_if(run_.extra_results(), [&](const auto& offered) {
    return offered.report_field() == extra.report_field &&
           !outcome_.extra_entries().contains(offered.id());
  });
  const auto* field = v1::Report::descriptor()->FindFieldByNumber(extra.report_field);
  if (place == run_.extra_results().end()) {
    throw Error(Code::kInternal, Cat("the job made a matrix for ", field->name(), " unasked"));
  }
  results_.emplace(place->id(), Resident(InResultType(context_, run_, extra.matrix)))
      .first->second.SetNote(extra.note);
  (*outcome_.mutable_extra_entries())[place->id()] = CountEntries(context_, extra.matrix);
  v1::Report& report = *outcome_.mutable_report();
  if (field->is_repeated()) {
    v1::Report::GetReflection()->AddString(&report, field, place->id());
  } else {
    v1::Report::GetReflection()->SetString(&report, field, place->id());
  }
  report.set_memory_bytes(report.memory_bytes() + extra.matrix.bytes());
}

void Runner::StoreIfNeeded() {
  if (results_.empty()) return;
  outcome_.set_stored(run_.store_result() || ScratchWouldCrowd());
  if (!outcome_.stored()) return;
  const Stopwatch watch;
  for (const auto& [id, result] : results_) result.Store(remote(), id);
  outcome_.mutable_report()->set_store_seconds(watch.seconds());
}

bool Runner::ScratchWouldCrowd() const {
  if (run_.max_scratch_percent() == 0) return false;
  Runtime& runtime = context_.runtime();
  uint64_t bytes = residents_.ScratchBytes();
  for (const auto& [id, result] : results_) bytes += result.bytes();
  return runtime.Any(bytes / runtime.size() >
                     runtime.arena().limit() / 100 * run_.max_scratch_percent());
}

void Runner::KeepResults() {
  operands_.GiveBack(run_.run_id());
  if (!run_.has_operation()) return;
  for (auto& [id, result] : results_) {
    if (!outcome_.stored()) residents_.AddScratch(id, result);
    // A result may be an operand, or another result, under a second id.
    residents_.GiveBack(id, result.Twin(), run_.run_id());
  }
}

}  // namespace quadmul
