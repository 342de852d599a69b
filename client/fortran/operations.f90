! Written by tools/generate from proto/quadmul/v1. Do not edit.
! A function for each operation. Give optional arguments by keyword. All norms are
! Frobenius norms.
module quadmul_operations
  use quadmul_settings
  implicit none

contains

  ! Compute alpha·A·B + beta·C0 to a proven accuracy. With `sigma`, the service skips as much work
  ! as it can while it proves that the error is at most sigma. With `tau` alone, it applies exactly
  ! the rule of `method`, and reports the bound that follows. With neither, the product is exact.
  type(quadmul_operation) function quadmul_multiply(a, b, sigma, tau, method, transpose_a, &
      transpose_b, alpha, addend, beta, verify, block_size, reorder, symmetry, precision, &
      conjugate_a, conjugate_b) result(operation)
    ! The left factor.
    type(quadmul_matrix), intent(in) :: a
    ! The right factor.
    type(quadmul_matrix), intent(in) :: b
    ! The largest acceptable error, ‖result − exact‖. What the skipped products leave of it is spent
    ! on dropping small entries of the result.
    real(c_double), intent(in), optional :: sigma
    ! The threshold below which products of blocks are skipped. With `sigma`, the largest threshold
    ! that the service may pick.
    real(c_double), intent(in), optional :: tau
    ! The rule that tells which products of blocks are skipped; hybrid by default. One of: exact,
    ! truncmul, spamm, hybrid.
    character(*), intent(in), optional :: method
    ! Use the transpose of A.
    logical, intent(in), optional :: transpose_a
    ! Use the transpose of B.
    logical, intent(in), optional :: transpose_b
    ! The factor of the product. The threshold applies to the blocks of A and B as they are, without
    ! it. The default is 1.
    real(c_double), intent(in), optional :: alpha
    ! A matrix C0 to add to the product.
    type(quadmul_matrix), intent(in), optional :: addend
    ! The factor of C0. The default is 1.
    real(c_double), intent(in), optional :: beta
    ! Also compute the exact product, and report measured_error.
    logical, intent(in), optional :: verify
    ! The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
    ! Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
    integer, intent(in), optional :: block_size
    ! Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
    ! come back in your order, but the blocks are those of the permuted matrices. One of: auto, off.
    character(*), intent(in), optional :: reorder
    ! Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A,
    ! and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose. One of: auto,
    ! off.
    character(*), intent(in), optional :: symmetry
    ! With auto, the default, small terms are multiplied in single precision wherever the error
    ! bound has room for their rounding. Results are always in double precision. One of: auto,
    ! double.
    character(*), intent(in), optional :: precision
    ! Use the complex conjugate of A. With `transpose_a`, that is its conjugate transpose.
    logical, intent(in), optional :: conjugate_a
    ! Use the complex conjugate of B.
    logical, intent(in), optional :: conjugate_b
    operation = quadmul_new_operation("multiply")
    call quadmul_set(operation, "a", a)
    call quadmul_set(operation, "b", b)
    if (present(sigma)) call quadmul_set(operation, "sigma", sigma)
    if (present(tau)) call quadmul_set(operation, "tau", tau)
    if (present(method)) call quadmul_set(operation, "method", method)
    if (present(transpose_a)) call quadmul_set(operation, "transpose_a", transpose_a)
    if (present(transpose_b)) call quadmul_set(operation, "transpose_b", transpose_b)
    if (present(alpha)) call quadmul_set(operation, "alpha", alpha)
    if (present(addend)) call quadmul_set(operation, "addend", addend)
    if (present(beta)) call quadmul_set(operation, "beta", beta)
    if (present(verify)) call quadmul_set(operation, "verify", verify)
    if (present(block_size)) call quadmul_set(operation, "block_size", block_size)
    if (present(reorder)) call quadmul_set(operation, "reorder", reorder)
    if (present(symmetry)) call quadmul_set(operation, "symmetry", symmetry)
    if (present(precision)) call quadmul_set(operation, "precision", precision)
    if (present(conjugate_a)) call quadmul_set(operation, "conjugate_a", conjugate_a)
    if (present(conjugate_b)) call quadmul_set(operation, "conjugate_b", conjugate_b)
  end function

  ! Tell a product's tau, error bound, flops and memory without multiplying. They come from the
  ! norms of blocks alone.
  type(quadmul_operation) function quadmul_plan(product) result(operation)
    ! What quadmul_multiply returned.
    type(quadmul_operation), intent(in) :: product
    operation = renamed(product, "plan")
  end function

  ! Compute alpha·A + beta·B.
  type(quadmul_operation) function quadmul_add(a, b, alpha, beta, alpha_imaginary, beta_imaginary) &
      result(operation)
    ! A matrix.
    type(quadmul_matrix), intent(in) :: a
    ! A matrix of the same shape.
    type(quadmul_matrix), intent(in) :: b
    ! The factor of A. The default is 1.
    real(c_double), intent(in), optional :: alpha
    ! The factor of B. The default is 1.
    real(c_double), intent(in), optional :: beta
    ! The imaginary part of `alpha`.
    real(c_double), intent(in), optional :: alpha_imaginary
    ! The imaginary part of `beta`.
    real(c_double), intent(in), optional :: beta_imaginary
    operation = quadmul_new_operation("add")
    call quadmul_set(operation, "a", a)
    call quadmul_set(operation, "b", b)
    if (present(alpha)) call quadmul_set(operation, "alpha", alpha)
    if (present(beta)) call quadmul_set(operation, "beta", beta)
    if (present(alpha_imaginary)) call quadmul_set(operation, "alpha_imaginary", alpha_imaginary)
    if (present(beta_imaginary)) call quadmul_set(operation, "beta_imaginary", beta_imaginary)
  end function

  ! Compute alpha·A.
  type(quadmul_operation) function quadmul_scale(a, alpha, alpha_imaginary) result(operation)
    ! A matrix.
    type(quadmul_matrix), intent(in) :: a
    ! The factor.
    real(c_double), intent(in) :: alpha
    ! The imaginary part of `alpha`.
    real(c_double), intent(in), optional :: alpha_imaginary
    operation = quadmul_new_operation("scale")
    call quadmul_set(operation, "a", a)
    call quadmul_set(operation, "alpha", alpha)
    if (present(alpha_imaginary)) call quadmul_set(operation, "alpha_imaginary", alpha_imaginary)
  end function

  ! Add a multiple of the identity to A.
  type(quadmul_operation) function quadmul_shift(a, shift, shift_imaginary) result(operation)
    ! A square matrix.
    type(quadmul_matrix), intent(in) :: a
    ! What each entry of the diagonal gains.
    real(c_double), intent(in) :: shift
    ! The imaginary part of `shift`.
    real(c_double), intent(in), optional :: shift_imaginary
    operation = quadmul_new_operation("shift")
    call quadmul_set(operation, "a", a)
    call quadmul_set(operation, "shift", shift)
    if (present(shift_imaginary)) call quadmul_set(operation, "shift_imaginary", shift_imaginary)
  end function

  ! Compute the transpose of A.
  type(quadmul_operation) function quadmul_transpose(a, conjugate) result(operation)
    ! A matrix.
    type(quadmul_matrix), intent(in) :: a
    ! Also take the complex conjugate.
    logical, intent(in), optional :: conjugate
    operation = quadmul_new_operation("transpose")
    call quadmul_set(operation, "a", a)
    if (present(conjugate)) call quadmul_set(operation, "conjugate", conjugate)
  end function

  ! Keep only the diagonal of A. The result has the shape of A, and is zero everywhere else.
  type(quadmul_operation) function quadmul_diagonal(a) result(operation)
    ! A square matrix.
    type(quadmul_matrix), intent(in) :: a
    operation = quadmul_new_operation("diagonal")
    call quadmul_set(operation, "a", a)
  end function

  ! Drop small entries of A, up to a given error. The report's error_bound is the norm of what was
  ! dropped.
  type(quadmul_operation) function quadmul_truncate(a, sigma) result(operation)
    ! A matrix.
    type(quadmul_matrix), intent(in) :: a
    ! The largest norm that the dropped entries may have together.
    real(c_double), intent(in) :: sigma
    operation = quadmul_new_operation("truncate")
    call quadmul_set(operation, "a", a)
    call quadmul_set(operation, "sigma", sigma)
  end function

  ! Build the model matrix A(i,j) = exp(−rate·|i − j|).
  type(quadmul_operation) function quadmul_generate_decay(size, rate, cutoff) result(operation)
    ! The number of rows and of columns.
    integer, intent(in) :: size
    ! The rate of decay.
    real(c_double), intent(in) :: rate
    ! Entries below this are left out. The default is 1e-16.
    real(c_double), intent(in), optional :: cutoff
    operation = quadmul_new_operation("generate_decay")
    call quadmul_set(operation, "size", size)
    call quadmul_set(operation, "rate", rate)
    if (present(cutoff)) call quadmul_set(operation, "cutoff", cutoff)
  end function

  ! Find the trace of A·B without forming the product.
  type(quadmul_operation) function quadmul_trace_product(a, b) result(operation)
    ! A matrix.
    type(quadmul_matrix), intent(in) :: a
    ! A matrix of the shape of Aᵀ.
    type(quadmul_matrix), intent(in) :: b
    operation = quadmul_new_operation("trace_product")
    call quadmul_set(operation, "a", a)
    call quadmul_set(operation, "b", b)
  end function

  ! Find the norm of A − B.
  type(quadmul_operation) function quadmul_distance(a, b) result(operation)
    ! A matrix.
    type(quadmul_matrix), intent(in) :: a
    ! A matrix of the same shape.
    type(quadmul_matrix), intent(in) :: b
    operation = quadmul_new_operation("distance")
    call quadmul_set(operation, "a", a)
    call quadmul_set(operation, "b", b)
  end function

  ! Find the norm of A, its trace, and bounds on its eigenvalues. The report has frobenius_norm and,
  ! if A is square, trace and gershgorin.
  type(quadmul_operation) function quadmul_measure(a) result(operation)
    ! A matrix.
    type(quadmul_matrix), intent(in) :: a
    operation = quadmul_new_operation("measure")
    call quadmul_set(operation, "a", a)
  end function

  ! Find Z with Zᵀ·S·Z = I. Give `tolerance` or `sigma`, not both.
  type(quadmul_operation) function quadmul_inverse_factor(s, sigma, tolerance, guess, triangle, &
      block_size, reorder, symmetry, precision, solver) result(operation)
    ! A symmetric positive definite matrix, such as an overlap matrix.
    type(quadmul_matrix), intent(in) :: s
    ! The error bound of each product in the last steps, for S scaled to a unit diagonal. It is no
    ! bound on the result. The default is 1e-8, unless `tolerance` is given.
    real(c_double), intent(in), optional :: sigma
    ! The largest acceptable ‖Zᵀ·S·Z − I‖. The job fails if it cannot prove that.
    real(c_double), intent(in), optional :: tolerance
    ! A factor to start from, such as that of the last geometry. A bad one costs time, never
    ! accuracy.
    type(quadmul_matrix), intent(in), optional :: guess
    ! Read only this triangle of S, and take the other to mirror it. One of: lower, upper.
    character(*), intent(in), optional :: triangle
    ! The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
    ! Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
    integer, intent(in), optional :: block_size
    ! Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
    ! come back in your order, but the blocks are those of the permuted matrices. One of: auto, off.
    character(*), intent(in), optional :: reorder
    ! Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A,
    ! and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose. One of: auto,
    ! off.
    character(*), intent(in), optional :: symmetry
    ! With auto, the default, small terms are multiplied in single precision wherever the error
    ! bound has room for their rounding. Results are always in double precision. One of: auto,
    ! double.
    character(*), intent(in), optional :: precision
    ! The dense way, by LAPACK, or the sparse one. With auto, the default, the service chooses. One
    ! of: auto, dense, sparse.
    character(*), intent(in), optional :: solver
    operation = quadmul_new_operation("inverse_factor")
    call quadmul_set(operation, "s", s)
    if (present(sigma)) call quadmul_set(operation, "sigma", sigma)
    if (present(tolerance)) call quadmul_set(operation, "tolerance", tolerance)
    if (present(guess)) call quadmul_set(operation, "guess", guess)
    if (present(triangle)) call quadmul_set(operation, "triangle", triangle)
    if (present(block_size)) call quadmul_set(operation, "block_size", block_size)
    if (present(reorder)) call quadmul_set(operation, "reorder", reorder)
    if (present(symmetry)) call quadmul_set(operation, "symmetry", symmetry)
    if (present(precision)) call quadmul_set(operation, "precision", precision)
    if (present(solver)) call quadmul_set(operation, "solver", solver)
  end function

  ! Prepare an overlap matrix once, for many densities. The result is an inverse factor that carries
  ! its proof and its order of the rows. A job that is given it as its factor, beside the same
  ! stored S, checks nothing again.
  type(quadmul_operation) function quadmul_prepare_overlap(s, tolerance, guess, triangle, &
      block_size, reorder, symmetry, precision, solver) result(operation)
    ! The overlap matrix, symmetric and positive definite.
    type(quadmul_matrix), intent(in) :: s
    ! The tolerance of the densities that it is for. A job with a tighter one refines it. The
    ! default is 1e-6.
    real(c_double), intent(in), optional :: tolerance
    ! A factor to start from, such as that of the last geometry.
    type(quadmul_matrix), intent(in), optional :: guess
    ! Read only this triangle of S, and take the other to mirror it. One of: lower, upper.
    character(*), intent(in), optional :: triangle
    ! The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
    ! Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
    integer, intent(in), optional :: block_size
    ! Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
    ! come back in your order, but the blocks are those of the permuted matrices. One of: auto, off.
    character(*), intent(in), optional :: reorder
    ! Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A,
    ! and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose. One of: auto,
    ! off.
    character(*), intent(in), optional :: symmetry
    ! With auto, the default, small terms are multiplied in single precision wherever the error
    ! bound has room for their rounding. Results are always in double precision. One of: auto,
    ! double.
    character(*), intent(in), optional :: precision
    ! The dense way, by LAPACK, or the sparse one. With auto, the default, the service chooses. One
    ! of: auto, dense, sparse.
    character(*), intent(in), optional :: solver
    operation = quadmul_new_operation("prepare_overlap")
    call quadmul_set(operation, "s", s)
    if (present(tolerance)) call quadmul_set(operation, "tolerance", tolerance)
    if (present(guess)) call quadmul_set(operation, "guess", guess)
    if (present(triangle)) call quadmul_set(operation, "triangle", triangle)
    if (present(block_size)) call quadmul_set(operation, "block_size", block_size)
    if (present(reorder)) call quadmul_set(operation, "reorder", reorder)
    if (present(symmetry)) call quadmul_set(operation, "symmetry", symmetry)
    if (present(precision)) call quadmul_set(operation, "precision", precision)
    if (present(solver)) call quadmul_set(operation, "solver", solver)
  end function

  ! Find the density matrix of the lowest states of F. The result D is the projector on the N lowest
  ! states of F·x = λ·S·x, so that trace(D·S) = N and D·S·D = D. Its error is ‖S^½·(D − exact)·S^½‖.
  ! Give `tolerance` or `sigma`, not both. With `temperature`, the states are occupied fractionally.
  type(quadmul_operation) function quadmul_density(f, occupied, sigma, overlap, tolerance, factor, &
      keep_factor, homo, lumo, energy_weighted, pattern, triangle, block_size, reorder, symmetry, &
      precision, temperature, mu, fractional_occupied, solver, drop_below, smearing, keep_whole) &
      result(operation)
    ! The symmetric Fock or Kohn-Sham matrix.
    type(quadmul_matrix), intent(in) :: f
    ! The number N of occupied states, at most the number of rows. For a closed shell it is half the
    ! number of electrons. With `temperature` it need not be whole, and `mu` may be given instead.
    integer, intent(in), optional :: occupied
    ! The error bound of each product. It is no bound on the error of D, which also grows as the gap
    ! narrows.
    real(c_double), intent(in), optional :: sigma
    ! The overlap matrix S, symmetric and positive definite. The identity by default.
    type(quadmul_matrix), intent(in), optional :: overlap
    ! The largest acceptable error of D. The job fails if it cannot prove that. The default is 1e-6,
    ! unless `sigma` is given.
    real(c_double), intent(in), optional :: tolerance
    ! The prepared overlap. Any other inverse factor, such as the last geometry's, is checked, and
    ! refined if need be.
    type(quadmul_matrix), intent(in), optional :: factor
    ! Also give the prepared overlap, for the `factor` of the next job. The report names it in
    ! factor_id.
    logical, intent(in), optional :: keep_factor
    ! A hint at the highest occupied eigenvalue, such as homo.lower from the last cycle's report. A
    ! wrong hint costs time, never accuracy.
    real(c_double), intent(in), optional :: homo
    ! A hint at the lowest empty eigenvalue, such as lumo.upper from the last cycle's report.
    real(c_double), intent(in), optional :: lumo
    ! Also give the energy-weighted density D·F·S⁻¹, which forces need. At zero temperature it is
    ! D·F·D. The report names it in energy_weighted_id.
    logical, intent(in), optional :: energy_weighted
    ! Keep only those entries of D and D·F·D where this matrix has one. The report still describes
    ! the whole of D.
    type(quadmul_matrix), intent(in), optional :: pattern
    ! Read only this triangle of F, S and the pattern, and take the other to mirror it. Results
    ! always have both. One of: lower, upper.
    character(*), intent(in), optional :: triangle
    ! The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
    ! Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
    integer, intent(in), optional :: block_size
    ! Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
    ! come back in your order, but the blocks are those of the permuted matrices. One of: auto, off.
    character(*), intent(in), optional :: reorder
    ! Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A,
    ! and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose. One of: auto,
    ! off.
    character(*), intent(in), optional :: symmetry
    ! With auto, the default, small terms are multiplied in single precision wherever the error
    ! bound has room for their rounding. Results are always in double precision. One of: auto,
    ! double.
    character(*), intent(in), optional :: precision
    ! Occupy the states by the Fermi-Dirac distribution at this k·T, in the unit of F. No gap is
    ! then needed.
    real(c_double), intent(in), optional :: temperature
    ! The chemical potential, in place of `occupied`.
    real(c_double), intent(in), optional :: mu
    ! In place of `occupied`, where that takes only integers: in the gRPC API, in Fortran and in the
    ! structs of C++.
    real(c_double), intent(in), optional :: fractional_occupied
    ! The dense way, by LAPACK, or the sparse one. With auto, the default, the service chooses. One
    ! of: auto, dense, sparse.
    character(*), intent(in), optional :: solver
    ! Leave out the states of S whose eigenvalues are below this, as nearly dependent basis
    ! functions call for. It takes the dense way.
    real(c_double), intent(in), optional :: drop_below
    ! The distribution whose width is `temperature`. Any but fermi-dirac, the default, takes the
    ! dense way. One of: gaussian, methfessel-paxton, marzari-vanderbilt, fermi-dirac.
    character(*), intent(in), optional :: smearing
    ! Also give D with all its entries, which energy_weighted needs. The report names it in
    ! whole_id.
    logical, intent(in), optional :: keep_whole
    operation = quadmul_new_operation("density")
    call quadmul_set(operation, "f", f)
    if (present(occupied)) call quadmul_set(operation, "occupied", occupied)
    if (present(sigma)) call quadmul_set(operation, "sigma", sigma)
    if (present(overlap)) call quadmul_set(operation, "overlap", overlap)
    if (present(tolerance)) call quadmul_set(operation, "tolerance", tolerance)
    if (present(factor)) call quadmul_set(operation, "factor", factor)
    if (present(keep_factor)) call quadmul_set(operation, "keep_factor", keep_factor)
    if (present(homo)) call quadmul_set(operation, "homo", homo)
    if (present(lumo)) call quadmul_set(operation, "lumo", lumo)
    if (present(energy_weighted)) call quadmul_set(operation, "energy_weighted", energy_weighted)
    if (present(pattern)) call quadmul_set(operation, "pattern", pattern)
    if (present(triangle)) call quadmul_set(operation, "triangle", triangle)
    if (present(block_size)) call quadmul_set(operation, "block_size", block_size)
    if (present(reorder)) call quadmul_set(operation, "reorder", reorder)
    if (present(symmetry)) call quadmul_set(operation, "symmetry", symmetry)
    if (present(precision)) call quadmul_set(operation, "precision", precision)
    if (present(temperature)) call quadmul_set(operation, "temperature", temperature)
    if (present(mu)) call quadmul_set(operation, "mu", mu)
    if (present(fractional_occupied)) call quadmul_set(operation, "fractional_occupied", &
        fractional_occupied)
    if (present(solver)) call quadmul_set(operation, "solver", solver)
    if (present(drop_below)) call quadmul_set(operation, "drop_below", drop_below)
    if (present(smearing)) call quadmul_set(operation, "smearing", smearing)
    if (present(keep_whole)) call quadmul_set(operation, "keep_whole", keep_whole)
  end function

  ! Find the density matrices of several k-points or spins, with one chemical potential. Each F gets
  ! its own D, within the tolerance as for density, so that the sum of weight · trace(D·S) is N. The
  ! report's trace, band_energy and entropy are weighted sums too. Without `temperature`, all of
  ! them must have a gap in common.
  type(quadmul_operation) function quadmul_densities(f, occupied, overlap, weights, temperature, &
      mu, tolerance, factor, keep_factor, energy_weighted, pattern, triangle, block_size, reorder, &
      symmetry, precision, solver, drop_below, smearing, keep_whole, stacked) result(operation)
    ! The Fock or Kohn-Sham matrices, symmetric or Hermitian, and all of one size.
    type(quadmul_matrix), intent(in) :: f(:)
    ! The number N of occupied states, each counted with the weight of its F. It need not be whole.
    ! With `temperature`, `mu` may be given instead.
    real(c_double), intent(in), optional :: occupied
    ! The overlap matrix of each F, or one for all. The identity by default.
    type(quadmul_matrix), intent(in), optional :: overlap(:)
    ! The weight of each F; 1 by default. They are used as they are, whatever their sum.
    real(c_double), intent(in), optional :: weights(:)
    ! Occupy the states by the Fermi-Dirac distribution at this k·T, in the unit of F.
    real(c_double), intent(in), optional :: temperature
    ! The chemical potential, in place of `occupied`.
    real(c_double), intent(in), optional :: mu
    ! The largest acceptable error of each D. The job fails if it cannot prove that. The default is
    ! 1e-6.
    real(c_double), intent(in), optional :: tolerance
    ! The prepared overlap of each S. Any other inverse factors are checked, and refined if need be.
    type(quadmul_matrix), intent(in), optional :: factor(:)
    ! Also give the prepared overlap for each F, for the `factor` of the next job. The report names
    ! it in factor_ids.
    logical, intent(in), optional :: keep_factor
    ! Also give the energy-weighted density D·F·S⁻¹ of each F. The report names it in
    ! energy_weighted_ids.
    logical, intent(in), optional :: energy_weighted
    ! Keep only those entries of the densities where this matrix has one. The report still describes
    ! the whole of them.
    type(quadmul_matrix), intent(in), optional :: pattern
    ! Read only this triangle of each F and S and of the pattern, and take the other to mirror it.
    ! Results always have both. One of: lower, upper.
    character(*), intent(in), optional :: triangle
    ! The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
    ! Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
    integer, intent(in), optional :: block_size
    ! Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
    ! come back in your order, but the blocks are those of the permuted matrices. One of: auto, off.
    character(*), intent(in), optional :: reorder
    ! Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A,
    ! and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose. One of: auto,
    ! off.
    character(*), intent(in), optional :: symmetry
    ! With auto, the default, small terms are multiplied in single precision wherever the error
    ! bound has room for their rounding. Results are always in double precision. One of: auto,
    ! double.
    character(*), intent(in), optional :: precision
    ! The dense way, by LAPACK, or the sparse one. With auto, the default, the service chooses. One
    ! of: auto, dense, sparse.
    character(*), intent(in), optional :: solver
    ! Leave out the states of S whose eigenvalues are below this, as nearly dependent basis
    ! functions call for. It takes the dense way.
    real(c_double), intent(in), optional :: drop_below
    ! The distribution whose width is `temperature`. Any but fermi-dirac, the default, takes the
    ! dense way. One of: gaussian, methfessel-paxton, marzari-vanderbilt, fermi-dirac.
    character(*), intent(in), optional :: smearing
    ! Also give D with all its entries, which energy_weighted needs. The report names it in
    ! whole_ids.
    logical, intent(in), optional :: keep_whole
    ! Each F, S and result holds many square matrices, one below the other, and each of those has a
    ! weight. That is far faster for small ones. It takes no factors and no pattern.
    logical, intent(in), optional :: stacked
    operation = quadmul_new_operation("densities")
    call quadmul_set(operation, "f", f)
    if (present(occupied)) call quadmul_set(operation, "occupied", occupied)
    if (present(overlap)) call quadmul_set(operation, "overlap", overlap)
    if (present(weights)) call quadmul_set(operation, "weights", weights)
    if (present(temperature)) call quadmul_set(operation, "temperature", temperature)
    if (present(mu)) call quadmul_set(operation, "mu", mu)
    if (present(tolerance)) call quadmul_set(operation, "tolerance", tolerance)
    if (present(factor)) call quadmul_set(operation, "factor", factor)
    if (present(keep_factor)) call quadmul_set(operation, "keep_factor", keep_factor)
    if (present(energy_weighted)) call quadmul_set(operation, "energy_weighted", energy_weighted)
    if (present(pattern)) call quadmul_set(operation, "pattern", pattern)
    if (present(triangle)) call quadmul_set(operation, "triangle", triangle)
    if (present(block_size)) call quadmul_set(operation, "block_size", block_size)
    if (present(reorder)) call quadmul_set(operation, "reorder", reorder)
    if (present(symmetry)) call quadmul_set(operation, "symmetry", symmetry)
    if (present(precision)) call quadmul_set(operation, "precision", precision)
    if (present(solver)) call quadmul_set(operation, "solver", solver)
    if (present(drop_below)) call quadmul_set(operation, "drop_below", drop_below)
    if (present(smearing)) call quadmul_set(operation, "smearing", smearing)
    if (present(keep_whole)) call quadmul_set(operation, "keep_whole", keep_whole)
    if (present(stacked)) call quadmul_set(operation, "stacked", stacked)
  end function

  ! Find the energy-weighted density from F and its density matrix. The result W is the symmetric
  ! part of D·F·S⁻¹, which forces need, at any temperature. Its error is ‖S^½·(W − exact)·S^½‖.
  type(quadmul_operation) function quadmul_energy_weighted(f, d, overlap, factor, &
      density_tolerance, pattern, triangle, block_size, reorder, symmetry, precision, drop_below) &
      result(operation)
    ! The symmetric Fock or Kohn-Sham matrix from which D was found.
    type(quadmul_matrix), intent(in) :: f
    ! Its density matrix with all its entries, and with occupations of up to 1.
    type(quadmul_matrix), intent(in) :: d
    ! The overlap matrix S. The identity by default.
    type(quadmul_matrix), intent(in), optional :: overlap
    ! The prepared overlap, or a guess at an inverse factor of S.
    type(quadmul_matrix), intent(in), optional :: factor
    ! The tolerance that D was found to. W's bound rests on it. The default is 1e-6.
    real(c_double), intent(in), optional :: density_tolerance
    ! Compute only those entries of W where this matrix has one.
    type(quadmul_matrix), intent(in), optional :: pattern
    ! Read only this triangle of F, D, S and the pattern, and take the other to mirror it. One of:
    ! lower, upper.
    character(*), intent(in), optional :: triangle
    ! The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
    ! Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
    integer, intent(in), optional :: block_size
    ! Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
    ! come back in your order, but the blocks are those of the permuted matrices. One of: auto, off.
    character(*), intent(in), optional :: reorder
    ! Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A,
    ! and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose. One of: auto,
    ! off.
    character(*), intent(in), optional :: symmetry
    ! With auto, the default, small terms are multiplied in single precision wherever the error
    ! bound has room for their rounding. Results are always in double precision. One of: auto,
    ! double.
    character(*), intent(in), optional :: precision
    ! Leave out the states of S whose eigenvalues are below this, as nearly dependent basis
    ! functions call for. It takes the dense way.
    real(c_double), intent(in), optional :: drop_below
    operation = quadmul_new_operation("energy_weighted")
    call quadmul_set(operation, "f", f)
    call quadmul_set(operation, "d", d)
    if (present(overlap)) call quadmul_set(operation, "overlap", overlap)
    if (present(factor)) call quadmul_set(operation, "factor", factor)
    if (present(density_tolerance)) call quadmul_set(operation, "density_tolerance", &
        density_tolerance)
    if (present(pattern)) call quadmul_set(operation, "pattern", pattern)
    if (present(triangle)) call quadmul_set(operation, "triangle", triangle)
    if (present(block_size)) call quadmul_set(operation, "block_size", block_size)
    if (present(reorder)) call quadmul_set(operation, "reorder", reorder)
    if (present(symmetry)) call quadmul_set(operation, "symmetry", symmetry)
    if (present(precision)) call quadmul_set(operation, "precision", precision)
    if (present(drop_below)) call quadmul_set(operation, "drop_below", drop_below)
  end function

  ! Sum a Chebyshev series of a symmetric matrix. The result is the sum of c_k·T_k(X), where T_k is
  ! the Chebyshev polynomial of degree k, and X is A with the interval mapped onto [−1, 1].
  type(quadmul_operation) function quadmul_chebyshev(a, coefficients, interval, sigma, block_size, &
      reorder, symmetry, precision) result(operation)
    ! A symmetric matrix.
    type(quadmul_matrix), intent(in) :: a
    ! The coefficients c_k, from degree 0 up. The first is not halved.
    real(c_double), intent(in) :: coefficients(:)
    ! An interval that holds the eigenvalues of A. By default, its Gershgorin bounds are used and
    ! reported.
    real(c_double), intent(in), optional :: interval(2)
    ! The largest error bound of a product. The sum's, in the report, is up to about 2·√degree times
    ! that. By default all products are exact.
    real(c_double), intent(in), optional :: sigma
    ! The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
    ! Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
    integer, intent(in), optional :: block_size
    ! Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
    ! come back in your order, but the blocks are those of the permuted matrices. One of: auto, off.
    character(*), intent(in), optional :: reorder
    ! Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A,
    ! and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose. One of: auto,
    ! off.
    character(*), intent(in), optional :: symmetry
    ! With auto, the default, small terms are multiplied in single precision wherever the error
    ! bound has room for their rounding. Results are always in double precision. One of: auto,
    ! double.
    character(*), intent(in), optional :: precision
    operation = quadmul_new_operation("chebyshev")
    call quadmul_set(operation, "a", a)
    call quadmul_set(operation, "coefficients", coefficients)
    if (present(interval)) call quadmul_set(operation, "interval", interval)
    if (present(sigma)) call quadmul_set(operation, "sigma", sigma)
    if (present(block_size)) call quadmul_set(operation, "block_size", block_size)
    if (present(reorder)) call quadmul_set(operation, "reorder", reorder)
    if (present(symmetry)) call quadmul_set(operation, "symmetry", symmetry)
    if (present(precision)) call quadmul_set(operation, "precision", precision)
  end function

  ! Compute a function of a symmetric matrix to a proven accuracy. The function is applied to the
  ! eigenvalues. A must be positive definite for log, the roots and a power that is not whole. The
  ! dense way lets a positive power have eigenvalues of zero.
  type(quadmul_operation) function quadmul_function(formula, a, tolerance, exponent, triangle, &
      block_size, reorder, symmetry, precision, solver) result(operation)
    ! The function. One of: inverse, sqrt, inverse-sqrt, log, exp, sign, power.
    character(*), intent(in) :: formula
    ! A symmetric matrix.
    type(quadmul_matrix), intent(in) :: a
    ! The largest acceptable error, ‖result − exact‖. The job fails if it cannot prove that. The
    ! default is 1e-6.
    real(c_double), intent(in), optional :: tolerance
    ! The exponent of a power, which needs it. No other function takes one.
    real(c_double), intent(in), optional :: exponent
    ! Read only this triangle of A, and take the other to mirror it. One of: lower, upper.
    character(*), intent(in), optional :: triangle
    ! The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
    ! Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
    integer, intent(in), optional :: block_size
    ! Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
    ! come back in your order, but the blocks are those of the permuted matrices. One of: auto, off.
    character(*), intent(in), optional :: reorder
    ! Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A,
    ! and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose. One of: auto,
    ! off.
    character(*), intent(in), optional :: symmetry
    ! With auto, the default, small terms are multiplied in single precision wherever the error
    ! bound has room for their rounding. Results are always in double precision. One of: auto,
    ! double.
    character(*), intent(in), optional :: precision
    ! The dense way, by LAPACK, or the sparse one. With auto, the default, the service chooses. One
    ! of: auto, dense, sparse.
    character(*), intent(in), optional :: solver
    operation = quadmul_new_operation("function")
    call quadmul_set(operation, "formula", formula)
    call quadmul_set(operation, "a", a)
    if (present(tolerance)) call quadmul_set(operation, "tolerance", tolerance)
    if (present(exponent)) call quadmul_set(operation, "exponent", exponent)
    if (present(triangle)) call quadmul_set(operation, "triangle", triangle)
    if (present(block_size)) call quadmul_set(operation, "block_size", block_size)
    if (present(reorder)) call quadmul_set(operation, "reorder", reorder)
    if (present(symmetry)) call quadmul_set(operation, "symmetry", symmetry)
    if (present(precision)) call quadmul_set(operation, "precision", precision)
    if (present(solver)) call quadmul_set(operation, "solver", solver)
  end function

  ! Find tight, proven bounds on the extreme eigenvalues of a symmetric matrix. The report has them
  ! as least_eigenvalue and greatest_eigenvalue.
  type(quadmul_operation) function quadmul_spectrum(a, relative_width, triangle, block_size, &
      reorder, symmetry, precision) result(operation)
    ! A symmetric matrix.
    type(quadmul_matrix), intent(in) :: a
    ! The length that each interval aims at, as a share of the largest magnitude of an eigenvalue.
    ! The report warns if one is longer. The default is 0.001.
    real(c_double), intent(in), optional :: relative_width
    ! Read only this triangle of A, and take the other to mirror it. One of: lower, upper.
    character(*), intent(in), optional :: triangle
    ! The edge of the blocks whose norms decide what is skipped. With tau alone, the default is 8.
    ! Otherwise it is much faster to leave it out. It is 8, 16, 32, 64, 128 or 256.
    integer, intent(in), optional :: block_size
    ! Whether rows and columns may be permuted, so that strongly coupled ones share blocks. Results
    ! come back in your order, but the blocks are those of the permuted matrices. One of: auto, off.
    character(*), intent(in), optional :: reorder
    ! Whether only one triangle of a symmetric product may be computed: of A·A for a symmetric A,
    ! and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate transpose. One of: auto,
    ! off.
    character(*), intent(in), optional :: symmetry
    ! With auto, the default, small terms are multiplied in single precision wherever the error
    ! bound has room for their rounding. Results are always in double precision. One of: auto,
    ! double.
    character(*), intent(in), optional :: precision
    operation = quadmul_new_operation("spectrum")
    call quadmul_set(operation, "a", a)
    if (present(relative_width)) call quadmul_set(operation, "relative_width", relative_width)
    if (present(triangle)) call quadmul_set(operation, "triangle", triangle)
    if (present(block_size)) call quadmul_set(operation, "block_size", block_size)
    if (present(reorder)) call quadmul_set(operation, "reorder", reorder)
    if (present(symmetry)) call quadmul_set(operation, "symmetry", symmetry)
    if (present(precision)) call quadmul_set(operation, "precision", precision)
  end function
end module
