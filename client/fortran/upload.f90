! Uploads. Indices count from 1. Sparse entries may come in any order, and repeated ones add up.
module quadmul_uploads
  use quadmul_base
  implicit none

  ! Row starts may have 32 or 64 bits.
  interface quadmul_upload_csr
    module procedure upload_csr32, upload_csr64
  end interface
  interface quadmul_send_csr
    module procedure send_csr32, send_csr64
  end interface

contains

  subroutine quadmul_upload_dense(client, values, matrix, name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    real(c_double), intent(in) :: values(:, :)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call put_dense(client, size(values, 1), size(values, 2), values, matrix, name, stat=stat, &
                   errmsg=errmsg)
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
    if (.not. csr_fits(row_starts, column_indices, values, stat, errmsg)) return
    call put_csr(client, size(row_starts) - 1, columns, row_starts, column_indices, values, &
                 matrix, name, stat=stat, errmsg=errmsg)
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

  subroutine quadmul_upload_coo(client, rows, columns, row_indices, column_indices, values, &
                                matrix, name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    integer(c_int32_t), intent(in) :: row_indices(:), column_indices(:)
    real(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: entries

    entries = size(values, kind=c_int64_t)
    if (size(row_indices, kind=c_int64_t) /= entries .or. &
        size(column_indices, kind=c_int64_t) /= entries) then
      call fail(quadmul_invalid_argument, "the three arrays must have the same size", stat, errmsg)
    else
      call put_coo(row_indices, column_indices, values)
    end if
  contains
    subroutine put_coo(i, j, a)
      integer(c_int32_t), intent(in), target :: i(*), j(*)
      real(c_double), intent(in), target :: a(*)
      type(c_ptr) :: error, view
      error = c_view_coo(int(rows, c_int64_t), int(columns, c_int64_t), entries, c_loc(i), &
                         index_int32, c_loc(j), index_int32, c_loc(a), 1, view)
      if (succeeded(error)) error = put_view(client, view, matrix, name)
      call finish(error, stat, errmsg)
    end subroutine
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

  ! An upload in parts. One process begins it and passes the id on. Any number of processes send
  ! rows, each row once. When all have returned, any of them may commit.
  subroutine quadmul_begin_upload(client, rows, columns, upload_id, name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    character(quadmul_id_length), intent(out) :: upload_id
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error
    upload_id = ""
    error = c_begin_upload(client%handle, int(rows, c_int64_t), int(columns, c_int64_t), &
                           to_c(name), upload_id)
    if (succeeded(error)) upload_id(index(upload_id, c_null_char):) = ""
    call finish(error, stat, errmsg)
  end subroutine

  subroutine quadmul_send_dense(client, upload_id, first_row, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: first_row
    real(c_double), intent(in) :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call put_dense(client, size(values, 1), size(values, 2), values, name_or_id=upload_id, &
                   first_row=first_row, stat=stat, errmsg=errmsg)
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
    if (.not. csr_fits(row_starts, column_indices, values, stat, errmsg)) return
    call put_csr(client, size(row_starts) - 1, columns, row_starts, column_indices, values, &
                 name_or_id=upload_id, first_row=first_row, stat=stat, errmsg=errmsg)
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

  ! C cannot see the arrays' sizes, so this checks them.
  logical function csr_fits(row_starts, column_indices, values, stat, errmsg)
    integer(c_int64_t), intent(in) :: row_starts(:)
    integer(c_int32_t), intent(in) :: column_indices(:)
    real(c_double), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: room
    room = min(size(column_indices, kind=c_int64_t), size(values, kind=c_int64_t))
    csr_fits = maxval(row_starts) <= room + 1
    if (csr_fits) return
    call fail(quadmul_invalid_argument, "the row starts call for "// &
              decimal(maxval(row_starts) - 1)//" entries, but the arrays hold "//decimal(room), &
              stat, errmsg)
  end function

  ! Assumed-size arrays are contiguous and stay in place for as long as the view needs them.
  subroutine put_csr(client, rows, columns, row_starts, column_indices, values, matrix, &
                     name_or_id, first_row, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    integer(c_int64_t), intent(in), target :: row_starts(*)
    integer(c_int32_t), intent(in), target :: column_indices(*)
    real(c_double), intent(in), target :: values(*)
    type(quadmul_matrix), intent(out), optional :: matrix
    character(*), intent(in), optional :: name_or_id
    integer, intent(in), optional :: first_row
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, view
    error = c_view_csr(int(rows, c_int64_t), int(columns, c_int64_t), c_loc(row_starts), &
                       index_int64, c_loc(column_indices), index_int32, c_loc(values), 1, view)
    if (succeeded(error)) error = put_view(client, view, matrix, name_or_id, first_row)
    call finish(error, stat, errmsg)
  end subroutine

  subroutine put_dense(client, rows, columns, values, matrix, name_or_id, first_row, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    real(c_double), intent(in), target :: values(*)
    type(quadmul_matrix), intent(out), optional :: matrix
    character(*), intent(in), optional :: name_or_id
    integer, intent(in), optional :: first_row
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, view
    error = c_view_dense(int(rows, c_int64_t), int(columns, c_int64_t), c_loc(values), &
                         column_major, 0_c_int64_t, view)
    if (succeeded(error)) error = put_view(client, view, matrix, name_or_id, first_row)
    call finish(error, stat, errmsg)
  end subroutine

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
