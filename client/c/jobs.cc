#include <span>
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

template <typename T>
std::span<const T> ArrayOf(const T* items, int64_t count) {
  if (count < 0) throw Error(Code::kInvalidArgument, "a count must not be negative");
  return {count > 0 ? NotNull(items) : items, static_cast<size_t>(count)};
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
    const auto list = ArrayOf(numbers, count);
    Value(operation).Set(NotNull(name), std::vector(list.begin(), list.end()));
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

quadmul_error* quadmul_set_matrices(quadmul_operation* operation, const char* name,
                                    quadmul_matrix* const* matrices, int64_t count) {
  return Guarded([&] {
    std::vector<Matrix> list;
    for (const quadmul_matrix* matrix : ArrayOf(matrices, count)) list.push_back(Value(matrix));
    Value(operation).Set(NotNull(name), list);
  });
}

quadmul_error* quadmul_set_texts(quadmul_operation* operation, const char* name,
                                 const char* const* texts, int64_t count) {
  return Guarded([&] {
    std::vector<std::string> list;
    for (const char* text : ArrayOf(texts, count)) list.emplace_back(NotNull(text));
    Value(operation).SetList(NotNull(name), list);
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

quadmul_error* quadmul_scf_new(const quadmul_client* client, quadmul_scf** scf) {
  return Create(scf, [&] { return Scf(Value(client)); });
}

quadmul_error* quadmul_scf_set_overlap(quadmul_scf* scf, const quadmul_view* overlap) {
  return Guarded(
      [&] { std::visit([&](const auto& view) { Value(scf).SetOverlap(view); }, Value(overlap)); });
}

quadmul_error* quadmul_scf_set_stored_overlap(quadmul_scf* scf, const quadmul_matrix* overlap) {
  return Guarded([&] { Value(scf).SetOverlap(Value(overlap)); });
}

quadmul_error* quadmul_scf_density(quadmul_scf* scf, const quadmul_view* f,
                                   const quadmul_operation* density, int spin,
                                   quadmul_progress_callback on_progress, void* context,
                                   quadmul_matrix** result, quadmul_report** report) {
  return Guarded([&] {
    JobOptions options = NotNull(density)->options;
    if (on_progress != nullptr) {
      options.on_progress = [&](const Progress& progress) {
        const quadmul_progress plain = ProgressForC(progress);
        if (on_progress(&plain, context) != 0)
          throw Error(Code::kCancelled, "the job was cancelled");
      };
    }
    const auto with_view = [&](const auto& view) {
      return Value(scf).Density(view, density->value, spin, options);
    };
    HandOver(f == nullptr ? Value(scf).Density(density->value, spin, options)
                          : std::visit(with_view, f->value),
             result, report);
  });
}

quadmul_error* quadmul_scf_energy_weighted(quadmul_scf* scf, int spin, quadmul_matrix** result,
                                           quadmul_report** report) {
  return Guarded([&] { HandOver(Value(scf).EnergyWeighted(spin), result, report); });
}

void quadmul_scf_free(quadmul_scf* scf) { delete scf; }

}  // extern "C"
}  // namespace quadmul::c
