"""The settings of the tasks that serve a child model."""

from dataclasses import dataclass

from wwpost.core.settings import setting
from wwpost.job.settings.selection import InputSettings


@dataclass(frozen=True, kw_only=True)
class BoundarySettings(InputSettings):
    child: str = setting(help="The child's own input: a SWAN command file.")
    output: str = setting(help="The folder to write the boundary into.")
    to: str | None = setting(None, help="The form of the boundary; swan-nest if not given.", choices=("swan-nest",))
    max_distance: float | None = setting(
        None,
        help="How far a node may lie from the nearest wet station; about the stations' spacing if not given.",
        unit="km",
        within=(0, 20040),
    )
    max_gap: float | None = setting(
        None,
        help="The longest step of the parent to interpolate across; about its usual step if not given.",
        unit="hours",
        within=(0, 1e6),
    )
    hold_ends: bool = setting(False, help="Hold the first and last spectra where the child's period is not covered.")
    tail_power: float = setting(
        5.0, help="Above the parent's last frequency the density falls with this power; 0 adds no tail.", within=(0, 20)
    )
