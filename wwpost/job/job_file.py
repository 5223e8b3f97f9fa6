"""A job from a namelist: each group is a task, and `&input` holds what they share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wwpost.core.errors import InputError, blame, suggest
from wwpost.core.settings import Settings
from wwpost.formats.namelist import Group, read_namelist, split_values
from wwpost.job.catalogue import TASKS
from wwpost.job.settings.selection import InputSettings

SHARED = "input"


class Step(NamedTuple):
    name: str
    settings: Settings


def read_job(path: Path, changes: Sequence[str] = ()) -> list[Step]:
    """The tasks in order, with every setting checked. A change is GROUP%KEY=VALUE."""
    groups = read_namelist(path)
    for group in groups:
        if group.name not in (SHARED, *TASKS):
            remedy = suggest(group.name, (SHARED, *TASKS))
            raise InputError(f"there is no group '&{group.name}'", remedy, path, f"line {group.line}")
    for change in changes:
        with blame(f"--set {change}"):
            _apply(change, groups)

    steps: list[Step] = []
    shared: dict[str, list[str]] = {}
    for group in groups:
        with blame(path, f"&{group.name} at line {group.line}"):
            if group.name == SHARED:
                InputSettings.build(_typed(InputSettings, {"files": ["-"], **group.values}))
                shared = group.values
                continue
            kind = TASKS[group.name].settings
            # Before the first &input, a task takes the one that follows it.
            given = shared or next((other.values for other in groups if other.name == SHARED), {})
            inherited = {item.name: given[item.name] for item in kind.declared() if item.name in given}
            steps.append(Step(group.name, kind.build(_typed(kind, inherited | group.values))))
    if not steps:
        raise InputError("the job has no task", f"Add a group for one of: {', '.join(TASKS)}.", path)
    return steps


def _apply(change: str, groups: list[Group]) -> None:
    target, equals, text = change.partition("=")
    name, percent, key = target.strip().lower().replace("-", "_").partition("%")
    if not (equals and percent):
        raise InputError("this is not a setting", "Write it as GROUP%KEY=VALUE, such as compress%method=rp.")
    if name == SHARED and not any(group.name == SHARED for group in groups):
        groups.insert(0, Group(SHARED, 1, {}))
    if not (chosen := [group for group in groups if group.name == name]):
        raise InputError(f"the job has no group '&{name}'", suggest(name, {group.name: 0 for group in groups}))
    valid = [item.name for item in (InputSettings if name == SHARED else TASKS[name].settings).declared()]
    if key not in valid:
        raise InputError(f"there is no setting '{key}'", suggest(key, valid))
    for group in chosen:
        group.values[key] = split_values(text)


def _typed(kind: type[Settings], values: Mapping[str, list[str]]) -> dict[str, Any]:
    """One value where the setting takes one. A key with no value keeps its default, as in Fortran."""
    is_list = {item.name: item.is_list for item in kind.declared()}
    return {
        key: words[0] if len(words) == 1 and not is_list.get(key) else words
        for key, words in values.items()
        if words or key not in is_list
    }
