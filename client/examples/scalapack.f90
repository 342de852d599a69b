! Finds the density matrix of a chain of atoms twice, from matrices that lie on a 2 x 2 grid of MPI
! ranks: by ScaLAPACK's pdsygvx, and by quadmul. No rank ever has a whole matrix. All ranks connect
! to the service at QUADMUL_SERVER, and any beyond the fourth hold nothing.
!
!   mpifort scalapack.f90 $(pkg-config --cflags --libs quadmul-fortran scalapack-openmpi) -o chain
!   mpirun -np 4 -x QUADMUL_SERVER ./chain
program scalapack
  use mpi_f08
  use quadmul
  implicit none
  integer, parameter :: n = 300, occupied = n/2
  integer, external :: numroc, indxl2g
  type(quadmul_client) :: client
  type(quadmul_part) :: part, density_part
  type(quadmul_matrix) :: stored_f, stored_s, stored_d
  type(quadmul_report) :: report
  double precision, allocatable :: f(:, :), s(:, :), d(:, :)
  integer :: rank, ranks, grid, grid_rows, grid_columns, my_row, my_column, desc(9), density_desc(9)

  call mpi_init()
  call mpi_comm_rank(mpi_comm_world, rank)
  call mpi_comm_size(mpi_comm_world, ranks)
  call blacs_get(-1, 0, grid)
  call blacs_gridinit(grid, "R", 2, 2)
  call blacs_gridinfo(grid, grid_rows, grid_columns, my_row, my_column)
  call distribute(f, desc, 16, 16, 0)
  call distribute(s, desc, 16, 16, 0)
  ! The density need not lie as F and S do.
  call distribute(d, density_desc, 7, 32, 1)
  if (my_row >= 0) call fill_own_elements()

  call quadmul_connect(client)
  call quadmul_part_block_cyclic(part, desc, grid_rows, grid_columns, my_row, my_column)
  call quadmul_part_block_cyclic(density_part, density_desc, grid_rows, grid_columns, my_row, &
                                 my_column)
  call upload(f, stored_f)
  call upload(s, stored_s)
  if (rank == 0) then
    call quadmul_run(client, quadmul_density(stored_f, occupied, overlap=stored_s, &
                                             tolerance=1d-8), stored_d, report)
    print "(a, es9.3)", "error bound: ", report%error_bound
    print "(a, f0.9)", "band energy by quadmul: ", report%band_energy
  end if
  call mpi_bcast(stored_d%id, quadmul_id_length, mpi_character, 0, mpi_comm_world)
  call quadmul_download_part(client, stored_d, density_part, d)

  if (my_row >= 0) call compare_with_scalapack()

  call mpi_barrier(mpi_comm_world)
  if (rank == 0) then
    call quadmul_delete(client, stored_f)
    call quadmul_delete(client, stored_s)
    call quadmul_delete(client, stored_d)
  end if
  call quadmul_part_free(part)
  call quadmul_part_free(density_part)
  call quadmul_close(client)
  call mpi_finalize()

contains

  ! Every rank sends its part. Only rank 0 learns of the matrix.
  subroutine upload(values, matrix)
    double precision, intent(in) :: values(:, :)
    type(quadmul_matrix), intent(out) :: matrix
    character(quadmul_id_length) :: id
    if (rank == 0) call quadmul_begin_upload(client, n, n, id, parts=ranks)
    call mpi_bcast(id, quadmul_id_length, mpi_character, 0, mpi_comm_world)
    call quadmul_send_part(client, id, rank, part, values)
    call mpi_barrier(mpi_comm_world)
    if (rank == 0) call quadmul_commit_upload(client, id, matrix)
  end subroutine

  ! Makes room for blocks of mb x nb, of which the first goes to the grid's (source, source).
  subroutine distribute(a, descriptor, mb, nb, source)
    double precision, allocatable, intent(out) :: a(:, :)
    integer, intent(out) :: descriptor(9)
    integer, intent(in) :: mb, nb, source
    integer :: info
    descriptor = -1
    if (my_row < 0) then
      allocate (a(0, 0))
      return
    end if
    ! A leading dimension may be larger than it must.
    allocate (a(numroc(n, mb, my_row, source, grid_rows) + 3, &
                numroc(n, nb, my_column, source, grid_columns)))
    call descinit(descriptor, n, n, mb, nb, source, source, grid, size(a, 1), info)
  end subroutine

  ! Two kinds of atom alternate, which opens a gap.
  subroutine fill_own_elements()
    integer :: i, j, row, column
    do j = 1, size(f, 2)
      column = indxl2g(j, desc(6), my_column, 0, grid_columns)
      do i = 1, numroc(n, desc(5), my_row, 0, grid_rows)
        row = indxl2g(i, desc(5), my_row, 0, grid_rows)
        s(i, j) = exp(-2d0*abs(row - column))
        f(i, j) = merge(1d0 - 2*mod(row, 2), -exp(-1d0*abs(row - column)), row == column)
      end do
    end do
  end subroutine

  subroutine compare_with_scalapack()
    double precision, external :: pdlamch, pdlange
    double precision, allocatable :: vectors(:, :), moved(:, :), work(:)
    integer, allocatable :: integers(:)
    double precision :: energies(n), gaps(4), difference
    integer :: failures(n), clusters(8), values_found, vectors_found, info

    allocate (vectors, moved, mold=f)
    allocate (work(4*n*n), integers(8*n))
    call pdsygvx(1, "V", "I", "L", n, f, 1, 1, desc, s, 1, 1, desc, 0d0, 0d0, 1, occupied, &
                 2*pdlamch(grid, "S"), values_found, vectors_found, energies, -1d0, vectors, 1, 1, &
                 desc, work, size(work), integers, size(integers), failures, clusters, gaps, info)
    if (info /= 0) error stop "pdsygvx failed"
    call pdgemr2d(n, n, d, 1, 1, density_desc, moved, 1, 1, desc, grid)
    call pdgemm("N", "T", n, n, occupied, -1d0, vectors, 1, 1, desc, vectors, 1, 1, desc, 1d0, &
                moved, 1, 1, desc)
    difference = pdlange("F", n, n, moved, 1, 1, desc, work)
    if (rank /= 0) return
    print "(a, f0.9)", "band energy by ScaLAPACK: ", sum(energies(:occupied))
    print "(a, es9.3)", "difference of the densities: ", difference
  end subroutine
end program
