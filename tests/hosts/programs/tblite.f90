! Runs tblite with its own solver and with quadmul's, for test_tblite.py.

! Closes an SCF object when tblite prints the rule below its cycles, so that only the forces fail.
module saboteur
  use mctc_env, only: error_type
  use quadmul
  use tblite_context, only: context_logger
  implicit none

  type, extends(context_logger) :: closer
    type(quadmul_scf), pointer :: scf
    integer :: rules = 0
  contains
    procedure :: message
  end type

contains

  subroutine message(self, msg, error)
    class(closer), intent(inout) :: self
    character(*), intent(in) :: msg
    type(error_type), allocatable, intent(out) :: error
    if (index(msg, "---") == 1) self%rules = self%rules + 1
    if (self%rules == 3) call quadmul_scf_close(self%scf)
  end subroutine
end module

program host
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use mctc_env, only: wp
  use mctc_io, only: new, structure_type
  use quadmul_tblite
  use saboteur
  use tblite_context, only: context_type
  use tblite_wavefunction, only: new_wavefunction, wavefunction_type
  use tblite_xtb_calculator, only: xtb_calculator
  use tblite_xtb_gfn2, only: new_gfn2_calculator
  use tblite_xtb_singlepoint, only: xtb_singlepoint
  implicit none
  real(wp), parameter :: bent(3, 3) = reshape([0, 0, 0, 1, 15, 11, 0, -14, 12], [3, 3])/10.0_wp
  type(context_type), target :: plain, first, second
  type(quadmul_client) :: client
  type(quadmul_scf), target :: scf, other_scf
  type(wavefunction_type) :: wfn

  call quadmul_connect(client)
  call quadmul_scf_open(client, scf)
  call quadmul_scf_open(client, other_scf)
  plain%verbosity = 0
  first%verbosity = 0
  second%verbosity = 0
  first%solver = quadmul_tblite_solver(first, scf)
  second%solver = quadmul_tblite_solver(second, other_scf, accuracy=0.1_wp)

  call compare("closed", first, 8, bent, 0, 1)
  call compare("open", second, 6, 1.1_wp*bent, 2, 1)
  call compare("moved", first, 8, 1.02_wp*bent, 0, 1)
  call compare("polarized", second, 6, 1.1_wp*bent, 2, 2)
  print "(a, 3l2)", "orbitals are NaN=", all(ieee_is_nan(wfn%coeff)), all(ieee_is_nan(wfn%emo)), &
    all(ieee_is_nan(wfn%focc))

  second%solver = quadmul_tblite_solver(second, other_scf, tolerance=-1.0_wp)
  call calculate("refused", second, 8, bent, 0, 1)
  first%verbosity = 1
  first%io = closer(scf=scf)
  call calculate("no forces", first, 8, bent, 0, 1)
  call quadmul_scf_close(other_scf)
  call quadmul_close(client)

contains

  subroutine compare(label, context, centre, positions, unpaired, spins)
    character(*), intent(in) :: label
    type(context_type), intent(inout) :: context
    integer, intent(in) :: centre, unpaired, spins
    real(wp), intent(in) :: positions(:, :)
    call calculate(label//" own", plain, centre, positions, unpaired, spins)
    call calculate(label//" quadmul", context, centre, positions, unpaired, spins)
  end subroutine

  ! An atom with two hydrogens, and electrons so hot that their entropy counts.
  subroutine calculate(label, context, centre, positions, unpaired, spins)
    character(*), intent(in) :: label
    type(context_type), intent(inout) :: context
    integer, intent(in) :: centre, unpaired, spins
    real(wp), intent(in) :: positions(:, :)
    type(structure_type) :: mol
    type(xtb_calculator) :: calc
    type(error_type), allocatable :: error
    real(wp) :: energy, gradient(3, 3), virial(3, 3)
    call new(mol, [centre, 1, 1], positions, uhf=unpaired)
    call new_gfn2_calculator(calc, mol, error)
    call new_wavefunction(wfn, mol%nat, calc%bas%nsh, calc%bas%nao, spins, 0.04_wp)
    call xtb_singlepoint(context, mol, calc, wfn, 1.0_wp, energy, gradient, virial)
    call context%get_error(error)
    if (allocated(error)) then
      print "(3a)", label, "=", error%message
    else
      print "(2a, *(es24.15))", label, "=", energy, gradient, virial
    end if
  end subroutine
end program
