! The library that quadmul.tblite loads. It has Python's client find the densities, and so needs no
! libquadmul, whose gRPC would be a second one in the process.
module quadmul_tblite_python
  use, intrinsic :: iso_c_binding
  use mctc_env, only: wp
  use quadmul_tblite_core
  use tblite_api_calculator, only: vp_calculator
  use tblite_api_context, only: vp_context
  use tblite_version, only: tblite_version_compact
  implicit none
  private

  ! Each returns whether it succeeded. Python keeps the exception if it did not.
  abstract interface
    logical(c_bool) function overlap_callback(rows, s) bind(c)
      import
      integer(c_int), value :: rows
      real(c_double), intent(in) :: s(*)
    end function
    logical(c_bool) function density_callback(spin, occupied, temperature, tolerance, h, d, &
                                              entropy) bind(c)
      import
      integer(c_int), value :: spin
      real(c_double), value :: occupied, temperature, tolerance
      real(c_double), intent(in) :: h(*)
      real(c_double), intent(inout) :: d(*)
      real(c_double), intent(out) :: entropy
    end function
    logical(c_bool) function weighted_callback(spin, w) bind(c)
      import
      integer(c_int), value :: spin
      real(c_double), intent(inout) :: w(*)
    end function
  end interface

  type, extends(density_source) :: python_source
    procedure(overlap_callback), pointer, nopass :: on_overlap
    procedure(density_callback), pointer, nopass :: on_density
    procedure(weighted_callback), pointer, nopass :: on_weighted
  contains
    procedure :: set_overlap, density, weighted
  end type

  character(*), parameter :: python_fault = "Python raised an exception"

contains

  ! The release whose types this library was compiled for.
  subroutine built_for(version) bind(c, name="quadmul_tblite_built_for")
    integer(c_int), intent(out) :: version(3)
    version = tblite_version_compact
  end subroutine

  real(c_double) function tolerance_of(handle) bind(c, name="quadmul_tblite_tolerance_of")
    type(c_ptr), value :: handle
    type(vp_calculator), pointer :: calculator
    call c_f_pointer(handle, calculator)
    tolerance_of = calculator%accuracy*default_tolerance
  end function

  ! Whether it is to compute the xtbml features, of which some come from orbitals.
  logical(c_bool) function has_features(handle) bind(c, name="quadmul_tblite_has_features")
    use tblite_post_processing_xtbml, only: xtbml_type
    type(c_ptr), value :: handle
    type(vp_calculator), pointer :: calculator
    integer :: i
    call c_f_pointer(handle, calculator)
    has_features = .false.
    do i = 1, calculator%post_proc%npp
      select type (step => calculator%post_proc%list(i)%pproc)
      class is (xtbml_type)
        has_features = .true.
      end select
    end do
  end function

  subroutine attach(handle, tolerance, on_overlap, on_density, on_weighted) &
      bind(c, name="quadmul_tblite_attach")
    type(c_ptr), value :: handle
    real(c_double), value :: tolerance
    procedure(overlap_callback) :: on_overlap
    procedure(density_callback) :: on_density
    procedure(weighted_callback) :: on_weighted
    type(vp_context), pointer :: context
    type(python_source) :: source
    type(source_factory), allocatable :: factory
    call c_f_pointer(handle, context)
    source%on_overlap => on_overlap
    source%on_density => on_density
    source%on_weighted => on_weighted
    allocate (factory)
    allocate (factory%source, source=source)
    factory%tolerance = tolerance
    factory%context => context%ptr
    call move_alloc(factory, context%ptr%solver)
  end subroutine

  ! tblite then goes back to LAPACK.
  subroutine detach(handle) bind(c, name="quadmul_tblite_detach")
    type(c_ptr), value :: handle
    type(vp_context), pointer :: context
    call c_f_pointer(handle, context)
    if (allocated(context%ptr%solver)) deallocate (context%ptr%solver)
  end subroutine

  subroutine set_overlap(self, s, fault)
    class(python_source), intent(in) :: self
    real(wp), contiguous, intent(in) :: s(:, :)
    character(:), allocatable, intent(out) :: fault
    if (.not. self%on_overlap(size(s, 1, c_int), s)) fault = python_fault
  end subroutine

  subroutine density(self, request, h, d, entropy, fault)
    class(python_source), intent(in) :: self
    type(density_request), intent(in) :: request
    real(wp), contiguous, intent(in) :: h(:, :)
    real(wp), contiguous, intent(inout) :: d(:, :)
    real(wp), intent(out) :: entropy
    character(:), allocatable, intent(out) :: fault
    entropy = 0
    if (.not. self%on_density(int(request%spin, c_int), request%occupied, request%temperature, &
                              request%tolerance, h, d, entropy)) fault = python_fault
  end subroutine

  subroutine weighted(self, spin, w, fault)
    class(python_source), intent(in) :: self
    integer, intent(in) :: spin
    real(wp), contiguous, intent(inout) :: w(:, :)
    character(:), allocatable, intent(out) :: fault
    if (.not. self%on_weighted(int(spin, c_int), w)) fault = python_fault
  end subroutine
end module
