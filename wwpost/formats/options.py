"""Settings for what a file cannot say about itself."""

from dataclasses import dataclass

from wwpost.core.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Settings):
    calendar: str | None = setting(
        None,
        help="Calendar of input files that do not name theirs; standard if not given.",
        choices=("standard", "365_day", "360_day"),
    )
    coordinates: str | None = setting(
        None,
        help="Whether a WW3 transfer file holds degrees or a Cartesian grid's distances; degrees if they can be.",
        choices=("spherical", "cartesian"),
    )
