! The cycles of a self-consistent field calculation.
module quadmul_cycles
  use quadmul_jobs
  implicit none

  ! Carries the prepared overlap, and hints at the eigenvalues beside the gap, from one cycle to the
  ! next. They save time, and never cost accuracy.
  type :: quadmul_scf
    ! A quadmul_scf* for code in C.
    type(c_ptr) :: handle = c_null_ptr
  end type

  ! Each has further forms that take arrays, in quadmul_cycle_arrays.
  interface quadmul_scf_set_overlap
    module procedure set_stored_overlap
  end interface
  interface quadmul_scf_density
    module procedure stored_density
  end interface
  interface quadmul_scf_energy_weighted
    module procedure stored_weighted
  end interface

contains

  ! The overlap is the identity until one is set.
  subroutine quadmul_scf_open(client, scf, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_scf), intent(out) :: scf
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call finish(c_scf_new(client%handle, scf%handle), stat, errmsg)
  end subroutine

  ! For each new geometry. The last one's factor is then the guess for the new factor.
  subroutine set_stored_overlap(client, scf, overlap, stat, errmsg)
    type(quadmul_client), intent(in) :: client
    type(quadmul_scf), intent(in) :: scf
    type(quadmul_matrix), intent(in) :: overlap
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, handle
    error = c_find_matrix(client%handle, to_c(overlap%id), handle)
    if (succeeded(error)) then
      error = c_scf_set_stored_overlap(scf%handle, handle)
      call c_matrix_free(handle)
    end if
    call finish(error, stat, errmsg)
  end subroutine

  ! Like quadmul_run, for a quadmul_density that has no overlap or factor of its own. Each `spin`,
  ! such as 1 and 2, has its own hints. The results stay stored until the call after the next one
  ! for that spin.
  subroutine stored_density(scf, density, result, report, spin, on_progress, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    type(quadmul_operation), intent(in) :: density
    type(quadmul_matrix), intent(out), optional :: result
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    procedure(quadmul_progress_callback), optional :: on_progress
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(callback_holder), target :: holder
    type(c_ptr) :: error, request, matrix, outcome

    if (present(on_progress)) holder%callback => on_progress
    error = operation_for_c(density, request)
    if (succeeded(error)) then
      error = c_scf_density(scf%handle, c_null_ptr, request, given(spin, 1), &
                            c_funloc(relay_progress), c_loc(holder), matrix, outcome)
    end if
    call c_operation_free(request)
    if (succeeded(error)) call take_outcome(matrix, outcome, result, report)
    call finish(error, stat, errmsg)
  end subroutine

  ! The energy-weighted density of that spin's last cycle, which forces need. An F that the caller
  ! stored must still be there. The result stays stored as long as that cycle's density.
  subroutine stored_weighted(scf, result, report, spin, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    type(quadmul_matrix), intent(out) :: result
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, matrix, outcome
    error = c_scf_energy_weighted(scf%handle, given(spin, 1), matrix, outcome)
    if (succeeded(error)) call take_outcome(matrix, outcome, result, report)
    call finish(error, stat, errmsg)
  end subroutine

  ! Deletes every matrix that it uploaded or computed, except a density that was given a name.
  subroutine quadmul_scf_close(scf)
    type(quadmul_scf), intent(inout) :: scf
    call c_scf_free(scf%handle)
    scf%handle = c_null_ptr
  end subroutine
end module
