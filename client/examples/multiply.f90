! Squares a matrix to an error of at most 1e-6, in the service at QUADMUL_SERVER or a private one.
!
!   gfortran multiply.f90 $(pkg-config --cflags --libs quadmul-fortran) -o multiply
!   ./multiply A.mtx
program multiply
  use quadmul
  implicit none
  type(quadmul_client) :: client
  type(quadmul_matrix) :: a, product
  type(quadmul_report) :: report
  integer, allocatable :: row_starts(:), column_indices(:)
  double precision, allocatable :: values(:)
  double precision :: trace
  character(4096) :: path
  integer :: unset, row, k

  if (command_argument_count() /= 1) error stop "usage: multiply FILE"
  call get_command_argument(1, path)
  call get_environment_variable("QUADMUL_SERVER", status=unset)
  if (unset == 1) then
    call quadmul_local(client)
  else
    call quadmul_connect(client)
  end if

  ! quadmul_upload_csr and quadmul_upload_dense take your own arrays instead.
  call quadmul_upload_file(client, path, a)
  call quadmul_run(client, quadmul_multiply(a, a, sigma=1d-6), product, report)
  call quadmul_download_csr(client, product, row_starts, column_indices, values)
  call quadmul_delete(client, a)
  call quadmul_delete(client, product)
  call quadmul_close(client)

  trace = 0
  do row = 1, product%rows
    do k = row_starts(row), row_starts(row + 1) - 1
      if (column_indices(k) == row) trace = trace + values(k)
    end do
  end do
  print "(a, f0.9)", "trace: ", trace
  print "(a, es9.3)", "error bound: ", report%error_bound
end program
