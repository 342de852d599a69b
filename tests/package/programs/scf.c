// Runs the cycles that test_scf.py describes, with the C library.
#include <quadmul.h>
#include <stdio.h>
#include <stdlib.h>

enum { kSize = 40 };

static void check(quadmul_error* error) {
  if (error == NULL) return;
  fprintf(stderr, "%s\n", quadmul_error_message(error));
  exit(1);
}

static const char* numbered(const char* start, int number, const char* end) {
  static char path[32];
  snprintf(path, sizeof path, "%s%d%s", start, number, end);
  return path;
}

static void read_file(const quadmul_client* client, const char* path, double* values) {
  quadmul_matrix* matrix;
  check(quadmul_upload_file(client, path, NULL, &matrix));
  check(quadmul_download_dense(matrix, 0, -1, values, QUADMUL_ROW_MAJOR, 0));
  check(quadmul_matrix_delete(matrix));
  quadmul_matrix_free(matrix);
}

int main(void) {
  static double values[kSize * kSize];
  quadmul_client* client;
  quadmul_scf* scf;
  quadmul_view* view;
  quadmul_operation* density;
  check(quadmul_connect(NULL, NULL, &client));
  check(quadmul_view_dense(kSize, kSize, values, QUADMUL_ROW_MAJOR, 0, &view));
  check(quadmul_scf_new(client, &scf));
  check(quadmul_operation_new("density", &density));
  check(quadmul_set_number(density, "occupied", 15));
  check(quadmul_set_number(density, "tolerance", 1e-8));
  for (int cycle = 0; cycle < 6; ++cycle) {
    quadmul_matrix *d, *other = NULL;
    quadmul_report* report;
    if (cycle % 4 == 0) {
      read_file(client, numbered("../s", cycle, ".npy"), values);
      check(quadmul_scf_set_overlap(scf, view));
    }
    read_file(client, numbered("../f", cycle, ".npy"), values);
    check(quadmul_scf_density(scf, view, density, cycle == 1, NULL, NULL, &d, &report));
    check(quadmul_download_file(d, numbered("d", cycle, ".npy")));
    FILE* file = fopen(numbered("report", cycle, ".json"), "w");
    fputs(quadmul_report_json(report), file);
    fclose(file);
    if (cycle == 5) {
      check(quadmul_scf_energy_weighted(scf, 0, &other, NULL));
      check(quadmul_download_file(other, "w.npy"));
    } else if (cycle == 4) {  // The next cycle has to do without.
      check(quadmul_find_matrix(client, quadmul_report_text(report, "factor_id"), &other));
      check(quadmul_matrix_delete(other));
    }
    quadmul_matrix_free(other);
    quadmul_matrix_free(d);
    quadmul_report_free(report);
  }
  check(quadmul_set_text(density, "overlap", "another"));
  quadmul_error* error = quadmul_scf_density(scf, view, density, 0, NULL, NULL, NULL, NULL);
  printf("refused=%d %s\n", quadmul_error_code(error), quadmul_error_message(error));
  quadmul_error_free(error);
  quadmul_operation_free(density);
  quadmul_view_free(view);
  quadmul_client_free(client);
  quadmul_scf_free(scf);
  return 0;
}
