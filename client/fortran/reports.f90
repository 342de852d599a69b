! Written by tools/generate from proto/quadmul/v1. Do not edit.
! What a job reports. A real number that is absent is NaN.
module quadmul_reports
  use quadmul_fields
  implicit none

  ! One step of a solver.
  type :: quadmul_iteration
    ! The loop that it belongs to: "inverse-factor", "purify", "chebyshev", "function" or "moments".
    ! The dense way has the one step "dense".
    character(:), allocatable :: stage
    ! Counts from 1 within the stage.
    integer(c_int64_t) :: step
    ! ‖Zᵀ·S·Z − I‖ or ‖X² − X‖ as the step's truncated products give it. In the other stages, the
    ! error bound of the step's product.
    real(c_double) :: residual
    ! The threshold of the step's last product.
    real(c_double) :: tau
    ! The products of two blocks in the step.
    integer(c_int64_t) :: block_products
    ! Stored entries of the iterate.
    integer(c_int64_t) :: entries
    ! The step's time.
    real(c_double) :: seconds
  end type

  ! One of the five stages of a density, over all of the job's attempts.
  type :: quadmul_stage
    ! "prepare", "go-in", "solve", "certify" or "go-out".
    character(:), allocatable :: name
    ! Its time.
    real(c_double) :: seconds
    ! The floating-point operations that its products carried out.
    integer(c_int64_t) :: flops
    ! Its part of the report's error_bound.
    real(c_double) :: error_bound
  end type

  ! What one rank did. Traffic, tasks and busy time cover the computation itself: the span of
  ! multiply_seconds for a product, and of compute_seconds otherwise.
  type :: quadmul_worker_report
    ! Its number, from 0.
    integer(c_int64_t) :: rank
    ! Bytes of all messages to other ranks.
    integer(c_int64_t) :: bytes_sent
    ! Bytes of all messages from other ranks.
    integer(c_int64_t) :: bytes_received
    ! The pieces of work that it ran.
    integer(c_int64_t) :: tasks
    ! Tasks that it took from other ranks.
    integer(c_int64_t) :: steals
    ! Time in tasks, summed over its threads.
    real(c_double) :: busy_seconds
    ! The process's largest resident size during the job.
    integer(c_int64_t) :: peak_memory_bytes
    ! The most that matrices, and cached parts of other ranks' matrices, took during the job.
    integer(c_int64_t) :: peak_matrix_bytes
    ! Bytes of other ranks' strips that its tasks used, each counted once.
    integer(c_int64_t) :: remote_bytes_used
  end type

  ! The outcome of a job. Fields that do not apply to its operation are zero or absent.
  type :: quadmul_report
    ! The id of the new matrix. Empty if the operation makes none.
    character(:), allocatable :: result_id
    ! The result's rows.
    integer(c_int64_t) :: rows
    ! The result's columns.
    integer(c_int64_t) :: columns
    ! The result's stored entries.
    integer(c_int64_t) :: entries
    ! The id of D·F·D, if a density job was asked for it.
    character(:), allocatable :: energy_weighted_id
    ! The id of the inverse factor, if a density job was asked to keep it. Empty if the factor that
    ! it was given was good enough.
    character(:), allocatable :: factor_id
    ! For densities: the id of each D, in the order of the Fs. The first is result_id, which the
    ! other fields about the result describe.
    character(quadmul_id_length), allocatable :: result_ids(:)
    ! For densities: the id of each energy-weighted density, if they were asked for.
    character(quadmul_id_length), allocatable :: energy_weighted_ids(:)
    ! For densities: the id of each inverse factor, if they were asked for.
    character(quadmul_id_length), allocatable :: factor_ids(:)
    ! The id of D with all its entries, if a density job with a pattern was asked for it.
    character(:), allocatable :: whole_id
    ! For densities: the id of each whole D, if they were asked for.
    character(quadmul_id_length), allocatable :: whole_ids(:)
    ! A proven bound on ‖result − exact‖, apart from the rounding of double precision. For an
    ! inverse factor it bounds ‖Zᵀ·S·Z − I‖, and for a density ‖S^½·(D − exact)·S^½‖, of each one if
    ! there are several. Absent where nothing is proven.
    real(c_double) :: error_bound
    ! The same for the energy-weighted densities of a density job, in the unit of F.
    real(c_double) :: energy_weighted_bound
    ! A proven bound on the error of band_energy.
    real(c_double) :: band_energy_bound
    ! The sigma that the job worked to.
    real(c_double) :: sigma
    ! The tolerance that the job worked to.
    real(c_double) :: tolerance
    ! An estimate, not a bound, of what rounding adds to the error.
    real(c_double) :: rounding_estimate
    ! Sentences for people: for example, that sigma is below rounding_estimate. One to a line.
    character(:), allocatable :: warnings
    ! ‖result − exact product‖, if the request asked to verify.
    real(c_double) :: measured_error
    ! ‖Zᵀ·S·Z − I‖, measured on the final Z.
    real(c_double) :: factor_residual
    ! ‖D·S·D − D‖, measured on the final D.
    real(c_double) :: idempotency_residual
    ! ‖F·D·S − S·D·F‖, measured on the final D.
    real(c_double) :: commutator_residual
    ! The largest ‖A − Aᵀ‖ among the operands whose symmetric part was used in their place.
    real(c_double) :: asymmetry
    ! With drop_below: the states of S that were left out, over all problems.
    real(c_double) :: dropped_states
    ! trace(A) for measure, trace(A·B) for trace_product, and trace(D·S) for density.
    real(c_double) :: trace
    ! The imaginary part of the trace, for measure and trace_product with a complex operand.
    real(c_double) :: trace_imaginary
    ! trace(D·F).
    real(c_double) :: band_energy
    ! Proven to hold the highest occupied eigenvalue. Absent if there is no such state, or no proof.
    ! Its elements are: lower, upper.
    real(c_double) :: homo(2)
    ! Proven to hold the lowest empty eigenvalue. Absent if there is no such state, or no proof. Its
    ! elements are: lower, upper.
    real(c_double) :: lumo(2)
    ! The norm of the result, or the norm that measure or distance found.
    real(c_double) :: frobenius_norm
    ! For measure: holds the real parts of all eigenvalues. Its elements are: lower, upper.
    real(c_double) :: gershgorin(2)
    ! For a density at a temperature: the chemical potential at which it was formed.
    real(c_double) :: chemical_potential
    ! For a density at a temperature: −Σ f·ln f + (1 − f)·ln(1 − f) over the states' occupations f,
    ! or what takes its place in another smearing. The free energy is band_energy − kT · entropy.
    real(c_double) :: entropy
    ! For spectrum: proven to hold the least eigenvalue. Its elements are: lower, upper.
    real(c_double) :: least_eigenvalue(2)
    ! For spectrum: proven to hold the greatest eigenvalue. Its elements are: lower, upper.
    real(c_double) :: greatest_eigenvalue(2)
    ! The interval that a Chebyshev series was taken over. Its elements are: lower, upper.
    real(c_double) :: interval(2)
    ! The way that a solver took, if it has two.
    character(:), allocatable :: solver
    ! The rule that was applied. It is exact if the request gave neither tau nor sigma.
    character(:), allocatable :: method
    ! The threshold that was applied.
    real(c_double) :: tau
    ! The edge of the blocks that were tested.
    integer(c_int64_t) :: block_size
    ! The number of matrix products in the job.
    integer(c_int64_t) :: matrix_products
    ! The number of products of two blocks. Real and imaginary parts are blocks of their own.
    integer(c_int64_t) :: block_products
    ! 2 · block_size³ · block_products, summed over the job's products.
    integer(c_int64_t) :: flops
    ! The floating-point operations that the job's products carried out in single precision.
    integer(c_int64_t) :: single_precision_flops
    ! Those that they carried out in double precision.
    integer(c_int64_t) :: double_precision_flops
    ! The code that multiplied the blocks, such as "avx2".
    character(:), allocatable :: kernel
    ! Whether the rows and columns of the operands were permuted.
    logical :: reordered
    ! Whether only one triangle of the product was computed.
    logical :: symmetric
    ! What the blocks of operands and results take in the pool. For a plan, the most they can take.
    integer(c_int64_t) :: memory_bytes
    ! A solver's steps.
    type(quadmul_iteration), allocatable :: iterations(:)
    ! A density's stages.
    type(quadmul_stage), allocatable :: stages(:)
    ! From submission to the start in the pool.
    real(c_double) :: queue_seconds
    ! Bringing operands into the pool, without order_seconds.
    real(c_double) :: load_seconds
    ! Finding a good order of the rows.
    real(c_double) :: order_seconds
    ! From operands in the pool's memory to the result there. It includes choosing tau and
    ! truncating the result. For a solver, the sum over its products.
    real(c_double) :: multiply_seconds
    ! The part of multiply_seconds spent on choosing the thresholds.
    real(c_double) :: plan_seconds
    ! The whole operation in the pool, without loading, verifying and storing.
    real(c_double) :: compute_seconds
    ! Computing measured_error.
    real(c_double) :: verify_seconds
    ! Writing the results to the server.
    real(c_double) :: store_seconds
    ! From submission to the end.
    real(c_double) :: total_seconds
    ! What each rank did.
    type(quadmul_worker_report), allocatable :: workers(:)
    ! The least, mean and most bytes that a rank sent to others. Its elements are: min, mean, max.
    real(c_double) :: bytes_sent(3)
    ! The same for the bytes that a rank received. Its elements are: min, mean, max.
    real(c_double) :: bytes_received(3)
    ! The same for the time that a rank's threads were at work. Its elements are: min, mean, max.
    real(c_double) :: busy_seconds(3)
    ! All fields, as one object.
    character(:), allocatable :: json
  end type

contains

  subroutine read_quadmul_iteration(handle, path, record)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: path
    type(quadmul_iteration), intent(out) :: record
    call read_field(handle, path//"stage", record%stage)
    call read_field(handle, path//"step", record%step)
    call read_field(handle, path//"residual", record%residual)
    call read_field(handle, path//"tau", record%tau)
    call read_field(handle, path//"block_products", record%block_products)
    call read_field(handle, path//"entries", record%entries)
    call read_field(handle, path//"seconds", record%seconds)
  end subroutine

  subroutine read_quadmul_stage(handle, path, record)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: path
    type(quadmul_stage), intent(out) :: record
    call read_field(handle, path//"name", record%name)
    call read_field(handle, path//"seconds", record%seconds)
    call read_field(handle, path//"flops", record%flops)
    call read_field(handle, path//"error_bound", record%error_bound)
  end subroutine

  subroutine read_quadmul_worker_report(handle, path, record)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: path
    type(quadmul_worker_report), intent(out) :: record
    call read_field(handle, path//"rank", record%rank)
    call read_field(handle, path//"bytes_sent", record%bytes_sent)
    call read_field(handle, path//"bytes_received", record%bytes_received)
    call read_field(handle, path//"tasks", record%tasks)
    call read_field(handle, path//"steals", record%steals)
    call read_field(handle, path//"busy_seconds", record%busy_seconds)
    call read_field(handle, path//"peak_memory_bytes", record%peak_memory_bytes)
    call read_field(handle, path//"peak_matrix_bytes", record%peak_matrix_bytes)
    call read_field(handle, path//"remote_bytes_used", record%remote_bytes_used)
  end subroutine

  subroutine read_quadmul_report(handle, path, record)
    type(c_ptr), intent(in) :: handle
    character(*), intent(in) :: path
    type(quadmul_report), intent(out) :: record
    integer(c_int64_t) :: length, i
    call read_field(handle, path//"result_id", record%result_id)
    call read_field(handle, path//"rows", record%rows)
    call read_field(handle, path//"columns", record%columns)
    call read_field(handle, path//"entries", record%entries)
    call read_field(handle, path//"energy_weighted_id", record%energy_weighted_id)
    call read_field(handle, path//"factor_id", record%factor_id)
    call read_field(handle, path//"result_ids", record%result_ids)
    call read_field(handle, path//"energy_weighted_ids", record%energy_weighted_ids)
    call read_field(handle, path//"factor_ids", record%factor_ids)
    call read_field(handle, path//"whole_id", record%whole_id)
    call read_field(handle, path//"whole_ids", record%whole_ids)
    call read_field(handle, path//"error_bound", record%error_bound)
    call read_field(handle, path//"energy_weighted_bound", record%energy_weighted_bound)
    call read_field(handle, path//"band_energy_bound", record%band_energy_bound)
    call read_field(handle, path//"sigma", record%sigma)
    call read_field(handle, path//"tolerance", record%tolerance)
    call read_field(handle, path//"rounding_estimate", record%rounding_estimate)
    call read_lines(handle, path//"warnings", record%warnings)
    call read_field(handle, path//"measured_error", record%measured_error)
    call read_field(handle, path//"factor_residual", record%factor_residual)
    call read_field(handle, path//"idempotency_residual", record%idempotency_residual)
    call read_field(handle, path//"commutator_residual", record%commutator_residual)
    call read_field(handle, path//"asymmetry", record%asymmetry)
    call read_field(handle, path//"dropped_states", record%dropped_states)
    call read_field(handle, path//"trace", record%trace)
    call read_field(handle, path//"trace_imaginary", record%trace_imaginary)
    call read_field(handle, path//"band_energy", record%band_energy)
    call read_field(handle, path//"homo.lower", record%homo(1))
    call read_field(handle, path//"homo.upper", record%homo(2))
    call read_field(handle, path//"lumo.lower", record%lumo(1))
    call read_field(handle, path//"lumo.upper", record%lumo(2))
    call read_field(handle, path//"frobenius_norm", record%frobenius_norm)
    call read_field(handle, path//"gershgorin.lower", record%gershgorin(1))
    call read_field(handle, path//"gershgorin.upper", record%gershgorin(2))
    call read_field(handle, path//"chemical_potential", record%chemical_potential)
    call read_field(handle, path//"entropy", record%entropy)
    call read_field(handle, path//"least_eigenvalue.lower", record%least_eigenvalue(1))
    call read_field(handle, path//"least_eigenvalue.upper", record%least_eigenvalue(2))
    call read_field(handle, path//"greatest_eigenvalue.lower", record%greatest_eigenvalue(1))
    call read_field(handle, path//"greatest_eigenvalue.upper", record%greatest_eigenvalue(2))
    call read_field(handle, path//"interval.lower", record%interval(1))
    call read_field(handle, path//"interval.upper", record%interval(2))
    call read_field(handle, path//"solver", record%solver)
    call read_field(handle, path//"method", record%method)
    call read_field(handle, path//"tau", record%tau)
    call read_field(handle, path//"block_size", record%block_size)
    call read_field(handle, path//"matrix_products", record%matrix_products)
    call read_field(handle, path//"block_products", record%block_products)
    call read_field(handle, path//"flops", record%flops)
    call read_field(handle, path//"single_precision_flops", record%single_precision_flops)
    call read_field(handle, path//"double_precision_flops", record%double_precision_flops)
    call read_field(handle, path//"kernel", record%kernel)
    call read_field(handle, path//"reordered", record%reordered)
    call read_field(handle, path//"symmetric", record%symmetric)
    call read_field(handle, path//"memory_bytes", record%memory_bytes)
    call read_field(handle, path//"iterations", length)
    allocate (record%iterations(length))
    do i = 1, length
      call read_quadmul_iteration(handle, path//"iterations."//decimal(i-1)//".", &
          record%iterations(i))
    end do
    call read_field(handle, path//"stages", length)
    allocate (record%stages(length))
    do i = 1, length
      call read_quadmul_stage(handle, path//"stages."//decimal(i-1)//".", record%stages(i))
    end do
    call read_field(handle, path//"queue_seconds", record%queue_seconds)
    call read_field(handle, path//"load_seconds", record%load_seconds)
    call read_field(handle, path//"order_seconds", record%order_seconds)
    call read_field(handle, path//"multiply_seconds", record%multiply_seconds)
    call read_field(handle, path//"plan_seconds", record%plan_seconds)
    call read_field(handle, path//"compute_seconds", record%compute_seconds)
    call read_field(handle, path//"verify_seconds", record%verify_seconds)
    call read_field(handle, path//"store_seconds", record%store_seconds)
    call read_field(handle, path//"total_seconds", record%total_seconds)
    call read_field(handle, path//"workers", length)
    allocate (record%workers(length))
    do i = 1, length
      call read_quadmul_worker_report(handle, path//"workers."//decimal(i-1)//".", &
          record%workers(i))
    end do
    call read_field(handle, path//"bytes_sent.min", record%bytes_sent(1))
    call read_field(handle, path//"bytes_sent.mean", record%bytes_sent(2))
    call read_field(handle, path//"bytes_sent.max", record%bytes_sent(3))
    call read_field(handle, path//"bytes_received.min", record%bytes_received(1))
    call read_field(handle, path//"bytes_received.mean", record%bytes_received(2))
    call read_field(handle, path//"bytes_received.max", record%bytes_received(3))
    call read_field(handle, path//"busy_seconds.min", record%busy_seconds(1))
    call read_field(handle, path//"busy_seconds.mean", record%busy_seconds(2))
    call read_field(handle, path//"busy_seconds.max", record%busy_seconds(3))
    record%json = from_c(c_report_json(handle))
  end subroutine
end module
