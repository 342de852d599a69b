#include "client/c/handles.h"

namespace quadmul::c {

extern "C" {

quadmul_error* quadmul_part_block_cyclic(const int descriptor[9], int grid_rows, int grid_columns,
                                         int my_row, int my_column, quadmul_part** part) {
  return Create(part, [&] {
    return Part::BlockCyclic(descriptor, grid_rows, grid_columns, my_row, my_column);
  });
}

quadmul_error* quadmul_part_columns(int64_t first_column, int64_t count, const void* column_starts,
                                    int start_type, const void* row_indices, int row_type, int base,
                                    quadmul_part** part) {
  return Create(part, [&] {
    return Part::Columns(first_column, count, IndicesOf(column_starts, start_type),
                         IndicesOf(row_indices, row_type), base);
  });
}

quadmul_error* quadmul_part_cyclic_columns(int64_t block_size, int processes, int process,
                                           int64_t count, const void* column_starts, int start_type,
                                           const void* row_indices, int row_type, int base,
                                           quadmul_part** part) {
  return Create(part, [&] {
    return Part::CyclicColumns(block_size, processes, process, count,
                               IndicesOf(column_starts, start_type),
                               IndicesOf(row_indices, row_type), base);
  });
}

quadmul_error* quadmul_part_triplets(int64_t entries, const void* row_indices, int row_type,
                                     const void* column_indices, int column_type, int base,
                                     quadmul_part** part) {
  return Create(part, [&] {
    return Part::Triplets(entries, IndicesOf(row_indices, row_type),
                          IndicesOf(column_indices, column_type), base);
  });
}

int64_t quadmul_part_size(const quadmul_part* part) { return part->value.size(); }

void quadmul_part_free(quadmul_part* part) { delete part; }

quadmul_error* quadmul_view_part(int64_t rows, int64_t columns, const quadmul_part* part,
                                 const double* values, quadmul_view** view) {
  return Create(view, [&] { return PartView(rows, columns, Value(part), values); });
}

quadmul_error* quadmul_view_complex_part(int64_t rows, int64_t columns, const quadmul_part* part,
                                         const void* values, quadmul_view** view) {
  return Create(view, [&] {
    return PartView(rows, columns, Value(part), static_cast<const Complex*>(values));
  });
}

quadmul_error* quadmul_begin_parts(const quadmul_client* client, int64_t rows, int64_t columns,
                                   int parts, const char* name, char upload_id[QUADMUL_ID_SIZE]) {
  return CreateId(upload_id,
                  [&] { return Value(client).BeginParts(rows, columns, parts, {OrEmpty(name)}); });
}

quadmul_error* quadmul_begin_complex_parts(const quadmul_client* client, int64_t rows,
                                           int64_t columns, int parts, const char* name,
                                           char upload_id[QUADMUL_ID_SIZE]) {
  return CreateId(upload_id, [&] {
    return Value(client).BeginComplexParts(rows, columns, parts, {OrEmpty(name)});
  });
}

quadmul_error* quadmul_send_part(const quadmul_client* client, const char* upload_id, int number,
                                 const quadmul_part* part, const double* values) {
  return Guarded([&] { Value(client).SendPart(NotNull(upload_id), number, Value(part), values); });
}

quadmul_error* quadmul_send_complex_part(const quadmul_client* client, const char* upload_id,
                                         int number, const quadmul_part* part, const void* values) {
  return Guarded([&] {
    Value(client).SendPart(NotNull(upload_id), number, Value(part),
                           static_cast<const Complex*>(values));
  });
}

quadmul_error* quadmul_download_part(const quadmul_matrix* matrix, const quadmul_part* part,
                                     double* values) {
  return Guarded([&] { Value(matrix).ToPart(Value(part), values); });
}

quadmul_error* quadmul_download_complex_part(const quadmul_matrix* matrix, const quadmul_part* part,
                                             void* values) {
  return Guarded([&] { Value(matrix).ToPart(Value(part), static_cast<Complex*>(values)); });
}

}  // extern "C"
}  // namespace quadmul::c
