"""The settings of the tasks that describe, convert and archive spectra."""

from dataclasses import dataclass

from wwpost.core.settings import setting
from wwpost.job.settings.selection import InputSettings
from wwpost.partitioning.rules import PartitionRules


@dataclass(frozen=True, kw_only=True)
class InfoSettings(InputSettings):
    pass


@dataclass(frozen=True, kw_only=True)
class ParametersSettings(InputSettings):
    output: str = setting(help="The table to write: NetCDF if its name ends in .nc, else CSV.")
    tail: bool = setting(False, help="Add an f**-5 tail above the last frequency.")


@dataclass(frozen=True, kw_only=True)
class PartitionSettings(InputSettings, PartitionRules):
    output: str = setting(help="The file to write.")
    to: str | None = setting(
        None,
        help="Its format; if not given, netcdf if its name ends in .nc, else csv.",
        choices=("csv", "netcdf", "ww3-table", "ww3-partition-text", "ww3-partition-binary"),
    )
    byte_order: str = setting(
        "big",
        help="Of ww3-partition-binary. WW3 built with CMake reads big-endian files.",
        choices=("big", "little", "native"),
    )


@dataclass(frozen=True, kw_only=True)
class ConvertSettings(InputSettings):
    output: str = setting(help="The file to write.")
    to: str | None = setting(
        None,
        help="Its format; else .nc means ww3-netcdf, .spec ww3-text, .sp1 swan-1d, and .sp2, .spc or .swn swan.",
        choices=("ww3-netcdf", "ww3-text", "swan", "swan-1d"),
    )
    frequencies: tuple[float, ...] = setting(
        (), help="Other frequencies to write, in a geometric series: lowest, highest, count.", unit="Hz", count=3
    )
    directions: int | None = setting(None, help="Another number of directions, on a full circle.", within=(2, 1440))


@dataclass(frozen=True, kw_only=True)
class CompressSettings(InputSettings):
    output: str = setting(help="The archive to write, a NetCDF file.")
    method: str | None = setting(
        None,
        help="How to compress; rp if not given, or bounded if a tolerance is.",
        choices=("rp", "rp-published", "bounded"),
    )
    tolerance: float | None = setting(
        None, help="For bounded: the most misplaced energy in any spectrum; 0.05 if not given.", within=(0.001, 0.5)
    )
    partitions: int | None = setting(
        None, help="For rp and rp-published: the most partitions to keep for a spectrum.", within=(1, 32)
    )
    append: bool = setting(
        False, help="Add to the archive if it exists; new spectra replace old ones of the same time."
    )


@dataclass(frozen=True, kw_only=True)
class PlotSettings(InputSettings):
    output: str = setting(help="The picture to write: .png, .pdf or .svg.")
    source: tuple[object, ...] = setting(
        (), help="The spectra to compare with; for an archive, the files it was made from if they are still there."
    )
