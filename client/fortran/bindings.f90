! The functions of quadmul.h that the Fortran module calls, with "c_" in place of "quadmul_".
module quadmul_bindings
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int), parameter :: index_int32 = 4, index_int64 = 8, column_major = 102, index_base = 1

  type, bind(c) :: c_progress
    integer(c_int) :: state
    integer(c_int64_t) :: queue_position
    type(c_ptr) :: phase
    real(c_double) :: fraction
    integer(c_int64_t) :: step
    type(c_ptr) :: stage
    real(c_double) :: residual, tau
    integer(c_int64_t) :: block_products, entries
    real(c_double) :: seconds
  end type

  interface
    pure integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value, intent(in) :: text
    end function
    integer(c_int) function c_error_code(error) bind(c, name="quadmul_error_code")
      import
      type(c_ptr), value :: error
    end function
    type(c_ptr) function c_error_message(error) bind(c, name="quadmul_error_message")
      import
      type(c_ptr), value :: error
    end function
    subroutine c_error_free(error) bind(c, name="quadmul_error_free")
      import
      type(c_ptr), value :: error
    end subroutine
    type(c_ptr) function c_connect(address, settings, client) bind(c, name="quadmul_connect")
      import
      character(kind=c_char), intent(in) :: address(*)
      type(c_ptr), intent(in) :: settings(*)
      type(c_ptr), intent(out) :: client
    end function
    type(c_ptr) function c_local(ranks, threads, client) bind(c, name="quadmul_local")
      import
      integer(c_int), value :: ranks, threads
      type(c_ptr), intent(out) :: client
    end function
    type(c_ptr) function c_client_address(client) bind(c, name="quadmul_client_address")
      import
      type(c_ptr), value :: client
    end function
    subroutine c_client_free(client) bind(c, name="quadmul_client_free")
      import
      type(c_ptr), value :: client
    end subroutine
    type(c_ptr) function c_view_csr(rows, columns, row_starts, start_type, column_indices, &
        column_type, values, base, view) bind(c, name="quadmul_view_csr")
      import
      integer(c_int64_t), value :: rows, columns
      type(c_ptr), value :: row_starts, column_indices, values
      integer(c_int), value :: start_type, column_type, base
      type(c_ptr), intent(out) :: view
    end function
    type(c_ptr) function c_view_coo(rows, columns, entries, row_indices, row_type, &
        column_indices, column_type, values, base, view) bind(c, name="quadmul_view_coo")
      import
      integer(c_int64_t), value :: rows, columns, entries
      type(c_ptr), value :: row_indices, column_indices, values
      integer(c_int), value :: row_type, column_type, base
      type(c_ptr), intent(out) :: view
    end function
    type(c_ptr) function c_view_dense(rows, columns, values, layout, stride, view) &
        bind(c, name="quadmul_view_dense")
      import
      integer(c_int64_t), value :: rows, columns, stride
      type(c_ptr), value :: values
      integer(c_int), value :: layout
      type(c_ptr), intent(out) :: view
    end function
    subroutine c_view_free(view) bind(c, name="quadmul_view_free")
      import
      type(c_ptr), value :: view
    end subroutine
    type(c_ptr) function c_upload(client, view, name, matrix) bind(c, name="quadmul_upload")
      import
      type(c_ptr), value :: client, view
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: matrix
    end function
    type(c_ptr) function c_upload_file(client, path, name, matrix) &
        bind(c, name="quadmul_upload_file")
      import
      type(c_ptr), value :: client
      character(kind=c_char), intent(in) :: path(*), name(*)
      type(c_ptr), intent(out) :: matrix
    end function
    type(c_ptr) function c_begin_upload(client, rows, columns, name, upload_id) &
        bind(c, name="quadmul_begin_upload")
      import
      type(c_ptr), value :: client
      integer(c_int64_t), value :: rows, columns
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(out) :: upload_id(*)
    end function
    type(c_ptr) function c_send_rows(client, upload_id, first_row, part) &
        bind(c, name="quadmul_send_rows")
      import
      type(c_ptr), value :: client, part
      character(kind=c_char), intent(in) :: upload_id(*)
      integer(c_int64_t), value :: first_row
    end function
    type(c_ptr) function c_commit_upload(client, upload_id, matrix) &
        bind(c, name="quadmul_commit_upload")
      import
      type(c_ptr), value :: client
      character(kind=c_char), intent(in) :: upload_id(*)
      type(c_ptr), intent(out) :: matrix
    end function
    type(c_ptr) function c_abandon_upload(client, upload_id) bind(c, name="quadmul_abandon_upload")
      import
      type(c_ptr), value :: client
      character(kind=c_char), intent(in) :: upload_id(*)
    end function
    type(c_ptr) function c_find_matrix(client, id_or_name, matrix) &
        bind(c, name="quadmul_find_matrix")
      import
      type(c_ptr), value :: client
      character(kind=c_char), intent(in) :: id_or_name(*)
      type(c_ptr), intent(out) :: matrix
    end function
    type(c_ptr) function c_matrix_id(matrix) bind(c, name="quadmul_matrix_id")
      import
      type(c_ptr), value :: matrix
    end function
    integer(c_int64_t) function c_matrix_rows(matrix) bind(c, name="quadmul_matrix_rows")
      import
      type(c_ptr), value :: matrix
    end function
    integer(c_int64_t) function c_matrix_columns(matrix) bind(c, name="quadmul_matrix_columns")
      import
      type(c_ptr), value :: matrix
    end function
    integer(c_int64_t) function c_matrix_entries(matrix) bind(c, name="quadmul_matrix_entries")
      import
      type(c_ptr), value :: matrix
    end function
    integer(c_int) function c_matrix_is_complex(matrix) bind(c, name="quadmul_matrix_is_complex")
      import
      type(c_ptr), value :: matrix
    end function
    type(c_ptr) function c_matrix_delete(matrix) bind(c, name="quadmul_matrix_delete")
      import
      type(c_ptr), value :: matrix
    end function
    subroutine c_matrix_free(matrix) bind(c, name="quadmul_matrix_free")
      import
      type(c_ptr), value :: matrix
    end subroutine
    type(c_ptr) function c_download_dense(matrix, first_row, row_count, values, layout, stride) &
        bind(c, name="quadmul_download_dense")
      import
      type(c_ptr), value :: matrix
      integer(c_int64_t), value :: first_row, row_count, stride
      real(c_double), intent(inout) :: values(*)
      integer(c_int), value :: layout
    end function
    type(c_ptr) function c_download_csr(matrix, first_row, row_count, csr) &
        bind(c, name="quadmul_download_csr")
      import
      type(c_ptr), value :: matrix
      integer(c_int64_t), value :: first_row, row_count
      type(c_ptr), intent(out) :: csr
    end function
    type(c_ptr) function c_download_complex_dense(matrix, first_row, row_count, values, layout, &
        stride) bind(c, name="quadmul_download_complex_dense")
      import
      type(c_ptr), value :: matrix
      integer(c_int64_t), value :: first_row, row_count, stride
      complex(c_double), intent(inout) :: values(*)
      integer(c_int), value :: layout
    end function
    type(c_ptr) function c_download_file(matrix, path) bind(c, name="quadmul_download_file")
      import
      type(c_ptr), value :: matrix
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int64_t) function c_csr_rows(csr) bind(c, name="quadmul_csr_rows")
      import
      type(c_ptr), value :: csr
    end function
    type(c_ptr) function c_csr_row_starts(csr) bind(c, name="quadmul_csr_row_starts")
      import
      type(c_ptr), value :: csr
    end function
    type(c_ptr) function c_csr_column_indices(csr) bind(c, name="quadmul_csr_column_indices")
      import
      type(c_ptr), value :: csr
    end function
    type(c_ptr) function c_csr_values(csr) bind(c, name="quadmul_csr_values")
      import
      type(c_ptr), value :: csr
    end function
    type(c_ptr) function c_csr_complex_values(csr) bind(c, name="quadmul_csr_complex_values")
      import
      type(c_ptr), value :: csr
    end function
    subroutine c_csr_free(csr) bind(c, name="quadmul_csr_free")
      import
      type(c_ptr), value :: csr
    end subroutine
    type(c_ptr) function c_operation_new(kind, operation) bind(c, name="quadmul_operation_new")
      import
      character(kind=c_char), intent(in) :: kind(*)
      type(c_ptr), intent(out) :: operation
    end function
    type(c_ptr) function c_set_number(operation, name, number) bind(c, name="quadmul_set_number")
      import
      type(c_ptr), value :: operation
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: number
    end function
    type(c_ptr) function c_set_numbers(operation, name, numbers, count) &
        bind(c, name="quadmul_set_numbers")
      import
      type(c_ptr), value :: operation
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(in) :: numbers(*)
      integer(c_int64_t), value :: count
    end function
    type(c_ptr) function c_set_text(operation, name, text) bind(c, name="quadmul_set_text")
      import
      type(c_ptr), value :: operation
      character(kind=c_char), intent(in) :: name(*), text(*)
    end function
    type(c_ptr) function c_set_texts(operation, name, texts, count) &
        bind(c, name="quadmul_set_texts")
      import
      type(c_ptr), value :: operation
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(in) :: texts(*)
      integer(c_int64_t), value :: count
    end function
    subroutine c_operation_free(operation) bind(c, name="quadmul_operation_free")
      import
      type(c_ptr), value :: operation
    end subroutine
    type(c_ptr) function c_submit(client, operation, job) bind(c, name="quadmul_submit")
      import
      type(c_ptr), value :: client, operation
      type(c_ptr), intent(out) :: job
    end function
    type(c_ptr) function c_find_job(client, id, job) bind(c, name="quadmul_find_job")
      import
      type(c_ptr), value :: client
      character(kind=c_char), intent(in) :: id(*)
      type(c_ptr), intent(out) :: job
    end function
    type(c_ptr) function c_job_id(job) bind(c, name="quadmul_job_id")
      import
      type(c_ptr), value :: job
    end function
    type(c_ptr) function c_job_state(job, state) bind(c, name="quadmul_job_state")
      import
      type(c_ptr), value :: job
      integer(c_int), intent(out) :: state
    end function
    type(c_ptr) function c_job_wait(job, on_progress, context, matrix, report) &
        bind(c, name="quadmul_job_wait")
      import
      type(c_ptr), value :: job, context
      type(c_funptr), value :: on_progress
      type(c_ptr), intent(out) :: matrix, report
    end function
    type(c_ptr) function c_job_cancel(job) bind(c, name="quadmul_job_cancel")
      import
      type(c_ptr), value :: job
    end function
    subroutine c_job_free(job) bind(c, name="quadmul_job_free")
      import
      type(c_ptr), value :: job
    end subroutine
    type(c_ptr) function c_scf_new(client, scf) bind(c, name="quadmul_scf_new")
      import
      type(c_ptr), value :: client
      type(c_ptr), intent(inout) :: scf
    end function
    type(c_ptr) function c_scf_set_overlap(scf, overlap) bind(c, name="quadmul_scf_set_overlap")
      import
      type(c_ptr), value :: scf, overlap
    end function
    type(c_ptr) function c_scf_set_stored_overlap(scf, overlap) &
        bind(c, name="quadmul_scf_set_stored_overlap")
      import
      type(c_ptr), value :: scf, overlap
    end function
    type(c_ptr) function c_scf_density(scf, f, density, spin, on_progress, context, matrix, &
                                       report) bind(c, name="quadmul_scf_density")
      import
      type(c_ptr), value :: scf, f, density, context
      integer(c_int), value :: spin
      type(c_funptr), value :: on_progress
      type(c_ptr), intent(out) :: matrix, report
    end function
    type(c_ptr) function c_scf_energy_weighted(scf, spin, matrix, report) &
        bind(c, name="quadmul_scf_energy_weighted")
      import
      type(c_ptr), value :: scf
      integer(c_int), value :: spin
      type(c_ptr), intent(out) :: matrix, report
    end function
    subroutine c_scf_free(scf) bind(c, name="quadmul_scf_free")
      import
      type(c_ptr), value :: scf
    end subroutine
    real(c_double) function c_report_number(report, path) bind(c, name="quadmul_report_number")
      import
      type(c_ptr), value :: report
      character(kind=c_char), intent(in) :: path(*)
    end function
    type(c_ptr) function c_report_text(report, path) bind(c, name="quadmul_report_text")
      import
      type(c_ptr), value :: report
      character(kind=c_char), intent(in) :: path(*)
    end function
    type(c_ptr) function c_report_json(report) bind(c, name="quadmul_report_json")
      import
      type(c_ptr), value :: report
    end function
    subroutine c_report_free(report) bind(c, name="quadmul_report_free")
      import
      type(c_ptr), value :: report
    end subroutine
  end interface

  ! The complex twins whose arguments are the same to Fortran.
  procedure(c_view_csr), bind(c, name="quadmul_view_complex_csr") :: c_view_complex_csr
  procedure(c_view_coo), bind(c, name="quadmul_view_complex_coo") :: c_view_complex_coo
  procedure(c_view_dense), bind(c, name="quadmul_view_complex_dense") :: c_view_complex_dense
  procedure(c_begin_upload), bind(c, name="quadmul_begin_complex_upload") :: c_begin_complex_upload
  procedure(c_download_csr), bind(c, name="quadmul_download_complex_csr") :: c_download_complex_csr
end module
