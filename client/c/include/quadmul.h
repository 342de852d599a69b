// The C library of quadmul; C99 or later. Later versions only add to its interface.
//
// A function that can fail returns NULL on success, and otherwise an error that the caller frees.
// It writes its outputs only on success. Each handle is freed by its own function, which accepts
// NULL, and handles may be freed in any order. A string that a handle gives lives as long as the
// handle. Only a function that returns an error checks for NULL arguments. Functions that take a
// const handle may use it on several threads at once.
//
// A function with "complex" in its name is the twin of the one without. Its values are an array of
// `double complex`, or any other in which each real part is followed by its imaginary part. Any
// matrix can be read as complex values, but asking for real values of a complex one is an error.
#pragma once

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct quadmul_error quadmul_error;
typedef struct quadmul_client quadmul_client;
typedef struct quadmul_view quadmul_view;
typedef struct quadmul_matrix quadmul_matrix;
typedef struct quadmul_csr quadmul_csr;
typedef struct quadmul_part quadmul_part;
typedef struct quadmul_operation quadmul_operation;
typedef struct quadmul_job quadmul_job;
typedef struct quadmul_report quadmul_report;
typedef struct quadmul_scf quadmul_scf;

const char* quadmul_version(void);

// ---- Errors

// The values are those of the gRPC status codes.
enum {
  QUADMUL_CANCELLED = 1,
  QUADMUL_UNKNOWN = 2,
  QUADMUL_INVALID_ARGUMENT = 3,
  QUADMUL_DEADLINE_EXCEEDED = 4,
  QUADMUL_NOT_FOUND = 5,
  QUADMUL_ALREADY_EXISTS = 6,
  QUADMUL_PERMISSION_DENIED = 7,
  QUADMUL_RESOURCE_EXHAUSTED = 8,
  QUADMUL_FAILED_PRECONDITION = 9,
  QUADMUL_ABORTED = 10,
  QUADMUL_OUT_OF_RANGE = 11,
  QUADMUL_UNIMPLEMENTED = 12,
  QUADMUL_INTERNAL = 13,
  QUADMUL_UNAVAILABLE = 14,
  QUADMUL_DATA_LOSS = 15,
  QUADMUL_UNAUTHENTICATED = 16
};

// Zero and "" for NULL.
int quadmul_error_code(const quadmul_error* error);
const char* quadmul_error_message(const quadmul_error* error);
void quadmul_error_free(quadmul_error* error);

// ---- Services

// `address` is "unix:PATH" or "HOST:PORT". `settings` is NULL, or a list that ends with NULL, of
// "token=TEXT", "token_file=PATH", "ca_file=PATH", "insecure=1" and "retry_seconds=NUMBER". What is
// NULL or left out comes from QUADMUL_SERVER, QUADMUL_TOKEN and the like.
quadmul_error* quadmul_connect(const char* address, const char* const* settings,
                               quadmul_client** client);
// Starts a private service, which ends with its last handle or with the process. Zero lets it
// choose.
quadmul_error* quadmul_local(int ranks, int threads, quadmul_client** client);
const char* quadmul_client_address(const quadmul_client* client);
void quadmul_client_free(quadmul_client* client);

// ---- Views of the caller's arrays, which must outlive them

enum { QUADMUL_INT32 = 4, QUADMUL_INT64 = 8 };
enum { QUADMUL_ROW_MAJOR = 101, QUADMUL_COLUMN_MAJOR = 102 };

// Each array of indices is followed by its type. Indices count from `base`, which is 0 or 1.
// Entries may come in any order, and repeated ones add up.
quadmul_error* quadmul_view_csr(int64_t rows, int64_t columns, const void* row_starts,
                                int start_type, const void* column_indices, int column_type,
                                const double* values, int base, quadmul_view** view);
quadmul_error* quadmul_view_coo(int64_t rows, int64_t columns, int64_t entries,
                                const void* row_indices, int row_type, const void* column_indices,
                                int column_type, const double* values, int base,
                                quadmul_view** view);
// `stride` is BLAS's leading dimension; zero means that there is no padding.
quadmul_error* quadmul_view_dense(int64_t rows, int64_t columns, const double* values, int layout,
                                  int64_t stride, quadmul_view** view);
quadmul_error* quadmul_view_complex_csr(int64_t rows, int64_t columns, const void* row_starts,
                                        int start_type, const void* column_indices, int column_type,
                                        const void* values, int base, quadmul_view** view);
quadmul_error* quadmul_view_complex_coo(int64_t rows, int64_t columns, int64_t entries,
                                        const void* row_indices, int row_type,
                                        const void* column_indices, int column_type,
                                        const void* values, int base, quadmul_view** view);
quadmul_error* quadmul_view_complex_dense(int64_t rows, int64_t columns, const void* values,
                                          int layout, int64_t stride, quadmul_view** view);
void quadmul_view_free(quadmul_view* view);

// ---- Uploads; `name` may be NULL

quadmul_error* quadmul_upload(const quadmul_client* client, const quadmul_view* view,
                              const char* name, quadmul_matrix** matrix);
// Reads Matrix Market (plain or gzipped), .npz or .npy.
quadmul_error* quadmul_upload_file(const quadmul_client* client, const char* path, const char* name,
                                   quadmul_matrix** matrix);

// Room for any id and its closing zero.
enum { QUADMUL_ID_SIZE = 64 };

// An upload by rows. One process begins it and passes the id on. Any number of processes send
// rows, each row once. When all have returned, any of them may commit.
quadmul_error* quadmul_begin_upload(const quadmul_client* client, int64_t rows, int64_t columns,
                                    const char* name, char upload_id[QUADMUL_ID_SIZE]);
quadmul_error* quadmul_begin_complex_upload(const quadmul_client* client, int64_t rows,
                                            int64_t columns, const char* name,
                                            char upload_id[QUADMUL_ID_SIZE]);
// The first row of `part` becomes row `first_row` of the matrix, counting from 0.
quadmul_error* quadmul_send_rows(const quadmul_client* client, const char* upload_id,
                                 int64_t first_row, const quadmul_view* part);
quadmul_error* quadmul_commit_upload(const quadmul_client* client, const char* upload_id,
                                     quadmul_matrix** matrix);
quadmul_error* quadmul_abandon_upload(const quadmul_client* client, const char* upload_id);

// ---- Stored matrices

quadmul_error* quadmul_find_matrix(const quadmul_client* client, const char* id_or_name,
                                   quadmul_matrix** matrix);
const char* quadmul_matrix_id(const quadmul_matrix* matrix);
const char* quadmul_matrix_name(const quadmul_matrix* matrix);
int64_t quadmul_matrix_rows(const quadmul_matrix* matrix);
int64_t quadmul_matrix_columns(const quadmul_matrix* matrix);
int64_t quadmul_matrix_entries(const quadmul_matrix* matrix);
int quadmul_matrix_is_complex(const quadmul_matrix* matrix);
// NULL or "" removes the old name.
quadmul_error* quadmul_matrix_rename(quadmul_matrix* matrix, const char* name);
// Removes the matrix from the service. The handle must still be freed.
quadmul_error* quadmul_matrix_delete(const quadmul_matrix* matrix);
// Frees the handle. The matrix stays stored.
void quadmul_matrix_free(quadmul_matrix* matrix);

// ---- Downloads; `first_row` counts from 0, and a `row_count` of -1 means all the rest

quadmul_error* quadmul_download_dense(const quadmul_matrix* matrix, int64_t first_row,
                                      int64_t row_count, double* values, int layout,
                                      int64_t stride);
quadmul_error* quadmul_download_csr(const quadmul_matrix* matrix, int64_t first_row,
                                    int64_t row_count, quadmul_csr** csr);
quadmul_error* quadmul_download_complex_dense(const quadmul_matrix* matrix, int64_t first_row,
                                              int64_t row_count, void* values, int layout,
                                              int64_t stride);
quadmul_error* quadmul_download_complex_csr(const quadmul_matrix* matrix, int64_t first_row,
                                            int64_t row_count, quadmul_csr** csr);
// The path's ending picks .npz, .npy or gzip, and otherwise plain Matrix Market.
quadmul_error* quadmul_download_file(const quadmul_matrix* matrix, const char* path);

// Indices count from 0, and columns increase within a row.
int64_t quadmul_csr_rows(const quadmul_csr* csr);
const int64_t* quadmul_csr_row_starts(const quadmul_csr* csr);
const int32_t* quadmul_csr_column_indices(const quadmul_csr* csr);
// Only the one that matches the download has values. The other gives NULL.
const double* quadmul_csr_values(const quadmul_csr* csr);
const void* quadmul_csr_complex_values(const quadmul_csr* csr);
void quadmul_csr_free(quadmul_csr* csr);

// ---- The part of a distributed matrix that one process holds

// A part says where each element of an array of values lies in the matrix. It copies what it needs
// of its arguments, and serves for every matrix of that layout. Processes count from 0. Rows,
// columns and starts count from `base`, which is 0 or 1.

// ScaLAPACK's dense layout, by its descriptor and what blacs_gridinfo gives. A process outside the
// grid, whose row is -1, holds nothing.
quadmul_error* quadmul_part_block_cyclic(const int descriptor[9], int grid_rows, int grid_columns,
                                         int my_row, int my_column, quadmul_part** part);
// `count` consecutive columns in compressed sparse column form, such as ELSI's PEXSI_CSC.
quadmul_error* quadmul_part_columns(int64_t first_column, int64_t count, const void* column_starts,
                                    int start_type, const void* row_indices, int row_type, int base,
                                    quadmul_part** part);
// The same, for the `count` columns that `process` gets when blocks of `block_size` columns are
// dealt out in turn to the processes from 0 on, such as ELSI's SIESTA_CSC.
quadmul_error* quadmul_part_cyclic_columns(int64_t block_size, int processes, int process,
                                           int64_t count, const void* column_starts, int start_type,
                                           const void* row_indices, int row_type, int base,
                                           quadmul_part** part);
// Any places, in any order. The values of a repeated place add up when they are sent, and each of
// them gets the whole entry when they are received.
quadmul_error* quadmul_part_triplets(int64_t entries, const void* row_indices, int row_type,
                                     const void* column_indices, int column_type, int base,
                                     quadmul_part** part);
// The least length of an array of its values.
int64_t quadmul_part_size(const quadmul_part* part);
void quadmul_part_free(quadmul_part* part);

// A matrix that one process holds as a single part, for quadmul_upload or an SCF object.
quadmul_error* quadmul_view_part(int64_t rows, int64_t columns, const quadmul_part* part,
                                 const double* values, quadmul_view** view);
quadmul_error* quadmul_view_complex_part(int64_t rows, int64_t columns, const quadmul_part* part,
                                         const void* values, quadmul_view** view);

// An upload in parts, whose sum is the matrix. It goes as one by rows does, but each number from 0
// to `parts` - 1 is sent once, such as by the MPI rank of that number, even if it holds nothing.
quadmul_error* quadmul_begin_parts(const quadmul_client* client, int64_t rows, int64_t columns,
                                   int parts, const char* name, char upload_id[QUADMUL_ID_SIZE]);
quadmul_error* quadmul_begin_complex_parts(const quadmul_client* client, int64_t rows,
                                           int64_t columns, int parts, const char* name,
                                           char upload_id[QUADMUL_ID_SIZE]);
quadmul_error* quadmul_send_part(const quadmul_client* client, const char* upload_id, int number,
                                 const quadmul_part* part, const double* values);
quadmul_error* quadmul_send_complex_part(const quadmul_client* client, const char* upload_id,
                                         int number, const quadmul_part* part, const void* values);

// Overwrites the values of `part`, with zero where the matrix has no entry.
quadmul_error* quadmul_download_part(const quadmul_matrix* matrix, const quadmul_part* part,
                                     double* values);
quadmul_error* quadmul_download_complex_part(const quadmul_matrix* matrix, const quadmul_part* part,
                                             void* values);

// ---- Operations, by the names that the manual's operations.md gives them and their parameters

// For example "multiply", "add", "density" or "trace_product".
quadmul_error* quadmul_operation_new(const char* kind, quadmul_operation** operation);
quadmul_error* quadmul_set_matrix(quadmul_operation* operation, const char* name,
                                  const quadmul_matrix* matrix);
// A number, count or truth value. Also the job's "timeout_seconds", "scratch" and
// "lifetime_seconds".
quadmul_error* quadmul_set_number(quadmul_operation* operation, const char* name, double number);
// A list, or the two ends of an interval.
quadmul_error* quadmul_set_numbers(quadmul_operation* operation, const char* name,
                                   const double* numbers, int64_t count);
// A choice such as "spamm" or "off", or an operand's id or name. Also the result's "name".
quadmul_error* quadmul_set_text(quadmul_operation* operation, const char* name, const char* text);
// A list of operands, such as the "f" of "densities", by their handles or by their ids or names.
quadmul_error* quadmul_set_matrices(quadmul_operation* operation, const char* name,
                                    quadmul_matrix* const* matrices, int64_t count);
quadmul_error* quadmul_set_texts(quadmul_operation* operation, const char* name,
                                 const char* const* texts, int64_t count);
void quadmul_operation_free(quadmul_operation* operation);

// ---- Jobs; `on_progress`, `result` and `report` may be NULL

enum {
  QUADMUL_JOB_QUEUED = 1,
  QUADMUL_JOB_RUNNING = 2,
  QUADMUL_JOB_SUCCEEDED = 3,
  QUADMUL_JOB_FAILED = 4,
  QUADMUL_JOB_CANCELLED = 5
};

// The library owns this for the length of one callback. Later versions may add fields at its end.
typedef struct quadmul_progress {
  int state;
  int64_t queue_position;
  const char* phase;
  double fraction;
  // In one call for each step of a solver, these describe the step. Otherwise `step` is zero.
  int64_t step;
  const char* stage;
  double residual;
  double tau;
  int64_t block_products;
  int64_t entries;
  double seconds;
} quadmul_progress;

// Is called on the waiting thread. Any result but zero cancels the job.
typedef int (*quadmul_progress_callback)(const quadmul_progress* progress, void* context);

// Submits and waits. `*result` becomes NULL if the operation makes no matrix.
quadmul_error* quadmul_run(const quadmul_client* client, const quadmul_operation* operation,
                           quadmul_progress_callback on_progress, void* context,
                           quadmul_matrix** result, quadmul_report** report);
// Short for running "multiply" with only these parameters. A sigma of zero gives the exact product.
quadmul_error* quadmul_multiply(const quadmul_client* client, const quadmul_matrix* a,
                                const quadmul_matrix* b, double sigma, quadmul_matrix** result,
                                quadmul_report** report);

quadmul_error* quadmul_submit(const quadmul_client* client, const quadmul_operation* operation,
                              quadmul_job** job);
quadmul_error* quadmul_find_job(const quadmul_client* client, const char* id, quadmul_job** job);
const char* quadmul_job_id(const quadmul_job* job);
quadmul_error* quadmul_job_state(const quadmul_job* job, int* state);
quadmul_error* quadmul_job_wait(const quadmul_job* job, quadmul_progress_callback on_progress,
                                void* context, quadmul_matrix** result, quadmul_report** report);
quadmul_error* quadmul_job_cancel(const quadmul_job* job);
// Frees the handle. The job goes on.
void quadmul_job_free(quadmul_job* job);

// ---- The cycles of a self-consistent field calculation

// Carries the prepared overlap, and hints at the eigenvalues beside the gap from
// one cycle to the next. They save time, and never cost accuracy. The overlap is the identity until
// one is set.
quadmul_error* quadmul_scf_new(const quadmul_client* client, quadmul_scf** scf);
// For each new geometry. The last one's factor is then the guess for the new factor.
quadmul_error* quadmul_scf_set_overlap(quadmul_scf* scf, const quadmul_view* overlap);
quadmul_error* quadmul_scf_set_stored_overlap(quadmul_scf* scf, const quadmul_matrix* overlap);
// Like quadmul_run, for a "density" operation that has no overlap or factor of its own. Unless `f`
// is NULL, it is uploaded as the operand "f". Each `spin`, such as 0 and 1,
// has its own hints. The results stay stored until the call after the next one for that spin.
quadmul_error* quadmul_scf_density(quadmul_scf* scf, const quadmul_view* f,
                                   const quadmul_operation* density, int spin,
                                   quadmul_progress_callback on_progress, void* context,
                                   quadmul_matrix** result, quadmul_report** report);
// The energy-weighted density D·F·S⁻¹ of that spin's last cycle, which forces need. An F that the
// caller stored must still be there. The result stays stored as long as that cycle's density.
quadmul_error* quadmul_scf_energy_weighted(quadmul_scf* scf, int spin, quadmul_matrix** result,
                                           quadmul_report** report);
// Deletes every matrix that it uploaded or computed, except a density that was given a name.
void quadmul_scf_free(quadmul_scf* scf);

// ---- Reports, by the names in the manual's operations.md

// `path` is such as "error_bound", "gershgorin.lower" or "workers.0.steals"; a list's own name
// gives its length. NaN if the report has no such number.
double quadmul_report_number(const quadmul_report* report, const char* path);
// For "kernel", "warnings.0" and the like. NULL if the report has no such text.
const char* quadmul_report_text(quadmul_report* report, const char* path);
const char* quadmul_report_json(const quadmul_report* report);
void quadmul_report_free(quadmul_report* report);

#ifdef __cplusplus
}
#endif
