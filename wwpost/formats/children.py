"""Which model a child's file is for, and the forms of boundary that can be written."""

from pathlib import Path

from wwpost.formats.boundary_writer import BoundaryWriter
from wwpost.formats.swan_boundary import SwanNest
from wwpost.formats.swan_child import read_swan_child
from wwpost.formats.typed_text import read_lines
from wwpost.formats.ww3_child import is_ww3_grid, read_ww3_child
from wwpost.nesting.child import Child

FORMS: dict[str, type[BoundaryWriter]] = {
    "swan-nest": SwanNest,
}


def read_child(path: Path, calendar: str = "standard") -> Child:
    if is_ww3_grid(read_lines(path)):
        return read_ww3_child(path)
    return read_swan_child(path, calendar)


def usual_form(child: Child) -> str:
    return "ww3-nest" if child.model == "ww3" else "swan-nest"
