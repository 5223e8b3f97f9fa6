"""Boundaries of spectra for SWAN: the files, and the commands in `boundary.swn` that read them."""

import numpy as np

from wwpost.core.source import Block, Subset
from wwpost.core.spectra import Spectra
from wwpost.core.stations import Stations
from wwpost.formats.boundary_writer import BoundaryWriter
from wwpost.formats.swan_spectra import SwanWriter
from wwpost.nesting.child import Edge

COMMAND_FILE = "boundary.swn"
_SLIDE = 2e-6  # of the grid's size


class SwanNest(BoundaryWriter):
    """BOUNDNEST1, with a file for each unbroken run of wet nodes."""

    def _start(self) -> None:
        runs, first = self.child.wet_runs(), 0
        self._parts, commands = [], [f"$ Written by {self.provenance['source']}."]
        for number, run in enumerate(runs, 1):
            name = "boundary.sp2" if len(runs) == 1 else f"boundary-{number}.sp2"
            nodes = first + np.arange(len(run))
            part = Subset(self.source, np.arange(len(self.source.times)), nodes)
            part.stations = self._locations(run)
            writer = SwanWriter(self.draft(name), part, self.provenance, cartesian=self.child.north != 90)
            self._parts.append((nodes, self.open_files.enter_context(writer)))
            commands.append(f"BOUNDNEST1 NEST '{name}' {'CLOSED' if run.closed else 'OPEN'}")
            first += len(run)
        self.draft(COMMAND_FILE).write_text("\n".join([*commands, ""]))

    def _locations(self, run: Edge) -> Stations:
        """SWAN feeds a node only if it lies between two locations, with no room for rounding; so each slides past."""
        points = np.column_stack([run.x, run.y])
        heading = points - np.roll(points, 1, axis=0)
        if not run.closed:
            heading[0] = points[0] - points[1]
        size = max(np.ptp(edge.x) + np.ptp(edge.y) for edge in self.child.edges)
        x, y = (points + _SLIDE * size * heading / np.linalg.norm(heading, axis=1, keepdims=True)).T
        return Stations(x, y, spherical=self.child.spherical)

    def write(self, block: Block, spectra: Spectra) -> None:
        for nodes, writer in self._parts:
            writer.write(Block(block.times, slice(0, nodes.size)), spectra.take(slice(None), nodes))
