! Reads one field of a report, by its path, into a variable of the matching type.
module quadmul_fields
  use quadmul_base
  implicit none

  interface read_field
    module procedure read_real, read_count, read_logical, read_text, read_ids
  end interface

contains

  subroutine read_real(handle, path, value)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: path
    real(c_double), intent(out) :: value
    value = c_report_number(handle, to_c(path))
  end subroutine

  ! Also the length of a list.
  subroutine read_count(handle, path, value)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: path
    integer(c_int64_t), intent(out) :: value
    value = int(c_report_number(handle, to_c(path)), c_int64_t)
  end subroutine

  subroutine read_logical(handle, path, value)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: path
    logical, intent(out) :: value
    value = c_report_number(handle, to_c(path)) > 0
  end subroutine

  subroutine read_text(handle, path, value)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: path
    character(:), allocatable, intent(out) :: value
    type(c_ptr) :: text
    text = c_report_text(handle, to_c(path))
    value = ""
    if (c_associated(text)) value = from_c(text)
  end subroutine

  subroutine read_ids(handle, path, value)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: path
    character(quadmul_id_length), allocatable, intent(out) :: value(:)
    character(:), allocatable :: id
    integer(c_int64_t) :: length, i
    call read_count(handle, path, length)
    allocate (value(length))
    do i = 1, length
      call read_text(handle, path//"."//decimal(i - 1), id)
      value(i) = id
    end do
  end subroutine

  ! A list of texts, one to a line.
  subroutine read_lines(handle, path, value)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: path
    character(:), allocatable, intent(out) :: value
    character(:), allocatable :: line
    integer(c_int64_t) :: length, i
    call read_count(handle, path, length)
    value = ""
    do i = 0, length - 1
      call read_text(handle, path//"."//decimal(i), line)
      if (i > 0) value = value//new_line("a")
      value = value//line
    end do
  end subroutine
end module
