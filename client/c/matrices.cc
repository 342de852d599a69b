#include <utility>

#include "client/c/handles.h"

namespace quadmul::c {
namespace {

Layout LayoutOf(int layout) {
  if (layout == QUADMUL_ROW_MAJOR) return Layout::kRowMajor;
  if (layout == QUADMUL_COLUMN_MAJOR) return Layout::kColumnMajor;
  throw Error(Code::kInvalidArgument, "a layout must be QUADMUL_ROW_MAJOR or QUADMUL_COLUMN_MAJOR");
}

}  // namespace

extern "C" {

quadmul_error* quadmul_view_csr(int64_t rows, int64_t columns, const void* row_starts,
                                int start_type, const void* column_indices, int column_type,
                                const double* values, int base, quadmul_view** view) {
  return Create(view, [&] {
    return MatrixView::Csr(rows, columns, IndicesOf(row_starts, start_type),
                           IndicesOf(column_indices, column_type), values, base);
  });
}

quadmul_error* quadmul_view_coo(int64_t rows, int64_t columns, int64_t entries,
                                const void* row_indices, int row_type, const void* column_indices,
                                int column_type, const double* values, int base,
                                quadmul_view** view) {
  return Create(view, [&] {
    return MatrixView::Coo(rows, columns, entries, IndicesOf(row_indices, row_type),
                           IndicesOf(column_indices, column_type), values, base);
  });
}

quadmul_error* quadmul_view_dense(int64_t rows, int64_t columns, const double* values, int layout,
                                  int64_t stride, quadmul_view** view) {
  return Create(view,
                [&] { return MatrixView::Dense(rows, columns, values, LayoutOf(layout), stride); });
}

quadmul_error* quadmul_view_complex_csr(int64_t rows, int64_t columns, const void* row_starts,
                                        int start_type, const void* column_indices, int column_type,
                                        const void* values, int base, quadmul_view** view) {
  return Create(view, [&] {
    return MatrixView::Csr(rows, columns, IndicesOf(row_starts, start_type),
                           IndicesOf(column_indices, column_type),
                           static_cast<const Complex*>(values), base);
  });
}

quadmul_error* quadmul_view_complex_coo(int64_t rows, int64_t columns, int64_t entries,
                                        const void* row_indices, int row_type,
                                        const void* column_indices, int column_type,
                                        const void* values, int base, quadmul_view** view) {
  return Create(view, [&] {
    return MatrixView::Coo(rows, columns, entries, IndicesOf(row_indices, row_type),
                           IndicesOf(column_indices, column_type),
                           static_cast<const Complex*>(values), base);
  });
}

quadmul_error* quadmul_view_complex_dense(int64_t rows, int64_t columns, const void* values,
                                          int layout, int64_t stride, quadmul_view** view) {
  return Create(view, [&] {
    return MatrixView::Dense(rows, columns, static_cast<const Complex*>(values), LayoutOf(layout),
                             stride);
  });
}

void quadmul_view_free(quadmul_view* view) { delete view; }

quadmul_error* quadmul_upload(const quadmul_client* client, const quadmul_view* view,
                              const char* name, quadmul_matrix** matrix) {
  const auto upload = [&](const auto& any) { return Value(client).Upload(any, {OrEmpty(name)}); };
  return Create(matrix, [&] { return std::visit(upload, Value(view)); });
}

quadmul_error* quadmul_upload_file(const quadmul_client* client, const char* path, const char* name,
                                   quadmul_matrix** matrix) {
  return Create(matrix, [&] { return Value(client).UploadFile(NotNull(path), {OrEmpty(name)}); });
}

quadmul_error* quadmul_begin_upload(const quadmul_client* client, int64_t rows, int64_t columns,
                                    const char* name, char upload_id[QUADMUL_ID_SIZE]) {
  return CreateId(upload_id,
                  [&] { return Value(client).BeginUpload(rows, columns, {OrEmpty(name)}); });
}

quadmul_error* quadmul_begin_complex_upload(const quadmul_client* client, int64_t rows,
                                            int64_t columns, const char* name,
                                            char upload_id[QUADMUL_ID_SIZE]) {
  return CreateId(upload_id,
                  [&] { return Value(client).BeginComplexUpload(rows, columns, {OrEmpty(name)}); });
}

quadmul_error* quadmul_send_rows(const quadmul_client* client, const char* upload_id,
                                 int64_t first_row, const quadmul_view* part) {
  return Guarded([&] {
    const auto* rows = std::get_if<MatrixView>(&Value(part));
    if (rows == nullptr) {
      throw Error(Code::kInvalidArgument, "a part goes by quadmul_send_part, and not as rows");
    }
    Value(client).SendRows(NotNull(upload_id), first_row, *rows);
  });
}

quadmul_error* quadmul_commit_upload(const quadmul_client* client, const char* upload_id,
                                     quadmul_matrix** matrix) {
  return Create(matrix, [&] { return Value(client).CommitUpload(NotNull(upload_id)); });
}

quadmul_error* quadmul_abandon_upload(const quadmul_client* client, const char* upload_id) {
  return Guarded([&] { Value(client).AbandonUpload(NotNull(upload_id)); });
}

quadmul_error* quadmul_find_matrix(const quadmul_client* client, const char* id_or_name,
                                   quadmul_matrix** matrix) {
  return Create(matrix, [&] { return Value(client).FindMatrix(NotNull(id_or_name)); });
}

const char* quadmul_matrix_id(const quadmul_matrix* matrix) { return matrix->value.id().c_str(); }
const char* quadmul_matrix_name(const quadmul_matrix* matrix) {
  return matrix->value.name().c_str();
}
int64_t quadmul_matrix_rows(const quadmul_matrix* matrix) { return matrix->value.rows(); }
int64_t quadmul_matrix_columns(const quadmul_matrix* matrix) { return matrix->value.columns(); }
int64_t quadmul_matrix_entries(const quadmul_matrix* matrix) { return matrix->value.entries(); }
int quadmul_matrix_is_complex(const quadmul_matrix* matrix) { return matrix->value.is_complex(); }

quadmul_error* quadmul_matrix_rename(quadmul_matrix* matrix, const char* name) {
  return Guarded([&] { Value(matrix).Rename(OrEmpty(name)); });
}

quadmul_error* quadmul_matrix_delete(const quadmul_matrix* matrix) {
  return Guarded([&] { Value(matrix).Delete(); });
}

void quadmul_matrix_free(quadmul_matrix* matrix) { delete matrix; }

quadmul_error* quadmul_download_dense(const quadmul_matrix* matrix, int64_t first_row,
                                      int64_t row_count, double* values, int layout,
                                      int64_t stride) {
  return Guarded([&] {
    Value(matrix).ToDense(values, LayoutOf(layout), stride, {first_row, row_count});
  });
}

quadmul_error* quadmul_download_csr(const quadmul_matrix* matrix, int64_t first_row,
                                    int64_t row_count, quadmul_csr** csr) {
  return Create(csr, [&] { return Value(matrix).ToCsr({first_row, row_count}); });
}

quadmul_error* quadmul_download_complex_dense(const quadmul_matrix* matrix, int64_t first_row,
                                              int64_t row_count, void* values, int layout,
                                              int64_t stride) {
  return Guarded([&] {
    Value(matrix).ToComplexDense(static_cast<Complex*>(values), LayoutOf(layout), stride,
                                 {first_row, row_count});
  });
}

quadmul_error* quadmul_download_complex_csr(const quadmul_matrix* matrix, int64_t first_row,
                                            int64_t row_count, quadmul_csr** csr) {
  return Create(csr, [&] {
    auto [rows, columns, starts, indices, values] =
        Value(matrix).ToComplexCsr({first_row, row_count});
    return quadmul_csr{{rows, columns, std::move(starts), std::move(indices)}, std::move(values)};
  });
}

quadmul_error* quadmul_download_file(const quadmul_matrix* matrix, const char* path) {
  return Guarded([&] { Value(matrix).Save(NotNull(path)); });
}

int64_t quadmul_csr_rows(const quadmul_csr* csr) { return csr->value.rows; }

const int64_t* quadmul_csr_row_starts(const quadmul_csr* csr) {
  return csr->value.row_starts.data();
}

const int32_t* quadmul_csr_column_indices(const quadmul_csr* csr) {
  return csr->value.column_indices.data();
}

const double* quadmul_csr_values(const quadmul_csr* csr) { return csr->value.values.data(); }

const void* quadmul_csr_complex_values(const quadmul_csr* csr) {
  return csr->complex_values.data();
}

void quadmul_csr_free(quadmul_csr* csr) { delete csr; }

}  // extern "C"
}  // namespace quadmul::c
