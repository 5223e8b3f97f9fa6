"""A year of hourly spectra, validated by the whole command with its report: against a buoy, and against 2-D spectra."""

import measure  # isort: skip

import resource
import tempfile
from pathlib import Path

import netCDF4
import numpy as np

import wwpost
from wwpost.comparison.views import as_buoy

HOURS, TARGET, ROUNDS = 8760, 10.0, 2
MODEL_GRID = wwpost.SpectralGrid.regular(0.035, 0.035 * 1.1**34, 35, 36)
NDBC_FREQUENCIES = np.r_[0.02, np.arange(13) / 200 + 0.0325, np.arange(10, 36) / 100, np.arange(7) / 50 + 0.365]
BUOY_GRID = wwpost.SpectralGrid(NDBC_FREQUENCIES, MODEL_GRID.directions)


def year(grid: wwpost.SpectralGrid, error: float) -> wwpost.Spectra:
    """Two swells and a sea that wander; `error` scales their heights and periods."""
    days, density = np.arange(HOURS) / 24, np.zeros((HOURS, *grid.shape), np.float32)
    for hs, tp, direction, cycle in ((1.5, 14, 290, 5.3), (1.0, 10, 170, 8.1), (1.3, 5.5, 60, 3.7)):
        swing = np.sin(2 * np.pi * days / cycle)[:, None]
        ratio = grid.frequencies * tp * error * (1 + 0.12 * np.roll(swing, 30))
        profile = ratio**-5 * np.exp(-1.25 * ratio**-4) * 3.3 ** np.exp(-((ratio - 1) ** 2) / 0.0128)
        profile *= (hs * error * (1 + 0.7 * swing) / 4) ** 2 / (profile @ grid.frequency_widths)[:, None]
        spreading = np.cos(np.radians(grid.directions - direction - 20 * np.roll(swing, 11)) / 2) ** 30
        spreading /= spreading.sum(axis=1, keepdims=True) * grid.direction_width
        density += profile[:, :, None] * spreading[:, None]
    times = wwpost.Times(1577836800 + 3600 * np.arange(HOURS))
    return wwpost.Spectra(grid, times, wwpost.Stations(-72.3, 34.7, ["41001"]), density[:, None])


def write_buoy(path: Path, spectra: wwpost.Spectra) -> None:
    """As NDBC's NetCDF, with sampling noise."""
    random, buoy = np.random.default_rng(1), as_buoy(spectra)
    moments = np.nan_to_num(buoy.moments) + random.normal(0, 0.05, (*buoy.density.shape, 4))
    first, second = moments[..., 0] + 1j * moments[..., 1], moments[..., 2] + 1j * moments[..., 3]
    values = {
        "spectral_wave_density": buoy.density * random.chisquare(32, buoy.density.shape) / 32,
        "mean_wave_dir": np.angle(first, deg=True) % 360,
        "principal_wave_dir": np.angle(second, deg=True) / 2 % 360,
        "wave_spectrum_r1": np.minimum(abs(first), 1),
        "wave_spectrum_r2": np.minimum(abs(second), 1),
    }
    axes = {"time": buoy.times.seconds, "frequency": buoy.grid.frequencies, "latitude": [34.7], "longitude": [-72.3]}
    with netCDF4.Dataset(path, "w") as dataset:
        for name, axis in axes.items():
            dataset.createDimension(name, len(axis))
            dataset.createVariable(name, "f8", [name])[:] = axis
        dataset["time"].units = "seconds since 1970-01-01"
        for name, array in values.items():
            dataset.createVariable(name, "f4", list(axes))[:] = array[:, 0, :, None, None]


def timed(command: list[object]) -> tuple[float, float]:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    wall = measure.wall_seconds(command)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, wall


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wwpost.convert(year(MODEL_GRID, 1.08), folder / "model.nc")
        wwpost.convert(year(MODEL_GRID, 1.0), folder / "spectra.nc")
        write_buoy(folder / "buoy.nc", year(BUOY_GRID, 1.0))
        for observed in ("buoy.nc", "spectra.nc"):
            files = ["--observed", folder / observed, "--model", folder / "model.nc", "-o", folder / "report"]
            processor, wall = map(
                min, zip(*(timed([*measure.WWPOST, "validate", *files]) for _ in range(ROUNDS)), strict=True)
            )
            size = (folder / "report" / "report.html").stat().st_size / 1e6
            print(
                f"{HOURS} hours against {observed}: {processor:.1f} s of one processor, {wall:.1f} s by the clock"
                f" (target {TARGET:g} s); the page has {size:.1f} MB"
            )


if __name__ == "__main__":
    main()
