! Stored matrices: finding, downloading and deleting them. Rows and indices count from 1.
module quadmul_stored
  use quadmul_base
  implicit none

  ! Row starts may have 32 or 64 bits.
  interface quadmul_download_csr
    module procedure download_csr32, download_csr64
  end interface

contains

  subroutine quadmul_find_matrix(client, id_or_name, matrix, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: id_or_name
    type(quadmul_matrix), intent(out) :: matrix
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (found(client, id_or_name, handle, stat, errmsg)) call take_matrix(handle, matrix)
  end subroutine

  subroutine quadmul_delete(client, matrix, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (.not. found(client, matrix%id, handle, stat, errmsg)) return
    call finish(c_matrix_delete(handle), stat, errmsg)
    call c_matrix_free(handle)
  end subroutine

  ! Fills `values` with the whole matrix, or with as many rows as it has from `first_row` on.
  subroutine quadmul_download_dense(client, matrix, values, first_row, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    real(c_double), intent(inout) :: values(:, :)
    integer, intent(in), optional :: first_row
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    integer(c_int64_t) :: wanted(2), stored(2)

    if (.not. found(client, matrix%id, handle, stat, errmsg)) return
    wanted = shape(values, c_int64_t)
    stored = [c_matrix_rows(handle), c_matrix_columns(handle)]
    if (wanted(2) == stored(2) .and. (present(first_row) .or. wanted(1) == stored(1))) then
      call finish(c_download_dense(handle, given(first_row, 1) - 1_c_int64_t, wanted(1), values, &
                                   column_major, 0_c_int64_t), stat, errmsg)
    else
      call fail(quadmul_invalid_argument, "the array is "//decimal(wanted(1))//" x "// &
                decimal(wanted(2))//", but the matrix is "//decimal(stored(1))//" x "// &
                decimal(stored(2)), stat, errmsg)
    end if
    call c_matrix_free(handle)
  end subroutine

  ! Allocates and fills the arrays for all rows, or for `row_count` rows from `first_row` on.
  subroutine download_csr64(client, matrix, row_starts, column_indices, values, first_row, &
                            row_count, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    integer(c_int64_t), allocatable, intent(out) :: row_starts(:)
    integer(c_int32_t), allocatable, intent(out) :: column_indices(:)
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(in), optional :: first_row, row_count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle, error, csr
    integer(c_int64_t), pointer :: starts(:)
    integer(c_int32_t), pointer :: indices(:)
    real(c_double), pointer :: numbers(:)
    integer(c_int64_t) :: rows, entries

    if (.not. found(client, matrix%id, handle, stat, errmsg)) return
    error = c_download_csr(handle, given(first_row, 1) - 1_c_int64_t, &
                           int(given(row_count, -1), c_int64_t), csr)
    call c_matrix_free(handle)
    if (.not. succeeded(error)) then
      call finish(error, stat, errmsg)
      return
    end if
    rows = c_csr_rows(csr)
    call c_f_pointer(c_csr_row_starts(csr), starts, [rows + 1])
    entries = starts(rows + 1)
    allocate (row_starts(rows + 1), column_indices(entries), values(entries))
    row_starts(:) = starts + 1
    if (entries > 0) then
      call c_f_pointer(c_csr_column_indices(csr), indices, [entries])
      call c_f_pointer(c_csr_values(csr), numbers, [entries])
      column_indices(:) = indices + 1
      values(:) = numbers
    end if
    call c_csr_free(csr)
  end subroutine

  subroutine download_csr32(client, matrix, row_starts, column_indices, values, first_row, &
                            row_count, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    integer(c_int32_t), allocatable, intent(out) :: row_starts(:), column_indices(:)
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(in), optional :: first_row, row_count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t), allocatable :: starts(:)
    call download_csr64(client, matrix, starts, column_indices, values, first_row, row_count, &
                        stat, errmsg)
    if (.not. allocated(starts)) return
    if (maxval(starts) <= huge(0_c_int32_t)) then
      row_starts = int(starts, c_int32_t)
    else
      call fail(quadmul_out_of_range, "the row starts of "//decimal(maxval(starts) - 1)// &
                " entries need 64 bits", stat, errmsg)
    end if
  end subroutine

  ! The path's ending picks .npz, .npy or gzip, and otherwise plain Matrix Market.
  subroutine quadmul_download_file(client, matrix, path, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (.not. found(client, matrix%id, handle, stat, errmsg)) return
    call finish(c_download_file(handle, to_c(path)), stat, errmsg)
    call c_matrix_free(handle)
  end subroutine

  logical function found(client, id_or_name, handle, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: id_or_name
    type(c_ptr), intent(out) :: handle
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error
    error = c_find_matrix(client%handle, to_c(id_or_name), handle)
    found = succeeded(error)
    call finish(error, stat, errmsg)
  end function
end module
