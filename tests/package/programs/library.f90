! Uses all of the Fortran module. test_libraries.py says what it must write.
module checks
  use, intrinsic :: ieee_arithmetic
  use, intrinsic :: iso_fortran_env, only: int64
  use quadmul
  implicit none
  type(quadmul_client) :: client
  type(quadmul_report) :: report
  character(300) :: message
  integer :: stat, steps

contains

  subroutine print_error(key)
    character(*), intent(in) :: key
    print "(2a, i0, 1x, a)", key, "=", stat, trim(message)
  end subroutine

  subroutine use_arrays()
    integer, parameter :: starts(4) = [1, 4, 4, 6], columns(5) = [3, 1, 3, 4, 2]
    double precision, parameter :: values(5) = [1.5d0, 1d0, 0.5d0, 4d0, 3d0]
    double precision :: padded(4, 4), dense(2, 4)
    integer, allocatable :: row_starts(:), column_indices(:)
    double precision, allocatable :: numbers(:)
    character(quadmul_id_length) :: id
    type(quadmul_matrix) :: m, found

    padded = ieee_value(1d0, ieee_quiet_nan)
    padded(:3, :) = reshape([1, 0, 0, 0, 0, 3, 2, 0, 0, 0, 0, 4], [3, 4])
    call quadmul_upload_csr(client, 4, starts, columns, values, m)
    call quadmul_download_file(client, m, "csr.npy")
    call quadmul_upload_csr(client, 4, int(starts, int64), columns, values, m)
    call quadmul_download_file(client, m, "wide.npy")
    call quadmul_upload_coo(client, 3, 4, [1, 1, 1, 3, 3], columns, values, m)
    call quadmul_download_file(client, m, "coo.npy")
    call quadmul_upload_dense(client, padded(:3, :), m)
    call quadmul_download_file(client, m, "dense.npy   ")

    call quadmul_begin_upload(client, 3, 4, id, name="second name")
    call quadmul_send_dense(client, id, 3, padded(3:3, :))
    call quadmul_commit_upload(client, id, m, stat, message)
    call print_error("rows missing")
    call quadmul_send_csr(client, id, 1, 4, starts(:3), columns, values)
    call quadmul_commit_upload(client, id, m)
    call quadmul_find_matrix(client, "second name", found)
    call quadmul_download_file(client, found, "parts.npy")

    call quadmul_download_csr(client, found, row_starts, column_indices, numbers, 2, 2)
    print "(a, *(1x, g0))", "row starts=", row_starts - 1
    print "(a, *(1x, g0))", "columns=", column_indices - 1
    print "(a, *(1x, g0))", "values=", numbers
    dense = -1
    call quadmul_download_dense(client, found, dense, first_row=2)
    print "(a, *(1x, g0))", "dense=", dense

    call quadmul_upload_csr(client, 3, starts, columns, values, m, stat=stat, errmsg=message)
    call print_error("column outside")
    call quadmul_upload_csr(client, 4, [1, 1000000000, 4, 6], columns, values, m, "", stat, message)
    call print_error("wrong starts")
    call quadmul_upload_dense(client, padded, m, stat=stat, errmsg=message)
    call print_error("not finite")
    call quadmul_download_dense(client, found, dense, 3, stat, message)
    call print_error("rows outside")
    call quadmul_download_dense(client, found, dense, stat=stat, errmsg=message)
    call print_error("small array")
    call quadmul_run(client, quadmul_multiply(found, found), stat=stat, errmsg=message)
    call print_error("shapes")
    call quadmul_delete(client, found)
    call quadmul_find_matrix(client, "second name", m, stat, message)
    call print_error("deleted")
    call quadmul_begin_upload(client, 1, 1, id)
    call quadmul_abandon_upload(client, id)
    call quadmul_commit_upload(client, id, m, stat, message)
    call print_error("abandoned")
    call quadmul_upload_file(client, "missing.mtx", m, stat=stat, errmsg=message)
    call print_error("no file")
  end subroutine

  subroutine count_steps(progress, cancel)
    type(quadmul_progress), intent(in) :: progress
    logical, intent(inout) :: cancel
    if (progress%step > 0) steps = steps + 1
    cancel = .false.
  end subroutine

  subroutine run(name, operation)
    character(*), intent(in) :: name
    type(quadmul_operation), intent(in) :: operation
    type(quadmul_matrix) :: matrix
    integer :: unit
    steps = 0
    call quadmul_run(client, operation, matrix, report, count_steps)
    if (matrix%id /= "") call quadmul_download_file(client, matrix, name//".npy")
    open (newunit=unit, file=name//".json")
    write (unit, "(a)") report%json
    close (unit)
  end subroutine

  subroutine use_operations()
    type(quadmul_matrix) :: a, f, s, m
    type(quadmul_operation) :: product
    type(quadmul_job) :: job
    double precision :: bound, lower

    call quadmul_upload_file(client, "../a.npy", a)
    call quadmul_upload_file(client, "../f.npy", f)
    call quadmul_upload_file(client, "../s.npy", s)
    product = quadmul_multiply(a, f, sigma=1d-6, method="spamm", transpose_a=.true., alpha=2d0, &
                               addend=s, beta=-1d0, verify=.true.)
    call quadmul_set(product, "block_size", 16)
    call run("multiply", product)
    bound = report%error_bound
    call run("plan", quadmul_plan(product))
    call run("add", quadmul_add(a, f, 2d0, -1d0))
    call run("scale", quadmul_scale(a, 3d0))
    call run("shift", quadmul_shift(a, 3d0))
    call run("truncate", quadmul_truncate(a, 1d-3))
    call run("generate_decay", quadmul_generate_decay(20, 0.5d0, 1d-3))
    call run("inverse_factor", quadmul_inverse_factor(s, 1d-10))
    call run("chebyshev", quadmul_chebyshev(f, [1d0, -2d0, 3d0], [-2d0, 4d0]))
    call run("measure", quadmul_measure(a))
    lower = report%gershgorin(1)
    call run("trace_product", quadmul_trace_product(a, f))
    call run("distance", quadmul_distance(a, f))
    call run("density", quadmul_density(f, 15, 1d-10, s))
    print "(a, *(1x, g0))", "report=", bound, lower, report%trace, steps
    call run("tiny_sigma", quadmul_multiply(a, a, sigma=1d-30))
    print "(2a)", "warnings=", report%warnings

    call quadmul_submit(client, quadmul_transpose(a), job)
    call quadmul_wait(client, job, m)
    call quadmul_download_file(client, m, "transpose.npy")
    call quadmul_set(product, "sigmaa", 1d0)
    call quadmul_run(client, product, stat=stat, errmsg=message)
    call print_error("parameter")
    call quadmul_run(client, quadmul_inverse_factor(a, 1d-8), stat=stat, errmsg=message)
    call print_error("solver")
  end subroutine

  subroutine give_up(progress, cancel)
    type(quadmul_progress), intent(in) :: progress
    logical, intent(inout) :: cancel
    cancel = progress%state == quadmul_job_queued
  end subroutine

  ! The service has no pool, so its jobs stay queued.
  subroutine use_queue()
    type(quadmul_operation) :: operation
    type(quadmul_job) :: job
    integer :: before, after
    operation = quadmul_generate_decay(4, 1d0)
    call quadmul_submit(client, operation, job)
    call quadmul_poll(client, job, before)
    call quadmul_cancel(client, job)
    call quadmul_poll(client, job, after)
    print "(a, *(1x, g0))", "states=", before, after
    call quadmul_run(client, operation, on_progress=give_up, stat=stat, errmsg=message)
    call print_error("callback")
    call quadmul_set(operation, "timeout_seconds", 0.01d0)
    call quadmul_run(client, operation, stat=stat, errmsg=message)
    call print_error("timeout")
  end subroutine
end module

program library
  use checks
  implicit none
  character(200) :: idle

  call quadmul_connect(client)
  call use_arrays()
  call use_operations()
  call quadmul_close(client)
  call get_command_argument(1, idle)
  call quadmul_connect(client, idle, insecure=.true., retry_seconds=0.5d0)
  call use_queue()
  call quadmul_close(client)
  call quadmul_connect(client, "unix:nobody", stat=stat, errmsg=message)
  call print_error("no service")
end program
