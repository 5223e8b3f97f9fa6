"""Which format a file has, told from its content, and which formats can be written."""

from pathlib import Path

from wwpost.core.errors import InputError, blame
from wwpost.formats import netcdf
from wwpost.formats.archive_reader import Archive
from wwpost.formats.file_source import FileSource
from wwpost.formats.input_file import InputFile
from wwpost.formats.options import ReadOptions
from wwpost.formats.spectra_writer import SpectraWriter
from wwpost.formats.swan_spectra import SwanSpectra, SwanWriter
from wwpost.formats.ww3_nest import Ww3Nest
from wwpost.formats.ww3_netcdf import Ww3Netcdf, Ww3NetcdfWriter
from wwpost.formats.ww3_text import Ww3Text, Ww3TextWriter

READERS: tuple[type[FileSource], ...] = (Archive, Ww3Netcdf, Ww3Text, Ww3Nest, SwanSpectra)
WRITERS: dict[str, type[SpectraWriter]] = {"ww3-netcdf": Ww3NetcdfWriter, "ww3-text": Ww3TextWriter, "swan": SwanWriter}


def open_file(path: Path, options: ReadOptions | None = None) -> FileSource:
    file = InputFile(path, options)
    try:
        with blame(path), netcdf.damage_reported(path, "header") if file.is_netcdf else blame(path):
            for reader in READERS:
                if reader.recognises(file):
                    return reader(file)
        raise InputError(
            "its content is not that of any spectral file that wwpost reads",
            f"Give one of: {', '.join(dict.fromkeys(reader.format for reader in READERS))}.",
            path,
        )
    except BaseException:
        file.close()
        raise
