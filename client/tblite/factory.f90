! Lets a Fortran program that calls tblite take its density matrices from quadmul:
!
!   ctx%solver = quadmul_tblite_solver(ctx, scf)
module quadmul_tblite
  use mctc_env, only: wp
  use quadmul
  use quadmul_tblite_core
  use tblite_context_type, only: context_type
  implicit none
  private
  public :: quadmul_tblite_solver

  integer, parameter :: message_length = 1024

  type, extends(density_source) :: scf_source
    type(quadmul_scf), pointer :: scf
  contains
    procedure :: set_overlap, density, weighted
  end type

contains

  ! `context` and `scf` must have the TARGET attribute, and outlast the factory. Each context needs
  ! an SCF object of its own. `accuracy` is what xtb_singlepoint is given, 1 by default. It sets the
  ! tolerance unless that is given.
  function quadmul_tblite_solver(context, scf, accuracy, tolerance) result(factory)
    type(context_type), pointer, intent(in) :: context
    type(quadmul_scf), pointer, intent(in) :: scf
    real(wp), intent(in), optional :: accuracy, tolerance
    type(source_factory) :: factory
    factory%context => context
    allocate (factory%source, source=scf_source(scf))
    if (present(accuracy)) factory%tolerance = accuracy*default_tolerance
    if (present(tolerance)) factory%tolerance = tolerance
  end function

  subroutine set_overlap(self, s, fault)
    class(scf_source), intent(in) :: self
    real(wp), contiguous, intent(in) :: s(:, :)
    character(:), allocatable, intent(out) :: fault
    character(message_length) :: message
    integer :: stat
    call quadmul_scf_set_overlap(self%scf, s, stat, message)
    if (stat /= 0) fault = message
  end subroutine

  subroutine density(self, request, h, d, entropy, fault)
    class(scf_source), intent(in) :: self
    type(density_request), intent(in) :: request
    real(wp), contiguous, intent(in) :: h(:, :)
    real(wp), contiguous, intent(inout) :: d(:, :)
    real(wp), intent(out) :: entropy
    character(:), allocatable, intent(out) :: fault
    type(quadmul_operation) :: settings
    type(quadmul_report) :: report
    character(message_length) :: message
    integer :: stat
    call quadmul_set(settings, "scratch", .true.)
    if (request%temperature > 0) call quadmul_set(settings, "temperature", request%temperature)
    call quadmul_scf_density(self%scf, h, request%occupied, d, request%tolerance, &
                             settings=settings, report=report, spin=request%spin, stat=stat, &
                             errmsg=message)
    entropy = 0
    if (stat /= 0) then
      fault = message
    else if (request%temperature > 0) then
      entropy = report%entropy
    end if
  end subroutine

  subroutine weighted(self, spin, w, fault)
    class(scf_source), intent(in) :: self
    integer, intent(in) :: spin
    real(wp), contiguous, intent(inout) :: w(:, :)
    character(:), allocatable, intent(out) :: fault
    character(message_length) :: message
    integer :: stat
    call quadmul_scf_energy_weighted(self%scf, w, spin=spin, stat=stat, errmsg=message)
    if (stat /= 0) fault = message
  end subroutine
end module
