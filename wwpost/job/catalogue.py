"""The list of tasks. The commands, the namelist groups and the reference page all come from it."""

from importlib import import_module
from typing import NamedTuple

from wwpost.core.settings import Settings


class Entry(NamedTuple):
    """The task itself is the class in `wwpost.job.tasks` that bears its name.

    It and its settings are imported only when they are needed, so that a command starts quickly.
    """

    declared_in: str
    purpose: str
    example: str
    arguments: tuple[str, ...] = ("files",)
    """The settings that a command takes without a flag."""

    @property
    def settings(self) -> type[Settings]:
        module, name = self.declared_in.split(".")
        found: type[Settings] = getattr(import_module(f"wwpost.job.settings.{module}"), name)
        return found


_PARENT = "data/example/parent.nc"

TASKS = {
    "info": Entry("spectra.InfoSettings", "Describe what files hold.", _PARENT),
    "parameters": Entry(
        "spectra.ParametersSettings",
        "Tabulate the height, periods, direction and spread of each spectrum.",
        f"{_PARENT} -o output/parameters.csv",
    ),
    "convert": Entry(
        "spectra.ConvertSettings", "Write spectra in another format.", f"{_PARENT} -o output/parent.sp2 --to swan"
    ),
    "partition": Entry(
        "spectra.PartitionSettings",
        "Split spectra into wave systems, as WW3 does.",
        f"{_PARENT} -o output/partitions.csv --method ptm1",
    ),
    "compress": Entry(
        "spectra.CompressSettings", "Keep spectra in a small archive.", f"{_PARENT} -o output/archive.nc"
    ),
    "plot": Entry(
        "spectra.PlotSettings",
        "Draw spectra, or compare an archive with its source.",
        f"{_PARENT} -o output/parent.png",
    ),
    "boundary": Entry(
        "nesting.BoundarySettings",
        "Write the boundary that a child model runs on.",
        f"{_PARENT} --child data/example/child/INPUT -o output/child",
    ),
    "synthesize": Entry(
        "synthesis.SynthesizeSettings",
        "Make spectra from partition fields, or from sea states.",
        "examples/sea_states.csv -o output/seas.nc",
    ),
    "track": Entry(
        "tracking.TrackSettings",
        "Follow wave systems through space and time.",
        f"{_PARENT} -o output/events.nc --table output/events.csv",
    ),
    "climate": Entry(
        "climate.ClimateSettings",
        "Find the long-term wave families at each station.",
        f"{_PARENT} --stations 1 -o output/climate",
    ),
    "score": Entry(
        "scoring.ScoreSettings",
        "Fit the spectral shapes to measured spectra, and score them.",
        f"{_PARENT} --stations 1 -o output/scores",
    ),
    "match": Entry(
        "comparison.MatchSettings",
        "Pair the wave systems of two sources. Selections apply to A.",
        f"{_PARENT} {_PARENT} -o output/pairs.csv",
        arguments=("a", "b"),
    ),
    "validate": Entry(
        "comparison.ValidateSettings",
        "Say which sea or swell a model has wrong, and how. Selections apply to the observations.",
        f"--observed {_PARENT} --model {_PARENT} --stations G0201 -o output/validation",
        arguments=(),
    ),
    "points": Entry(
        "nesting.PointsSettings",
        "List the points at which a WW3 parent must write spectra for a child or a region.",
        "--child data/example/child/INPUT --spacing 0.5 -o output/points.list",
        arguments=(),
    ),
}
