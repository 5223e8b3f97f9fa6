"""Spectra a second on one core: PTM1 with its parameters, against wavespectra's PTM1 with four statistics."""

import measure  # isort: skip

import wavespectra

from wwpost.formats.registry import open_file
from wwpost.partitioning.rules import PartitionRules
from wwpost.partitioning.systems import find_systems

ROUNDS = 5


def main() -> None:
    path = measure.sample()
    with open_file(path) as source:
        spectra = source.read_block()
    dataset = wavespectra.read_ww3(path).load()

    def ours() -> None:
        find_systems(spectra, PartitionRules(method="ptm1"))

    def theirs() -> None:
        systems = dataset.efth.spec.partition.ptm1(dataset.wspd, dataset.wdir, dataset.dpt)
        systems.spec.stats(["hs", "tp", "dm", "dspr"]).load()

    # Taking turns lets a change in the machine's load fall on both.
    rounds = [(measure.best_seconds(ours, 1), measure.best_seconds(theirs, 1)) for _ in range(ROUNDS)]
    our_seconds, their_seconds = map(min, zip(*rounds, strict=True))
    print(f"{path.name}: {spectra.count} spectra, {spectra.grid}")
    print(f"wwpost, 15 parameters: {spectra.count / our_seconds:,.0f} spectra a second")
    print(f"wavespectra {wavespectra.__version__}, 4 parameters: {spectra.count / their_seconds:,.0f} spectra a second")
    print(f"ratio: {their_seconds / our_seconds:.1f}")


if __name__ == "__main__":
    main()
