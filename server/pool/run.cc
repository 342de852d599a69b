#include "server/pool/run.h"

#include <cmath>
#include <map>
#include <utility>

#include "common/text.h"
#include "proto/operation_check.h"
#include "server/base/ids.h"
#include "server/base/log.h"
#include "server/base/periodic.h"

namespace quadmul::server {
namespace {

// For so long a job could be neither paused nor stopped. It is as long as a turn in the pool.
constexpr double kNotableStretchSeconds = 0.25;

}  // namespace

Run::Run(const Context& context, Order start, std::shared_ptr<Session> session)
    : context_(context),
      start_(std::move(start)),
      session_(std::move(session)),
      files_(NewFiles()) {}

std::shared_ptr<RunFiles> Run::NewFiles() const {
  return std::make_shared<RunFiles>(context_.store, context_.matrices, context_.quotas,
                                    start_.record.user);
}

void Run::Execute(const std::stop_token& stop) {
  Scheduler& scheduler = context_.scheduler;
  RunEvent end;
  bool finished = false;
  bool kept = false;
  std::optional<Error> failure;
  try {
    const bool begun = Begin();
    if (begun) end = Follow();
    if (begun && (!end.finished || end.finished->code() != 0)) {
      failure = files_->fault();
    } else if (stores_scratch()) {
      // The pool starts nothing until it is recorded, lest another download write the same file.
      kept = begun ? Keep(std::move(*end.finished)) : scheduler.Succeed(start_.job, {}, {});
      finished = true;
      scheduler.Finished(start_.job, {});
    } else {
      finished = true;
      scheduler.Finished(start_.job, {command_.result_id()});
      kept = Keep(std::move(*end.finished));
    }
  } catch (const Error& error) {
    failure = error;
  } catch (const std::exception& error) {
    failure.emplace(Code::kInternal, error.what());
  }
  session_->DropRun(start_.run_id);
  // Large files take a while to remove, and nobody waits for the outcome of a cancelled job.
  if (!finished && !stores_scratch() && scheduler.IsOver(start_.job)) {
    finished = true;
    scheduler.Finished(start_.job, {});
  }
  ReplaceStateFiles(nullptr);
  for (const std::string& id : files_->Close(kept)) session_->Forget(id);
  if (stop.stop_requested()) return;
  if (finished) {
    if (failure) scheduler.Fail(start_.job, *failure);
  } else if (failure) {
    scheduler.RunFailed(start_.job, *failure, std::nullopt);
  } else if (end.finished) {
    const Error error(static_cast<Code>(end.finished->code()), end.finished->message());
    std::optional<Scheduler::Shortage> shortage;
    if (error.code() == Code::kResourceExhausted) {
      shortage = {end.finished->needed_bytes(), {}};
      Attempt("list scratch matrices", [&] { shortage->scratch = OtherScratch(); });
    }
    scheduler.RunFailed(start_.job, error, shortage);
  } else {
    scheduler.PoolFailed(start_.job, end.loss.value_or(""));
  }
}

std::vector<MatrixHold> Run::OtherScratch() const {
  if (stores_scratch() || context_.settings.limits.max_scratch_percent == 0) return {};
  std::vector<MatrixHold> scratch = context_.matrices.HoldLargestScratch(session_->name());
  std::erase_if(scratch, [this](const MatrixHold& matrix) { return files_->Has(matrix->id); });
  return scratch;
}

bool Run::Begin() {
  command_.set_run_id(start_.run_id);
  command_.set_job_id(start_.record.job.id());
  const auto lock = session_->LockScratch();
  if (stores_scratch()) {
    const MatrixRecord scratch = context_.matrices.Usable(start_.job->scratch_to_store);
    if (scratch.pool.empty()) return false;
    command_.set_result_id(scratch.id);
    command_.set_result_type(scratch.value_type);
    command_.set_store_result(true);
    files_->AddResult(scratch, /*is_new=*/false);
  } else {
    DescribeJob();
    OfferState();
  }
  session_->StartRun(command_);
  return true;
}

void Run::DescribeJob() {
  std::map<std::string, Dimensions> operands;
  bool has_complex_operand = false;
  for (const MatrixHold& hold : start_.holds) {
    has_complex_operand |= hold->value_type == v1::VALUE_TYPE_COMPLEX128;
    if (!operands.emplace(hold->id, Dimensions{hold->rows, hold->columns}).second) continue;
    *command_.add_operands() = files_->AddOperand(context_.matrices.Usable(hold->id));
  }
  const v1::Operation& operation = *command_.mutable_operation() = start_.record.job.operation();
  const auto shape =
      CheckOperation(operation, [&](const std::string& id) { return operands.at(id); });
  command_.set_result_type(ResultTypeOf(operation, has_complex_operand));
  command_.set_save_seconds(context_.settings.pool.save_seconds);
  if (!shape) return;
  command_.set_store_result(!start_.record.result.scratch());
  command_.set_max_scratch_percent(context_.settings.limits.max_scratch_percent);
  // Each attempt has ids of its own, so that nothing of a failed one can be taken for it.
  const auto new_result = [&] {
    const MatrixKey key{NewId('m'), shape->rows, shape->columns, command_.result_type()};
    files_->AddResult(key, /*is_new=*/true);
    return key.id;
  };
  command_.set_result_id(new_result());
  for (const int report_field : ExtraResultsOf(operation)) {
    wire::ExtraResult& extra = *command_.add_extra_results();
    extra.set_id(new_result());
    extra.set_report_field(report_field);
  }
}

void Run::OfferState() {
  if (start_.state.empty()) return;
  const std::shared_ptr<RunFiles> files = NewFiles();
  try {
    // The job itself holds them for as long as they can be of use.
    for (const MatrixHold& hold : std::exchange(start_.state, {})) {
      *command_.add_state() = files->AddOperand(*hold);
    }
    ReplaceStateFiles(files);
  } catch (const Error& error) {
    LogWarning(Cat("job=", command_.job_id(), " starts from the beginning: ", error.what()));
    command_.clear_state();
  }
}

RunEvent Run::Follow() const {
  Scheduler& scheduler = context_.scheduler;
  while (true) {
    RunEvent event = session_->NextEvent(start_.run_id);
    if (event.finished && event.finished->longest_stretch_seconds() >= kNotableStretchSeconds) {
      LogInfo(Cat("job=", command_.job_id(), " went ",
                  std::lround(1000 * event.finished->longest_stretch_seconds()),
                  " ms without a safe point"));
    }
    if (!event.update) return event;
    const wire::Update& update = *event.update;
    if (update.has_progress()) scheduler.SetProgress(start_.job, update.progress());
    if (update.has_iteration()) scheduler.AddIteration(start_.job, update.iteration());
    if (update.resumed_products() != 0)
      scheduler.NoteResumed(start_.job, update.resumed_products());
  }
}

bool Run::Keep(wire::Finished finished) {
  Scheduler& scheduler = context_.scheduler;
  v1::Report& report = *finished.mutable_report();
  report.set_queue_seconds(ToSeconds(start_.run_id - start_.record.create_time));
  report.set_result_id(command_.result_id());
  if (report.result_id().empty()) return scheduler.Succeed(start_.job, std::move(report), {});

  const Micros sync_start = context_.store.env().Now();
  const auto finish = [&](const std::string& id, uint64_t entries) {
    return files_->Finish(id, finished.stored() ? std::nullopt : std::optional(entries));
  };
  std::vector<MatrixRecord> results{finish(report.result_id(), report.entries())};
  for (const wire::ExtraResult& extra : command_.extra_results()) {
    const auto made = finished.extra_entries().find(extra.id());
    if (made != finished.extra_entries().end()) results.push_back(finish(extra.id(), made->second));
  }
  report.set_store_seconds(report.store_seconds() +
                           ToSeconds(context_.store.env().Now() - sync_start));
  MatrixRecord& main = results.front();
  if (stores_scratch()) {
    // It is recorded even if the download has gone away.
    const auto lock = session_->LockScratch();
    context_.matrices.RecordStored(main.id, main.stored_bytes, main.entries);
    session_->NoteStored(main.id);
    Attempt("end the storing of a scratch matrix", [&] { scheduler.Succeed(start_.job, {}, {}); });
    return true;
  }
  report.set_rows(main.rows);
  report.set_columns(main.columns);
  report.set_entries(main.entries);
  main.name = start_.record.result.name();
  uint64_t bytes = 0;
  for (MatrixRecord& result : results) {
    result.job = start_.record.job.id();
    if (!finished.stored()) result.pool = session_->name();
    bytes += result.stored_bytes;
  }
  if (!finished.stored()) RequireScratchRoom(bytes);
  return scheduler.Succeed(start_.job, std::move(report), [&] {
    for (const MatrixRecord& result : results) {
      context_.matrices.Insert(result, start_.record.result.lifetime_seconds());
    }
  });
}

void Run::RequireScratchRoom(uint64_t bytes) const {
  const int64_t user = start_.record.user;
  context_.quotas.RequireRoom(context_.accounts.Get(user), bytes);
  const uint64_t limit = context_.settings.limits.max_scratch_bytes;
  if (limit == 0 || context_.matrices.ScratchBytes(user) + bytes <= limit) return;
  throw Error(Code::kResourceExhausted,
              Cat("the result would take your scratch matrices past the limit "
                  "(max_scratch_bytes) of ",
                  FormatBytes(limit), "; delete some, or ask for a stored result"));
}

std::shared_ptr<RunFiles> Run::FilesOf(const std::string& matrix_id) {
  const std::lock_guard lock(mutex_);
  return state_files_ != nullptr && state_files_->Has(matrix_id) ? state_files_ : files_;
}

void Run::ReplaceStateFiles(std::shared_ptr<RunFiles> files) {
  const std::lock_guard lock(mutex_);
  if (state_files_ != nullptr) state_files_->Close(/*kept=*/false);
  state_files_ = std::move(files);
  new_state_ids_.clear();
}

wire::MatrixIds Run::BeginState(const wire::BeginStateRequest& request) {
  const std::shared_ptr<RunFiles> files = NewFiles();
  wire::MatrixIds ids;
  for (const wire::OperandInfo& matrix : request.matrices()) {
    const MatrixKey key{NewId('m'), matrix.rows(), matrix.columns()};
    files->AddResult(key, /*is_new=*/true);
    ids.add_matrix_ids(key.id);
  }
  ReplaceStateFiles(files);
  const std::lock_guard lock(mutex_);
  new_state_ids_.assign(ids.matrix_ids().begin(), ids.matrix_ids().end());
  return ids;
}

void Run::CommitState(const wire::CommitStateRequest& request) {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<RunFiles> files = std::exchange(state_files_, nullptr);
  const std::vector<std::string> ids = std::exchange(new_state_ids_, {});
  lock.unlock();
  if (files == nullptr) throw Error(Code::kFailedPrecondition, "no state has been begun");
  try {
    if (const auto fault = files->fault()) throw Error(*fault);
    std::vector<MatrixRecord> added;
    added.reserve(ids.size());
    for (const std::string& id : ids) added.push_back(files->Finish(id, std::nullopt));
    if (added.empty() || added.back().order_bytes == 0) {
      throw Error(Code::kFailedPrecondition, "its journal has not arrived");
    }
    const std::string& job = start_.record.job.id();
    files->Close(context_.scheduler.SaveState(start_.job, request.products(), [&] {
      context_.matrices.ReplaceState(job, added,
                                     {request.kept_ids().begin(), request.kept_ids().end()});
      return context_.matrices.HoldState(job);
    }));
  } catch (const std::exception& error) {
    files->Close(/*kept=*/false);
    LogWarning(Cat("job=", start_.record.job.id(), " could not save its state: ", error.what()));
    throw;
  }
}

}  // namespace quadmul::server
