! Stored matrices: finding, downloading and deleting them. Rows and indices count from 1.
module quadmul_stored
  use quadmul_base
  implicit none

  interface quadmul_download_dense
    module procedure download_dense
  end interface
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
  subroutine download_dense(client, matrix, values, first_row, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    real(c_double), intent(inout) :: values(:, :)
    integer, intent(in), optional :: first_row
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (.not. found_to_fill(client, matrix, shape(values, c_int64_t), first_row, handle, stat, &
                            errmsg)) return
    call finish(c_download_dense(handle, given(first_row, 1) - 1_c_int64_t, &
                                 size(values, 1, c_int64_t), values, column_major, 0_c_int64_t), &
                stat, errmsg)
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
    type(c_ptr) :: csr
    real(c_double), pointer :: numbers(:)
    if (.not. fetched(client, matrix, .false., csr, row_starts, column_indices, first_row, &
                      row_count, stat, errmsg)) return
    allocate (values(size(column_indices, kind=c_int64_t)))
    if (size(values, kind=c_int64_t) > 0) then
      call c_f_pointer(c_csr_values(csr), numbers, shape(values, c_int64_t))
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
    call narrow(starts, row_starts, stat, errmsg)
  end subroutine

  ! Does nothing unless `starts` is allocated.
  subroutine narrow(starts, row_starts, stat, errmsg)
    integer(c_int64_t), allocatable, intent(in) :: starts(:)
    integer(c_int32_t), allocatable, intent(out) :: row_starts(:)
    integer, intent(inout), optional :: stat
    character(*), intent(inout), optional :: errmsg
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

  ! Downloads rows, and takes all of them but the values out of `csr`, which the caller frees.
  logical function fetched(client, matrix, as_complex, csr, row_starts, column_indices, first_row, &
                           row_count, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    logical, intent(in) :: as_complex
    type(c_ptr), intent(out) :: csr
    integer(c_int64_t), allocatable, intent(out) :: row_starts(:)
    integer(c_int32_t), allocatable, intent(out) :: column_indices(:)
    integer, intent(in), optional :: first_row, row_count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle, error
    integer(c_int64_t), pointer :: starts(:)
    integer(c_int32_t), pointer :: indices(:)
    integer(c_int64_t) :: first, rows, entries

    fetched = found(client, matrix%id, handle, stat, errmsg)
    if (.not. fetched) return
    first = given(first_row, 1) - 1_c_int64_t
    rows = given(row_count, -1)
    if (as_complex) then
      error = c_download_complex_csr(handle, first, rows, csr)
    else
      error = c_download_csr(handle, first, rows, csr)
    end if
    call c_matrix_free(handle)
    fetched = succeeded(error)
    call finish(error, stat, errmsg)
    if (.not. fetched) return
    rows = c_csr_rows(csr)
    call c_f_pointer(c_csr_row_starts(csr), starts, [rows + 1])
    entries = starts(rows + 1)
    allocate (row_starts(rows + 1), column_indices(entries))
    row_starts(:) = starts + 1
    if (entries == 0) return
    call c_f_pointer(c_csr_column_indices(csr), indices, [entries])
    column_indices(:) = indices + 1_c_int32_t
  end function

  ! Finds a matrix that fits a dense array of the shape `wanted`.
  logical function found_to_fill(client, matrix, wanted, first_row, handle, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    integer(c_int64_t), intent(in) :: wanted(2)
    integer, intent(in), optional :: first_row
    type(c_ptr), intent(out) :: handle
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    found_to_fill = found(client, matrix%id, handle, stat, errmsg)
    if (.not. found_to_fill) return
    found_to_fill = array_fits(handle, wanted, present(first_row), stat, errmsg)
    if (.not. found_to_fill) call c_matrix_free(handle)
  end function

  logical function array_fits(handle, wanted, any_rows, stat, errmsg)
    type(c_ptr), intent(in) :: handle
    integer(c_int64_t), intent(in) :: wanted(2)
    logical, intent(in) :: any_rows
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: stored(2)
    stored = [c_matrix_rows(handle), c_matrix_columns(handle)]
    array_fits = wanted(2) == stored(2) .and. (any_rows .or. wanted(1) == stored(1))
    if (array_fits) return
    call fail(quadmul_invalid_argument, "the array is "//decimal(wanted(1))//" x "// &
              decimal(wanted(2))//", but the matrix is "//decimal(stored(1))//" x "// &
              decimal(stored(2)), stat, errmsg)
  end function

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
