! Running operations.
module quadmul_jobs
  use quadmul_operations
  use quadmul_reports
  implicit none

  integer, parameter :: quadmul_job_queued = 1, quadmul_job_running = 2, &
    quadmul_job_succeeded = 3, quadmul_job_failed = 4, quadmul_job_cancelled = 5

  type :: quadmul_job
    character(quadmul_id_length) :: id = ""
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
    if (succeeded(error)) call take_outcome(matrix, outcome, result, report)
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
    integer(c_int) :: found_state
    error = c_find_job(client%handle, to_c(job%id), handle)
    if (succeeded(error)) then
      error = c_job_state(handle, found_state)
      if (succeeded(error)) state = found_state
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
    relay_progress = merge(1_c_int, 0_c_int, cancel)
  end function

  ! Describes what a job gave, and frees the two handles.
  subroutine take_outcome(matrix, outcome, result, report)
    type(c_ptr), intent(in) :: matrix, outcome
    type(quadmul_matrix), intent(out), optional :: result
    type(quadmul_report), intent(out), optional :: report
    call take_matrix(matrix, result)
    if (present(report)) call read_quadmul_report(outcome, "", report)
    call c_report_free(outcome)
  end subroutine
end module
