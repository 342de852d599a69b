// Squares a matrix to an error of at most 1e-6, in the service at QUADMUL_SERVER or a private one.
//
//   cc multiply.c $(pkg-config --cflags --libs quadmul) -o multiply
//   ./multiply A.mtx
#include <quadmul.h>
#include <stdio.h>
#include <stdlib.h>

static void check(quadmul_error* error) {
  if (error == NULL) return;
  fprintf(stderr, "quadmul: %s\n", quadmul_error_message(error));
  quadmul_error_free(error);
  exit(1);
}

static double trace(const quadmul_csr* csr) {
  const int64_t* starts = quadmul_csr_row_starts(csr);
  const int32_t* columns = quadmul_csr_column_indices(csr);
  const double* values = quadmul_csr_values(csr);
  double sum = 0;
  for (int64_t row = 0; row < quadmul_csr_rows(csr); ++row) {
    for (int64_t k = starts[row]; k < starts[row + 1]; ++k) {
      if (columns[k] == row) sum += values[k];
    }
  }
  return sum;
}

int main(int argc, char** argv) {
  if (argc != 2) {
    fputs("usage: multiply FILE\n", stderr);
    return 2;
  }
  quadmul_client* client;
  quadmul_matrix *a, *product;
  quadmul_report* report;
  quadmul_csr* square;
  check(getenv("QUADMUL_SERVER") ? quadmul_connect(NULL, NULL, &client)
                                 : quadmul_local(0, 0, &client));
  // quadmul_view_csr and quadmul_upload take your own arrays instead.
  check(quadmul_upload_file(client, argv[1], NULL, &a));
  check(quadmul_multiply(client, a, a, 1e-6, &product, &report));
  check(quadmul_download_csr(product, 0, -1, &square));
  check(quadmul_matrix_delete(a));
  check(quadmul_matrix_delete(product));

  printf("trace: %.9f\n", trace(square));
  printf("error bound: %.3e\n", quadmul_report_number(report, "error_bound"));

  quadmul_csr_free(square);
  quadmul_report_free(report);
  quadmul_matrix_free(product);
  quadmul_matrix_free(a);
  quadmul_client_free(client);
  return 0;
}
