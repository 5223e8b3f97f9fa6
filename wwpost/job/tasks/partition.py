"""Tabulate the wave systems of each spectrum."""

import logging

import numpy as np

from wwpost.core.arrays import Floats
from wwpost.core.errors import blame
from wwpost.core.source import Block
from wwpost.formats.parameter_table import Rows, open_table
from wwpost.job.census import Census, Tally
from wwpost.job.inputs import Inputs
from wwpost.job.outputs import Outputs
from wwpost.job.settings.spectra import PartitionSettings
from wwpost.job.task import Summary, Task
from wwpost.partitioning.systems import find_systems

log = logging.getLogger("wwpost")

_FIRST_COLUMNS = ("hs", "tp", "dir", "spread", "wind_sea_fraction")


class Partition(Task[PartitionSettings, Rows]):
    def prepare(self, inputs: Inputs) -> None:
        self._source = inputs.open(self.settings.files, self.settings, keep_repeats=True, directional=True)
        self._source.require_directions("partitioning")
        self.blocks, self._census, self._systems, self._unforced = self._source.blocks(), Census(), Tally(), 0

    def start(self, outputs: Outputs) -> None:
        self._table = outputs.keep(open_table(outputs.draft(self.settings.output), self._source, self.provenance()))

    def process(self, block: Block) -> Rows:
        spectra = self._source.read_block(block)
        with blame(self._source.label):
            values = find_systems(spectra, self.settings).values
        return Rows(spectra.positions(), {name: values[name] for name in (*_FIRST_COLUMNS, *values)})

    def accept(self, block: Block, result: Rows) -> None:
        self._table.write(block, result)
        heights: Floats = result.values["hs"]
        self._census.add(heights[..., 0])
        self._systems.add(np.isfinite(heights[..., 1:]).sum(axis=-1)[np.isfinite(heights[..., 0])].astype(float))
        self._unforced += int(
            np.sum(np.isfinite(result.values["tp"][..., 0]) & np.isnan(result.values["wind_sea_fraction"][..., 0]))
        )

    def finish(self) -> Summary:
        if self._unforced and self.settings.method == "auto":
            log.warning(
                "%d spectra have no wind or no depth; their systems are ranked by height (ptm3).", self._unforced
            )
        return {
            **self._census.summary(),
            "systems": int(self._systems.total),
            "systems_per_spectrum": self._systems.mean,
        }
