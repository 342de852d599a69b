#include <cmath>
#include <vector>

#include "client/c/handles.h"

namespace quadmul::c {
namespace {

quadmul_progress ProgressForC(const Progress& progress) {
  quadmul_progress plain{static_cast<int>(progress.state),
                         progress.queue_position,
                         progress.phase.c_str(),
                         progress.fraction,
                         0,
                         ""};
  if (const auto& step = progress.iteration) {
    plain.step = step->step;
    plain.stage = step->stage.c_str();
    plain.residual = step->residual;
    plain.tau = step->tau;
    plain.block_products = step->block_products;
    plain.entries = step->entries;
    plain.seconds = step->seconds;
  }
  return plain;
}

Result Await(const Job& job, quadmul_progress_callback on_progress, void* context) {
  if (on_progress == nullptr) return job.Wait();
  return job.Wait([&](const Progress& progress) {
    const quadmul_progress plain = ProgressForC(progress);
    if (on_progress(&plain, context) != 0) job.Cancel();
  });
}

void HandOver(const Result& outcome, quadmul_matrix** result, quadmul_report** report) {
  if (report != nullptr) *report = new quadmul_report{outcome.report, outcome.report.Json()};
  if (result != nullptr) {
    *result = outcome.matrix.id().empty() ? nullptr : new quadmul_matrix{outcome.matrix};
  }
}

}  // namespace

extern "C" {

quadmul_error* quadmul_operation_new(const char* kind, quadmul_operation** operation) {
  return Create(operation, [&] { return Operation(NotNull(kind)); });
}

quadmul_error* quadmul_set_matrix(quadmul_operation* operation, const char* name,
                                  const quadmul_matrix* matrix) {
  return Guarded([&] { Value(operation).Set(NotNull(name), Value(matrix)); });
}

quadmul_error* quadmul_set_number(quadmul_operation* operation, const char* name, double number) {
  return Guarded([&] {
    JobOptions& options = NotNull(operation)->options;
    const std::string key = NotNull(name);
    if (key == "timeout_seconds") {
      options.timeout_seconds = number;
    } else if (key == "lifetime_seconds") {
      options.result.lifetime_seconds = number;
    } else if (key == "scratch") {
      options.scratch = number != 0;
    } else {
      operation->value.Set(key, number);
    }
  });
}

quadmul_error* quadmul_set_numbers(quadmul_operation* operation, const char* name,
                                   const double* numbers, int64_t count) {
  return Guarded([&] {
    if (count < 0) throw Error(Code::kInvalidArgument, "a count must not be negative");
    if (count > 0) NotNull(numbers);
    Value(operation).Set(NotNull(name), std::vector(numbers, numbers + count));
  });
}

quadmul_error* quadmul_set_text(quadmul_operation* operation, const char* name, const char* text) {
  return Guarded([&] {
    if (const std::string key = NotNull(name); key == "name") {
      NotNull(operation)->options.result.name = NotNull(text);
    } else {
      Value(operation).Set(key, NotNull(text));
    }
  });
}

void quadmul_operation_free(quadmul_operation* operation) { delete operation; }

quadmul_error* quadmul_run(const quadmul_client* client, const quadmul_operation* operation,
                           quadmul_progress_callback on_progress, void* context,
                           quadmul_matrix** result, quadmul_report** report) {
  return Guarded([&] {
    const Job job = Value(client).Submit(Value(operation), NotNull(operation)->options);
    HandOver(Await(job, on_progress, context), result, report);
  });
}

quadmul_error* quadmul_multiply(const quadmul_client* client, const quadmul_matrix* a,
                                const quadmul_matrix* b, double sigma, quadmul_matrix** result,
                                quadmul_report** report) {
  return Guarded([&] {
    MultiplyOptions options;
    if (sigma != 0) options.sigma = sigma;
    HandOver(Value(client).Multiply(Value(a), Value(b), options), result, report);
  });
}

quadmul_error* quadmul_submit(const quadmul_client* client, const quadmul_operation* operation,
                              quadmul_job** job) {
  return Create(
      job, [&] { return Value(client).Submit(Value(operation), NotNull(operation)->options); });
}

quadmul_error* quadmul_find_job(const quadmul_client* client, const char* id, quadmul_job** job) {
  return Create(job, [&] { return Value(client).FindJob(NotNull(id)); });
}

const char* quadmul_job_id(const quadmul_job* job) { return job->value.id().c_str(); }

quadmul_error* quadmul_job_state(const quadmul_job* job, int* state) {
  return Guarded([&] { *NotNull(state) = static_cast<int>(Value(job).Poll().state); });
}

quadmul_error* quadmul_job_wait(const quadmul_job* job, quadmul_progress_callback on_progress,
                                void* context, quadmul_matrix** result, quadmul_report** report) {
  return Guarded([&] { HandOver(Await(Value(job), on_progress, context), result, report); });
}

quadmul_error* quadmul_job_cancel(const quadmul_job* job) {
  return Guarded([&] { Value(job).Cancel(); });
}

void quadmul_job_free(quadmul_job* job) { delete job; }

double quadmul_report_number(const quadmul_report* report, const char* path) {
  double number = NAN;
  delete Guarded([&] { number = Value(report).Number(NotNull(path)).value_or(NAN); });
  return number;
}

const char* quadmul_report_text(quadmul_report* report, const char* path) {
  const char* kept = nullptr;
  delete Guarded([&] {
    const std::optional<std::string> text = Value(report).Text(NotNull(path));
    if (text) kept = report->texts.emplace(path, *text).first->second.c_str();
  });
  return kept;
}

const char* quadmul_report_json(const quadmul_report* report) { return report->json.c_str(); }

void quadmul_report_free(quadmul_report* report) { delete report; }

}  // extern "C"
}  // namespace quadmul::c
