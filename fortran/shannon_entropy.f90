!> The directional distribution of greatest Shannon entropy that has given circular moments on given bins.
!>
!> The shares are proportional to exp(l1 cos t + l2 sin t + l3 cos 2t + l4 sin 2t). The multipliers l minimise
!>     ln sum(exp(...)) - l . moments + sum(slack l**2)/2,
!> which is strictly convex. So there is one finite answer even for moments that no distribution on the bins has.
module shannon_entropy
  use constants, only: dp
  use linear_systems, only: solve_positive_definite
  implicit none (type, external)
  private
  public :: harmonic_table, shannon_distribution

  integer, parameter, public :: harmonic_count = 8
  !> A moment is missed by its slack times its multiplier, so the second pair gives way before the first.
  real(dp), parameter :: slack(4) = [1.0e-8_dp, 1.0e-8_dp, 1.0e-5_dp, 1.0e-5_dp]
  real(dp), parameter :: converged = 1.0e-7_dp  ! the square of the relative change that one more step would make
  integer, parameter :: most_trials = 300

contains

  !> cos t, sin t, cos 2t ... sin 4t of each bin. The bins need not be even, or close the circle.
  pure function harmonic_table(angle) result(table)
    real(dp), intent(in) :: angle(:)  !< rad
    real(dp) :: table(size(angle), harmonic_count)
    integer :: order

    do order = 1, harmonic_count/2
      table(:, 2*order - 1) = cos(order*angle)
      table(:, 2*order) = sin(order*angle)
    end do
  end function harmonic_table

  !> The share of the energy in each bin: finite, never negative, and 1 in sum, whatever the moments.
  !>
  !> A pair of moments that is not finite is unknown: without the second the result is a von Mises distribution, and
  !> without the first it is uniform. A pair longer than 1 is shortened to 1.
  pure subroutine shannon_distribution(bins, table, moments, share)
    integer, intent(in) :: bins
    real(dp), intent(in) :: table(bins, harmonic_count)  !< from harmonic_table
    real(dp), intent(in) :: moments(:)  !< the means of cos t and sin t, and optionally of cos 2t and sin 2t
    real(dp), intent(out) :: share(bins)
    real(dp) :: wanted(4), multipliers(4), trial(4), step(4), means(harmonic_count)
    real(dp) :: cost, trial_cost, decrement, length
    integer :: known, attempt

    wanted = 0
    do known = 0, size(moments) - 2, 2
      associate (pair => moments(known + 1:known + 2))
        if (.not. all(abs(pair) < sqrt(huge(cost))/2)) exit
        wanted(known + 1:known + 2) = pair/max(1.0_dp, sqrt(sum(pair**2)))
      end associate
    end do
    share = 1.0_dp/bins
    if (known == 0) return

    multipliers = von_mises_guess(wanted(1:2))
    call evaluate(multipliers, share, means, cost)
    call newton_step(step, decrement)
    length = 1
    do attempt = 1, most_trials
      if (decrement*length < converged) exit
      trial = multipliers + length*step
      call evaluate(trial, share, means, trial_cost)
      if (trial_cost <= cost - 0.05_dp*length*decrement) then
        multipliers = trial
        cost = trial_cost
        call newton_step(step, decrement)
        length = min(1.0_dp, 4*length)
        if (decrement*length < converged) length = 1
      else
        length = length/4
      end if
    end do
    if (decrement >= converged) call evaluate(multipliers, share, means, cost)
    share = share*(1/sum(share))

  contains

    !> The weights of the bins up to a factor, the means of the harmonics, and the function to be minimised.
    pure subroutine evaluate(at, weight, averages, objective)
      real(dp), intent(in) :: at(4)
      real(dp), intent(out) :: weight(bins)
      real(dp), intent(out) :: averages(harmonic_count)
      real(dp), intent(out) :: objective
      real(dp) :: top, total, c1, s1, c2, s2, c3, s3, c4, s4
      integer :: j

      top = -huge(top)
      !$omp simd reduction(max:top)
      do j = 1, bins
        weight(j) = at(1)*table(j, 1) + at(2)*table(j, 2) + at(3)*table(j, 3) + at(4)*table(j, 4)
        top = max(top, weight(j))
      end do
      !$omp simd
      do j = 1, bins
        weight(j) = exp(max(weight(j) - top, -60.0_dp))
      end do
      total = 0
      c1 = 0
      s1 = 0
      c2 = 0
      s2 = 0
      c3 = 0
      s3 = 0
      c4 = 0
      s4 = 0
      !$omp simd reduction(+:total, c1, s1, c2, s2, c3, s3, c4, s4)
      do j = 1, bins
        total = total + weight(j)
        c1 = c1 + weight(j)*table(j, 1)
        s1 = s1 + weight(j)*table(j, 2)
        c2 = c2 + weight(j)*table(j, 3)
        s2 = s2 + weight(j)*table(j, 4)
        c3 = c3 + weight(j)*table(j, 5)
        s3 = s3 + weight(j)*table(j, 6)
        c4 = c4 + weight(j)*table(j, 7)
        s4 = s4 + weight(j)*table(j, 8)
      end do
      averages = [c1, s1, c2, s2, c3, s3, c4, s4]*(1/total)
      objective = log(total) + top + sum(at*(slack*at/2 - wanted))
    end subroutine evaluate

    pure subroutine newton_step(change, gain)
      real(dp), intent(out) :: change(4)
      real(dp), intent(out) :: gain  !< twice the fall in cost that the step promises
      real(dp) :: hessian(4, 4), descent(4)
      integer :: i
      logical :: solved

      ! The lower triangle of the covariance of the harmonics, by the product formulas.
      associate (c1 => means(1), s1 => means(2), c2 => means(3), s2 => means(4), c3 => means(5), s3 => means(6), &
                 c4 => means(7), s4 => means(8))
        hessian(:, 1) = [1 + c2, s2, c1 + c3, s1 + s3]/2 - c1*means(1:4)
        hessian(:, 2) = [s2, 1 - c2, s3 - s1, c1 - c3]/2 - s1*means(1:4)
        hessian(:, 3) = [c1 + c3, s3 - s1, 1 + c4, s4]/2 - c2*means(1:4)
        hessian(:, 4) = [s1 + s3, c1 - c3, s4, 1 - c4]/2 - s2*means(1:4)
      end associate
      descent = wanted - means(1:4) - slack*multipliers
      if (known == 2) then
        hessian(3:, :) = 0
        descent(3:) = 0
      end if
      do i = 1, 4
        hessian(i, i) = hessian(i, i) + slack(i)
      end do
      change = descent
      call solve_positive_definite(4, hessian, change, solved)
      gain = merge(dot_product(change, descent), 0.0_dp, solved)
    end subroutine newton_step

  end subroutine shannon_distribution

  !> Close to the von Mises distribution with these first moments, and finite for a single ray.
  pure function von_mises_guess(first) result(multipliers)
    real(dp), intent(in) :: first(2)
    real(dp) :: multipliers(4)

    multipliers = 0
    multipliers(1:2) = first*(2 - sum(first**2))/max(1 - sum(first**2), 2.0e-3_dp)
  end function von_mises_guess

end module shannon_entropy
