! Wraps whichever solver a tblite context has, and tells hosts_tblite.py when it starts and ends.
module solver_timer
  use, intrinsic :: iso_c_binding
  use mctc_env, only: error_type, wp
  use tblite_api_context, only: vp_context
  use tblite_context_solver, only: context_solver
  use tblite_lapack_solver, only: lapack_solver
  use tblite_scf_solver, only: solver_type
  implicit none

  abstract interface
    subroutine signal() bind(c)
    end subroutine
  end interface
  procedure(signal), pointer :: switch

  type, extends(context_solver) :: timed_factory
    class(context_solver), allocatable :: inner
  contains
    procedure :: new, delete
  end type

  type, extends(solver_type) :: timed_solver
    class(solver_type), allocatable :: inner
  contains
    procedure :: get_density, get_wdensity, delete => delete_inner
  end type

contains

  subroutine time_solver(handle, on_switch) bind(c)
    type(c_ptr), value :: handle
    procedure(signal) :: on_switch
    type(vp_context), pointer :: context
    type(timed_factory), allocatable :: timed
    call c_f_pointer(handle, context)
    switch => on_switch
    if (.not. allocated(context%ptr%solver)) context%ptr%solver = lapack_solver()
    allocate (timed)
    call move_alloc(context%ptr%solver, timed%inner)
    call move_alloc(timed, context%ptr%solver)
  end subroutine

  subroutine new(self, solver, overlap, nel, kt)
    class(timed_factory), intent(inout) :: self
    class(solver_type), allocatable, intent(out) :: solver
    real(wp), intent(in) :: overlap(:, :), nel(:), kt
    type(timed_solver), allocatable :: timed
    allocate (timed)
    call switch()
    call self%inner%new(timed%inner, overlap, nel, kt)
    call switch()
    call move_alloc(timed, solver)
  end subroutine

  subroutine delete(self, solver)
    class(timed_factory), intent(inout) :: self
    class(solver_type), allocatable, intent(inout) :: solver
    call solver%delete()
    deallocate (solver)
  end subroutine

  subroutine delete_inner(self)
    class(timed_solver), intent(inout) :: self
    call self%inner%delete()
  end subroutine

  subroutine get_density(self, hmat, smat, eval, focc, density, error)
    class(timed_solver), intent(inout) :: self
    real(wp), contiguous, intent(in) :: smat(:, :)
    real(wp), contiguous, intent(inout) :: hmat(:, :, :), eval(:, :), focc(:, :), density(:, :, :)
    type(error_type), allocatable, intent(out) :: error
    call switch()
    call self%inner%get_density(hmat, smat, eval, focc, density, error)
    call switch()
  end subroutine

  subroutine get_wdensity(self, hmat, smat, eval, focc, density, error)
    class(timed_solver), intent(inout) :: self
    real(wp), contiguous, intent(in) :: smat(:, :)
    real(wp), contiguous, intent(inout) :: hmat(:, :, :), eval(:, :), focc(:, :), density(:, :, :)
    type(error_type), allocatable, intent(out) :: error
    call switch()
    call self%inner%get_wdensity(hmat, smat, eval, focc, density, error)
    call switch()
  end subroutine
end module
