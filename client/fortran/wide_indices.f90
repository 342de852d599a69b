! Lets all arrays of indices have 64 bits, as a program's do with -fdefault-integer-8.
module quadmul_wide_indices
  use quadmul_complex
  use quadmul_parts
  implicit none

  interface quadmul_upload_csr
    module procedure upload_wide_csr, upload_wide_complex_csr
  end interface
  interface quadmul_upload_coo
    module procedure upload_wide_coo, upload_wide_complex_coo
  end interface
  interface quadmul_send_csr
    module procedure send_wide_csr, send_wide_complex_csr
  end interface
  interface quadmul_download_csr
    module procedure download_wide_csr, download_wide_complex_csr
  end interface
  interface quadmul_part_columns
    module procedure wide_columns
  end interface
  interface quadmul_part_cyclic_columns
    module procedure wide_cyclic_columns
  end interface
  interface quadmul_part_triplets
    module procedure wide_triplets
  end interface

contains

  subroutine upload_wide_csr(client, columns, row_starts, column_indices, values, matrix, name, &
      stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: columns
    integer(c_int64_t), intent(in) :: row_starts(:), column_indices(:)
    real(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call quadmul_upload_csr(client, columns, row_starts, narrowed(column_indices), values, &
        matrix, name, stat, errmsg)
  end subroutine

  subroutine upload_wide_coo(client, rows, columns, row_indices, column_indices, values, matrix, &
      name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    integer(c_int64_t), intent(in) :: row_indices(:), column_indices(:)
    real(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call quadmul_upload_coo(client, rows, columns, narrowed(row_indices), &
        narrowed(column_indices), values, matrix, name, stat, errmsg)
  end subroutine

  subroutine send_wide_csr(client, upload_id, first_row, columns, row_starts, column_indices, &
      values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: first_row, columns
    integer(c_int64_t), intent(in) :: row_starts(:), column_indices(:)
    real(c_double), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call quadmul_send_csr(client, upload_id, first_row, columns, row_starts, &
        narrowed(column_indices), values, stat, errmsg)
  end subroutine

  subroutine download_wide_csr(client, matrix, row_starts, column_indices, values, first_row, &
      row_count, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    integer(c_int64_t), allocatable, intent(out) :: row_starts(:), column_indices(:)
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(in), optional :: first_row, row_count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int32_t), allocatable :: indices(:)
    call quadmul_download_csr(client, matrix, row_starts, indices, values, first_row, row_count, &
        stat, errmsg)
    if (allocated(indices)) column_indices = indices
  end subroutine

  subroutine upload_wide_complex_csr(client, columns, row_starts, column_indices, values, matrix, &
      name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: columns
    integer(c_int64_t), intent(in) :: row_starts(:), column_indices(:)
    complex(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call quadmul_upload_csr(client, columns, row_starts, narrowed(column_indices), values, &
        matrix, name, stat, errmsg)
  end subroutine

  subroutine upload_wide_complex_coo(client, rows, columns, row_indices, column_indices, values, &
      matrix, name, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    integer, intent(in) :: rows, columns
    integer(c_int64_t), intent(in) :: row_indices(:), column_indices(:)
    complex(c_double), intent(in) :: values(:)
    type(quadmul_matrix), intent(out) :: matrix
    character(*), intent(in), optional :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call quadmul_upload_coo(client, rows, columns, narrowed(row_indices), &
        narrowed(column_indices), values, matrix, name, stat, errmsg)
  end subroutine

  subroutine send_wide_complex_csr(client, upload_id, first_row, columns, row_starts, &
      column_indices, values, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    character(*), intent(in) :: upload_id
    integer, intent(in) :: first_row, columns
    integer(c_int64_t), intent(in) :: row_starts(:), column_indices(:)
    complex(c_double), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call quadmul_send_csr(client, upload_id, first_row, columns, row_starts, &
        narrowed(column_indices), values, stat, errmsg)
  end subroutine

  subroutine download_wide_complex_csr(client, matrix, row_starts, column_indices, values, &
      first_row, row_count, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_matrix), intent(in) :: matrix
    integer(c_int64_t), allocatable, intent(out) :: row_starts(:), column_indices(:)
    complex(c_double), allocatable, intent(out) :: values(:)
    integer, intent(in), optional :: first_row, row_count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int32_t), allocatable :: indices(:)
    call quadmul_download_csr(client, matrix, row_starts, indices, values, first_row, row_count, &
        stat, errmsg)
    if (allocated(indices)) column_indices = indices
  end subroutine

  subroutine wide_columns(part, first_column, column_starts, row_indices, stat, errmsg)
    type(quadmul_part), intent(out) :: part
    integer, intent(in) :: first_column
    integer(c_int64_t), intent(in) :: column_starts(:), row_indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call columns64(part, first_column, column_starts, narrowed(row_indices), stat, errmsg)
  end subroutine

  subroutine wide_cyclic_columns(part, block_size, processes, process, column_starts, &
      row_indices, stat, errmsg)
    type(quadmul_part), intent(out) :: part
    integer, intent(in) :: block_size, processes, process
    integer(c_int64_t), intent(in) :: column_starts(:), row_indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call cyclic_columns64(part, block_size, processes, process, column_starts, &
        narrowed(row_indices), stat, errmsg)
  end subroutine

  subroutine wide_triplets(part, row_indices, column_indices, stat, errmsg)
    type(quadmul_part), intent(out) :: part
    integer(c_int64_t), intent(in) :: row_indices(:), column_indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call triplets(part, narrowed(row_indices), narrowed(column_indices), stat, errmsg)
  end subroutine
end module
