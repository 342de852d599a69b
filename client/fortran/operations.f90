! What a job can compute. The API's operation.proto specifies each operation and parameter.
module quadmul_operations
  use quadmul_base
  implicit none

  ! Has text, or one number, or a list of numbers.
  type :: setting
    character(:), allocatable :: name, text
    real(c_double), allocatable :: number, numbers(:)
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
  end interface

contains

  ! Any operation by its name, with no parameter set.
  type(quadmul_operation) function quadmul_new_operation(kind) result(operation)
    character(*), intent(in) :: kind
    operation%kind = kind
    allocate (operation%settings(0))
  end function

  ! alpha op(a) op(b) + beta addend; exact without sigma and tau.
  type(quadmul_operation) function quadmul_multiply(a, b, sigma, tau, method, transpose_a, &
      transpose_b, alpha, addend, beta, verify) result(operation)
    type(quadmul_matrix), intent(in) :: a, b
    real(c_double), intent(in), optional :: sigma, tau, alpha, beta
    character(*), intent(in), optional :: method
    logical, intent(in), optional :: transpose_a, transpose_b, verify
    type(quadmul_matrix), intent(in), optional :: addend
    operation = on("multiply", a, b)
    if (present(sigma)) call quadmul_set(operation, "sigma", sigma)
    if (present(tau)) call quadmul_set(operation, "tau", tau)
    if (present(method)) call quadmul_set(operation, "method", method)
    if (present(transpose_a)) call quadmul_set(operation, "transpose_a", transpose_a)
    if (present(transpose_b)) call quadmul_set(operation, "transpose_b", transpose_b)
    if (present(alpha)) call quadmul_set(operation, "alpha", alpha)
    if (present(addend)) call quadmul_set(operation, "addend", addend)
    if (present(beta)) call quadmul_set(operation, "beta", beta)
    if (present(verify)) call quadmul_set(operation, "verify", verify)
  end function

  ! Reports the tau, bound, flops and memory of what quadmul_multiply returned, without multiplying.
  type(quadmul_operation) function quadmul_plan(product) result(operation)
    type(quadmul_operation), intent(in) :: product
    operation = product
    operation%kind = "plan"
  end function

  type(quadmul_operation) function quadmul_add(a, b, alpha, beta) result(operation)
    type(quadmul_matrix), intent(in) :: a, b
    real(c_double), intent(in), optional :: alpha, beta
    operation = on("add", a, b)
    if (present(alpha)) call quadmul_set(operation, "alpha", alpha)
    if (present(beta)) call quadmul_set(operation, "beta", beta)
  end function

  type(quadmul_operation) function quadmul_scale(a, alpha) result(operation)
    type(quadmul_matrix), intent(in) :: a
    real(c_double), intent(in) :: alpha
    operation = on("scale", a)
    call quadmul_set(operation, "alpha", alpha)
  end function

  type(quadmul_operation) function quadmul_shift(a, shift) result(operation)
    type(quadmul_matrix), intent(in) :: a
    real(c_double), intent(in) :: shift
    operation = on("shift", a)
    call quadmul_set(operation, "shift", shift)
  end function

  type(quadmul_operation) function quadmul_transpose(a) result(operation)
    type(quadmul_matrix), intent(in) :: a
    operation = on("transpose", a)
  end function

  type(quadmul_operation) function quadmul_truncate(a, sigma) result(operation)
    type(quadmul_matrix), intent(in) :: a
    real(c_double), intent(in) :: sigma
    operation = on("truncate", a)
    call quadmul_set(operation, "sigma", sigma)
  end function

  type(quadmul_operation) function quadmul_generate_decay(size, rate, cutoff) result(operation)
    integer, intent(in) :: size
    real(c_double), intent(in) :: rate
    real(c_double), intent(in), optional :: cutoff
    operation = quadmul_new_operation("generate_decay")
    call quadmul_set(operation, "size", size)
    call quadmul_set(operation, "rate", rate)
    if (present(cutoff)) call quadmul_set(operation, "cutoff", cutoff)
  end function

  type(quadmul_operation) function quadmul_inverse_factor(s, sigma) result(operation)
    type(quadmul_matrix), intent(in) :: s
    real(c_double), intent(in) :: sigma
    operation = quadmul_new_operation("inverse_factor")
    call quadmul_set(operation, "s", s)
    call quadmul_set(operation, "sigma", sigma)
  end function

  type(quadmul_operation) function quadmul_density(f, occupied, sigma, overlap) result(operation)
    type(quadmul_matrix), intent(in) :: f
    integer, intent(in) :: occupied
    real(c_double), intent(in) :: sigma
    type(quadmul_matrix), intent(in), optional :: overlap
    operation = quadmul_new_operation("density")
    call quadmul_set(operation, "f", f)
    call quadmul_set(operation, "occupied", occupied)
    call quadmul_set(operation, "sigma", sigma)
    if (present(overlap)) call quadmul_set(operation, "overlap", overlap)
  end function

  ! The coefficients start with that of degree 0.
  type(quadmul_operation) function quadmul_chebyshev(a, coefficients, interval, sigma) &
      result(operation)
    type(quadmul_matrix), intent(in) :: a
    real(c_double), intent(in) :: coefficients(:)
    real(c_double), intent(in), optional :: interval(2), sigma
    operation = on("chebyshev", a)
    call quadmul_set(operation, "coefficients", coefficients)
    if (present(interval)) call quadmul_set(operation, "interval", interval)
    if (present(sigma)) call quadmul_set(operation, "sigma", sigma)
  end function

  ! Reports frobenius_norm, trace and gershgorin.
  type(quadmul_operation) function quadmul_measure(a) result(operation)
    type(quadmul_matrix), intent(in) :: a
    operation = on("measure", a)
  end function

  ! Reports the trace of the product as trace.
  type(quadmul_operation) function quadmul_trace_product(a, b) result(operation)
    type(quadmul_matrix), intent(in) :: a, b
    operation = on("trace_product", a, b)
  end function

  ! Reports the norm of the difference as frobenius_norm.
  type(quadmul_operation) function quadmul_distance(a, b) result(operation)
    type(quadmul_matrix), intent(in) :: a, b
    operation = on("distance", a, b)
  end function

  type(quadmul_operation) function on(kind, a, b) result(operation)
    character(*), intent(in) :: kind
    type(quadmul_matrix), intent(in) :: a
    type(quadmul_matrix), intent(in), optional :: b
    operation = quadmul_new_operation(kind)
    call quadmul_set(operation, "a", a)
    if (present(b)) call quadmul_set(operation, "b", b)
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
        else
          error = c_set_numbers(handle, to_c(s%name), s%numbers, size(s%numbers, kind=c_int64_t))
        end if
      end associate
      if (.not. succeeded(error)) return
    end do
  end function
end module
