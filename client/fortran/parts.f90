! The part of a distributed matrix that one process holds.
module quadmul_parts
  use quadmul_uploads
  use quadmul_stored
  implicit none

  ! Says where each element of an array of values lies in the matrix. It copies what it needs of its
  ! arguments, and serves for every matrix of that layout until quadmul_part_free. Rows, columns and
  ! starts count from 1, and processes from 0.
  type :: quadmul_part
    ! A quadmul_part* for code in C.
    type(c_ptr) :: handle = c_null_ptr
    ! The descriptor's leading dimension, or zero if there is none.
    integer(c_int64_t), private :: stride = 0
  end type

  ! Column starts may have 32 or 64 bits.
  interface quadmul_part_columns
    module procedure columns32, columns64
  end interface
  interface quadmul_part_cyclic_columns
    module procedure cyclic_columns32, cyclic_columns64
  end interface
  interface quadmul_part_triplets
    module procedure triplets
  end interface

  ! Uploads a matrix that this process holds as a single part.
  interface quadmul_upload_part
    module procedure upload_list, upload_complex_list
  end interface
  ! Sends the part with this number, from 0, of an upload that was begun with `parts`. Each one is
  ! sent, even if it holds nothing. Values are real or complex, in one or two dimensions.
  interface quadmul_send_part
    module procedure send_list, send_array, send_complex_list, send_complex_array
  end interface
  ! Overwrites the values of the part, with zero where the matrix has no entry.
  interface quadmul_download_part
    module procedure download_list, download_array, download_complex_list, download_complex_array
  end interface

contains

  ! ScaLAPACK's dense layout, by its descriptor and what blacs_gridinfo gives. A process outside the
  ! grid, whose row is -1, holds nothing.
  subroutine quadmul_part_block_cyclic(part, descriptor, grid_rows, grid_columns, my_row, &
                                       my_column, stat, errmsg)
    type(quadmul_part), intent(out) :: part
    integer, intent(in) :: descriptor(9), grid_rows, grid_columns, my_row, my_column
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, made
    error = c_part_block_cyclic(c_integer(descriptor), c_integer(grid_rows), &
                                c_integer(grid_columns), c_integer(my_row), c_integer(my_column), &
                                made)
    if (succeeded(error) .and. my_row /= -1) part%stride = descriptor(9)
    call take_part(error, made, part, stat, errmsg)
  end subroutine

  ! Consecutive columns in compressed sparse column form, such as ELSI's PEXSI_CSC. `column_starts`
  ! has one element more than there are columns.
  subroutine columns64(part, first_column, column_starts, row_indices, stat, errmsg)
    type(quadmul_part), intent(out) :: part
    integer, intent(in) :: first_column
    integer(c_int64_t), intent(in) :: column_starts(:)
    integer(c_int32_t), intent(in) :: row_indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, made
    if (.not. starts_fit("column", column_starts, row_indices, huge(0_c_int64_t), stat, errmsg)) &
      return
    error = c_part_columns(int(first_column, c_int64_t), size(column_starts, kind=c_int64_t) - 1, &
                           column_starts, index_int64, row_indices, index_int32, index_base, made)
    call take_part(error, made, part, stat, errmsg)
  end subroutine

  subroutine columns32(part, first_column, column_starts, row_indices, stat, errmsg)
    type(quadmul_part), intent(out) :: part
    integer, intent(in) :: first_column
    integer(c_int32_t), intent(in) :: column_starts(:), row_indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call columns64(part, first_column, int(column_starts, c_int64_t), row_indices, stat, errmsg)
  end subroutine

  ! The same, for the columns that `process` gets when blocks of `block_size` columns are dealt out
  ! in turn to the processes from 0 on, such as ELSI's SIESTA_CSC.
  subroutine cyclic_columns64(part, block_size, processes, process, column_starts, row_indices, &
                              stat, errmsg)
    type(quadmul_part), intent(out) :: part
    integer, intent(in) :: block_size, processes, process
    integer(c_int64_t), intent(in) :: column_starts(:)
    integer(c_int32_t), intent(in) :: row_indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, made
    if (.not. starts_fit("column", column_starts, row_indices, huge(0_c_int64_t), stat, errmsg)) &
      return
    error = c_part_cyclic_columns(int(block_size, c_int64_t), c_integer(processes), &
                                  c_integer(process), size(column_starts, kind=c_int64_t) - 1, &
                                  column_starts, index_int64, row_indices, index_int32, &
                                  index_base, made)
    call take_part(error, made, part, stat, errmsg)
  end subroutine

  subroutine cyclic_columns32(part, block_size, processes, process, column_starts, row_indices, &
                              stat, errmsg)
    type(quadmul_part), intent(out) :: part
    integer, intent(in) :: block_size, processes, process
    integer(c_int32_t), intent(in) :: column_starts(:), row_indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call cyclic_columns64(part, block_size, processes, process, int(column_starts, c_int64_t), &
                          row_indices, stat, errmsg)
  end subroutine

  ! Any places, in any order. The values of a repeated place add up when they are sent, and each of
  ! them gets the whole entry when they are received.
  subroutine triplets(part, row_indices, column_indices, stat, errmsg)
    type(quadmul_part), intent(out) :: part
    integer(c_int32_t), intent(in) :: row_indices(:), column_indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, made
    if (size(row_indices, kind=c_int64_t) /= size(column_indices, kind=c_int64_t)) then
      call fail(quadmul_invalid_argument, "the two arrays must have the same size", stat, errmsg)
      return
    end if
    error = c_part_triplets(size(row_indices, kind=c_int64_t), row_indices, index_int32, &
                            column_indices, index_int32, index_base, made)
    call take_part(error, made, part, stat, errmsg)
  end subroutine

  subroutine quadmul_part_free(part)
    type(quadmul_part), intent(inout) :: part
    call c_part_free(part%handle)
    part = quadmul_part()
  end subroutine

  subroutine upload_list(client, rows, columns, part, values, matrix, name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    type(quadmul_part), intent(in) :: part
    real(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. values_fit(part, shape(values, c_int64_t), stat, errmsg)) return
    call finish(put_part(client, rows, columns, part, matrix, name, reals=values), stat, errmsg)
  end subroutine

  subroutine upload_complex_list(client, rows, columns, part, values, matrix, name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    type(quadmul_part), intent(in) :: part
    complex(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. values_fit(part, shape(values, c_int64_t), stat, errmsg)) return
    call finish(put_part(client, rows, columns, part, matrix, name, complexes=values), stat, errmsg)
  end subroutine

  subroutine send_list(client, upload_id, number, part, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: number
    type(quadmul_part), intent(in) :: part
    real(c_double), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. values_fit(part, shape(values, c_int64_t), stat, errmsg)) return
    call finish(c_send_part(client%handle, to_c(upload_id), c_integer(number), &
                part%handle, values), stat, errmsg)
  end subroutine

  subroutine download_list(client, matrix, part, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    type(quadmul_part), intent(in) :: part
    real(c_double), intent(inout) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (.not. values_fit(part, shape(values, c_int64_t), stat, errmsg)) return
    if (.not. found(client, matrix%id, handle, stat, errmsg)) return
    call finish(c_download_part(handle, part%handle, values), stat, errmsg)
    call c_matrix_free(handle)
  end subroutine

  subroutine send_array(client, upload_id, number, part, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: number
    type(quadmul_part), intent(in) :: part
    real(c_double), intent(in) :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. values_fit(part, shape(values, c_int64_t), stat, errmsg)) return
    call finish(c_send_part(client%handle, to_c(upload_id), c_integer(number), &
                part%handle, values), stat, errmsg)
  end subroutine

  subroutine download_array(client, matrix, part, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    type(quadmul_part), intent(in) :: part
    real(c_double), intent(inout) :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (.not. values_fit(part, shape(values, c_int64_t), stat, errmsg)) return
    if (.not. found(client, matrix%id, handle, stat, errmsg)) return
    call finish(c_download_part(handle, part%handle, values), stat, errmsg)
    call c_matrix_free(handle)
  end subroutine

  subroutine send_complex_list(client, upload_id, number, part, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: number
    type(quadmul_part), intent(in) :: part
    complex(c_double), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. values_fit(part, shape(values, c_int64_t), stat, errmsg)) return
    call finish(c_send_complex_part(client%handle, to_c(upload_id), c_integer(number), &
                part%handle, values), stat, errmsg)
  end subroutine

  subroutine download_complex_list(client, matrix, part, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    type(quadmul_part), intent(in) :: part
    complex(c_double), intent(inout) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (.not. values_fit(part, shape(values, c_int64_t), stat, errmsg)) return
    if (.not. found(client, matrix%id, handle, stat, errmsg)) return
    call finish(c_download_complex_part(handle, part%handle, values), stat, errmsg)
    call c_matrix_free(handle)
  end subroutine

  subroutine send_complex_array(client, upload_id, number, part, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: number
    type(quadmul_part), intent(in) :: part
    complex(c_double), intent(in) :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. values_fit(part, shape(values, c_int64_t), stat, errmsg)) return
    call finish(c_send_complex_part(client%handle, to_c(upload_id), c_integer(number), &
                part%handle, values), stat, errmsg)
  end subroutine

  subroutine download_complex_array(client, matrix, part, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    type(quadmul_part), intent(in) :: part
    complex(c_double), intent(inout) :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle
    if (.not. values_fit(part, shape(values, c_int64_t), stat, errmsg)) return
    if (.not. found(client, matrix%id, handle, stat, errmsg)) return
    call finish(c_download_complex_part(handle, part%handle, values), stat, errmsg)
    call c_matrix_free(handle)
  end subroutine

  ! Is given either `reals` or `complexes`, which stay in place for as long as the view needs them.
  type(c_ptr) function put_part(client, rows, columns, part, matrix, name, reals, complexes) &
      result(error)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    type(quadmul_part), intent(in) :: part
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    real(c_double), intent(in), target, optional :: reals(*)
    complex(c_double), intent(in), target, optional :: complexes(*)
    type(c_ptr) :: view
    error = view_of(int([rows, columns], c_int64_t), view, part, reals, complexes)
    if (succeeded(error)) error = put_view(client, view, matrix, name)
  end function

  ! A view of a dense matrix of that shape, or of one that lies as `part` says.
  type(c_ptr) function view_of(sizes, view, part, reals, complexes) result(error)
    integer(c_int64_t), intent(in) :: sizes(2)
    type(c_ptr), intent(out) :: view
    type(quadmul_part), intent(in), optional :: part
    real(c_double), intent(in), target, optional :: reals(*)
    complex(c_double), intent(in), target, optional :: complexes(*)
    if (.not. present(part)) then
      error = dense_view(sizes, view, reals, complexes)
    else if (present(reals)) then
      error = c_view_part(sizes(1), sizes(2), part%handle, c_loc(reals), view)
    else
      error = c_view_complex_part(sizes(1), sizes(2), part%handle, c_loc(complexes), view)
    end if
  end function

  subroutine take_part(error, made, part, stat, errmsg)
    type(c_ptr), intent(in) :: error, made
    type(quadmul_part), intent(inout) :: part
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (succeeded(error)) part%handle = made
    call finish(error, stat, errmsg)
  end subroutine

  ! C cannot see the shape of an array of values, so this checks it.
  logical function values_fit(part, sizes, stat, errmsg)
    type(quadmul_part), intent(in) :: part
    integer(c_int64_t), intent(in) :: sizes(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: needed
    needed = 0
    if (c_associated(part%handle)) needed = c_part_size(part%handle)
    values_fit = .false.
    if (needed > 0 .and. size(sizes) == 2 .and. part%stride > 0 .and. sizes(1) /= part%stride) then
      call fail(quadmul_invalid_argument, "the array has "//decimal(sizes(1))//" rows, but the "// &
                "descriptor's leading dimension is "//decimal(part%stride), stat, errmsg)
    else if (product(sizes) < needed) then
      call fail(quadmul_invalid_argument, "the part needs "//decimal(needed)//" values, but "// &
                "the array holds "//decimal(product(sizes)), stat, errmsg)
    else
      values_fit = .true.
    end if
  end function
end module
