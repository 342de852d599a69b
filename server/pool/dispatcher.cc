#include "server/pool/dispatcher.h"

#include <map>
#include <utility>
#include <vector>

#include "common/text.h"
#include "proto/operation_check.h"
#include "server/base/ids.h"

namespace quadmul::server {

struct Dispatcher::Run : Assignment {
  std::shared_ptr<Session> session;
  std::shared_ptr<RunFiles> files;
  wire::Run command;
  Micros start_time = 0;

  bool stores_scratch() const { return !job->scratch_to_store.empty(); }
};

Dispatcher::Dispatcher(const Context& context)
    : context_(context), thread_([this](const std::stop_token& stop) { Loop(stop); }) {}

Dispatcher::~Dispatcher() {
  Stop();
  context_.pool.Close();
}

std::shared_ptr<RunFiles> Dispatcher::FilesOf(uint64_t run_id) {
  const std::lock_guard lock(mutex_);
  if (files_ != nullptr && run_id == run_id_) return files_;
  throw Error(Code::kFailedPrecondition, Cat("run ", run_id, " is not the present one"));
}

void Dispatcher::Publish(uint64_t run_id, std::shared_ptr<RunFiles> files) {
  const std::lock_guard lock(mutex_);
  run_id_ = run_id;
  files_ = std::move(files);
}

void Dispatcher::Loop(const std::stop_token& stop) {
  while (context_.scheduler.AwaitWork(stop)) {
    const std::shared_ptr<Session> session = context_.pool.AwaitReady(stop);
    if (session == nullptr) return;
    // The time is unique even across restarts, so no straggler can write into a later run.
    const Micros now = context_.store.env().Now();
    auto assignment = context_.scheduler.Start([session, now] { session->CancelRun(now); });
    if (!assignment) continue;
    const auto files = std::make_shared<RunFiles>(context_.store, context_.matrices,
                                                  context_.quotas, assignment->record.user);
    Run run{std::move(*assignment), session, files, {}, now};
    Execute(run, stop);
  }
}

void Dispatcher::Execute(Run& run, const std::stop_token& stop) {
  Scheduler& scheduler = context_.scheduler;
  bool kept = false;
  std::optional<Error> failure;
  std::optional<std::string> loss;
  try {
    if (!Prepare(run)) {
      scheduler.Succeed(run.job, {}, {});
      return;
    }
    Publish(run.command.run_id(), run.files);
    RunEvent end = Follow(run);
    Publish(0, nullptr);
    const double threads = static_cast<double>(run.session->status().threads());
    const double seconds = ToSeconds(context_.store.env().Now() - run.start_time);
    context_.accounts.AddUsage(run.record.user, {.core_seconds = threads * seconds});
    if (end.finished && end.finished->code() == 0) {
      kept = Keep(run, std::move(*end.finished));
    } else if (failure = run.files->fault(); !failure && end.finished) {
      failure.emplace(static_cast<Code>(end.finished->code()), end.finished->message());
    } else {
      loss = end.loss;
    }
  } catch (const Error& error) {
    failure = error;
  } catch (const std::exception& error) {
    failure.emplace(Code::kInternal, error.what());
  }
  for (const std::string& id : run.files->Close(kept)) run.session->Forget(id);
  // The server's own stop is no failure of the job.
  if (stop.stop_requested()) return;
  if (failure) {
    scheduler.Fail(run.job, *failure);
  } else if (loss) {
    scheduler.PoolFailed(run.job, *loss);
  }
}

// Returns false if nothing is left to do.
bool Dispatcher::Prepare(Run& run) const {
  wire::Run& command = run.command;
  command.set_run_id(run.start_time);
  command.set_job_id(run.record.job.id());
  if (run.stores_scratch()) {
    const MatrixRecord scratch = context_.matrices.Usable(run.job->scratch_to_store);
    if (scratch.pool.empty()) return false;
    command.set_result_id(scratch.id);
    command.set_result_type(scratch.value_type);
    command.set_store_result(true);
    run.files->AddResult(scratch, /*is_new=*/false, /*store_rows=*/true);
    return true;
  }
  std::map<std::string, Dimensions> operands;
  bool has_complex_operand = false;
  for (const MatrixHold& hold : run.holds) {
    has_complex_operand |= hold->value_type == v1::VALUE_TYPE_COMPLEX128;
    if (!operands.emplace(hold->id, Dimensions{hold->rows, hold->columns}).second) continue;
    *command.add_operands() = run.files->AddOperand(context_.matrices.Usable(hold->id));
  }
  *command.mutable_operation() = run.record.job.operation();
  const auto shape =
      CheckOperation(command.operation(), [&](const std::string& id) { return operands.at(id); });
  command.set_result_type(ResultTypeOf(command.operation(), has_complex_operand));
  if (!shape) return true;
  command.set_store_result(!run.record.result.scratch());
  // Each attempt has ids of its own, so that nothing of a failed one can be taken for it.
  const auto new_result = [&] {
    const MatrixKey key{NewId('m'), shape->rows, shape->columns, command.result_type()};
    run.files->AddResult(key, /*is_new=*/true, command.store_result());
    return key.id;
  };
  command.set_result_id(new_result());
  for (const int report_field : ExtraResultsOf(command.operation())) {
    wire::ExtraResult& extra = *command.add_extra_results();
    extra.set_id(new_result());
    extra.set_report_field(report_field);
  }
  return true;
}

RunEvent Dispatcher::Follow(const Run& run) const {
  Scheduler& scheduler = context_.scheduler;
  run.session->StartRun(run.command);
  // A cancellation during Prepare found no run to stop.
  if (scheduler.IsOver(run.job)) run.session->CancelRun(run.command.run_id());
  while (true) {
    RunEvent event = run.session->NextEvent();
    if (!event.update) return event;
    if (event.update->has_progress()) scheduler.SetProgress(run.job, event.update->progress());
    if (event.update->has_iteration()) scheduler.AddIteration(run.job, event.update->iteration());
  }
}

bool Dispatcher::Keep(const Run& run, wire::Finished finished) const {
  v1::Report& report = *finished.mutable_report();
  report.set_queue_seconds(ToSeconds(run.start_time - run.record.create_time));
  report.set_result_id(run.command.result_id());
  if (report.result_id().empty()) return context_.scheduler.Succeed(run.job, std::move(report), {});

  const Micros sync_start = context_.store.env().Now();
  std::vector<MatrixRecord> results{run.files->Finish(report.result_id(), report.entries())};
  for (const wire::ExtraResult& extra : run.command.extra_results()) {
    const auto made = finished.extra_entries().find(extra.id());
    if (made == finished.extra_entries().end()) continue;
    results.push_back(run.files->Finish(extra.id(), made->second));
  }
  report.set_store_seconds(report.store_seconds() +
                           ToSeconds(context_.store.env().Now() - sync_start));
  MatrixRecord& main = results.front();
  if (run.stores_scratch()) {
    // The pool now takes it for stored, so it is recorded even if the download has gone away.
    context_.matrices.RecordStored(main.id, main.stored_bytes, main.entries);
    context_.scheduler.Succeed(run.job, std::move(report), {});
    return true;
  }
  report.set_rows(main.rows);
  report.set_columns(main.columns);
  report.set_entries(main.entries);
  main.name = run.record.result.name();
  uint64_t bytes = 0;
  for (MatrixRecord& result : results) {
    result.job = run.record.job.id();
    if (!run.command.store_result()) result.pool = run.session->name();
    bytes += result.stored_bytes;
  }
  if (!run.command.store_result()) RequireScratchRoom(run.record.user, bytes);
  return context_.scheduler.Succeed(run.job, std::move(report), [&] {
    for (const MatrixRecord& result : results) {
      context_.matrices.Insert(result, run.record.result.lifetime_seconds());
    }
  });
}

void Dispatcher::RequireScratchRoom(int64_t user, uint64_t bytes) const {
  context_.quotas.RequireRoom(context_.accounts.Get(user), bytes);
  const uint64_t limit = context_.settings.limits.max_scratch_bytes;
  if (limit == 0 || context_.matrices.ScratchBytes(user) + bytes <= limit) return;
  throw Error(Code::kResourceExhausted,
              Cat("the result would take your scratch matrices past the limit "
                  "(max_scratch_bytes) of ",
                  FormatBytes(limit), "; delete some, or ask for a stored result"));
}

}  // namespace quadmul::server
