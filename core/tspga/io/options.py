"""What reading a file gives.

What a user can say about how to read a file. Whatever is left unsaid is told by content.
"""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

from tspga.errors import InputError, wrong_type

if TYPE_CHECKING:  # the command line's parser imports this module, and must not wait for numpy
    from tspga.instances.model import Instance

POINTS, EDGES, MATRIX, TRIANGLE = LAYOUTS = ("points", "edges", "matrix", "triangle")
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
_DISTANCES = {"EUCLIDEAN": "EXACT_2D"}


class UnreadableTableError(InputError):
    """A table that one of these choices might make readable."""


class AmbiguousTableError(UnreadableTableError):
    """A table that fits a layout in more ways than one."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    layout: str | None = None
    columns: Sequence[str | int] | None = None  # the coordinates, or the ends of an edge
    names: Sequence[str | int] | None = None  # like columns: headings, or numbers from 1
    distance: str | None = None
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    cost: str | int | None = None  # a column of an edge list
    directed: bool | None = None  # whether an edge of a list holds one way only
    missing: str | None = None  # what else marks a missing edge

    def __post_init__(self) -> None:
        if isinstance(self.missing, Real):
            object.__setattr__(self, "missing", str(self.missing))
        self._check_kinds()
        for name in ("columns", "names"):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, tuple(filter(None, value.split(","))))
        if self.columns is not None and len(self.columns) not in (2, 3):
            raise InputError(
                "columns takes two, such as x and y or latitude and longitude, or x, y and z"
            )
        if self.distance:
            word = self.distance.upper().replace("-", "_")
            object.__setattr__(self, "distance", _DISTANCES.get(word, word))
        layouts = dict(zip(LAYOUTS, LAYOUTS, strict=True))
        for name, known in (("layout", layouts), ("separator", SEPARATORS), ("decimal", DECIMALS)):
            value = getattr(self, name)
            if value is not None and value not in known.values():
                if value not in known:
                    raise InputError(f"{name} must be one of {', '.join(known)}, not {value!r}")
                object.__setattr__(self, name, known[value])

    def _check_kinds(self) -> None:
        for name, value in vars(self).items():
            if value is None:
                continue
            if name in ("columns", "names"):
                if not isinstance(value, Collection):
                    raise wrong_type(name, "a list of headings, or of numbers from 1", value)
            elif name in ("header", "directed"):
                if not isinstance(value, Hashable) or value not in (True, False):
                    raise wrong_type(name, "True or False", value)
            elif name == "cost":
                if not isinstance(value, str | int):
                    raise wrong_type(name, "a heading, or a number from 1", value)
            elif not isinstance(value, str):
                raise wrong_type(name, "text", value)


@dataclass(frozen=True)
class ReadResult:
    """An instance, and an account of how its file was understood."""

    instance: "Instance"
    warnings: tuple[str, ...] = ()
    description: str = ""
    choices: ReadOptions | None = None  # for a table: those made, whether by the user or by content


class Evidence(IntEnum):
    """How much the start of a table speaks for a layout."""

    NONE = 0
    SHAPE = 1  # its rows and columns would allow it
    SIGNS = 2  # headings or a pattern in the numbers point to it
    PROOF = 3  # its rows are named like its columns


class LayoutCandidate(NamedTuple):
    """A layout's offer to read a table. `read` explains all of it, or raises its reason not to."""

    evidence: Evidence
    read: Callable[[], ReadResult]
