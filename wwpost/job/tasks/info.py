"""Describe what files hold."""

import numpy as np

from wwpost.core.arrays import Floats
from wwpost.core.integrals import wave_height
from wwpost.core.source import Block
from wwpost.job.census import Census, Losses
from wwpost.job.inputs import Inputs
from wwpost.job.settings.spectra import InfoSettings
from wwpost.job.task import Summary, Task


class Info(Task[InfoSettings, tuple[Floats, Floats]]):
    """Every spectrum is read, so that damage anywhere shows."""

    def prepare(self, inputs: Inputs) -> None:
        self._source = inputs.open(self.settings.files, self.settings, keep_repeats=True)
        self._source.verify()
        self.blocks = self._source.blocks()
        self._census, self._losses = Census(), Losses()

    def process(self, block: Block) -> tuple[Floats, Floats]:
        spectra = self._source.read_block(block)
        return wave_height(spectra), spectra.get("misplaced_energy")

    def accept(self, block: Block, result: tuple[Floats, Floats]) -> None:
        self._census.add(result[0])
        self._losses.add(result[1], result[0])

    def finish(self) -> Summary:
        source = self._source
        times, stations, grid = source.times, source.stations, source.grid
        start, end = times[[0, -1]].iso()
        steps = np.unique(np.diff(times.seconds)) / 3600 if times.dated else np.empty(0)
        return {
            "files": [str(path) for path in source.paths],
            "format": source.format,
            "times": len(times),
            "start": start or None,
            "end": end or None,
            "step_hours": np.unique(steps[[0, -1]]).tolist() if steps.size else None,
            "calendar": times.calendar,
            "stations": len(stations),
            "station_names": stations.names.tolist(),
            "extent": stations.extent(),
            "frequencies": grid.frequencies.size,
            "frequency_range": grid.frequencies[[0, -1]].tolist(),
            "directions": grid.directions.size,
            "direction_range": (grid.directions[[0, -1]] % 360).tolist() if grid.is_directional else None,
            "also_holds": list(source.ancillary_names),
            **self._census.summary(),
            **source.details(),
            **(self._losses.summary() if "misplaced_energy" in source.ancillary_names else {}),
        }
