! The Fortran 2008 module of quadmul. Its other modules are not for callers.
!
! A procedure that can fail ends with optional `stat` and `errmsg`, which work as in ALLOCATE:
! without `stat`, a failure prints its message and stops the program.
module quadmul
  use quadmul_uploads
  use quadmul_stored
  use quadmul_jobs
  implicit none
  private

  public :: quadmul_client, quadmul_connect, quadmul_local, quadmul_address, quadmul_close

  public :: quadmul_matrix, quadmul_id_length, quadmul_find_matrix, quadmul_delete
  public :: quadmul_upload_dense, quadmul_upload_csr, quadmul_upload_coo, quadmul_upload_file
  public :: quadmul_begin_upload, quadmul_send_dense, quadmul_send_csr, quadmul_commit_upload
  public :: quadmul_abandon_upload
  public :: quadmul_download_dense, quadmul_download_csr, quadmul_download_file

  public :: quadmul_operation, quadmul_new_operation, quadmul_set
  public :: quadmul_multiply, quadmul_plan, quadmul_add, quadmul_scale, quadmul_shift
  public :: quadmul_transpose, quadmul_truncate, quadmul_generate_decay
  public :: quadmul_inverse_factor, quadmul_density, quadmul_chebyshev
  public :: quadmul_measure, quadmul_trace_product, quadmul_distance

  public :: quadmul_job, quadmul_report, quadmul_progress, quadmul_progress_callback
  public :: quadmul_run, quadmul_submit, quadmul_wait, quadmul_poll, quadmul_cancel
  public :: quadmul_job_queued, quadmul_job_running, quadmul_job_succeeded, quadmul_job_failed
  public :: quadmul_job_cancelled

  public :: quadmul_cancelled, quadmul_unknown, quadmul_invalid_argument, quadmul_deadline_exceeded
  public :: quadmul_not_found, quadmul_already_exists, quadmul_permission_denied
  public :: quadmul_resource_exhausted, quadmul_failed_precondition, quadmul_aborted
  public :: quadmul_out_of_range, quadmul_unimplemented, quadmul_internal, quadmul_unavailable
  public :: quadmul_data_loss, quadmul_unauthenticated
end module
