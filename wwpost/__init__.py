"""Partition, archive and nest the wave spectra of WAVEWATCH III and SWAN.

The names in `__all__` are public, and keep working in later releases. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from wwpost.api import (
        InputError,
        Partitions,
        Spectra,
        SpectralGrid,
        Stations,
        Times,
        boundary,
        bulk_parameters,
        climate,
        compress,
        convert,
        directional_spectrum,
        frequency_spectrum,
        from_xarray,
        info,
        match,
        parameters,
        partition,
        partition_spectra,
        plot,
        points,
        read,
        run,
        score,
        synthesize,
        to_xarray,
        track,
        validate,
        wavenumber_spectrum,
    )

__all__ = [
    "InputError",
    "Partitions",
    "Spectra",
    "SpectralGrid",
    "Stations",
    "Times",
    "boundary",
    "bulk_parameters",
    "climate",
    "compress",
    "convert",
    "directional_spectrum",
    "frequency_spectrum",
    "from_xarray",
    "info",
    "match",
    "parameters",
    "partition",
    "partition_spectra",
    "plot",
    "points",
    "read",
    "run",
    "score",
    "synthesize",
    "to_xarray",
    "track",
    "validate",
    "wavenumber_spectrum",
]


def __getattr__(name: str) -> Any:
    """Names are imported on first use, so that `wwpost --help` does not wait for numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'wwpost' has no attribute '{name}'")
    return getattr(import_module("wwpost.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
