"""Each method's errors (Table 4 of Jiang et al. 2023), size and speed, beside the paper's and two peers."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

from measure import best_seconds, sample  # isort: skip

import netCDF4
import numpy as np
from wavespectra.construct import partition_and_reconstruct

import wwpost
from wwpost.archive.method import misplaced_energy
from wwpost.core.angles import difference

METHODS = ("rp-published", "rp", "bounded")
COLUMNS = {
    "hs": "Hs, m",
    "tm01": "Tm01, s",
    "tm02": "Tm02, s",
    "te": "Te, s",
    "qp": "Qp",
    "dir": "dir, °",
    "spread": "spread, °",
}
PAPER = "| the paper, at its point B2 | | 0 | 0.16 | 0.25 | 0.06 | 0.050 | 0.8 | 0.61 | | | |"


def described(spectra):
    grid = spectra.grid
    profile = spectra.density.sum(axis=-1, dtype=float)
    peakedness = 2 * (profile**2 @ (grid.frequencies * grid.frequency_widths)) / (profile @ grid.frequency_widths) ** 2
    return wwpost.bulk_parameters(spectra) | {"qp": peakedness}


def row(name, original, rebuilt, size, *seconds):
    before, after = described(original), described(rebuilt)
    counted = before["hs"] > 0.2
    errors = [
        misplaced_energy(original, rebuilt.density),
        *(np.abs(difference(after[key], before[key])) for key in COLUMNS),
    ]
    cells = [
        name,
        *(f"{np.nanmean(error[counted]):.3f}" for error in errors),
        f"{size / original.count:,.0f}" * bool(size),
    ]
    cells += [f"{round(original.count / time, -2):,.0f}" if time else "" for time in seconds]
    print("|", " | ".join(cells), "|")


def deflated(spectra, path):
    with netCDF4.Dataset(path, "w") as file:
        names = [file.createDimension(f"axis{number}", size) for number, size in enumerate(spectra.density.shape)]
        file.createVariable("efth", "f4", names, compression="zlib", shuffle=True)[:] = spectra.density


def by_wavespectra(spectra):
    dataset = wwpost.to_xarray(spectra)
    with warnings.catch_warnings(action="ignore"):
        rebuilt = partition_and_reconstruct(dataset, parts=4, partition_method="ptm3", method_combine="sum")
        return np.degrees(rebuilt.efth.transpose(*dataset.efth.dims).values)


def table(name, folder):
    original, path = wwpost.read(sample(name)), folder / "archive.nc"
    print(f"\n{name}: {original.count} spectra; mean absolute errors where Hs > 0.2 m; spectra a second on one core\n")
    print("| method | misplaced |", " | ".join(COLUMNS.values()), "| bytes each | compress /s | and rebuild /s |")
    print("|---" * 12 + "|\n" + PAPER)
    for method in METHODS:
        writing = best_seconds(lambda method=method: wwpost.compress(original, path, method=method))
        reading = best_seconds(lambda: wwpost.read(path))
        row(f"`{method}`", original, wwpost.read(path), path.stat().st_size, writing, writing + reading)
    print(f"| `bounded`, coded bytes alone |{' |' * 8} {wwpost.info(path)['coded_bytes'] / original.count:.1f} | | |")
    writing = best_seconds(lambda: deflated(original, path), 1)
    row("float32, deflated", original, original, path.stat().st_size, writing, 0)
    rebuilt = replace(original, density=by_wavespectra(original))
    row("wavespectra, 4 parts", original, rebuilt, 0, 0, best_seconds(lambda: by_wavespectra(original), 2))


def repeated(spectra, times, stations):
    """Longer or wider, by repeating it."""
    rows, columns = np.arange(times) % spectra.shape[0], np.arange(stations) % spectra.shape[1]
    places = wwpost.Stations(np.arange(stations) / 100, np.zeros(stations))
    return replace(spectra.take(rows, columns), times=wwpost.Times(3600 * np.arange(times)), stations=places)


def whole_job(folder):
    """From the deflated sample file, as a user would run it, and the bulk parameters in memory."""
    spectra, names = wwpost.read(sample()), ["hs", "tp", "tm01", "tm02", "dm", "dspr"]
    print()
    for method in METHODS:
        seconds = best_seconds(lambda method=method: wwpost.compress(sample(), folder / "archive.nc", method=method))
        print(f"compress by {method}, reading the file too: {spectra.count / seconds:,.0f} spectra a second")
    dataset = wwpost.to_xarray(spectra)
    ours, theirs = (
        best_seconds(lambda: wwpost.bulk_parameters(spectra)),
        best_seconds(lambda: dataset.spec.stats(names).load()),
    )
    print(f"parameters: {spectra.count / ours:,.0f} a second; wavespectra {spectra.count / theirs:,.0f}")


def one_station(folder):
    spectra = wwpost.read(sample())
    print("\nReading one station's 121 times, ms\n\n| method | of 44 stations | of 440 |\n|---|---|---|")
    for method in METHODS:
        cells = []
        for stations in (44, 440):
            wwpost.compress(repeated(spectra, 121, stations), folder / "archive.nc", method=method)
            cells.append(f"{1000 * best_seconds(lambda: wwpost.read(folder / 'archive.nc', stations='20'), 9):.0f}")
        print(f"| `{method}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for source in ("scs/spectra.nc", "public/ww3_netcdf/W001933N55743_201605.nc"):
            table(source, Path(scratch))
        whole_job(Path(scratch))
        one_station(Path(scratch))
