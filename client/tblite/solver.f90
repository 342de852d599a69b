! tblite's interface for electronic solvers, on top of any source of density matrices.
module quadmul_tblite_core
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use mctc_env, only: error_type, fatal_error, wp
  use tblite_context_solver, only: context_solver
  use tblite_context_type, only: context_type
  use tblite_scf_solver, only: solver_type
  implicit none
  private
  public :: density_source, density_request, source_factory, default_tolerance

  ! The tolerance for tblite's accuracy of 1. Ten times as much moves the forces in water by 1e-5.
  real(wp), parameter :: default_tolerance = 1e-3_wp
  ! Entries of H and S below this share of the tolerance are not sent. A larger share would
  ! shorten uploads further, but a metal's density magnifies what is left out by 1/kT.
  real(wp), parameter :: negligible = 1e-7_wp
  ! tblite's Python package copies a message into 512 bytes, without a check.
  integer, parameter :: longest_message = 500

  type :: density_request
    integer :: spin
    real(wp) :: occupied, tolerance
    ! Zero for none.
    real(wp) :: temperature
  end type

  ! Each procedure allocates `fault` if it fails.
  type, abstract :: density_source
  contains
    procedure(set_overlap), deferred :: set_overlap
    procedure(find_density), deferred :: density
    procedure(find_weighted), deferred :: weighted
  end type

  abstract interface
    subroutine set_overlap(self, s, fault)
      import
      class(density_source), intent(in) :: self
      real(wp), contiguous, intent(in) :: s(:, :)
      character(:), allocatable, intent(out) :: fault
    end subroutine
    subroutine find_density(self, request, h, d, entropy, fault)
      import
      class(density_source), intent(in) :: self
      type(density_request), intent(in) :: request
      real(wp), contiguous, intent(in) :: h(:, :)
      real(wp), contiguous, intent(inout) :: d(:, :)
      real(wp), intent(out) :: entropy
      character(:), allocatable, intent(out) :: fault
    end subroutine
    ! The energy-weighted form of that spin's last density.
    subroutine find_weighted(self, spin, w, fault)
      import
      class(density_source), intent(in) :: self
      integer, intent(in) :: spin
      real(wp), contiguous, intent(inout) :: w(:, :)
      character(:), allocatable, intent(out) :: fault
    end subroutine
  end interface

  type, extends(context_solver) :: source_factory
    class(density_source), allocatable :: source
    real(wp) :: tolerance = default_tolerance
    ! The context that holds this factory, for the errors that tblite would ignore.
    type(context_type), pointer :: context => null()
  contains
    procedure :: new => new_solver
    procedure :: delete => delete_solver
  end type

  ! Serves one geometry.
  type, extends(solver_type) :: source_solver
    type(source_factory) :: factory
    logical :: has_overlap = .false.
  contains
    procedure :: get_density, get_wdensity, delete
  end type

contains

  ! It cannot report an error, so the overlap is sent with the first Hamiltonian.
  subroutine new_solver(self, solver, overlap, nel, kt)
    class(source_factory), intent(inout) :: self
    class(solver_type), allocatable, intent(out) :: solver
    real(wp), intent(in) :: overlap(:, :), nel(:), kt
    type(source_solver), allocatable :: made
    allocate (made)
    made%nel = nel
    made%kt = kt
    made%factory = self
    call move_alloc(made, solver)
  end subroutine

  subroutine delete_solver(self, solver)
    class(source_factory), intent(inout) :: self
    class(solver_type), allocatable, intent(inout) :: solver
    if (allocated(solver)) deallocate (solver)
  end subroutine

  ! What the service stores belongs to the source, and serves the next geometry too.
  subroutine delete(self)
    class(source_solver), intent(inout) :: self
  end subroutine

  subroutine get_density(self, hmat, smat, eval, focc, density, error)
    class(source_solver), intent(inout) :: self
    real(wp), contiguous, intent(in) :: smat(:, :)
    real(wp), contiguous, intent(inout) :: hmat(:, :, :), eval(:, :), focc(:, :), density(:, :, :)
    type(error_type), allocatable, intent(out) :: error
    character(:), allocatable :: fault
    real(wp) :: entropy(2)
    integer :: spin

    if (.not. self%has_overlap) then
      density(:, :, 1) = screened(smat, self%factory%tolerance)
      call self%factory%source%set_overlap(density(:, :, 1), fault)
      self%has_overlap = .not. allocated(fault)
    end if
    entropy = 0
    if (self%has_overlap) then
      ! With spin polarization, tblite hands over half of each Hamiltonian.
      hmat = screened(size(hmat, 3)*hmat, self%factory%tolerance)
      call for_both_spins(self, density, fault, hmat, entropy)
    end if
    if (allocated(fault)) call report(fault, error)

    ! tblite would take these for orbitals and their energies.
    hmat = ieee_value(1.0_wp, ieee_quiet_nan)
    eval = ieee_value(1.0_wp, ieee_quiet_nan)
    do spin = 1, 2
      call encode_entropy(entropy(spin), focc(:, spin))
    end do
  end subroutine

  subroutine get_wdensity(self, hmat, smat, eval, focc, density, error)
    class(source_solver), intent(inout) :: self
    real(wp), contiguous, intent(in) :: smat(:, :)
    real(wp), contiguous, intent(inout) :: hmat(:, :, :), eval(:, :), focc(:, :), density(:, :, :)
    type(error_type), allocatable, intent(out) :: error
    character(:), allocatable :: fault

    focc = ieee_value(1.0_wp, ieee_quiet_nan)  ! tblite has had its entropy.
    call for_both_spins(self, density, fault)
    if (.not. allocated(fault)) return
    ! tblite goes on despite `error`, but it looks at its context before it returns.
    call report(fault, error)
    density = ieee_value(1.0_wp, ieee_quiet_nan)
    if (associated(self%factory%context)) call self%factory%context%set_error(error)
  end subroutine

  ! The densities of `hmat`, or without it the energy-weighted forms of the last ones. If `matrices`
  ! has room for only one, it gets the sum.
  subroutine for_both_spins(self, matrices, fault, hmat, entropy)
    class(source_solver), intent(in) :: self
    real(wp), contiguous, intent(inout) :: matrices(:, :, :)
    character(:), allocatable, intent(out) :: fault
    real(wp), contiguous, intent(in), optional :: hmat(:, :, :)
    real(wp), intent(inout), optional :: entropy(2)
    real(wp), allocatable :: beta(:, :)

    call for_spin(1, matrices(:, :, 1))
    if (allocated(fault)) return
    if (size(matrices, 3) == 2) then
      call for_spin(2, matrices(:, :, 2))
    else if (occupied_for(self%nel(1)) > occupied_for(self%nel(2))) then
      allocate (beta, mold=matrices(:, :, 1))
      call for_spin(2, beta)
      if (.not. allocated(fault)) matrices(:, :, 1) = matrices(:, :, 1) + beta
    else
      matrices = 2*matrices
      if (present(entropy)) entropy(2) = entropy(1)
    end if
  contains
    subroutine for_spin(spin, matrix)
      integer, intent(in) :: spin
      real(wp), contiguous, intent(inout) :: matrix(:, :)
      type(density_request) :: request
      request = density_request(spin, occupied_for(self%nel(spin)), self%factory%tolerance, self%kt)
      if (request%occupied >= size(matrix, 1)) request%temperature = 0
      if (.not. request%occupied > 0) then
        matrix = 0
      else if (present(hmat)) then
        call self%factory%source%density(request, hmat(:, :, min(spin, size(hmat, 3))), matrix, &
                                         entropy(spin), fault)
      else
        call self%factory%source%weighted(spin, matrix, fault)
      end if
    end subroutine
  end subroutine

  ! tblite's own solver rounds a spin's electrons, with a half going down, unless none would be left.
  pure real(wp) function occupied_for(electrons) result(occupied)
    real(wp), intent(in) :: electrons
    occupied = electrons
    if (electrons > 0.5_wp) occupied = ceiling(electrons - 0.5_wp)
  end function

  ! NaN passes, so that it is reported.
  elemental real(wp) function screened(entry, tolerance)
    real(wp), intent(in) :: entry, tolerance
    screened = merge(0.0_wp, entry, abs(entry) < negligible*tolerance)
  end function

  ! tblite finds the entropy from occupations. These have that entropy, and no other meaning.
  pure subroutine encode_entropy(entropy, occupations)
    real(wp), intent(in) :: entropy
    real(wp), intent(out) :: occupations(:)
    real(wp) :: low, high, f
    integer :: step
    occupations = 0
    if (.not. entropy > 0) return
    low = 0
    high = 0.5_wp
    do step = 1, digits(f)
      f = (low + high)/2
      if (-size(occupations)*(f*log(f) + (1 - f)*log(1 - f)) > entropy) then
        high = f
      else
        low = f
      end if
    end do
    occupations = low
  end subroutine

  subroutine report(fault, error)
    character(*), intent(in) :: fault
    type(error_type), allocatable, intent(out) :: error
    call fatal_error(error, "quadmul: "//fault(:min(len_trim(fault), longest_message)))
  end subroutine
end module
