!> Linear wave theory.
module dispersion
  use constants, only: dp, gravity, pi
  implicit none (type, external)
  private
  public :: wavenumber

contains

  !> The wavenumber (rad/m) of a frequency (Hz) in water of a depth (m).
  elemental real(dp) function wavenumber(frequency, depth)
    real(dp), intent(in) :: frequency
    real(dp), intent(in) :: depth
    real(dp) :: deep, relative_depth, slope, step
    integer :: iteration

    wavenumber = (2*pi*frequency)**2/gravity
    deep = wavenumber*depth
    if (deep > 12) return
    relative_depth = deep/sqrt(tanh(deep))
    do iteration = 1, 20
      slope = tanh(relative_depth)
      step = (relative_depth*slope - deep)/(slope + relative_depth*(1 - slope**2))
      relative_depth = relative_depth - step
      if (abs(step) < 1.0e-5_dp*relative_depth) exit  ! Newton squares the error, so this leaves 1e-10
    end do
    wavenumber = relative_depth/depth
  end function wavenumber

end module dispersion
