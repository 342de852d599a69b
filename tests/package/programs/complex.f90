! See test_complex.py.
program complex_values
  use, intrinsic :: iso_fortran_env, only: real64
  use quadmul
  implicit none
  character(*), parameter :: numbers = "(a, *(1x, es25.17e3))", refusal = "(a, i0, 1x, a)"
  type(quadmul_client) :: client
  type(quadmul_matrix) :: s

  call quadmul_connect(client)
  call quadmul_upload_file(client, "s.npy", s)
  call transfers()
  call solvers()
  call quadmul_close(client)

contains

  subroutine transfers()
    complex(real64), parameter :: values(4) = [(0d0, 3d0), (1d0, 0d0), (0d0, 2d0), (4d0, 0d0)]
    complex(real64) :: dense(2, 3), row(1, 12)
    complex(real64), allocatable :: entries(:)
    real(real64) :: real_dense(2, 3)
    real(real64), allocatable :: real_entries(:)
    integer, allocatable :: starts(:), columns(:)
    type(quadmul_matrix) :: small
    character(quadmul_id_length) :: id
    character(200) :: message
    integer :: stat

    call quadmul_upload_csr(client, 3, [1, 4, 5], [3, 1, 1, 2], values, small)
    print "(2a)", "csr=", small%id
    call quadmul_upload_coo(client, 2, 3, [1, 1, 1, 2], [3, 1, 1, 2], values, small)
    print "(2a)", "coo=", small%id
    call quadmul_download_file(client, small, "small.npy")
    call quadmul_download_dense(client, small, dense)
    print numbers, "as dense=", dense
    call quadmul_upload_dense(client, dense, small)
    print "(2a)", "dense=", small%id
    call quadmul_download_csr(client, small, starts, columns, entries)
    print numbers, "as csr=", entries

    call quadmul_begin_upload(client, 2, 3, id, is_complex=.true.)
    call quadmul_send_dense(client, id, 2, dense(2:, :))
    call quadmul_send_csr(client, id, 1, 3, starts(:2), columns, entries)
    call quadmul_commit_upload(client, id, small)
    print "(2a)", "rows=", small%id

    call quadmul_download_dense(client, s, row, first_row=1)
    print numbers, "real as complex=", row
    call quadmul_download_dense(client, small, real_dense, stat=stat, errmsg=message)
    print refusal, "as real dense=", stat, trim(message)
    call quadmul_download_csr(client, small, starts, columns, real_entries, stat=stat, &
                              errmsg=message)
    print refusal, "as real csr=", stat, trim(message)
    print "(a, i0, 1x, i0)", "is complex=", merge(1, 0, [small%is_complex, s%is_complex])
  end subroutine

  subroutine solvers()
    type(quadmul_matrix) :: f(2), d
    type(quadmul_report) :: report
    type(quadmul_scf) :: scf
    integer :: k
    call quadmul_upload_file(client, "f0.npy", f(1))
    call quadmul_upload_file(client, "f1.npy", f(2))
    call quadmul_run(client, quadmul_densities(f, 8d0, overlap=[s]), report=report)
    print "(a, i0, 2a)", ("density ", k - 1, "=", report%result_ids(k), k=1, 2)

    call quadmul_scf_open(client, scf)
    call quadmul_scf_set_overlap(client, scf, s)
    call quadmul_scf_density(scf, quadmul_density(f(2), 4), d)
    call quadmul_download_file(client, d, "cycle.npy")
    call quadmul_scf_close(scf)
  end subroutine
end program
