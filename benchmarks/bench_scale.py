"""Threads, ranks, a million spectra, and start-up: the whole command, by the clock. It needs 12 GB of scratch space."""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from measure import WWPOST, peak_megabytes, sample, wall_seconds  # isort: skip

import numpy as np

import wwpost

MPIRUN = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
STATIONS, MONTH = 100, 1000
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


def parallel(folder):
    print("200,000 spectra a run; spectra a second, and the gain over one thread\n")
    print("| method | one thread | two threads | two ranks | same values, also on four ranks |\n" + "|---" * 5 + "|")
    for method in ("rp", "bounded"):
        seconds, results = [], []
        for launcher, threads in (((), 1), ((), 2), ((MPIRUN, "-n", 2), 1), ((MPIRUN, "-n", 4), 1)):
            command = ["compress", folder / "[01].nc", "-o", folder / "archive.nc", "--method", method]
            seconds.append(wall_seconds([*launcher, *WWPOST, *command], threads))
            results.append(wwpost.read(folder / "archive.nc", stations=["1", "9", "17", "50", "100"]).density)
        cells = [f"{round(2e5 / each, -2):,.0f} ({seconds[0] / each:.2f})" for each in seconds[:3]]
        same = all(np.array_equal(results[0], other) for other in results)
        print(f"| `{method}` | {' | '.join(cells)} | {same} |", flush=True)


def growth(folder):
    print(
        "\nOne thread; seconds, and MB of memory\n\n| spectra | `compress` | `boundary` from it |\n" + "|---" * 3 + "|"
    )
    for pattern, months in (("0.nc", 1), ("[0-9].nc", 10)):
        (folder / "INPUT").write_text(
            CHILD.format(wwpost.Times(np.array([3600 * (months * MONTH - 1)])).compact(".")[0])
        )
        cells = []
        for command in (
            ["compress", folder / pattern, "-o", folder / "archive.nc"],
            ["boundary", folder / "archive.nc", "--child", folder / "INPUT", "-o", folder / "out", "--to", "ww3-nest"],
        ):
            start = time.perf_counter()
            memory = peak_megabytes([*WWPOST, *command])
            cells.append(f"{time.perf_counter() - start:.1f} s, {memory:.0f} MB")
        print(f"| {months * MONTH * STATIONS:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    print(f"wwpost --help: {min(wall_seconds([*WWPOST, '--help']) for _ in range(5)):.2f} s\n")
    with tempfile.TemporaryDirectory() as scratch:
        write_parent(Path(scratch))
        parallel(Path(scratch))
        growth(Path(scratch))
