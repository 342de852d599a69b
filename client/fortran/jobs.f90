! Running operations, and what their jobs report.
module quadmul_jobs
  use quadmul_operations
  implicit none

  integer, parameter :: quadmul_job_queued = 1, quadmul_job_running = 2, &
    quadmul_job_succeeded = 3, quadmul_job_failed = 4, quadmul_job_cancelled = 5

  type :: quadmul_job
    character(quadmul_id_length) :: id = ""
  end type

  ! The API's report.proto specifies each field. A real number that does not apply is NaN.
  type :: quadmul_report
    real(c_double) :: tau, error_bound, rounding_estimate, measured_error
    real(c_double) :: frobenius_norm, trace, gershgorin(2), interval(2)
    real(c_double) :: factor_residual, idempotency_residual, band_energy
    real(c_double) :: multiply_seconds, compute_seconds, total_seconds
    integer(c_int64_t) :: block_size, block_products, flops, memory_bytes, matrix_products
    ! One to a line, and empty if there is none.
    character(:), allocatable :: warnings
    ! These fields and all others.
    character(:), allocatable :: json
  end type

  type :: quadmul_progress
    integer :: state
    integer(c_int64_t) :: queue_position
    character(32) :: phase
    real(c_double) :: fraction
    ! In one call for each step of a solver, these describe the step. Otherwise `step` is zero.
    integer :: step
    character(32) :: stage
    real(c_double) :: residual, tau, seconds
    integer(c_int64_t) :: block_products, entries
  end type

  abstract interface
    ! Setting `cancel`, which starts false, cancels the job.
    subroutine quadmul_progress_callback(progress, cancel)
      import :: quadmul_progress
      type(quadmul_progress), intent(in) :: progress
      logical, intent(inout) :: cancel
    end subroutine
  end interface

  type :: callback_holder
    procedure(quadmul_progress_callback), pointer, nopass :: callback => null()
  end type

contains

  ! Submits and waits.
  subroutine quadmul_run(client, operation, result, report, on_progress, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_operation), intent(in) :: operation
    type(quadmul_matrix), intent(out), optional :: result
    type(quadmul_report), intent(out), optional :: report
    procedure(quadmul_progress_callback), optional :: on_progress
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(quadmul_job) :: job
    call quadmul_submit(client, operation, job, stat, errmsg)
    if (job%id /= "") call quadmul_wait(client, job, result, report, on_progress, stat, errmsg)
  end subroutine

  subroutine quadmul_submit(client, operation, job, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_operation), intent(in) :: operation
    type(quadmul_job), intent(out) :: job
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, request, handle
    error = operation_for_c(operation, request)
    if (succeeded(error)) error = c_submit(client%handle, request, handle)
    call c_operation_free(request)
    if (succeeded(error)) then
      job%id = from_c(c_job_id(handle))
      call c_job_free(handle)
    end if
    call finish(error, stat, errmsg)
  end subroutine

  subroutine quadmul_wait(client, job, result, report, on_progress, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_job), intent(in) :: job
    type(quadmul_matrix), intent(out), optional :: result
    type(quadmul_report), intent(out), optional :: report
    procedure(quadmul_progress_callback), optional :: on_progress
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(callback_holder), target :: holder
    type(c_ptr) :: error, handle, matrix, outcome

    if (present(on_progress)) holder%callback => on_progress
    error = c_find_job(client%handle, to_c(job%id), handle)
    if (succeeded(error)) then
      error = c_job_wait(handle, c_funloc(relay_progress), c_loc(holder), matrix, outcome)
      call c_job_free(handle)
    end if
    if (succeeded(error)) then
      call take_matrix(matrix, result)
      if (present(report)) call read_report(outcome, report)
      call c_report_free(outcome)
    end if
    call finish(error, stat, errmsg)
  end subroutine

  ! Gives one of quadmul_job_queued and the like.
  subroutine quadmul_poll(client, job, state, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_job), intent(in) :: job
    integer, intent(out) :: state
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, handle
    error = c_find_job(client%handle, to_c(job%id), handle)
    if (succeeded(error)) then
      error = c_job_state(handle, state)
      call c_job_free(handle)
    end if
    call finish(error, stat, errmsg)
  end subroutine

  subroutine quadmul_cancel(client, job, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_job), intent(in) :: job
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, handle
    error = c_find_job(client%handle, to_c(job%id), handle)
    if (succeeded(error)) then
      error = c_job_cancel(handle)
      call c_job_free(handle)
    end if
    call finish(error, stat, errmsg)
  end subroutine

  integer(c_int) function relay_progress(p, context) bind(c, name="")
    type(c_progress), intent(in) :: p
    type(c_ptr), value :: context
    type(callback_holder), pointer :: holder
    type(quadmul_progress) :: progress
    logical :: cancel
    call c_f_pointer(context, holder)
    cancel = .false.
    if (associated(holder%callback)) then
      progress = quadmul_progress(p%state, p%queue_position, "", p%fraction, int(p%step), "", &
                                  p%residual, p%tau, p%seconds, p%block_products, p%entries)
      progress%phase = from_c(p%phase)
      progress%stage = from_c(p%stage)
      call holder%callback(progress, cancel)
    end if
    relay_progress = merge(1, 0, cancel)
  end function

  subroutine read_report(handle, report)
    type(c_ptr), intent(in) :: handle
    type(quadmul_report), intent(out) :: report
    integer(c_int64_t) :: i
    report%tau = number("tau")
    report%error_bound = number("error_bound")
    report%rounding_estimate = number("rounding_estimate")
    report%measured_error = number("measured_error")
    report%frobenius_norm = number("frobenius_norm")
    report%trace = number("trace")
    report%gershgorin = [number("gershgorin.lower"), number("gershgorin.upper")]
    report%interval = [number("interval.lower"), number("interval.upper")]
    report%factor_residual = number("factor_residual")
    report%idempotency_residual = number("idempotency_residual")
    report%band_energy = number("band_energy")
    report%multiply_seconds = number("multiply_seconds")
    report%compute_seconds = number("compute_seconds")
    report%total_seconds = number("total_seconds")
    report%block_size = whole("block_size")
    report%block_products = whole("block_products")
    report%flops = whole("flops")
    report%memory_bytes = whole("memory_bytes")
    report%matrix_products = whole("matrix_products")
    report%json = from_c(c_report_json(handle))
    report%warnings = ""
    do i = 0, whole("warnings") - 1
      if (i > 0) report%warnings = report%warnings//new_line("a")
      report%warnings = report%warnings// &
                        from_c(c_report_text(handle, to_c("warnings."//decimal(i))))
    end do
  contains
    real(c_double) function number(path)
      character(*), intent(in) :: path
      number = c_report_number(handle, to_c(path))
    end function

    integer(c_int64_t) function whole(path)
      character(*), intent(in) :: path
      whole = int(number(path), c_int64_t)
    end function
  end subroutine
end module
