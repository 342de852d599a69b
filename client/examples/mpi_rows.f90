! Each rank of an MPI program uploads its own rows of A(i,j) = exp(-|i - j| / 2), and downloads the
! same rows of the square. All ranks connect to the service at QUADMUL_SERVER.
!
!   mpifort mpi_rows.f90 $(pkg-config --cflags --libs quadmul-fortran) -o mpi_rows
!   mpirun -np 3 -x QUADMUL_SERVER ./mpi_rows
program mpi_rows
  use mpi_f08
  use quadmul
  implicit none
  integer, parameter :: n = 1000, band = 60
  type(quadmul_client) :: client
  type(quadmul_matrix) :: a, square
  character(quadmul_id_length) :: upload_id
  integer, allocatable :: row_starts(:), column_indices(:)
  double precision, allocatable :: values(:)
  double precision :: total
  integer :: rank, ranks, first, rows

  call mpi_init()
  call mpi_comm_rank(mpi_comm_world, rank)
  call mpi_comm_size(mpi_comm_world, ranks)
  first = rank*n/ranks + 1
  rows = (rank + 1)*n/ranks + 1 - first
  call make_own_rows()
  call quadmul_connect(client)

  if (rank == 0) call quadmul_begin_upload(client, n, n, upload_id)
  call mpi_bcast(upload_id, quadmul_id_length, mpi_character, 0, mpi_comm_world)
  call quadmul_send_csr(client, upload_id, first, n, row_starts, column_indices, values)
  call mpi_barrier(mpi_comm_world)

  if (rank == 0) then
    call quadmul_commit_upload(client, upload_id, a)
    call quadmul_run(client, quadmul_multiply(a, a, sigma=1d-8), square)
  end if
  call mpi_bcast(square%id, quadmul_id_length, mpi_character, 0, mpi_comm_world)
  call quadmul_download_csr(client, square, row_starts, column_indices, values, first, rows)

  call mpi_reduce(sum(values), total, 1, mpi_double_precision, mpi_sum, 0, mpi_comm_world)
  if (rank == 0) then
    print "(a, f0.9)", "sum of all entries: ", total
    call quadmul_delete(client, a)
    call quadmul_delete(client, square)
  end if
  call quadmul_close(client)
  call mpi_finalize()

contains

  subroutine make_own_rows()
    integer :: i, j, k
    allocate (row_starts(rows + 1), column_indices(rows*(2*band + 1)), values(rows*(2*band + 1)))
    k = 1
    do i = first, first + rows - 1
      row_starts(i - first + 1) = k
      do j = max(1, i - band), min(n, i + band)
        column_indices(k) = j
        values(k) = exp(-0.5d0*abs(i - j))
        k = k + 1
      end do
    end do
    row_starts(rows + 1) = k
  end subroutine
end program
