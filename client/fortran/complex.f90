! Lets the uploads and downloads take complex values. Any matrix can be read into them.
module quadmul_complex
  use quadmul_uploads
  use quadmul_stored
  implicit none

  interface quadmul_upload_dense
    module procedure upload_complex_dense
  end interface
  interface quadmul_upload_csr
    module procedure upload_complex_csr32, upload_complex_csr64
  end interface
  interface quadmul_upload_coo
    module procedure upload_complex_coo
  end interface
  interface quadmul_send_dense
    module procedure send_complex_dense
  end interface
  interface quadmul_send_csr
    module procedure send_complex_csr32, send_complex_csr64
  end interface
  interface quadmul_download_dense
    module procedure download_complex_dense
  end interface
  interface quadmul_download_csr
    module procedure download_complex_csr32, download_complex_csr64
  end interface

contains

  subroutine upload_complex_dense(client, values, matrix, name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    complex(c_double), intent(in) :: values(:, :)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call put_dense(client, shape(values, c_int64_t), matrix, name, stat=stat, errmsg=errmsg, &
                   complexes=values)
  end subroutine

  subroutine upload_complex_csr64(client, columns, row_starts, column_indices, values, matrix, &
                                  name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: columns
    integer(c_int64_t), intent(in) :: row_starts(:)
    integer(c_int32_t), intent(in) :: column_indices(:)
    complex(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. starts_fit("row", row_starts, column_indices, size(values, kind=c_int64_t), stat, &
                         errmsg)) return
    call put_csr(client, size(row_starts) - 1, columns, row_starts, column_indices, matrix, name, &
                 stat=stat, errmsg=errmsg, complexes=values)
  end subroutine

  subroutine upload_complex_csr32(client, columns, row_starts, column_indices, values, matrix, &
                                  name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: columns
    integer(c_int32_t), intent(in) :: row_starts(:), column_indices(:)
    complex(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call upload_complex_csr64(client, columns, int(row_starts, c_int64_t), column_indices, values, &
                              matrix, name, stat, errmsg)
  end subroutine

  subroutine upload_complex_coo(client, rows, columns, row_indices, column_indices, values, &
                                matrix, name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    integer(c_int32_t), intent(in) :: row_indices(:), column_indices(:)
    complex(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. coo_fits(row_indices, column_indices, size(values, kind=c_int64_t), stat, errmsg)) &
                       return
    call put_coo(client, rows, columns, size(values, kind=c_int64_t), row_indices, column_indices, &
                 matrix, name, stat, errmsg, complexes=values)
  end subroutine

  subroutine send_complex_dense(client, upload_id, first_row, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: first_row
    complex(c_double), intent(in) :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call put_dense(client, shape(values, c_int64_t), name_or_id=upload_id, first_row=first_row, &
                   stat=stat, errmsg=errmsg, complexes=values)
  end subroutine

  subroutine send_complex_csr64(client, upload_id, first_row, columns, row_starts, column_indices, &
                                values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: first_row, columns
    integer(c_int64_t), intent(in) :: row_starts(:)
    integer(c_int32_t), intent(in) :: column_indices(:)
    complex(c_double), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. starts_fit("row", row_starts, column_indices, size(values, kind=c_int64_t), stat, &
                         errmsg)) return
    call put_csr(client, size(row_starts) - 1, columns, row_starts, column_indices, &
                 name_or_id=upload_id, first_row=first_row, stat=stat, errmsg=errmsg, &
                 complexes=values)
  end subroutine

  subroutine send_complex_csr32(client, upload_id, first_row, columns, row_starts, column_indices, &
                                values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: first_row, columns
    integer(c_int32_t), intent(in) :: row_starts(:), column_indices(:)
    complex(c_double), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call send_complex_csr64(client, upload_id, first_row, columns, int(row_starts, c_int64_t), &
                            column_indices, values, stat, errmsg)
  end subroutine

  subroutine download_complex_dense(client, matrix, values, first_row, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    complex(c_double), intent(inout) :: values(:, :)
    integer, intent(in), optional :: first_row
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (.not. found_to_fill(client, matrix, shape(values, c_int64_t), first_row, handle, stat, &
                            errmsg)) return
    call finish(c_download_complex_dense(handle, given(first_row, 1) - 1_c_int64_t, size(values, &
                1, c_int64_t), values, column_major, 0_c_int64_t), stat, errmsg)
    call c_matrix_free(handle)
  end subroutine

  subroutine download_complex_csr64(client, matrix, row_starts, column_indices, values, first_row, &
                                    row_count, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    integer(c_int64_t), allocatable, intent(out) :: row_starts(:)
    integer(c_int32_t), allocatable, intent(out) :: column_indices(:)
    complex(c_double), allocatable, intent(out) :: values(:)
    integer, intent(in), optional :: first_row, row_count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: csr
    complex(c_double), pointer :: numbers(:)
    if (.not. fetched(client, matrix, .true., csr, row_starts, column_indices, first_row, &
                      row_count, stat, errmsg)) return
    allocate (values(size(column_indices, kind=c_int64_t)))
    if (size(values, kind=c_int64_t) > 0) then
      call c_f_pointer(c_csr_complex_values(csr), numbers, shape(values, c_int64_t))
      values(:) = numbers
    end if
    call c_csr_free(csr)
  end subroutine

  subroutine download_complex_csr32(client, matrix, row_starts, column_indices, values, first_row, &
                                    row_count, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    integer(c_int32_t), allocatable, intent(out) :: row_starts(:), column_indices(:)
    complex(c_double), allocatable, intent(out) :: values(:)
    integer, intent(in), optional :: first_row, row_count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t), allocatable :: starts(:)
    call download_complex_csr64(client, matrix, starts, column_indices, values, first_row, &
                                row_count, stat, errmsg)
    call narrow(starts, row_starts, stat, errmsg)
  end subroutine
end module
