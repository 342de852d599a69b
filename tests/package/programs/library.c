// Uses all of the C library. test_libraries.py says what it must write.
#include <inttypes.h>
#include <math.h>
#include <quadmul.h>
#include <stdio.h>
#include <stdlib.h>

static void check(quadmul_error* error) {
  if (error == NULL) return;
  fprintf(stderr, "%s\n", quadmul_error_message(error));
  exit(1);
}

static void print_error(const char* key, quadmul_error* error) {
  printf("%s=%d %s\n", key, quadmul_error_code(error), quadmul_error_message(error));
  quadmul_error_free(error);
}

// Uploads a view and frees it. Writes the matrix to `path`.
static quadmul_error* save_view(const quadmul_client* client, quadmul_view* view,
                                const char* path) {
  quadmul_matrix* matrix = NULL;
  quadmul_error* error = quadmul_upload(client, view, NULL, &matrix);
  if (error == NULL) error = quadmul_download_file(matrix, path);
  quadmul_matrix_free(matrix);
  quadmul_view_free(view);
  return error;
}

static const int32_t starts[] = {0, 3, 3, 5};
static const int32_t columns[] = {2, 0, 2, 3, 1};
static const double values[] = {1.5, 1, 0.5, 4, 3};

static quadmul_view* csr_view(int64_t rows, int64_t width, const int32_t* row_starts) {
  quadmul_view* view;
  check(quadmul_view_csr(rows, width, row_starts, QUADMUL_INT32, columns, QUADMUL_INT32, values, 0,
                         &view));
  return view;
}

static void use_views(const quadmul_client* client) {
  const int64_t wide_starts[] = {1, 4, 4, 6};
  const int64_t wide_columns[] = {3, 1, 3, 4, 2};
  const int32_t rows[] = {0, 0, 0, 2, 2};
  const int32_t falling[] = {0, 1000000000, 3, 5};
  const double padded[] = {1, 0, 0, NAN, 0, 0, 3, NAN, 2, 0, 0, NAN, 0, 0, 4, NAN};
  const double not_finite[] = {1, NAN};
  quadmul_view* view;
  check(save_view(client, csr_view(3, 4, starts), "csr.npy"));
  check(quadmul_view_csr(3, 4, wide_starts, QUADMUL_INT64, wide_columns, QUADMUL_INT64, values, 1,
                         &view));
  check(save_view(client, view, "wide.npy"));
  check(quadmul_view_coo(3, 4, 5, rows, QUADMUL_INT32, columns, QUADMUL_INT32, values, 0, &view));
  check(save_view(client, view, "coo.npy"));
  check(quadmul_view_dense(3, 4, padded, QUADMUL_COLUMN_MAJOR, 4, &view));
  check(save_view(client, view, "dense.npy"));

  print_error("column outside", save_view(client, csr_view(3, 3, starts), "bad.npy"));
  print_error("wrong starts", save_view(client, csr_view(3, 4, falling), "bad.npy"));
  check(quadmul_view_dense(1, 2, not_finite, QUADMUL_ROW_MAJOR, 0, &view));
  print_error("not finite", save_view(client, view, "bad.npy"));
  print_error("null", save_view(client, NULL, "bad.npy"));
}

static void use_parts(const quadmul_client* client) {
  const double last_row[] = {0, 3, 0, 4};
  char id[QUADMUL_ID_SIZE];
  quadmul_view *top = csr_view(2, 4, starts), *bottom;
  quadmul_matrix *matrix, *found;
  check(quadmul_view_dense(1, 4, last_row, QUADMUL_ROW_MAJOR, 0, &bottom));
  check(quadmul_begin_upload(client, 3, 4, "first name", id));
  check(quadmul_send_rows(client, id, 2, bottom));
  print_error("rows missing", quadmul_commit_upload(client, id, &matrix));
  check(quadmul_send_rows(client, id, 0, top));
  check(quadmul_commit_upload(client, id, &matrix));
  check(quadmul_matrix_rename(matrix, "second name"));
  check(quadmul_find_matrix(client, quadmul_matrix_name(matrix), &found));
  check(quadmul_download_file(found, "parts.npy"));

  quadmul_csr* csr;
  check(quadmul_download_csr(found, 1, 2, &csr));
  const int64_t* at = quadmul_csr_row_starts(csr);
  printf("row starts=%" PRId64 " %" PRId64 " %" PRId64 "\n", at[0], at[1], at[2]);
  printf("columns=%d %d\n", quadmul_csr_column_indices(csr)[0], quadmul_csr_column_indices(csr)[1]);
  printf("values=%g %g\n", quadmul_csr_values(csr)[0], quadmul_csr_values(csr)[1]);
  quadmul_csr_free(csr);
  double dense[8] = {-1, -1, -1, -1, -1, -1, -1, -1};
  check(quadmul_download_dense(found, 1, -1, dense, QUADMUL_COLUMN_MAJOR, 0));
  printf("dense=");
  for (int i = 0; i < 8; ++i) printf(" %g", dense[i]);
  printf("\n");

  print_error("rows outside", quadmul_download_csr(found, 2, 2, &csr));
  print_error("shapes", quadmul_multiply(client, found, found, 0, NULL, NULL));
  check(quadmul_matrix_delete(found));
  print_error("deleted", quadmul_find_matrix(client, "second name", &found));
  check(quadmul_begin_upload(client, 1, 1, NULL, id));
  check(quadmul_abandon_upload(client, id));
  print_error("abandoned", quadmul_commit_upload(client, id, &found));
  print_error("no file", quadmul_upload_file(client, "missing.mtx", NULL, &found));
  quadmul_matrix_free(found);
  quadmul_matrix_free(matrix);
  quadmul_view_free(top);
  quadmul_view_free(bottom);
}

struct number {
  const char* name;
  double value;
};
#define NUMBERS(...) ((struct number[]){__VA_ARGS__, {NULL, 0}})

// `operand` names the parameter that takes `a`. `b` may be NULL.
static quadmul_operation* make(const char* kind, const char* operand, const quadmul_matrix* a,
                               const quadmul_matrix* b, const struct number* numbers) {
  quadmul_operation* operation;
  check(quadmul_operation_new(kind, &operation));
  if (a != NULL) check(quadmul_set_matrix(operation, operand, a));
  if (b != NULL) check(quadmul_set_matrix(operation, "b", b));
  for (; numbers != NULL && numbers->name != NULL; ++numbers) {
    check(quadmul_set_number(operation, numbers->name, numbers->value));
  }
  return operation;
}

static int steps;

static int count_steps(const quadmul_progress* progress, void* count) {
  *(int*)count += progress->step > 0;
  return 0;
}

// Runs an operation and frees it. Returns the report's number at `path`.
static double run(const quadmul_client* client, const char* name, quadmul_operation* operation,
                  const char* path) {
  quadmul_matrix* matrix;
  quadmul_report* report;
  char file_name[64];
  steps = 0;
  check(quadmul_run(client, operation, count_steps, &steps, &matrix, &report));
  snprintf(file_name, sizeof(file_name), "%s.npy", name);
  if (matrix != NULL) check(quadmul_download_file(matrix, file_name));
  snprintf(file_name, sizeof(file_name), "%s.json", name);
  FILE* file = fopen(file_name, "w");
  fputs(quadmul_report_json(report), file);
  fclose(file);
  const double number = quadmul_report_number(report, path);
  quadmul_report_free(report);
  quadmul_matrix_free(matrix);
  quadmul_operation_free(operation);
  return number;
}

static double run_product(const quadmul_client* client, const char* kind, const quadmul_matrix* a,
                          const quadmul_matrix* b, const quadmul_matrix* addend) {
  quadmul_operation* product = make(kind, "a", a, b,
                                    NUMBERS({"sigma", 1e-6}, {"transpose_a", 1}, {"verify", 1},
                                            {"alpha", 2}, {"beta", -1}, {"block_size", 16}));
  check(quadmul_set_text(product, "method", "spamm"));
  check(quadmul_set_text(product, "addend", quadmul_matrix_id(addend)));
  return run(client, kind, product, "error_bound");
}

static void use_operations(const quadmul_client* client) {
  quadmul_matrix *a, *f, *s, *result;
  check(quadmul_upload_file(client, "../a.npy", NULL, &a));
  check(quadmul_upload_file(client, "../f.npy", NULL, &f));
  check(quadmul_upload_file(client, "../s.npy", NULL, &s));
  const double bound = run_product(client, "multiply", a, f, s);
  run_product(client, "plan", a, f, s);
  run(client, "add", make("add", "a", a, f, NUMBERS({"alpha", 2}, {"beta", -1})), "");
  run(client, "scale", make("scale", "a", a, NULL, NUMBERS({"alpha", 3})), "");
  run(client, "shift", make("shift", "a", a, NULL, NUMBERS({"shift", 3})), "");
  run(client, "truncate", make("truncate", "a", a, NULL, NUMBERS({"sigma", 1e-3})), "");
  const struct number* decay = NUMBERS({"size", 20}, {"rate", 0.5}, {"cutoff", 1e-3});
  run(client, "generate_decay", make("generate_decay", "", NULL, NULL, decay), "");
  run(client, "inverse_factor", make("inverse_factor", "s", s, NULL, NUMBERS({"sigma", 1e-10})),
      "");
  quadmul_operation* operation = make("chebyshev", "a", f, NULL, NULL);
  check(quadmul_set_numbers(operation, "coefficients", (double[]){1, -2, 3}, 3));
  check(quadmul_set_numbers(operation, "interval", (double[]){-2, 4}, 2));
  run(client, "chebyshev", operation, "");
  const double lower =
      run(client, "measure", make("measure", "a", a, NULL, NULL), "gershgorin.lower");
  run(client, "trace_product", make("trace_product", "a", a, f, NULL), "");
  run(client, "distance", make("distance", "a", a, f, NULL), "");
  operation = make("density", "f", f, NULL, NUMBERS({"occupied", 15}, {"sigma", 1e-10}));
  check(quadmul_set_matrix(operation, "overlap", s));
  const double trace = run(client, "density", operation, "trace");
  printf("report=%.17g %.17g %.17g %d\n", bound, lower, trace, steps);

  quadmul_job *job, *found;
  operation = make("transpose", "a", a, NULL, NULL);
  check(quadmul_submit(client, operation, &job));
  check(quadmul_find_job(client, quadmul_job_id(job), &found));
  check(quadmul_job_wait(found, NULL, NULL, &result, NULL));
  check(quadmul_download_file(result, "transpose.npy"));
  print_error("parameter", quadmul_set_number(operation, "sigmaa", 1));
  quadmul_operation_free(operation);
  operation = make("inverse_factor", "s", a, NULL, NUMBERS({"sigma", 1e-8}));
  print_error("solver", quadmul_run(client, operation, NULL, NULL, NULL, NULL));
  quadmul_operation_free(operation);
  quadmul_job_free(job);
  quadmul_job_free(found);
  quadmul_matrix* const matrices[] = {a, f, s, result};
  for (int i = 0; i < 4; ++i) quadmul_matrix_free(matrices[i]);
}

static int cancel(const quadmul_progress* progress, void* context) {
  (void)context;
  return progress->state == QUADMUL_JOB_QUEUED;
}

// The service has no pool, so its jobs stay queued.
static void use_queue(const quadmul_client* client) {
  quadmul_operation* operation =
      make("generate_decay", "", NULL, NULL, NUMBERS({"size", 4}, {"rate", 1}));
  quadmul_job* job;
  int before, after;
  check(quadmul_submit(client, operation, &job));
  check(quadmul_job_state(job, &before));
  check(quadmul_job_cancel(job));
  check(quadmul_job_state(job, &after));
  printf("states=%d %d\n", before, after);
  print_error("callback", quadmul_run(client, operation, cancel, NULL, NULL, NULL));
  check(quadmul_set_number(operation, "timeout_seconds", 0.01));
  print_error("timeout", quadmul_run(client, operation, NULL, NULL, NULL, NULL));
  quadmul_job_free(job);
  quadmul_operation_free(operation);
}

int main(int argc, char** argv) {
  const char* const settings[] = {"insecure=1", "retry_seconds=0.5", NULL};
  quadmul_client *client, *idle;
  check(quadmul_connect(NULL, NULL, &client));
  use_views(client);
  use_parts(client);
  use_operations(client);
  check(quadmul_connect(argv[argc - 1], settings, &idle));
  use_queue(idle);
  print_error("no service", quadmul_connect("unix:nobody", NULL, &idle));
  quadmul_client_free(idle);
  quadmul_client_free(client);
  return 0;
}
