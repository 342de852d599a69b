! Readies CP2K's transport environment for the next geometry, before CP2K initializes it.
!
! CP2K expects one geometry there. With each further one it would lose a set of matrices, and in the
! end DBCSR would abort because of them.
subroutine quadmul_ready_transport(handle, callback) bind(c)
  use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_funptr, c_ptr
  use transport_env_types, only: transport_env_release, transport_env_type
  implicit none
  type(c_ptr), value :: handle
  type(c_funptr), value :: callback
  type(transport_env_type), pointer :: current, last

  call c_f_pointer(handle, current)
  if (c_associated(current%ext_c_method_ptr)) then
    allocate (last, source=current)
    current = without_matrices(last)
    nullify (last%contacts_data, last%nsgf, last%zeff)
    call transport_env_release(last)
  end if
  current%ext_c_method_ptr = callback

contains

  ! It keeps all that comes from the input.
  type(transport_env_type) function without_matrices(other) result(fresh)
    type(transport_env_type), intent(in) :: other
    fresh%params = other%params
    fresh%csr_screening = other%csr_screening
    fresh%contacts_data => other%contacts_data
    fresh%nsgf => other%nsgf
    fresh%zeff => other%zeff
  end function
end subroutine
