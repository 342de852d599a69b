! The functions of quadmul.h for parts, named as in quadmul_bindings.
module quadmul_part_bindings
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    type(c_ptr) function c_part_block_cyclic(descriptor, grid_rows, grid_columns, my_row, &
        my_column, part) bind(c, name="quadmul_part_block_cyclic")
      import
      integer(c_int), intent(in) :: descriptor(9)
      integer(c_int), value :: grid_rows, grid_columns, my_row, my_column
      type(c_ptr), intent(out) :: part
    end function
    type(c_ptr) function c_part_columns(first_column, count, column_starts, start_type, &
        row_indices, row_type, base, part) bind(c, name="quadmul_part_columns")
      import
      integer(c_int64_t), value :: first_column, count
      integer(c_int64_t), intent(in) :: column_starts(*)
      integer(c_int32_t), intent(in) :: row_indices(*)
      integer(c_int), value :: start_type, row_type, base
      type(c_ptr), intent(out) :: part
    end function
    type(c_ptr) function c_part_cyclic_columns(block_size, processes, process, count, &
        column_starts, start_type, row_indices, row_type, base, part) &
        bind(c, name="quadmul_part_cyclic_columns")
      import
      integer(c_int64_t), value :: block_size, count
      integer(c_int64_t), intent(in) :: column_starts(*)
      integer(c_int32_t), intent(in) :: row_indices(*)
      integer(c_int), value :: processes, process, start_type, row_type, base
      type(c_ptr), intent(out) :: part
    end function
    type(c_ptr) function c_part_triplets(entries, row_indices, row_type, column_indices, &
        column_type, base, part) bind(c, name="quadmul_part_triplets")
      import
      integer(c_int64_t), value :: entries
      integer(c_int32_t), intent(in) :: row_indices(*), column_indices(*)
      integer(c_int), value :: row_type, column_type, base
      type(c_ptr), intent(out) :: part
    end function
    integer(c_int64_t) function c_part_size(part) bind(c, name="quadmul_part_size")
      import
      type(c_ptr), value :: part
    end function
    subroutine c_part_free(part) bind(c, name="quadmul_part_free")
      import
      type(c_ptr), value :: part
    end subroutine
    type(c_ptr) function c_view_part(rows, columns, part, values, view) &
        bind(c, name="quadmul_view_part")
      import
      integer(c_int64_t), value :: rows, columns
      type(c_ptr), value :: part, values
      type(c_ptr), intent(out) :: view
    end function
    type(c_ptr) function c_begin_parts(client, rows, columns, parts, name, upload_id) &
        bind(c, name="quadmul_begin_parts")
      import
      type(c_ptr), value :: client
      integer(c_int64_t), value :: rows, columns
      integer(c_int), value :: parts
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(out) :: upload_id(*)
    end function
    type(c_ptr) function c_send_part(client, upload_id, number, part, values) &
        bind(c, name="quadmul_send_part")
      import
      type(c_ptr), value :: client, part
      character(kind=c_char), intent(in) :: upload_id(*)
      integer(c_int), value :: number
      real(c_double), intent(in) :: values(*)
    end function
    type(c_ptr) function c_download_part(matrix, part, values) bind(c, name="quadmul_download_part")
      import
      type(c_ptr), value :: matrix, part
      real(c_double), intent(inout) :: values(*)
    end function
    type(c_ptr) function c_begin_complex_parts(client, rows, columns, parts, name, upload_id) &
        bind(c, name="quadmul_begin_complex_parts")
      import
      type(c_ptr), value :: client
      integer(c_int64_t), value :: rows, columns
      integer(c_int), value :: parts
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(out) :: upload_id(*)
    end function
    type(c_ptr) function c_send_complex_part(client, upload_id, number, part, values) &
        bind(c, name="quadmul_send_complex_part")
      import
      type(c_ptr), value :: client, part
      character(kind=c_char), intent(in) :: upload_id(*)
      integer(c_int), value :: number
      complex(c_double), intent(in) :: values(*)
    end function
    type(c_ptr) function c_download_complex_part(matrix, part, values) &
        bind(c, name="quadmul_download_complex_part")
      import
      type(c_ptr), value :: matrix, part
      complex(c_double), intent(inout) :: values(*)
    end function
  end interface

  procedure(c_view_part), bind(c, name="quadmul_view_complex_part") :: c_view_complex_part
end module
