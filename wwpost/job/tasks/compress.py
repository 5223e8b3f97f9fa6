"""Keep spectra in a small archive."""

from typing import NamedTuple

from wwpost.archive.contents import ERROR, METHODS, compress
from wwpost.archive.method import Stored
from wwpost.core.arrays import Floats
from wwpost.core.errors import blame
from wwpost.core.integrals import wave_height
from wwpost.core.source import Block
from wwpost.formats.archive_layout import Layout
from wwpost.formats.archive_writer import ArchiveWriter
from wwpost.job.census import Census, Losses
from wwpost.job.inputs import Inputs
from wwpost.job.outputs import Outputs
from wwpost.job.settings.spectra import CompressSettings
from wwpost.job.task import Summary, Task

_STRIP_VALUES = 16_000_000


class Compressed(NamedTuple):
    block: Block
    stored: Stored
    heights: Floats


class Compress(Task[CompressSettings, list[Compressed]]):
    def prepare(self, inputs: Inputs) -> None:
        settings = self.settings
        self._source = source = inputs.open(settings.files, settings)
        source.require_directions("an archive")
        kind = METHODS[settings.method]
        method = kind(source.grid, settings.partitions or kind.usual_partitions, settings.tolerance or 0.05)
        self._layout = Layout.choose(method, source.times, source.stations, source.ancillary_names)
        self.blocks, self._census, self._losses = self._layout.strips(_STRIP_VALUES), Census(), Losses()

    def start(self, outputs: Outputs) -> None:
        self._writer = outputs.keep(ArchiveWriter(outputs.draft(self.settings.output), self._layout, self.provenance()))

    def process(self, block: Block) -> list[Compressed]:
        strip, (row, column) = self._source.read_block(block), self._layout.position(block)
        width, results = self._layout.block_shape[1], []
        for number, first in enumerate(range(0, len(strip.stations), width)):
            spectra = strip.take(slice(None), slice(first, first + width))
            with blame(self._source.label):
                stored = compress(spectra, self._layout.method)
            results.append(Compressed(self._layout.block(row, column + number), stored, wave_height(spectra)))
        return results

    def accept(self, block: Block, result: list[Compressed]) -> None:
        error = next(number for number in self._layout.ancillary if number.name == ERROR)
        for part in result:
            self._writer.write(part.block, part.stored)
            self._census.add(part.heights)
            self._losses.add(error.unpack(part.stored[ERROR]), part.heights)

    def finish(self) -> Summary:
        return {"method": self.settings.method, **self._census.summary(), **self._losses.summary()}
