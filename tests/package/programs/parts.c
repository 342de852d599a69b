// See test_parts.py.
#include <quadmul.h>
#include <stdio.h>
#include <stdlib.h>

enum { kRows = 23, kColumns = 17, kRoom = 2000 };

static void check(quadmul_error* error) {
  if (error == NULL) return;
  fprintf(stderr, "%s\n", quadmul_error_message(error));
  exit(1);
}

static double next_number(FILE* in) {
  char word[64];
  if (fscanf(in, "%63s", word) != 1) exit(1);
  return strtod(word, NULL);
}

static void read_integers(FILE* in, int count, int* integers) {
  for (int i = 0; i < count; ++i) integers[i] = (int)next_number(in);
}

static quadmul_part* read_part(FILE* in, const int counts[5]) {
  int n[13] = {0}, first[kRoom], second[kRoom];
  const int type = QUADMUL_INT32, size = counts[2];
  quadmul_part* part;
  read_integers(in, counts[1], n);
  read_integers(in, counts[2], first);
  read_integers(in, counts[3], second);
  if (counts[0] == 0) {
    check(quadmul_part_block_cyclic(n, n[9], n[10], n[11], n[12], &part));
  } else if (counts[0] == 1) {
    check(quadmul_part_columns(n[0], size - 1, first, type, second, type, 1, &part));
  } else if (counts[0] == 2) {
    check(quadmul_part_cyclic_columns(n[0], n[1], n[2], size - 1, first, type, second, type, 1,
                                      &part));
  } else {
    check(quadmul_part_triplets(size, first, type, second, type, 1, &part));
  }
  return part;
}

static void exchange(const quadmul_client* client, FILE* in, int upload) {
  const int is_complex = (int)next_number(in), parts = (int)next_number(in);
  char id[QUADMUL_ID_SIZE];
  quadmul_matrix *other, *sum;
  check(quadmul_upload_file(client, is_complex ? "complex.npy" : "real.npy", NULL, &other));
  check((is_complex ? quadmul_begin_complex_parts : quadmul_begin_parts)(client, kRows, kColumns,
                                                                         parts, NULL, id));
  for (int number = 0; number < parts; ++number) {
    int counts[5], length = 0;
    double numbers[kRoom];
    read_integers(in, 5, counts);
    quadmul_part* part = read_part(in, counts);
    for (int i = 0; i < 2 * counts[4]; ++i) {
      numbers[length] = next_number(in);
      if (is_complex || i % 2 == 0) ++length;
    }
    next_number(in);
    if (is_complex) {
      check(quadmul_send_complex_part(client, id, number, part, numbers));
      check(quadmul_download_complex_part(other, part, numbers));
    } else {
      check(quadmul_send_part(client, id, number, part, numbers));
      check(quadmul_download_part(other, part, numbers));
    }
    quadmul_part_free(part);
    printf("part %d %d=", upload, number);
    for (int i = 0; i < length; ++i) printf(" %.17g", numbers[i]);
    puts("");
  }
  check(quadmul_commit_upload(client, id, &sum));
  printf("upload %d=%s\n", upload, quadmul_matrix_id(sum));
  quadmul_matrix_free(sum);
  quadmul_matrix_free(other);
}

int main(void) {
  quadmul_client* client;
  FILE* in = fopen("parts.txt", "r");
  check(quadmul_connect(NULL, NULL, &client));
  const int uploads = (int)next_number(in);
  for (int upload = 0; upload < uploads; ++upload) exchange(client, in, upload);
  quadmul_error* error = quadmul_send_part(client, "u-", 0, NULL, NULL);
  printf("null=%d %s\n", quadmul_error_code(error), quadmul_error_message(error));
  quadmul_error_free(error);
  quadmul_client_free(client);
  return fclose(in);
}
