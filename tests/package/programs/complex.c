// See test_complex.py. The program is short, so it frees only what has an effect on the service.
#include <complex.h>
#include <quadmul.h>
#include <stdio.h>
#include <stdlib.h>

static void check(quadmul_error* error) {
  if (error == NULL) return;
  fprintf(stderr, "%s\n", quadmul_error_message(error));
  exit(1);
}

static void print_values(const char* key, const double complex* values, int count) {
  printf("%s=", key);
  for (int i = 0; i < count; ++i) printf(" %.17g %.17g", creal(values[i]), cimag(values[i]));
  puts("");
}

static void print_error(const char* key, const quadmul_error* error) {
  printf("%s=%d %s\n", key, quadmul_error_code(error), quadmul_error_message(error));
}

static quadmul_matrix* upload(const quadmul_client* client, const char* key,
                              const quadmul_view* view) {
  quadmul_matrix* matrix;
  check(quadmul_upload(client, view, NULL, &matrix));
  printf("%s=%s\n", key, quadmul_matrix_id(matrix));
  return matrix;
}

static void transfers(const quadmul_client* client, const quadmul_matrix* s) {
  const int starts[] = {1, 4, 5}, rows[] = {1, 1, 1, 2}, columns[] = {3, 1, 1, 2};
  const int type = QUADMUL_INT32;
  const double complex values[] = {3 * I, 1, 2 * I, 4};
  double complex dense[12];
  double real[6];
  char id[QUADMUL_ID_SIZE];
  quadmul_view* view;
  quadmul_matrix* small;
  quadmul_csr* csr;

  check(quadmul_view_complex_csr(2, 3, starts, type, columns, type, values, 1, &view));
  upload(client, "csr", view);
  check(quadmul_view_complex_coo(2, 3, 4, rows, type, columns, type, values, 1, &view));
  small = upload(client, "coo", view);
  check(quadmul_download_file(small, "small.npy"));
  check(quadmul_download_complex_dense(small, 0, -1, dense, QUADMUL_COLUMN_MAJOR, 0));
  print_values("as dense", dense, 6);
  check(quadmul_view_complex_dense(2, 3, dense, QUADMUL_COLUMN_MAJOR, 0, &view));
  upload(client, "dense", view);
  check(quadmul_begin_complex_upload(client, 2, 3, NULL, id));
  check(quadmul_send_rows(client, id, 0, view));
  check(quadmul_commit_upload(client, id, &small));
  printf("rows=%s\n", quadmul_matrix_id(small));

  check(quadmul_download_complex_csr(small, 0, -1, &csr));
  print_values("as csr", quadmul_csr_complex_values(csr), (int)quadmul_csr_row_starts(csr)[2]);
  check(quadmul_download_complex_dense(s, 0, 1, dense, QUADMUL_ROW_MAJOR, 0));
  print_values("real as complex", dense, 12);
  print_error("as real dense", quadmul_download_dense(small, 0, -1, real, QUADMUL_ROW_MAJOR, 0));
  print_error("as real csr", quadmul_download_csr(small, 0, -1, &csr));
  printf("is complex=%d %d\n", quadmul_matrix_is_complex(small), quadmul_matrix_is_complex(s));
}

static void solvers(const quadmul_client* client, const quadmul_matrix* s) {
  double complex fock[12 * 12];
  quadmul_matrix *f[2], *d;
  quadmul_operation* operation;
  quadmul_report* report;
  quadmul_view* view;
  quadmul_scf* scf;

  check(quadmul_upload_file(client, "f0.npy", NULL, &f[0]));
  check(quadmul_upload_file(client, "f1.npy", NULL, &f[1]));
  check(quadmul_operation_new("densities", &operation));
  check(quadmul_set_matrices(operation, "f", f, 2));
  check(quadmul_set_matrix(operation, "overlap", s));
  check(quadmul_set_number(operation, "occupied", 8));
  check(quadmul_run(client, operation, NULL, NULL, NULL, &report));
  printf("density 0=%s\n", quadmul_report_text(report, "result_ids.0"));
  printf("density 1=%s\n", quadmul_report_text(report, "result_ids.1"));

  check(quadmul_download_complex_dense(f[1], 0, -1, fock, QUADMUL_ROW_MAJOR, 0));
  check(quadmul_view_complex_dense(12, 12, fock, QUADMUL_ROW_MAJOR, 0, &view));
  check(quadmul_scf_new(client, &scf));
  check(quadmul_scf_set_stored_overlap(scf, s));
  check(quadmul_operation_new("density", &operation));
  check(quadmul_set_number(operation, "occupied", 4));
  check(quadmul_scf_density(scf, view, operation, 0, NULL, NULL, &d, NULL));
  check(quadmul_download_file(d, "cycle.npy"));
  quadmul_scf_free(scf);
}

int main(void) {
  quadmul_client* client;
  quadmul_matrix* s;
  check(quadmul_connect(NULL, NULL, &client));
  check(quadmul_upload_file(client, "s.npy", NULL, &s));
  transfers(client, s);
  solvers(client, s);
  return 0;
}
