! See test_parts.py.
program parts
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use quadmul
  implicit none
  integer, parameter :: rows = 23, columns = 17
  type(quadmul_client) :: client
  type(quadmul_matrix) :: other
  character(quadmul_id_length) :: id
  integer :: in, uploads, upload

  call quadmul_connect(client)
  open (newunit=in, file="parts.txt", action="read")
  read (in, *) uploads
  do upload = 0, uploads - 1
    call exchange()
  end do
  call refusals()
  call quadmul_close(client)

contains

  subroutine exchange()
    type(quadmul_matrix) :: total
    integer :: width, count, number
    read (in, *) width, count
    if (width == 1) then
      call quadmul_upload_file(client, "complex.npy", other)
    else
      call quadmul_upload_file(client, "real.npy", other)
    end if
    call quadmul_begin_upload(client, rows, columns, id, parts=count, is_complex=other%is_complex)
    do number = 0, count - 1
      call exchange_part(number)
    end do
    call quadmul_commit_upload(client, id, total)
    print "(a, i0, 2a)", "upload ", upload, "=", total%id
  end subroutine

  subroutine exchange_part(number)
    integer, intent(in) :: number
    type(quadmul_part) :: part
    integer :: counts(5), n(13), last
    integer, allocatable :: first(:), second(:)
    real(real64), allocatable :: pairs(:, :), array(:, :)
    complex(real64), allocatable :: values(:), complex_array(:, :)
    logical :: is_dense

    read (in, *) counts
    allocate (first(counts(3)), second(counts(4)), pairs(2, counts(5)))
    read (in, *) n(:counts(2)), first, second, pairs, last
    if (counts(1) == 0) call quadmul_part_block_cyclic(part, n(:9), n(10), n(11), n(12), n(13))
    if (counts(1) == 1) call quadmul_part_columns(part, n(1), first, second)
    if (counts(1) == 2) call quadmul_part_cyclic_columns(part, n(1), n(2), n(3), first, second)
    if (counts(1) == 3) call quadmul_part_triplets(part, first, second)
    is_dense = counts(1) == 0 .and. counts(5) > 0
    values = cmplx(pairs(1, :), pairs(2, :), real64)

    write (*, "(a, i0, 1x, i0, a)", advance="no") "part ", upload, number, "="
    if (other%is_complex .and. is_dense) then
      complex_array = reshape(values, [n(9), counts(5)/n(9)])
      call quadmul_send_part(client, id, number, part, complex_array)
      call quadmul_download_part(client, other, part, complex_array)
      print "(*(1x, es25.17e3))", complex_array
    else if (other%is_complex) then
      call quadmul_send_part(client, id, number, part, values)
      call quadmul_download_part(client, other, part, values)
      print "(*(1x, es25.17e3))", values
    else if (is_dense) then
      array = reshape(pairs(1, :), [n(9), counts(5)/n(9)])
      call quadmul_send_part(client, id, number, part, array)
      call quadmul_download_part(client, other, part, array)
      print "(*(1x, es25.17e3))", array
    else  ! These values are not contiguous.
      call quadmul_send_part(client, id, number, part, pairs(1, :))
      call quadmul_download_part(client, other, part, pairs(1, :))
      print "(*(1x, es25.17e3))", pairs(1, :)
    end if
    call quadmul_part_free(part)
  end subroutine

  subroutine refusals()
    type(quadmul_part) :: part
    complex(real64) :: short(rows*columns - 1), tall(rows + 1, columns)
    character(200) :: message
    integer :: stat
    call quadmul_part_block_cyclic(part, [1, 0, rows, columns, 4, 4, 0, 0, rows], 1, 1, 0, 0)
    call quadmul_download_part(client, other, part, short, stat, message)
    print "(a, i0, 1x, a)", "short=", stat, trim(message)
    call quadmul_download_part(client, other, part, tall, stat, message)
    print "(a, i0, 1x, a)", "stride=", stat, trim(message)
    call quadmul_part_free(part)
    call quadmul_part_columns(part, 1, [1_int64, 3_int64], [1], stat, message)
    print "(a, i0, 1x, a)", "starts=", stat, trim(message)
  end subroutine
end program
