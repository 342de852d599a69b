! Gives the SCF object arrays, dense and sparse, real and complex, for test_scf.py.
program arrays
  use quadmul
  implicit none
  integer, parameter :: n = 12
  type(quadmul_client) :: client
  type(quadmul_scf) :: scf
  type(quadmul_matrix) :: stored
  type(quadmul_part) :: band
  type(quadmul_operation) :: settings
  type(quadmul_report) :: report
  complex(kind(1d0)) :: f(n, n), s(n, n), d(n, n)
  complex(kind(1d0)), allocatable :: values(:)
  double precision :: real_d(n, n)
  double precision, allocatable :: real_values(:)
  logical :: in_band(n, n)
  character(200) :: message
  integer :: i, j, stat

  call quadmul_connect(client)
  call read_file("f.npy", f)
  call read_file("s.npy", s)
  in_band = reshape([((abs(i - j) <= 3, i=1, n), j=1, n)], [n, n])
  call quadmul_part_triplets(band, pack(spread([(i, i=1, n)], 2, n), in_band), &
                             pack(spread([(j, j=1, n)], 1, n), in_band))
  allocate (values(count(in_band)), real_values(count(in_band)))
  call quadmul_scf_open(client, scf)

  call quadmul_scf_set_overlap(scf, real(s))
  call quadmul_scf_density(scf, real(f), 4d0, real_d, tolerance=1d-9)
  print *, "real dense=", real_d
  call quadmul_scf_energy_weighted(scf, real_d)
  print *, "real dense weighted=", real_d

  call quadmul_scf_set_overlap(scf, n, band, pack(real(s), in_band))
  call quadmul_scf_energy_weighted(scf, real_d, stat=stat, errmsg=message)
  print *, "stale=", stat, trim(message)
  call quadmul_scf_density(scf, n, band, pack(real(f), in_band), 4d0, real_values, 1d-9)
  print *, "real band=", real_values
  call quadmul_scf_energy_weighted(scf, band, real_values)
  print *, "real band weighted=", real_values

  call quadmul_scf_set_overlap(scf, s)
  call quadmul_scf_density(scf, f, 4d0, d, tolerance=1d-9, spin=2)
  print *, "complex dense=", transfer(d, [1d0])
  call quadmul_set(settings, "scratch", .true.)
  call quadmul_scf_density(scf, f, 4.5d0, d, temperature=1d0, settings=settings, report=report)
  print *, "trace=", report%trace
  call quadmul_scf_energy_weighted(scf, d, spin=2)
  print *, "complex dense weighted=", transfer(d, [1d0])
  call quadmul_scf_density(scf, f, 4d0, d(:, 2:), stat=stat, errmsg=message)
  print *, "small=", stat, trim(message)

  call quadmul_scf_set_overlap(scf, n, band, pack(s, in_band))
  call quadmul_scf_density(scf, n, band, pack(f, in_band), 4d0, values, tolerance=1d-9)
  print *, "complex band=", transfer(values, [1d0])
  call quadmul_scf_energy_weighted(scf, band, values)
  print *, "complex band weighted=", transfer(values, [1d0])
  call quadmul_scf_close(scf)

  call quadmul_upload_part(client, n, n, band, pack(f, in_band), stored, "complex-part")
  call quadmul_upload_part(client, n, n + 1, band, pack(real(f), in_band), stored, "real-part")
  call quadmul_upload_part(client, n - 1, n, band, real_values, stored, stat=stat, errmsg=message)
  print *, "outside=", stat, trim(message)
  call quadmul_part_free(band)
  call quadmul_close(client)

contains

  subroutine read_file(path, matrix)
    character(*), intent(in) :: path
    complex(kind(1d0)), intent(inout) :: matrix(:, :)
    call quadmul_upload_file(client, path, stored)
    call quadmul_download_dense(client, stored, matrix)
    call quadmul_delete(client, stored)
  end subroutine
end program
