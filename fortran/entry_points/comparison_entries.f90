!> Python's way into the kernels that compare two sources.
module comparison_entries
  use, intrinsic :: iso_fortran_env, only: int32, real32, real64
  implicit none (type, external)
  private
  public :: assign_pairs, label_spectra

contains

  subroutine assign_pairs(columns, rows, cases, cost, partner)
    use assignment, only: cheapest_matching
    !f2py threadsafe
    !f2py intent(hide) columns, rows, cases
    integer(int32), intent(in) :: columns
    integer(int32), intent(in) :: rows
    integer(int32), intent(in) :: cases
    real(real64), intent(in) :: cost(columns, rows, cases)
    integer(int32), intent(out) :: partner(rows, cases)
    integer :: item

    !$omp parallel do schedule(dynamic, 256)
    do item = 1, cases
      call cheapest_matching(cost(:, :, item), partner(:, item))
    end do
  end subroutine assign_pairs

  !> The densities must be finite.
  subroutine label_spectra(directions, frequencies, spectra, density, wraps, trough, labels, counts)
    use peak_systems, only: label_systems
    !f2py threadsafe
    !f2py intent(hide) directions, frequencies, spectra
    integer(int32), intent(in) :: directions
    integer(int32), intent(in) :: frequencies
    integer(int32), intent(in) :: spectra
    real(real32), intent(in) :: density(directions, frequencies, spectra)
    logical, intent(in) :: wraps
    real(real32), intent(in) :: trough
    integer(int32), intent(out) :: labels(directions, frequencies, spectra)
    integer(int32), intent(out) :: counts(spectra)
    integer :: item

    !$omp parallel do schedule(dynamic, 32)
    do item = 1, spectra
      call label_systems(directions, frequencies, density(:, :, item), wraps, trough, labels(:, :, item), counts(item))
    end do
  end subroutine label_spectra

end module comparison_entries
