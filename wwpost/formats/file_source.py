"""What every reader of one file has in common."""

from abc import abstractmethod

from wwpost.core.arrays import Indices
from wwpost.core.errors import blame
from wwpost.core.source import Source
from wwpost.core.spectra import Spectra
from wwpost.core.spool import Spool
from wwpost.formats.input_file import InputFile
from wwpost.formats.unmarked_fill import without_fill


class FileSource(Source):
    """A reader. The registry asks each one whether it `recognises` a file's content."""

    spool: Spool | None = None

    def __init__(self, file: InputFile) -> None:
        self.file, self.paths = file, (file.path,)

    @staticmethod
    @abstractmethod
    def recognises(file: InputFile) -> bool: ...

    @abstractmethod
    def _read(self, times: Indices, stations: Indices) -> Spectra: ...

    def read(self, times: Indices, stations: Indices) -> Spectra:
        with blame(self.file.path):
            spectra = self.spool.read(times, stations) if self.spool else self._read(times, stations)
        return without_fill(spectra, self.file.path)

    def share(self) -> Spool:
        """From now on, read no spectrum twice until the spool has forgotten it."""
        self.spool = Spool(self, self._read)
        return self.spool

    def close(self) -> None:
        self.file.close()

    def release(self) -> None:
        self.file.release()
