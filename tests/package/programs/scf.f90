! Runs the cycles that test_scf.py describes, with the Fortran module.
program cycles
  use quadmul
  implicit none
  type(quadmul_client) :: client
  type(quadmul_scf) :: scf
  type(quadmul_matrix) :: f, s, d, other
  type(quadmul_report) :: report
  character(300) :: message
  character :: number
  integer :: i, unit, stat

  call quadmul_connect(client)
  call quadmul_scf_open(client, scf)
  do i = 0, 5
    write (number, "(i1)") i
    if (mod(i, 4) == 0) then
      if (i > 0) call quadmul_delete(client, s)
      call quadmul_upload_file(client, "../s"//number//".npy", s)
      call quadmul_scf_set_overlap(client, scf, s)
    end if
    call quadmul_upload_file(client, "../f"//number//".npy", f)
    call quadmul_scf_density(scf, quadmul_density(f, 15, tolerance=1d-8), d, report, &
                             spin=merge(2, 1, i == 1))
    if (i < 5) call quadmul_delete(client, f)
    call quadmul_download_file(client, d, "d"//number//".npy")
    open (newunit=unit, file="report"//number//".json")
    write (unit, "(a)") report%json
    close (unit)
    if (i == 4) then  ! The next cycle has to do without.
      call quadmul_find_matrix(client, report%factor_id, other)
      call quadmul_delete(client, other)
    end if
  end do
  call quadmul_scf_energy_weighted(scf, other)
  call quadmul_download_file(client, other, "w.npy")
  call quadmul_scf_density(scf, quadmul_density(s, 15, overlap=s), stat=stat, errmsg=message)
  print "(a, i0, 1x, a)", "refused=", stat, trim(message)
  call quadmul_scf_close(scf)
  call quadmul_delete(client, s)
  call quadmul_delete(client, f)
  call quadmul_close(client)
end program
