"""Settings that are defined once. Flags, namelist keys, the reference page and provenance all derive from them.

This module imports nothing heavy, so that `wwpost --help` stays quick.
"""

import dataclasses
import math
import os
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from wwpost.core.errors import InputError, blame, suggest

_TRUTH = {
    **dict.fromkeys(["true", ".true.", "t", ".t.", "yes", "on", "1"], True),
    **dict.fromkeys(["false", ".false.", "f", ".f.", "no", "off", "0"], False),
}


def setting(
    default: Any = dataclasses.MISSING,
    *,
    help: str,
    unit: str = "",
    choices: tuple[str, ...] = (),
    within: tuple[float, float] | None = None,
    count: int | None = None,
) -> Any:
    """Declare one setting; `count` fixes the length of a list."""
    metadata = {"help": help, "unit": unit, "choices": choices, "within": within, "count": count}
    return dataclasses.field(default=default, metadata=metadata)


class Setting(NamedTuple):
    """One declaration, with its type taken apart."""

    name: str
    kind: type
    is_list: bool
    default: Any
    help: str
    unit: str
    choices: tuple[str, ...]
    within: tuple[float, float] | None
    length: int | None

    @property
    def required(self) -> bool:
        return self.default is dataclasses.MISSING

    def convert(self, value: Any) -> Any:
        """The value as this setting's type, checked."""
        if value is None and self.default is None:
            return None
        if not self.is_list:
            return self._convert_one(value)
        if isinstance(value, str) and self.kind in (int, float):
            value = value.replace(",", " ").split()
        # An xarray object can be iterated over, yet as an input it is one item.
        is_one = isinstance(value, str | os.PathLike) or (self.kind is object and hasattr(value, "dims"))
        items = tuple(value) if isinstance(value, Iterable) and not is_one else (value,)
        if (items and self.length and len(items) != self.length) or (not items and self.required):
            raise InputError(
                f"{self.name} has {len(items)} values", f"Give {self.length or 'at least one'}: {self.help}"
            )
        return tuple(self._convert_one(item) for item in items)

    def _convert_one(self, value: Any) -> Any:
        if self.kind is object:  # a file name, or data in memory
            return os.fspath(value) if isinstance(value, os.PathLike) else value
        if value is None or isinstance(value, list | tuple | dict):
            raise InputError(f"{self.name} = {value!r} is not one value", "Give one, and put quotes round text.")
        if self.kind is str:
            text = os.fspath(value) if isinstance(value, os.PathLike) else str(value)
            if not self.choices:
                return text
            if (choice := text.strip().lower()) not in self.choices:
                raise InputError(f"{self.name} cannot be '{text}'", suggest(text, self.choices))
            return choice
        if self.kind is bool:
            if (truth := _TRUTH.get(str(value).strip().lower())) is None:
                raise InputError(f"{self.name} cannot be '{value}'", "Give true or false.")
            return truth
        return self._convert_number(value)

    def _convert_number(self, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number) or (self.kind is int and not number.is_integer()):
            raise InputError(f"{self.name} cannot be '{value}'", f"Give a {'whole ' * (self.kind is int)}number.")
        if self.within and not self.within[0] <= number <= self.within[1]:
            limits = f"{self.within[0]:g} to {self.within[1]:g} {self.unit}".strip()
            raise InputError(f"{self.name} = {number:g} is out of range", f"Give {limits}.")
        return int(number) if self.kind is int else number


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """The base of every group of settings; making one converts and checks its values."""

    def __post_init__(self) -> None:
        for declared in self.declared():
            object.__setattr__(self, declared.name, declared.convert(getattr(self, declared.name)))

    @classmethod
    def declared(cls) -> list[Setting]:
        found = []
        for field in dataclasses.fields(cls):
            kind: Any = field.type
            if isinstance(kind, types.UnionType):
                kind = typing.get_args(kind)[0]
            is_list = typing.get_origin(kind) is tuple
            element = typing.get_args(kind)[0] if is_list else kind
            found.append(Setting(field.name, element, is_list, field.default, *field.metadata.values()))
        return found

    @classmethod
    def build(cls, values: Mapping[str, Any], path: str | None = None, place: str = "") -> Self:
        """From a user's keys and values. A mistyped key gets the nearest valid one."""
        declared = {item.name: item for item in cls.declared()}
        with blame(path, place):
            for key in values:
                if key not in declared:
                    raise InputError(f"there is no setting '{key}'", suggest(key, declared))
            for item in declared.values():
                if item.required and item.name not in values:
                    raise InputError(f"'{item.name}' is not given", f"Give it: {item.help}")
            return cls(**values)
