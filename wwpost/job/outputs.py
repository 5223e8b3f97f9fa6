"""Outputs that appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Protocol, TypeVar

from wwpost.core.errors import InputError


class _Closable(Protocol):
    def close(self) -> None: ...


_Writer = TypeVar("_Writer", bound=_Closable)


class Outputs:
    """Everything is written in a hidden folder beside its place, and renamed by `publish` in the order asked for."""

    def __init__(self, inputs: Sequence[Path]) -> None:
        self._inputs = inputs
        self._writers = ExitStack()
        self._drafts: dict[Path, Path] = {}
        self._hidden: dict[Path, Path] = {}
        self._made: list[Path] = []

    def draft(self, path: str | Path, may_be_input: bool = False) -> Path:
        """Where to write what will become `path`."""
        final = Path(path).expanduser()
        if final.is_dir():
            raise InputError("this is a folder", "Name a file for the output.", final)
        if final.exists() and not final.is_file():
            raise InputError("this is not a plain file", "Name a file for the output.", final)
        if final.exists() and not may_be_input and any(one.exists() and final.samefile(one) for one in self._inputs):
            raise InputError("the output would replace an input", "Choose another name.", final)
        final = final.resolve()
        if final.parent not in self._hidden:
            try:
                self._made += [folder for folder in reversed(final.parents) if not folder.exists()]
                final.parent.mkdir(parents=True, exist_ok=True)
                self._hidden[final.parent] = Path(tempfile.mkdtemp(prefix=".wwpost-", dir=final.parent))
            except OSError as error:
                cause = f"nothing can be written there ({error.strerror})"
                raise InputError(cause, "Choose a folder that you may write in.", path) from None
        return self._drafts.setdefault(final, self._hidden[final.parent] / final.name)

    def keep(self, writer: _Writer) -> _Writer:
        """Have a writer closed before its file is published or discarded."""
        self._writers.callback(writer.close)
        return writer

    def publish(self) -> list[Path]:
        self._writers.close()
        for draft in self._drafts.values():
            with draft.open("rb") as written:
                os.fsync(written.fileno())
        for final, draft in self._drafts.items():
            if final.exists():
                shutil.copymode(final, draft)
            draft.replace(final)
        self._made.clear()
        return list(self._drafts)

    def clean_up(self) -> None:
        """Remove whatever was not published."""
        with suppress(Exception):  # the failure that brought us here is the one to report
            self._writers.close()
        for hidden in self._hidden.values():
            shutil.rmtree(hidden, ignore_errors=True)
        for folder in reversed(self._made):
            with suppress(OSError):
                folder.rmdir()
