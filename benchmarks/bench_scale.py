"""Threads, ranks, a million spectra, and start-up: the whole command, by the clock. It needs 15 GB of scratch space."""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from measure import WWPOST, peak_megabytes, sample, wall_seconds  # isort: skip

import netCDF4
import numpy as np

import wwpost

MPIRUN = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
STATIONS, MONTH, ALL = 100, 1000, "[0-9].nc"
CHILD = """SET NAUTICAL
MODE NONSTATIONARY
COORDINATES SPHERICAL
CGRID REGULAR 0. 0. 0. 4.5 4.5 25 25 CIRCLE 36 0.042 1.073 34
COMPUTE NONSTATIONARY 19700101.000000 20 MIN {}
"""


def write_parent(folder):
    """Ten files of 100,000 real spectra, repeated over a lattice of 10 by 10 stations."""
    real = wwpost.read(sample())
    part = real.take(np.arange(MONTH) % real.shape[0], np.arange(STATIONS) % real.shape[1])
    stations = wwpost.Stations(np.arange(STATIONS) % 10 / 2, np.arange(STATIONS) // 10 / 2)
    for number in range(10):
        times = wwpost.Times(3600 * (number * MONTH + np.arange(MONTH)))
        wwpost.convert(
            wwpost.Spectra(part.grid, times, stations, part.density, part.ancillary), folder / f"{number}.nc"
        )


def timed(*words):
    start = time.perf_counter()
    memory = peak_megabytes([*WWPOST, *words])
    return time.perf_counter() - start, memory


def growth(folder):
    """Returns the seconds that `rp` took for the million."""
    print("One thread; seconds, and MB of memory\n\n| spectra | `compress` | `boundary` from it |\n" + "|---" * 3 + "|")
    for pattern, months in (("0.nc", 1), (ALL, 10)):
        last = wwpost.Times(np.array([3600 * (months * MONTH - 1)]))
        (folder / "INPUT").write_text(CHILD.format(last.compact(".")[0]))
        runs = [
            timed("compress", folder / pattern, "-o", folder / "rp.nc"),
            timed("boundary", folder / "rp.nc", "--child", folder / "INPUT", "-o", folder / "out"),
        ]
        shutil.rmtree(folder / "out")
        cells = " | ".join(f"{seconds:.1f} s, {memory:.0f} MB" for seconds, memory in runs)
        print(f"| {months * MONTH * STATIONS:,} | {cells} |", flush=True)
    return runs[0][0]


def parallel(folder, rp_seconds):
    print("\nA million spectra a run; spectra a second, and the gain over one thread\n")
    print("| method | one thread | two threads | two ranks | same values |\n" + "|---" * 5 + "|")
    for method in ("rp", "bounded"):
        command, first = [*WWPOST, "compress", folder / ALL, "--method", method, "-o"], folder / f"{method}.nc"
        seconds, same = [rp_seconds if method == "rp" else wall_seconds([*command, first])], True
        for launcher, threads in (((), 2), ((MPIRUN, "-n", 2), 1)):
            seconds.append(wall_seconds([*launcher, *command, folder / "other.nc"], threads))
            same &= np.array_equal(checksums(first), checksums(folder / "other.nc"))
        cells = [f"{round(1e6 / each, -2):,.0f} ({seconds[0] / each:.2f})" for each in seconds]
        print(f"| `{method}` | {' | '.join(cells)} | {same} |", flush=True)


def checksums(archive):
    with netCDF4.Dataset(archive) as file:
        return file["block_checksum"][:]


if __name__ == "__main__":
    print(f"wwpost --help: {min(wall_seconds([*WWPOST, '--help']) for _ in range(5)):.2f} s\n")
    with tempfile.TemporaryDirectory() as scratch:
        write_parent(Path(scratch))
        parallel(Path(scratch), growth(Path(scratch)))
