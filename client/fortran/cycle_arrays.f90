! Lets the SCF object take and fill arrays, real or complex. They are dense, or lie as a part says
! that holds the whole matrix of so many `rows`.
module quadmul_cycle_arrays
  use quadmul_cycles
  use quadmul_parts
  implicit none

  interface quadmul_scf_set_overlap
    module procedure set_dense_overlap, set_part_overlap, set_complex_dense_overlap, &
        set_complex_part_overlap
  end interface
  ! Uploads F, and fills D. `settings` has any other parameters of the density or of its job, as
  ! quadmul_set has set them.
  interface quadmul_scf_density
    module procedure dense_density, part_density, dense_complex_density, part_complex_density
  end interface
  interface quadmul_scf_energy_weighted
    module procedure dense_weighted, part_weighted, dense_complex_weighted, part_complex_weighted
  end interface

contains

  subroutine set_dense_overlap(scf, overlap, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    real(c_double), intent(in) :: overlap(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call finish(put_overlap(scf, shape(overlap, c_int64_t), reals=overlap), stat, errmsg)
  end subroutine

  subroutine set_part_overlap(scf, rows, part, overlap, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    integer, intent(in) :: rows
    type(quadmul_part), intent(in) :: part
    real(c_double), intent(in) :: overlap(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. values_fit(part, shape(overlap, c_int64_t), stat, errmsg)) return
    call finish(put_overlap(scf, square(rows), part, reals=overlap), stat, errmsg)
  end subroutine

  subroutine dense_density(scf, f, occupied, d, tolerance, temperature, settings, report, spin, &
      stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    real(c_double), intent(in) :: f(:, :)
    real(c_double), intent(inout) :: d(:, :)
    real(c_double), intent(in) :: occupied
    real(c_double), intent(in), optional :: tolerance, temperature
    type(quadmul_operation), intent(in), optional :: settings
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: matrix
    if (.not. solved(scf, shape(f, c_int64_t), request_of(occupied, tolerance, temperature, &
        settings), matrix, report, spin, stat, errmsg, reals=f)) return
    call fetch(matrix, shape(d, c_int64_t), stat, errmsg, reals=d)
  end subroutine

  subroutine part_density(scf, rows, part, f, occupied, d, tolerance, temperature, settings, &
      report, spin, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    integer, intent(in) :: rows
    type(quadmul_part), intent(in) :: part
    real(c_double), intent(in) :: f(:)
    real(c_double), intent(inout) :: d(:)
    real(c_double), intent(in) :: occupied
    real(c_double), intent(in), optional :: tolerance, temperature
    type(quadmul_operation), intent(in), optional :: settings
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: matrix
    if (.not. values_fit(part, shape(f, c_int64_t), stat, errmsg)) return
    if (.not. solved(scf, square(rows), request_of(occupied, tolerance, temperature, settings), &
        matrix, report, spin, stat, errmsg, part, reals=f)) return
    call fetch(matrix, shape(d, c_int64_t), stat, errmsg, part, reals=d)
  end subroutine

  subroutine dense_weighted(scf, w, report, spin, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    real(c_double), intent(inout) :: w(:, :)
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: matrix
    if (.not. weighted(scf, matrix, report, spin, stat, errmsg)) return
    call fetch(matrix, shape(w, c_int64_t), stat, errmsg, reals=w)
  end subroutine

  subroutine part_weighted(scf, part, w, report, spin, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    type(quadmul_part), intent(in) :: part
    real(c_double), intent(inout) :: w(:)
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: matrix
    if (.not. weighted(scf, matrix, report, spin, stat, errmsg)) return
    call fetch(matrix, shape(w, c_int64_t), stat, errmsg, part, reals=w)
  end subroutine

  subroutine set_complex_dense_overlap(scf, overlap, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    complex(c_double), intent(in) :: overlap(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call finish(put_overlap(scf, shape(overlap, c_int64_t), complexes=overlap), stat, errmsg)
  end subroutine

  subroutine set_complex_part_overlap(scf, rows, part, overlap, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    integer, intent(in) :: rows
    type(quadmul_part), intent(in) :: part
    complex(c_double), intent(in) :: overlap(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. values_fit(part, shape(overlap, c_int64_t), stat, errmsg)) return
    call finish(put_overlap(scf, square(rows), part, complexes=overlap), stat, errmsg)
  end subroutine

  subroutine dense_complex_density(scf, f, occupied, d, tolerance, temperature, settings, report, &
      spin, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    complex(c_double), intent(in) :: f(:, :)
    complex(c_double), intent(inout) :: d(:, :)
    real(c_double), intent(in) :: occupied
    real(c_double), intent(in), optional :: tolerance, temperature
    type(quadmul_operation), intent(in), optional :: settings
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: matrix
    if (.not. solved(scf, shape(f, c_int64_t), request_of(occupied, tolerance, temperature, &
        settings), matrix, report, spin, stat, errmsg, complexes=f)) return
    call fetch(matrix, shape(d, c_int64_t), stat, errmsg, complexes=d)
  end subroutine

  subroutine part_complex_density(scf, rows, part, f, occupied, d, tolerance, temperature, &
      settings, report, spin, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    integer, intent(in) :: rows
    type(quadmul_part), intent(in) :: part
    complex(c_double), intent(in) :: f(:)
    complex(c_double), intent(inout) :: d(:)
    real(c_double), intent(in) :: occupied
    real(c_double), intent(in), optional :: tolerance, temperature
    type(quadmul_operation), intent(in), optional :: settings
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: matrix
    if (.not. values_fit(part, shape(f, c_int64_t), stat, errmsg)) return
    if (.not. solved(scf, square(rows), request_of(occupied, tolerance, temperature, settings), &
        matrix, report, spin, stat, errmsg, part, complexes=f)) return
    call fetch(matrix, shape(d, c_int64_t), stat, errmsg, part, complexes=d)
  end subroutine

  subroutine dense_complex_weighted(scf, w, report, spin, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    complex(c_double), intent(inout) :: w(:, :)
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: matrix
    if (.not. weighted(scf, matrix, report, spin, stat, errmsg)) return
    call fetch(matrix, shape(w, c_int64_t), stat, errmsg, complexes=w)
  end subroutine

  subroutine part_complex_weighted(scf, part, w, report, spin, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    type(quadmul_part), intent(in) :: part
    complex(c_double), intent(inout) :: w(:)
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: matrix
    if (.not. weighted(scf, matrix, report, spin, stat, errmsg)) return
    call fetch(matrix, shape(w, c_int64_t), stat, errmsg, part, complexes=w)
  end subroutine

  pure function square(rows) result(sizes)
    integer, intent(in) :: rows
    integer(c_int64_t) :: sizes(2)
    sizes = rows
  end function

  type(quadmul_operation) function request_of(occupied, tolerance, temperature, settings) &
      result(request)
    real(c_double), intent(in) :: occupied
    real(c_double), intent(in), optional :: tolerance, temperature
    type(quadmul_operation), intent(in), optional :: settings
    request = quadmul_new_operation("density")
    if (present(settings)) request = renamed(settings, "density")
    call quadmul_set(request, "occupied", occupied)
    if (present(tolerance)) call quadmul_set(request, "tolerance", tolerance)
    if (present(temperature)) call quadmul_set(request, "temperature", temperature)
  end function

  ! Each of the procedures below that takes `reals` and `complexes` is given one of them.
  type(c_ptr) function put_overlap(scf, sizes, part, reals, complexes) result(error)
    type(quadmul_scf), intent(in) :: scf
    integer(c_int64_t), intent(in) :: sizes(2)
    type(quadmul_part), intent(in), optional :: part
    real(c_double), intent(in), target, optional :: reals(*)
    complex(c_double), intent(in), target, optional :: complexes(*)
    type(c_ptr) :: view
    error = view_of(sizes, view, part, reals, complexes)
    if (.not. succeeded(error)) return
    error = c_scf_set_overlap(scf%handle, view)
    call c_view_free(view)
  end function

  logical function solved(scf, sizes, density, matrix, report, spin, stat, errmsg, part, reals, &
                          complexes)
    type(quadmul_scf), intent(in) :: scf
    integer(c_int64_t), intent(in) :: sizes(2)
    type(quadmul_operation), intent(in) :: density
    type(c_ptr), intent(out) :: matrix
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(quadmul_part), intent(in), optional :: part
    real(c_double), intent(in), target, optional :: reals(*)
    complex(c_double), intent(in), target, optional :: complexes(*)
    type(c_ptr) :: error, request, view, outcome
    error = operation_for_c(density, request)
    if (succeeded(error)) error = view_of(sizes, view, part, reals, complexes)
    if (succeeded(error)) then
      error = c_scf_density(scf%handle, view, request, given(spin, 1), c_null_funptr, c_null_ptr, &
                            matrix, outcome)
      call c_view_free(view)
    end if
    call c_operation_free(request)
    solved = succeeded(error)
    if (solved) call take_outcome(c_null_ptr, outcome, report=report)
    call finish(error, stat, errmsg)
  end function

  logical function weighted(scf, matrix, report, spin, stat, errmsg)
    type(quadmul_scf), intent(in) :: scf
    type(c_ptr), intent(out) :: matrix
    type(quadmul_report), intent(out), optional :: report
    integer, intent(in), optional :: spin
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: error, outcome
    error = c_scf_energy_weighted(scf%handle, given(spin, 1), matrix, outcome)
    weighted = succeeded(error)
    if (weighted) call take_outcome(c_null_ptr, outcome, report=report)
    call finish(error, stat, errmsg)
  end function

  ! Downloads a matrix into an array of the shape `sizes`, and frees its handle.
  subroutine fetch(matrix, sizes, stat, errmsg, part, reals, complexes)
    type(c_ptr), intent(in) :: matrix
    integer(c_int64_t), intent(in) :: sizes(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(quadmul_part), intent(in), optional :: part
    real(c_double), intent(inout), optional :: reals(*)
    complex(c_double), intent(inout), optional :: complexes(*)
    integer(c_int64_t), parameter :: zero = 0
    type(c_ptr) :: error
    logical :: fits
    if (present(part)) then
      fits = values_fit(part, sizes, stat, errmsg)
      if (fits .and. present(reals)) error = c_download_part(matrix, part%handle, reals)
      if (fits .and. present(complexes)) &
        error = c_download_complex_part(matrix, part%handle, complexes)
    else
      fits = array_fits(matrix, sizes, .false., stat, errmsg)
      if (fits .and. present(reals)) &
        error = c_download_dense(matrix, zero, sizes(1), reals, column_major, zero)
      if (fits .and. present(complexes)) &
        error = c_download_complex_dense(matrix, zero, sizes(1), complexes, column_major, zero)
    end if
    call c_matrix_free(matrix)
    if (fits) call finish(error, stat, errmsg)
  end subroutine
end module
