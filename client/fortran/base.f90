! Clients, matrices, and the way in which text and errors cross to and from C.
module quadmul_base
  use, intrinsic :: iso_fortran_env, only: error_unit
  use quadmul_bindings
  implicit none

  ! The values of `stat`, which are those of the gRPC status codes.
  integer, parameter :: quadmul_cancelled = 1, quadmul_unknown = 2, quadmul_invalid_argument = 3, &
    quadmul_deadline_exceeded = 4, quadmul_not_found = 5, quadmul_already_exists = 6, &
    quadmul_permission_denied = 7, quadmul_resource_exhausted = 8, &
    quadmul_failed_precondition = 9, quadmul_aborted = 10, quadmul_out_of_range = 11, &
    quadmul_unimplemented = 12, quadmul_internal = 13, quadmul_unavailable = 14, &
    quadmul_data_loss = 15, quadmul_unauthenticated = 16

  integer, parameter :: quadmul_id_length = 64

  ! quadmul_close frees it.
  type :: quadmul_client
    ! A quadmul_client* for code in C.
    type(c_ptr) :: handle = c_null_ptr
  end type

  ! Describes a stored matrix. The id is blank if there is none.
  type :: quadmul_matrix
    character(quadmul_id_length) :: id = ""
    integer :: rows = 0, columns = 0
    integer(c_int64_t) :: entries = 0
    logical :: is_complex = .false.
  end type

contains

  ! Connects to "unix:PATH" or "HOST:PORT". What is absent comes from QUADMUL_SERVER and the like.
  subroutine quadmul_connect(client, address, token, token_file, ca_file, insecure, retry_seconds, &
                             stat, errmsg)
    type(quadmul_client), intent(out) :: client
    character(*), intent(in), optional :: address, token, token_file, ca_file
    logical, intent(in), optional :: insecure
    real(c_double), intent(in), optional :: retry_seconds
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(kind=c_char), allocatable, target :: text(:)
    character(32) :: number
    type(c_ptr) :: settings(6)
    integer :: starts(5), count, i

    allocate (text(0))
    count = 0
    if (present(token)) call add("token="//token)
    if (present(token_file)) call add("token_file="//token_file)
    if (present(ca_file)) call add("ca_file="//ca_file)
    if (present(insecure)) call add("insecure="//merge("1", "0", insecure))
    if (present(retry_seconds)) then
      write (number, "(es25.16e3)") retry_seconds
      call add("retry_seconds="//adjustl(number))
    end if
    settings = c_null_ptr
    do i = 1, count
      settings(i) = c_loc(text(starts(i)))
    end do
    call finish(c_connect(to_c(address), settings, client%handle), stat, errmsg)
  contains
    subroutine add(setting)
      character(*), intent(in) :: setting
      count = count + 1
      starts(count) = size(text) + 1
      text = [character(kind=c_char) :: text, to_c(setting)]
    end subroutine
  end subroutine

  ! Starts a private service, which ends with quadmul_close or with the program.
  subroutine quadmul_local(client, ranks, threads, stat, errmsg)
    type(quadmul_client), intent(out) :: client
    integer, intent(in), optional :: ranks, threads
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call finish(c_local(given(ranks, 0), given(threads, 0), client%handle), stat, errmsg)
  end subroutine

  ! What other processes can give to quadmul_connect. Empty unless the client is open.
  function quadmul_address(client) result(address)
    type(quadmul_client), intent(in) :: client
    character(:), allocatable :: address
    address = ""
    if (c_associated(client%handle)) address = from_c(c_client_address(client%handle))
  end function

  subroutine quadmul_close(client)
    type(quadmul_client), intent(inout) :: client
    call c_client_free(client%handle)
    client%handle = c_null_ptr
  end subroutine

  ! Describes a matrix and frees its handle, which may be null.
  subroutine take_matrix(handle, matrix)
    type(c_ptr), intent(in) :: handle
    type(quadmul_matrix), intent(out), optional :: matrix
    if (present(matrix) .and. c_associated(handle)) then
      matrix%id = from_c(c_matrix_id(handle))
      matrix%rows = int(c_matrix_rows(handle))
      matrix%columns = int(c_matrix_columns(handle))
      matrix%entries = c_matrix_entries(handle)
      matrix%is_complex = c_matrix_is_complex(handle) /= 0
    end if
    call c_matrix_free(handle)
  end subroutine

  ! Reports a call's outcome as ALLOCATE does, and frees its error.
  subroutine finish(error, stat, errmsg)
    type(c_ptr), intent(in) :: error
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (present(stat)) stat = 0
    if (succeeded(error)) return
    call fail(int(c_error_code(error)), from_c(c_error_message(error)), stat, errmsg)
    call c_error_free(error)
  end subroutine

  subroutine fail(code, message, stat, errmsg)
    integer, intent(in) :: code
    character(*), intent(in) :: message
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (present(errmsg)) errmsg = message
    if (present(stat)) then
      stat = code
    else
      write (error_unit, "(2a)") "quadmul: ", message
      flush (error_unit)
      error stop 1
    end if
  end subroutine

  logical function succeeded(error)
    type(c_ptr), intent(in) :: error
    succeeded = .not. c_associated(error)
  end function

  integer(c_int) function given(number, default)
    integer, intent(in), optional :: number
    integer, intent(in) :: default
    given = c_integer(default)
    if (present(number)) given = c_integer(number)
  end function

  ! The default integer may have 64 bits. One that is too large for C stays too large for any use.
  elemental integer(c_int) function c_integer(number)
    integer, intent(in) :: number
    c_integer = narrowed(int(number, c_int64_t))
  end function

  elemental integer(c_int32_t) function narrowed(number)
    integer(c_int64_t), intent(in) :: number
    integer(c_int64_t), parameter :: most = huge(0_c_int32_t)
    narrowed = int(max(-most, min(number, most)), c_int32_t)
  end function

  ! None of these results has a deferred length, which gfortran would keep in a static variable.

  ! Without trailing blanks, and empty if absent.
  function to_c(text) result(letters)
    character(*), intent(in), optional :: text
    character(kind=c_char), allocatable :: letters(:)
    if (present(text)) then
      letters = transfer(trim(text)//c_null_char, [c_null_char])
    else
      letters = [c_null_char]
    end if
  end function

  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(c_strlen(pointer)) :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(pointer, letters, [len(text)])
    if (len(text) > 0) text = transfer(letters, text)
  end function

  pure character(20) function padded_decimal(number)
    integer(c_int64_t), intent(in) :: number
    write (padded_decimal, "(i0)") number
  end function

  function decimal(number)
    integer(c_int64_t), intent(in) :: number
    character(len_trim(padded_decimal(number))) :: decimal
    decimal = padded_decimal(number)
  end function
end module
