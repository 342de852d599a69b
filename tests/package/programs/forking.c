// Starts a private service of RANKS ranks, lets a forked child free its copy of the client, and
// then squares the matrix in FILE. usage: forking RANKS FILE
#define _POSIX_C_SOURCE 200809L
#include <quadmul.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static void Demand(quadmul_error* error) {
  if (error == NULL) return;
  fprintf(stderr, "error: %s\n", quadmul_error_message(error));
  exit(1);
}

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  quadmul_client* client;
  quadmul_matrix *a, *square;
  quadmul_report* report;
  Demand(quadmul_local(atoi(argv[1]), 1, &client));
  if (fork() == 0) {
    quadmul_client_free(client);
    _exit(0);
  }
  int status = 0;
  if (wait(&status) < 0 || status != 0) return 3;
  Demand(quadmul_upload_file(client, argv[2], NULL, &a));
  Demand(quadmul_multiply(client, a, a, 1e-6, &square, &report));
  printf("%g\n", quadmul_report_number(report, "error_bound"));
  quadmul_client_free(client);
  return 0;
}
