! Uploads. Indices count from 1. Sparse entries may come in any order, and repeated ones add up.
module quadmul_uploads
  use quadmul_base
  use quadmul_part_bindings
  implicit none

  interface quadmul_upload_dense
    module procedure upload_dense
  end interface
  interface quadmul_upload_coo
    module procedure upload_coo
  end interface
  interface quadmul_send_dense
    module procedure send_dense
  end interface
  ! Row starts may have 32 or 64 bits.
  interface quadmul_upload_csr
    module procedure upload_csr32, upload_csr64
  end interface
  interface quadmul_send_csr
    module procedure send_csr32, send_csr64
  end interface

contains

  subroutine upload_dense(client, values, matrix, name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    real(c_double), intent(in) :: values(:, :)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call put_dense(client, shape(values, c_int64_t), matrix, name, stat=stat, errmsg=errmsg, &
                   reals=values)
  end subroutine

  subroutine upload_csr64(client, columns, row_starts, column_indices, values, matrix, name, stat, &
                          errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: columns
    integer(c_int64_t), intent(in) :: row_starts(:)
    integer(c_int32_t), intent(in) :: column_indices(:)
    real(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. starts_fit("row", row_starts, column_indices, size(values, kind=c_int64_t), stat, &
                         errmsg)) return
    call put_csr(client, size(row_starts) - 1, columns, row_starts, column_indices, matrix, name, &
                 stat=stat, errmsg=errmsg, reals=values)
  end subroutine

  subroutine upload_csr32(client, columns, row_starts, column_indices, values, matrix, name, stat, &
                          errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: columns
    integer(c_int32_t), intent(in) :: row_starts(:), column_indices(:)
    real(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call upload_csr64(client, columns, int(row_starts, c_int64_t), column_indices, values, matrix, &
                      name, stat, errmsg)
  end subroutine

  subroutine upload_coo(client, rows, columns, row_indices, column_indices, values, matrix, name, &
                        stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    integer(c_int32_t), intent(in) :: row_indices(:), column_indices(:)
    real(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. coo_fits(row_indices, column_indices, size(values, kind=c_int64_t), stat, errmsg)) &
      return
    call put_coo(client, rows, columns, size(values, kind=c_int64_t), row_indices, column_indices, &
                 matrix, name, stat, errmsg, reals=values)
  end subroutine

  ! Reads Matrix Market (plain or gzipped), .npz or .npy.
  subroutine quadmul_upload_file(client, path, matrix, name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: path
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, handle
    error = c_upload_file(client%handle, to_c(path), to_c(name), handle)
    if (succeeded(error)) call take_matrix(handle, matrix)
    call finish(error, stat, errmsg)
  end subroutine

  ! One process begins an upload and passes the id on. Any number of processes send rows, each row
  ! once. With `parts`, they send each of that many parts once instead, and the matrix is their sum.
  ! When all have returned, any of them may commit. Complex values need `is_complex`.
  subroutine quadmul_begin_upload(client, rows, columns, upload_id, name, stat, errmsg, parts, &
                                  is_complex)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    character(quadmul_id_length), intent(out) :: upload_id
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer, intent(in), optional :: parts
    logical, intent(in), optional :: is_complex
    type(c_ptr) :: error
    integer(c_int64_t) :: m, n
    logical :: is_real
    m = rows
    n = columns
    is_real = .true.
    if (present(is_complex)) is_real = .not. is_complex
    upload_id = ""
    if (present(parts) .and. is_real) then
      error = c_begin_parts(client%handle, m, n, c_integer(parts), to_c(name), upload_id)
    else if (present(parts)) then
      error = c_begin_complex_parts(client%handle, m, n, c_integer(parts), to_c(name), upload_id)
    else if (is_real) then
      error = c_begin_upload(client%handle, m, n, to_c(name), upload_id)
    else
      error = c_begin_complex_upload(client%handle, m, n, to_c(name), upload_id)
    end if
    if (succeeded(error)) upload_id(index(upload_id, c_null_char):) = ""
    call finish(error, stat, errmsg)
  end subroutine

  subroutine send_dense(client, upload_id, first_row, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: first_row
    real(c_double), intent(in) :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call put_dense(client, shape(values, c_int64_t), name_or_id=upload_id, first_row=first_row, &
                   stat=stat, errmsg=errmsg, reals=values)
  end subroutine

  subroutine send_csr64(client, upload_id, first_row, columns, row_starts, column_indices, values, &
                        stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: first_row, columns
    integer(c_int64_t), intent(in) :: row_starts(:)
    integer(c_int32_t), intent(in) :: column_indices(:)
    real(c_double), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. starts_fit("row", row_starts, column_indices, size(values, kind=c_int64_t), stat, &
                         errmsg)) return
    call put_csr(client, size(row_starts) - 1, columns, row_starts, column_indices, &
                 name_or_id=upload_id, first_row=first_row, stat=stat, errmsg=errmsg, reals=values)
  end subroutine

  subroutine send_csr32(client, upload_id, first_row, columns, row_starts, column_indices, values, &
                        stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: first_row, columns
    integer(c_int32_t), intent(in) :: row_starts(:), column_indices(:)
    real(c_double), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call send_csr64(client, upload_id, first_row, columns, int(row_starts, c_int64_t), &
                    column_indices, values, stat, errmsg)
  end subroutine

  subroutine quadmul_commit_upload(client, upload_id, matrix, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    type(quadmul_matrix), intent(out) :: matrix
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, handle
    error = c_commit_upload(client%handle, to_c(upload_id), handle)
    if (succeeded(error)) call take_matrix(handle, matrix)
    call finish(error, stat, errmsg)
  end subroutine

  subroutine quadmul_abandon_upload(client, upload_id, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call finish(c_abandon_upload(client%handle, to_c(upload_id)), stat, errmsg)
  end subroutine

  ! C cannot see the arrays' sizes, so these check them. `values` is the size of that array.
  logical function starts_fit(what, starts, indices, values, stat, errmsg)
    character(*), intent(in) :: what
    integer(c_int64_t), intent(in) :: starts(:), values
    integer(c_int32_t), intent(in) :: indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: room
    room = min(size(indices, kind=c_int64_t), values)
    starts_fit = maxval(starts) <= room + 1
    if (starts_fit) return
    call fail(quadmul_invalid_argument, "the "//what//" starts call for "// &
              decimal(maxval(starts) - 1)//" entries, but the arrays hold "//decimal(room), &
              stat, errmsg)
  end function

  logical function coo_fits(row_indices, column_indices, values, stat, errmsg)
    integer(c_int32_t), intent(in) :: row_indices(:), column_indices(:)
    integer(c_int64_t), intent(in) :: values
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    coo_fits = size(row_indices, kind=c_int64_t) == values .and. &
               size(column_indices, kind=c_int64_t) == values
    if (coo_fits) return
    call fail(quadmul_invalid_argument, "the three arrays must have the same size", stat, errmsg)
  end function

  ! Assumed-size arrays are contiguous and stay in place for as long as the view needs them. Each of
  ! these three is given either `reals` or `complexes`.
  subroutine put_csr(client, rows, columns, row_starts, column_indices, matrix, name_or_id, &
                     first_row, stat, errmsg, reals, complexes)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    integer(c_int64_t), intent(in), target :: row_starts(*)
    integer(c_int32_t), intent(in), target :: column_indices(*)
    type(quadmul_matrix), intent(out), optional :: matrix
    character(*), intent(in), optional :: name_or_id
    integer, intent(in), optional :: first_row
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double), intent(in), target, optional :: reals(*)
    complex(c_double), intent(in), target, optional :: complexes(*)
    type(c_ptr) :: error, view
    integer(c_int64_t) :: m, n
    m = rows
    n = columns
    if (present(reals)) then
      error = c_view_csr(m, n, c_loc(row_starts), index_int64, c_loc(column_indices), index_int32, &
                         c_loc(reals), index_base, view)
    else
      error = c_view_complex_csr(m, n, c_loc(row_starts), index_int64, c_loc(column_indices), &
                                 index_int32, c_loc(complexes), index_base, view)
    end if
    if (succeeded(error)) error = put_view(client, view, matrix, name_or_id, first_row)
    call finish(error, stat, errmsg)
  end subroutine

  subroutine put_coo(client, rows, columns, entries, i, j, matrix, name, stat, errmsg, reals, &
                     complexes)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    integer(c_int64_t), intent(in) :: entries
    integer(c_int32_t), intent(in), target :: i(*), j(*)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double), intent(in), target, optional :: reals(*)
    complex(c_double), intent(in), target, optional :: complexes(*)
    type(c_ptr) :: error, view
    if (present(reals)) then
      error = c_view_coo(int(rows, c_int64_t), int(columns, c_int64_t), entries, c_loc(i), &
                         index_int32, c_loc(j), index_int32, c_loc(reals), index_base, view)
    else
      error = c_view_complex_coo(int(rows, c_int64_t), int(columns, c_int64_t), entries, c_loc(i), &
                                 index_int32, c_loc(j), index_int32, c_loc(complexes), index_base, &
                                 view)
    end if
    if (succeeded(error)) error = put_view(client, view, matrix, name)
    call finish(error, stat, errmsg)
  end subroutine

  subroutine put_dense(client, sizes, matrix, name_or_id, first_row, stat, errmsg, reals, complexes)
    type(quadmul_client), intent(in) :: client
    integer(c_int64_t), intent(in) :: sizes(2)
    type(quadmul_matrix), intent(out), optional :: matrix
    character(*), intent(in), optional :: name_or_id
    integer, intent(in), optional :: first_row
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double), intent(in), target, optional :: reals(*)
    complex(c_double), intent(in), target, optional :: complexes(*)
    type(c_ptr) :: error, view
    error = dense_view(sizes, view, reals, complexes)
    if (succeeded(error)) error = put_view(client, view, matrix, name_or_id, first_row)
    call finish(error, stat, errmsg)
  end subroutine

  type(c_ptr) function dense_view(sizes, view, reals, complexes) result(error)
    integer(c_int64_t), intent(in) :: sizes(2)
    type(c_ptr), intent(out) :: view
    real(c_double), intent(in), target, optional :: reals(*)
    complex(c_double), intent(in), target, optional :: complexes(*)
    if (present(reals)) then
      error = c_view_dense(sizes(1), sizes(2), c_loc(reals), column_major, 0_c_int64_t, view)
    else
      error = c_view_complex_dense(sizes(1), sizes(2), c_loc(complexes), column_major, &
                                   0_c_int64_t, view)
    end if
  end function

  ! Sends a view to an upload if there is a first row, and otherwise as a matrix. Frees the view.
  type(c_ptr) function put_view(client, view, matrix, name_or_id, first_row) result(error)
    type(quadmul_client), intent(in) :: client
    type(c_ptr), intent(in) :: view
    type(quadmul_matrix), intent(out), optional :: matrix
    character(*), intent(in), optional :: name_or_id
    integer, intent(in), optional :: first_row
    type(c_ptr) :: handle
    if (present(first_row)) then
      error = c_send_rows(client%handle, to_c(name_or_id), first_row - 1_c_int64_t, view)
    else
      error = c_upload(client%handle, view, to_c(name_or_id), handle)
      if (succeeded(error)) call take_matrix(handle, matrix)
    end if
    call c_view_free(view)
  end function
end module
