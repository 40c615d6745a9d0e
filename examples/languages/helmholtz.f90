! Damped waves on a square, at two frequencies, on any number of ranks.
!
!   mpifort helmholtz.f90 $(pkg-config --libs twogrid)

! The part of twogrid.h that this program uses.
module twogrid
  use iso_c_binding
  implicit none
  integer(c_int), parameter :: TWOGRID_OK = 0, TWOGRID_COMPLEX = 1, TWOGRID_ONE_BASED = 4

  type, bind(c) :: twogrid_result
    integer(c_int) :: converged, iterations
    real(c_double) :: residual, error_estimate, setup_seconds, solve_seconds
    type(c_ptr) :: reason, choice, notes
  end type

  interface
    integer(c_int) function twogrid_create(solver, ranks) bind(c)
      import
      type(c_ptr), intent(out) :: solver
      integer(c_int), value :: ranks
    end function

    subroutine twogrid_destroy(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end subroutine

    integer(c_int) function twogrid_set_parameter(solver, name, text) bind(c)
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), text(*)
    end function

    integer(c_int) function twogrid_set_matrix(solver, form, rows, starts, columns, values) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: form
      integer(c_int64_t), value :: rows
      type(*), intent(in) :: starts(*), columns(*), values(*)
    end function

    integer(c_int) function twogrid_set_values(solver, values) bind(c)
      import
      type(c_ptr), value :: solver
      type(*), intent(in) :: values(*)
    end function

    integer(c_int) function twogrid_solve(solver, count, b, x) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count
      type(*), intent(in) :: b(*)
      type(*), intent(inout) :: x(*)
    end function

    type(c_ptr) function twogrid_get_result(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end function

    type(c_ptr) function twogrid_message() bind(c)
      import
    end function

    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! Stops with TwoGrid's message unless a call has succeeded.
  subroutine check(status)
    integer(c_int), intent(in) :: status
    character(kind=c_char), pointer :: message(:)
    if (status == TWOGRID_OK) return
    call c_f_pointer(twogrid_message(), message, [strlen(twogrid_message())])
    print *, message
    error stop
  end subroutine
end module

program helmholtz
  use mpi
  use twogrid
  implicit none
  integer, parameter :: dp = c_double, side = 150
  integer :: rank, ranks, first, rows, step, i, ierror
  integer(c_int32_t), allocatable :: starts(:), columns(:)
  complex(dp), allocatable :: values(:), b(:), x(:)
  type(c_ptr) :: solver
  type(twogrid_result), pointer :: last

  call MPI_Init(ierror)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, ierror)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, ierror)
  first = side**2 * rank / ranks
  rows = side**2 * (rank + 1) / ranks - first
  allocate (starts(rows + 1), columns(5 * rows), values(5 * rows), b(rows), x(rows))

  call check(twogrid_create(solver, MPI_COMM_WORLD))
  call check(twogrid_set_parameter(solver, "Grid"//c_null_char, "150x150"//c_null_char))
  do step = 1, 2
    call assemble(wavenumber=29.0_dp + step)
    if (step == 1) then
      call check(twogrid_set_matrix(solver, TWOGRID_COMPLEX + TWOGRID_ONE_BASED, &
                                    int(rows, c_int64_t), starts, columns, values))
    else
      call check(twogrid_set_values(solver, values))
    end if
    x = 0
    call check(twogrid_solve(solver, 1, b, x))
    call c_f_pointer(twogrid_get_result(solver), last)
    if (rank == 0) print '(i0, " iterations, residual ", es8.1)', last%iterations, last%residual
    if (.not. all(abs(x - [(exact(first + i), i=1, rows)]) < 1e-4_dp)) error stop "x is wrong"
  end do
  call twogrid_destroy(solver)
  call MPI_Finalize(ierror)

contains

  complex(dp) function exact(row)
    integer, intent(in) :: row
    exact = exp(cmplx(0, 1e-3_dp * row, dp))
  end function

  ! This rank's rows of the five-point matrix, and the b whose solution is known.
  subroutine assemble(wavenumber)
    real(dp), intent(in) :: wavenumber
    integer :: local, row, k, next, stencil(5)
    next = 1
    b = 0
    do local = 1, rows
      row = first + local
      starts(local) = next
      stencil = [row - side, merge(row - 1, 0, mod(row, side) /= 1), row, &
                 merge(row + 1, 0, mod(row, side) /= 0), row + side]
      do k = 1, 5
        if (stencil(k) < 1 .or. stencil(k) > side**2) cycle
        columns(next) = stencil(k)
        values(next) = -1
        if (k == 3) values(next) = 4 - (wavenumber / (side + 1))**2 * cmplx(1, 0.02_dp, dp)
        b(local) = b(local) + values(next) * exact(stencil(k))
        next = next + 1
      end do
    end do
    starts(rows + 1) = next
  end subroutine
end program
