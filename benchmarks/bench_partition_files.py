"""CPU time to open a partition file and read all of it: python benchmarks/bench_partition_files.py FILE..."""

import sys
import time

from wwpost.job.inputs import Inputs
from wwpost.job.settings.selection import Selection


def seconds_to_read(name: str) -> tuple[float, float]:
    start = time.process_time()
    with Inputs() as inputs:
        source = inputs.open_partitions([name], Selection())
        opened = time.process_time()
        for block in source.blocks():
            source.read_block(block)
    return opened - start, time.process_time() - opened


if __name__ == "__main__":
    for file in sys.argv[1:]:
        opening, reading = min((seconds_to_read(file) for _ in range(5)), key=sum)
        print(f"{file}: {opening:.3f} s to open, {reading:.3f} s to read")
