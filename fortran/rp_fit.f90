!> Finds the wave systems of one spectrum and describes each by the numbers of rp_shape.
module rp_fit
  use constants, only: dp, sp, degree, is_complete, missing
  use partitioning, only: spectral_grid, falling_order, find_basins, no_data
  use rp_profile_fit, only: profile_problem, fit_profile
  use rp_shape, only: band_edges, bands, core, height, number_count, peak_period, spreading, tail_bend
  implicit none (type, external)
  private
  public :: fit_partitions

  integer, parameter :: levels = 50
  ! A basin is a system of its own if it reaches any one of these.
  real(dp), parameter :: named_height = 0.2_dp  ! m
  real(dp), parameter :: named_variance = 0.02_dp  ! of the spectrum's m0
  real(dp), parameter :: named_slope = 0.1_dp  ! of its m2, which a young sea under a swell dominates

contains

  !> The partitions come largest first, and their variances add up to the spectrum's.
  pure subroutine fit_partitions(grid, table, blank, density, numbers, count)
    type(spectral_grid), intent(in) :: grid
    real(dp), intent(in) :: table(grid%directions, 4)  !< cos t, sin t, cos 2t and sin 2t
    type(profile_problem), intent(in) :: blank  !< from new_profile_problem
    real(sp), intent(in) :: density(grid%directions, grid%frequencies)
    real(dp), intent(out) :: numbers(:, :)  !< (number_count, partition)
    integer, intent(out) :: count
    integer :: labels(grid%directions, grid%frequencies), basins, partition, k
    integer, allocatable :: owner(:), largest(:)
    real(dp), allocatable :: profiles(:, :, :), variance(:, :)
    real(dp) :: whole(grid%frequencies), by_direction(grid%directions), total
    type(profile_problem) :: problem

    numbers = missing
    count = no_data
    if (.not. is_complete(size(density), density)) return
    count = 0
    by_direction = 0
    do k = 1, grid%frequencies
      by_direction = by_direction + density(:, k)*grid%width(k)
    end do
    total = sum(by_direction)*grid%direction_width
    if (.not. total > 0) return

    call label_bins(grid, density, labels, basins)
    call choose_systems(grid, density, labels, basins, size(numbers, 2), owner, count)
    call sum_harmonics(grid, table, density, labels, owner, count, profiles)
    variance = profiles(0, :, :)
    whole = sum(variance, dim=2)
    largest = falling_order(sum(variance, dim=1))
    problem = blank
    do partition = 1, count
      associate (these => numbers(:, partition), system => largest(partition))
        ! Negative densities, which SWAN can write, count in the total only.
        these(height) = 4*sqrt(total*sum(variance(:, system))/sum(whole))
        call fit_profile(problem, variance(:, system), whole, these(peak_period:tail_bend))
        these(spreading:number_count) = describe_bands(profiles(:, :, system))
      end associate
    end do
  end subroutine fit_partitions

  !> A watershed that leaves no bin out. It floods the root of the density, or a low sea would lie under one level.
  pure subroutine label_bins(grid, density, labels, basins)
    type(spectral_grid), intent(in) :: grid
    real(sp), intent(in) :: density(grid%directions, grid%frequencies)
    integer, intent(out) :: labels(grid%directions, grid%frequencies)
    integer, intent(out) :: basins
    integer :: j, k, last

    call find_basins(grid, sqrt(max(density, 0.0_sp)), levels, labels, basins)
    basins = max(basins, 1)
    last = 1
    do k = 1, grid%frequencies
      do j = 1, grid%directions
        if (labels(j, k) == 0) labels(j, k) = last
        last = labels(j, k)
      end do
    end do
  end subroutine label_bins

  !> Keeps the basins that matter most, and gives each of the others to the kept one nearest in frequency and direction.
  pure subroutine choose_systems(grid, density, labels, basins, slots, owner, kept)
    type(spectral_grid), intent(in) :: grid
    real(sp), intent(in) :: density(grid%directions, grid%frequencies)
    integer, intent(in) :: labels(grid%directions, grid%frequencies)
    integer, intent(in) :: basins
    integer, intent(in) :: slots
    integer, allocatable, intent(out) :: owner(:)  !< each basin's system
    integer, intent(out) :: kept
    real(dp) :: sums(5, basins), place(3, basins), merit(basins), run(3), rank(basins)
    integer :: chosen(slots), basin, j, k

    sums = 0
    do k = 1, grid%frequencies
      run = 0
      do j = 1, grid%directions
        run = run + max(density(j, k), 0.0_sp)*[1.0_dp, grid%cosine(j), grid%sine(j)]
        basin = labels(j, k)
        if (j < grid%directions) then
          if (labels(j + 1, k) == basin) cycle
        end if
        sums(:, basin) = sums(:, basin) + [run, run(1)*grid%frequency(k), run(1)*grid%frequency(k)**2]*grid%width(k)
        run = 0
      end do
    end do

    merit = max(sums(1, :)/min(named_variance*sum(sums(1, :)), (named_height/4)**2/grid%direction_width), &
                sums(5, :)/(named_slope*sum(sums(5, :))))
    ! When the slots run out, shares decide: in a high sea every ripple passes named_height.
    rank = sums(1, :)/(named_variance*sum(sums(1, :))) + sums(5, :)/(named_slope*sum(sums(5, :)))
    merit(maxloc(rank, dim=1)) = 1
    kept = min(slots, count(merit >= 1))
    do j = 1, kept
      chosen(j) = maxloc(rank, dim=1, mask=merit >= 1)
      merit(chosen(j)) = 0
    end do

    place = 0
    do basin = 1, basins
      if (sums(1, basin) > 0) place(:, basin) = [sums(2:3, basin)/sums(1, basin), 2*log(sums(4, basin)/sums(1, basin))]
    end do
    allocate (owner(basins))
    do basin = 1, basins
      owner(basin) = minloc([(sum((place(:, chosen(j)) - place(:, basin))**2), j=1, kept)], dim=1)
    end do
    owner(chosen(:kept)) = [(j, j=1, kept)]
  end subroutine choose_systems

  pure subroutine sum_harmonics(grid, table, density, labels, owner, systems, profiles)
    type(spectral_grid), intent(in) :: grid
    real(dp), intent(in) :: table(grid%directions, 4)
    real(sp), intent(in) :: density(grid%directions, grid%frequencies)
    integer, intent(in) :: labels(grid%directions, grid%frequencies)
    integer, intent(in) :: owner(:)
    integer, intent(in) :: systems
    !> (0:4, frequency, system): the variance, then its products with the four harmonics
    real(dp), allocatable, intent(out) :: profiles(:, :, :)
    real(dp) :: run(0:4)
    integer :: j, k

    allocate (profiles(0:4, grid%frequencies, systems), source=0.0_dp)
    do k = 1, grid%frequencies
      run = 0
      do j = 1, grid%directions
        run = run + max(density(j, k), 0.0_sp)*[1.0_dp, table(j, 1), table(j, 2), table(j, 3), table(j, 4)]
        if (j < grid%directions) then
          if (labels(j + 1, k) == labels(j, k)) cycle
        end if
        profiles(0:4, k, owner(labels(j, k))) = profiles(0:4, k, owner(labels(j, k))) + run*grid%width(k)
        run = 0
      end do
    end do
  end subroutine sum_harmonics

  !> The bands are cut by cumulative variance, as the rebuild cuts them, so the partition's moments are kept exactly.
  pure function describe_bands(profile) result(numbers)
    real(dp), contiguous, intent(in) :: profile(0:, :)
    real(dp) :: numbers(4*bands), described(4, bands), sums(0:4, bands), edges(0:bands), passed, inside
    integer :: band, k

    edges = band_edges*sum(profile(0, :))
    sums = 0
    passed = 0
    do k = 1, size(profile, 2)
      do band = 1, bands
        inside = min(passed + profile(0, k), edges(band)) - max(passed, edges(band - 1))
        if (inside > 0) sums(:, band) = sums(:, band) + profile(0:4, k)*(inside/profile(0, k))
      end do
      passed = passed + profile(0, k)
    end do
    do band = 1, bands
      described(:, band) = describe_moments(sums(1:, band)/sums(0, band))
    end do
    do band = 1, bands
      if (band /= core) described(1, band) = modulo(described(1, band) - described(1, core) + 180, 360.0_dp) - 180
    end do
    numbers = reshape(described, [4*bands])
  end function describe_bands

  !> Direction and spread in degrees, skewness and kurtosis.
  pure function describe_moments(moments) result(described)
    real(dp), intent(in) :: moments(4)
    real(dp) :: described(4), direction, length, spread
    complex(dp) :: second

    length = sqrt(sum(moments(1:2)**2))
    direction = 0
    second = cmplx(moments(3), moments(4), dp)
    if (length > 1.0e-12_dp) then
      direction = atan2(moments(2), moments(1))
      second = second*(cmplx(moments(1), -moments(2), dp)/length)**2
    end if
    spread = sqrt(2*max(1 - length, 0.0_dp))
    described = [modulo(direction/degree, 360.0_dp), spread/degree, 0.0_dp, 3.0_dp]
    ! Below this the two ratios are rounding error.
    if (spread > 2.0e-3_dp) described(3:4) = [-second%im/spread**3, (6 - 8*length + 2*second%re)/spread**4]
  end function describe_moments

end module rp_fit
