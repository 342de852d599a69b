! An operation as a list of named settings, which C turns into a request.
module quadmul_settings
  use quadmul_base
  implicit none

  ! Has text, or one number, or a list of numbers or of matrices.
  type :: setting
    character(:), allocatable :: name, text
    real(c_double), allocatable :: number, numbers(:)
    type(quadmul_matrix), allocatable :: matrices(:)
  end type

  type :: quadmul_operation
    private
    character(:), allocatable :: kind
    type(setting), allocatable :: settings(:)
  end type

  ! Sets any parameter by its name, such as "block_size" or "reorder". Also the job's "name",
  ! "scratch", "lifetime_seconds" and "timeout_seconds". A wrong one fails at submission.
  interface quadmul_set
    module procedure set_real, set_integer, set_logical, set_reals, set_text, set_matrix
    module procedure set_matrices
  end interface

contains

  ! Any operation by its name, with no parameter set.
  type(quadmul_operation) function quadmul_new_operation(kind) result(operation)
    character(*), intent(in) :: kind
    operation%kind = kind
    allocate (operation%settings(0))
  end function

  ! Another operation with the same settings.
  type(quadmul_operation) function renamed(other, kind) result(operation)
    type(quadmul_operation), intent(in) :: other
    character(*), intent(in) :: kind
    operation = other
    operation%kind = kind
  end function

  subroutine set_real(operation, name, value)
    type(quadmul_operation), intent(inout) :: operation
    character(*), intent(in) :: name
    real(c_double), intent(in) :: value
    type(setting) :: new
    new%number = value
    call append(operation, name, new)
  end subroutine

  subroutine set_integer(operation, name, value)
    type(quadmul_operation), intent(inout) :: operation
    character(*), intent(in) :: name
    integer, intent(in) :: value
    call set_real(operation, name, real(value, c_double))
  end subroutine

  subroutine set_logical(operation, name, value)
    type(quadmul_operation), intent(inout) :: operation
    character(*), intent(in) :: name
    logical, intent(in) :: value
    call set_integer(operation, name, merge(1, 0, value))
  end subroutine

  subroutine set_reals(operation, name, value)
    type(quadmul_operation), intent(inout) :: operation
    character(*), intent(in) :: name
    real(c_double), intent(in) :: value(:)
    type(setting) :: new
    allocate (new%numbers(size(value)))
    new%numbers(:) = value
    call append(operation, name, new)
  end subroutine

  subroutine set_text(operation, name, value)
    type(quadmul_operation), intent(inout) :: operation
    character(*), intent(in) :: name, value
    type(setting) :: new
    new%text = value
    call append(operation, name, new)
  end subroutine

  subroutine set_matrix(operation, name, value)
    type(quadmul_operation), intent(inout) :: operation
    character(*), intent(in) :: name
    type(quadmul_matrix), intent(in) :: value
    call set_text(operation, name, value%id)
  end subroutine

  subroutine set_matrices(operation, name, value)
    type(quadmul_operation), intent(inout) :: operation
    character(*), intent(in) :: name
    type(quadmul_matrix), intent(in) :: value(:)
    type(setting) :: new
    allocate (new%matrices(size(value)))
    new%matrices(:) = value
    call append(operation, name, new)
  end subroutine

  subroutine append(operation, name, new)
    type(quadmul_operation), intent(inout) :: operation
    character(*), intent(in) :: name
    type(setting), intent(in) :: new
    type(setting), allocatable :: longer(:)
    integer :: count
    if (.not. allocated(operation%settings)) operation = quadmul_new_operation("")
    count = size(operation%settings)
    allocate (longer(count + 1))
    longer(:count) = operation%settings
    longer(count + 1) = new
    longer(count + 1)%name = name
    call move_alloc(longer, operation%settings)
  end subroutine

  ! Builds the operation in C. The caller frees `handle`, even after an error.
  type(c_ptr) function operation_for_c(operation, handle) result(error)
    type(quadmul_operation), intent(in) :: operation
    type(c_ptr), intent(out) :: handle
    type(c_ptr) :: made
    integer :: i
    handle = c_null_ptr
    if (allocated(operation%kind)) then
      error = c_operation_new(to_c(operation%kind), made)
    else
      error = c_operation_new(to_c(), made)
    end if
    if (.not. succeeded(error)) return
    handle = made
    do i = 1, size(operation%settings)
      associate (s => operation%settings(i))
        if (allocated(s%text)) then
          error = c_set_text(handle, to_c(s%name), to_c(s%text))
        else if (allocated(s%number)) then
          error = c_set_number(handle, to_c(s%name), s%number)
        else if (allocated(s%matrices)) then
          error = list_for_c(handle, s%name, s%matrices)
        else
          error = c_set_numbers(handle, to_c(s%name), s%numbers, size(s%numbers, kind=c_int64_t))
        end if
      end associate
      if (.not. succeeded(error)) return
    end do
  end function

  type(c_ptr) function list_for_c(handle, name, matrices) result(error)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: name
    type(quadmul_matrix), intent(in) :: matrices(:)
    character(kind=c_char), allocatable, target :: ids(:, :)
    type(c_ptr) :: starts(size(matrices))
    integer :: i
    allocate (ids(quadmul_id_length + 1, size(matrices)))
    do i = 1, size(matrices)
      ids(:len_trim(matrices(i)%id) + 1, i) = to_c(matrices(i)%id)
      starts(i) = c_loc(ids(1, i))
    end do
    error = c_set_texts(handle, to_c(name), starts, size(matrices, kind=c_int64_t))
  end function
end module
