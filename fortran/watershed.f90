!> Watershed by immersion (Vincent and Soille 1991), with the tie rules that give WW3's labels.
!>
!> Bins are numbered frequency first. Bin 0 stands for the neighbours that an edge bin lacks, and is never flooded.
module watershed
  use constants, only: sp
  implicit none (type, external)
  private
  public :: neighbour_table, label_basins

  integer, parameter :: ridge = 0, unseen = -1, pending = -2
  integer, parameter :: ridge_passes = 5

contains

  !> The eight neighbours of each bin. Their order decides ties.
  pure function neighbour_table(frequencies, directions, wraps) result(neighbours)
    integer, intent(in) :: frequencies
    integer, intent(in) :: directions
    logical, intent(in) :: wraps  !< false for a sector
    integer :: neighbours(8, frequencies*directions)
    integer, parameter :: frequency_step(8) = [-1, 1, 0, 0, -1, 1, -1, 1]
    integer, parameter :: direction_step(8) = [0, 0, -1, 1, -1, -1, 1, 1]
    integer :: k, j, side, next_k, next_j

    neighbours = 0
    do j = 1, directions
      do k = 1, frequencies
        do side = 1, 8
          next_k = k + frequency_step(side)
          next_j = j + direction_step(side)
          if (wraps) next_j = modulo(next_j - 1, directions) + 1
          if (next_k < 1 .or. next_k > frequencies .or. next_j < 1 .or. next_j > directions) cycle
          neighbours(side, k + frequencies*(j - 1)) = next_k + frequencies*(next_j - 1)
        end do
      end do
    end do
  end function neighbour_table

  !> Gives each bin the number of its peak's basin, or 0 on a ridge. A flat spectrum has no basins.
  pure subroutine label_basins(bins, density, neighbours, levels, labels, basins)
    integer, intent(in) :: bins
    real(sp), intent(in) :: density(bins)
    integer, intent(in) :: neighbours(8, bins)
    integer, intent(in) :: levels
    integer, intent(out) :: labels(bins)
    integer, intent(out) :: basins
    integer :: state(0:bins), distance(0:bins), queue(bins + 1), order(bins), first(levels + 1), level
    logical :: flat

    basins = 0
    labels = ridge
    call sort_into_levels(density, levels, order, first, flat)
    if (flat) return

    state = unseen
    distance = 0
    do level = 1, levels
      if (first(level + 1) == first(level)) cycle
      associate (members => order(first(level):first(level + 1) - 1))
        call extend_basins(bins, size(members), members, neighbours, state, distance, queue)
        call start_basins(bins, size(members), members, neighbours, state, queue, basins)
      end associate
    end do
    call share_ridges(bins, density, neighbours, state)
    labels = state(1:)
  end subroutine label_basins

  !> A stable counting sort, highest density first. The arithmetic is 32-bit, as WW3's is.
  pure subroutine sort_into_levels(density, levels, order, first, flat)
    real(sp), contiguous, intent(in) :: density(:)
    integer, intent(in) :: levels
    integer, intent(out) :: order(size(density))
    integer, intent(out) :: first(levels + 1)  !< where each level starts in `order`
    logical, intent(out) :: flat
    integer :: level(size(density)), next(levels), bin, last, lowest_count
    real(sp) :: highest, lowest, factor

    highest = density(1)
    lowest = density(1)
    !$omp simd reduction(max:highest) reduction(min:lowest)
    do bin = 1, size(density)
      highest = max(highest, density(bin))
      lowest = min(lowest, density(bin))
    end do
    flat = .not. (highest - lowest >= 1.0e-9_sp .and. highest - lowest <= huge(highest))
    if (flat) return

    factor = real(levels - 1, sp)/(highest - lowest)
    level = max(1, min(levels, int((1 + (highest - density)*factor) + 0.5_sp)))
    ! Most bins lie in the last level; counting those apart spares a long chain of dependent stores.
    next = 0
    lowest_count = 0
    do bin = 1, size(density)
      if (level(bin) == levels) then
        lowest_count = lowest_count + 1
      else
        next(level(bin)) = next(level(bin)) + 1
      end if
    end do
    next(levels) = lowest_count
    first(1) = 1
    do bin = 1, levels
      first(bin + 1) = first(bin) + next(bin)
    end do
    next = first(:levels)
    last = first(levels)
    do bin = 1, size(density)
      if (level(bin) == levels) then
        order(last) = bin
        last = last + 1
      else
        order(next(level(bin))) = bin
        next(level(bin)) = next(level(bin)) + 1
      end if
    end do
  end subroutine sort_into_levels

  !> Spreads the existing basins over one level's bins, nearest first.
  pure subroutine extend_basins(bins, count, members, neighbours, state, distance, queue)
    integer, intent(in) :: bins
    integer, intent(in) :: count
    integer, intent(in) :: members(count)
    integer, intent(in) :: neighbours(8, bins)
    integer, intent(inout) :: state(0:bins)
    integer, intent(inout) :: distance(0:bins)
    integer, intent(out) :: queue(bins + 1)
    integer :: member, bin, side, other, head, tail, label, reach

    state(members) = pending
    tail = 0
    do member = 1, count
      bin = members(member)
      if (maxval(state(neighbours(:, bin))) >= ridge) then
        tail = tail + 1
        queue(tail) = bin
        distance(bin) = 1
      end if
    end do

    head = 0
    do while (head < tail)
      head = head + 1
      bin = queue(head)
      label = pending
      reach = distance(bin)
      !GCC$ unroll 8
      do side = 1, 8
        other = neighbours(side, bin)
        if (distance(other) >= reach) cycle
        if (state(other) > ridge) then
          label = merge(state(other), ridge, label <= ridge .or. label == state(other))
        else if (state(other) == ridge) then
          label = max(label, ridge)
        else if (state(other) == pending) then
          distance(other) = reach + 1
          tail = tail + 1
          queue(tail) = other
        end if
      end do
      state(bin) = label
    end do
    distance(members) = 0
  end subroutine extend_basins

  !> Each patch of the level that no basin reached is a new peak.
  pure subroutine start_basins(bins, count, members, neighbours, state, stack, basins)
    integer, intent(in) :: bins
    integer, intent(in) :: count
    integer, intent(in) :: members(count)
    integer, intent(in) :: neighbours(8, bins)
    integer, intent(inout) :: state(0:bins)
    integer, intent(out) :: stack(bins + 1)
    integer, intent(inout) :: basins
    integer :: member, bin, side, other, top

    do member = 1, count
      if (state(members(member)) /= pending) cycle
      basins = basins + 1
      state(members(member)) = basins
      top = 1
      stack(top) = members(member)
      do while (top > 0)
        bin = stack(top)
        top = top - 1
        do side = 1, 8
          other = neighbours(side, bin)
          if (state(other) /= pending) cycle
          state(other) = basins
          top = top + 1
          stack(top) = other
        end do
      end do
    end do
  end subroutine start_basins

  !> A ridge bin joins the neighbour that is closest to it in density; the last one wins a tie.
  pure subroutine share_ridges(bins, density, neighbours, state)
    integer, intent(in) :: bins
    real(sp), intent(in) :: density(bins)
    integer, intent(in) :: neighbours(8, bins)
    integer, intent(inout) :: state(0:bins)
    integer :: ridges(bins), chosen(bins), remaining, pass, item, bin, side, other
    real(sp) :: closest

    remaining = 0
    do bin = 1, bins
      if (state(bin) /= ridge) cycle
      remaining = remaining + 1
      ridges(remaining) = bin
    end do
    do pass = 1, ridge_passes
      do item = 1, remaining
        bin = ridges(item)
        chosen(item) = state(bin)
        if (state(bin) /= ridge) cycle
        closest = huge(closest)
        do side = 1, 8
          other = neighbours(side, bin)
          if (state(other) <= ridge) cycle
          if (abs(density(other) - density(bin)) > closest) cycle
          closest = abs(density(other) - density(bin))
          chosen(item) = state(other)
        end do
      end do
      state(ridges(:remaining)) = chosen(:remaining)
      if (all(chosen(:remaining) /= ridge)) exit
    end do
  end subroutine share_ridges

end module watershed
