"""The options, results and errors that all readers share."""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

from tspga.errors import InputError, wrong_type_error
from tspga.io.cell_range import CellRange

if TYPE_CHECKING:  # the command line's parser imports this module, and must not wait for numpy
    from tspga.instances.model import Instance

LAYOUTS = ("points", "edges", "matrix", "triangle", "instances")
POINTS, EDGES, MATRIX, TRIANGLE, INSTANCES = LAYOUTS
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
MAY_BE_DEGREES = (
    "if these are latitudes and longitudes, choose great-circle kilometres "
    "(--distance great-circle)"
)
SKIP_INCOMPLETE = "fill it in, or leave out the rows without coordinates (--skip-incomplete)"
_DISTANCE_ALIASES = {"EUCLIDEAN": "EXACT_2D"}


class UnreadableTableError(InputError):
    """A table could not be read, but might be with other `ReadOptions`.

    The reader tries the advice, and passes it on only if the table then opens.

    Attributes:
        cause: The message without the advice.
        advised_options: The values of `ReadOptions` that follow the advice, if there is any.
    """

    def __init__(self, cause: str, advice: str = "", **advised_options: Any) -> None:
        super().__init__(f"{cause}; {advice}" if advice else cause)
        self.cause, self.advised_options = cause, advised_options


class AmbiguousTableError(UnreadableTableError):
    """A table fits one layout in more than one way."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The user's options for reading a file. Those left as None are detected from its content.

    Raises InputError if an option has the wrong type or an unknown value.

    Attributes:
        layout: One of `LAYOUTS`.
        columns: The columns of the coordinates, or of the ends of an edge. Each is a heading or
            a number from 1.
        names: The columns of the nodes' names, given in the same way.
        distance: The name of a distance metric.
        header: Whether the table has a row of headings.
        separator: A key or a value of `SEPARATORS`.
        decimal: The decimal mark, as a key or a value of `DECIMALS`.
        encoding: The name of a text encoding.
        sheet: The sheet of a workbook, or the name of a list or an array in a file of several.
        cost: The column of an edge list that holds the costs.
        directed: Whether each edge of an edge list is one-way.
        missing: A further cell value that marks a missing edge.
        range: The cells to read, such as "B2:K11". Rows and columns keep their numbers.
        index: Which instance to read, from 1, of a file that holds many.
        skip_incomplete: Whether to leave out, with a warning, the points that lack a coordinate.
    """

    layout: str | None = None
    columns: Sequence[str | int] | None = None
    names: Sequence[str | int] | None = None
    distance: str | None = None
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    cost: str | int | None = None
    directed: bool | None = None
    missing: str | None = None
    range: str | None = None
    index: int | None = None
    skip_incomplete: bool | None = None

    def __post_init__(self) -> None:
        if isinstance(self.missing, Real):
            object.__setattr__(self, "missing", str(self.missing))
        self._check_types()
        if self.range is not None:
            CellRange.parse(self.range)
        if self.index is not None and self.index < 1:
            raise InputError(f"index counts the instances from 1, so it cannot be {self.index}")
        for name in ("columns", "names"):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, tuple(filter(None, value.split(","))))
        if self.columns is not None and len(self.columns) not in (2, 3):
            raise InputError(
                "columns takes two, such as x and y or latitude and longitude, or x, y and z"
            )
        if self.distance:
            word = self.distance.upper().replace("-", "_")
            object.__setattr__(self, "distance", _DISTANCE_ALIASES.get(word, word))
        layouts = dict(zip(LAYOUTS, LAYOUTS, strict=True))
        for name, known in (("layout", layouts), ("separator", SEPARATORS), ("decimal", DECIMALS)):
            value = getattr(self, name)
            if value is not None and value not in known.values():
                if value not in known:
                    raise InputError(f"{name} must be one of {', '.join(known)}, not {value!r}")
                object.__setattr__(self, name, known[value])

    @property
    def cell_range(self) -> CellRange:
        """The cells to read, which by default are all."""
        return CellRange() if self.range is None else CellRange.parse(self.range)

    def _check_types(self) -> None:
        for name, value in vars(self).items():
            if value is None:
                continue
            if name in ("columns", "names"):
                if not isinstance(value, Collection):
                    raise wrong_type_error(name, "a list of headings, or of numbers from 1", value)
            elif name in ("header", "directed", "skip_incomplete"):
                if not isinstance(value, Hashable) or value not in (True, False):
                    raise wrong_type_error(name, "True or False", value)
            elif name == "index":
                if not isinstance(value, Integral):
                    raise wrong_type_error(name, "a whole number from 1", value)
            elif name == "cost":
                if not isinstance(value, str | int):
                    raise wrong_type_error(name, "a heading, or a number from 1", value)
            elif not isinstance(value, str):
                raise wrong_type_error(name, "text", value)


class SavedRoute(NamedTuple):
    """What a file says of a route that visits its places in the order in which it lists them."""

    closed: bool
    length: float | None = None


@dataclass(frozen=True)
class ReadResult:
    """An instance, with warnings and a description of how its file was interpreted."""

    instance: "Instance"
    warnings: tuple[str, ...] = ()
    description: str = ""
    options: ReadOptions | None = None  # for a table: the options used, given or detected
    saved_route: SavedRoute | None = None
    is_one_of_many: bool = False  # whether `ReadOptions.index` chooses among others in the file
    is_doubtful: bool = False  # whether a warning suggests another distance or missing-edge mark
    fallback_warning: str = ""  # the one of the warnings that says why another sheet was read


class Evidence(IntEnum):
    """How strongly the first rows of a table suggest a layout."""

    NONE = 0
    SHAPE = 1  # the numbers of rows and columns allow the layout
    PATTERN = 2  # headings or a pattern in the numbers point to it
    CERTAIN = 3  # names or keywords in the rows leave no doubt


class LayoutCandidate(NamedTuple):
    """The evidence for one layout, and a function that reads the table in that layout.

    `read` either accounts for the whole table or raises InputError with the reason why it cannot.
    """

    evidence: Evidence
    read: Callable[[], ReadResult]
