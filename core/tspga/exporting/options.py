"""The options of an export: the CSV dialect, the budget and targets, and the figures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tspga.analysis.scope_analysis import AnalysisOptions
from tspga.errors import InputError, wrong_type_error

FIGURE_FORMATS = ("png", "svg", "pdf")
_SIZE_LIMITS_MM = (50, 500)


@dataclass(frozen=True)
class FigureSize:
    """A figure's size in millimetres. Without a height, the content determines it."""

    width: float = 85  # one column of a journal
    height: float | None = None

    @staticmethod
    def parse(text: str) -> "FigureSize":
        """Parses a size such as "85" or "170x90". Raises InputError if it is invalid."""
        low, high = _SIZE_LIMITS_MM
        try:
            sides = [
                float(side) for side in text.lower().replace("×", "x").removesuffix("mm").split("x")
            ]
        except ValueError:
            sides = []
        if not 1 <= len(sides) <= 2 or not all(low <= side <= high for side in sides):
            raise InputError(
                f"a figure's size is WIDTH or WIDTHxHEIGHT in millimetres from {low} to {high}, "
                f"not {text!r}"
            )
        return FigureSize(*sides)

    def __str__(self) -> str:
        return f"{self.width:g}x{self.height:g}" if self.height else f"{self.width:g}"


@dataclass(frozen=True)
class ExportOptions:
    """The options of an export.

    Attributes:
        decimal_comma: Whether CSV files use semicolons and decimal commas.
        analysis_options: The budget and the targets.
        figures: The file formats of the figures. If it is empty, no figures are exported.
        page: The size of each figure.
    """

    decimal_comma: bool = False
    analysis_options: AnalysisOptions = field(default_factory=AnalysisOptions)
    figures: tuple[str, ...] = ()
    page: FigureSize = field(default_factory=FigureSize)

    @staticmethod
    def of(keywords: Mapping[str, Any]) -> "ExportOptions":
        """Builds the options from the keywords of the Python API or the command line.

        Raises InputError for an unknown keyword or an invalid value.
        """
        rest = dict(keywords)
        decimal_comma, formats = rest.pop("decimal_comma", False), rest.pop("figures", None)
        size = rest.pop("figure_size", None)
        if isinstance(size, tuple | list):
            size = "x".join(map(str, size))
        page = FigureSize() if size is None else FigureSize.parse(str(size))
        return ExportOptions(
            bool(decimal_comma), AnalysisOptions.of(rest), parse_figure_formats(formats), page
        )

    def keywords(self) -> dict[str, Any]:
        """Returns the JSON-serialisable keywords from which `of` rebuilds these options."""
        general = {
            "decimal_comma": self.decimal_comma,
            "figures": list(self.figures),
            "figure_size": str(self.page),
        }
        return general | self.analysis_options.keywords()

    def updated(self, keywords: Mapping[str, Any]) -> "ExportOptions":
        """Returns a copy of these options with the given keywords applied."""
        kept = self.keywords()
        if any(name.startswith("at_") for name in keywords):  # a new budget replaces the old one
            kept = {name: value for name, value in kept.items() if not name.startswith("at_")}
        return ExportOptions.of(kept | dict(keywords))


def parse_figure_formats(value: object) -> tuple[str, ...]:
    """Returns the file formats that a `figures` argument asks for.

    The argument is True for all formats, False or None for none, a comma-separated string or an
    iterable of names. Raises InputError for anything else, or for an unknown format.
    """
    if value is None or isinstance(value, bool):
        return FIGURE_FORMATS if value else ()
    words = value.split(",") if isinstance(value, str) else value
    if not isinstance(words, Iterable):
        raise wrong_type_error("figures", f"True, or any of {', '.join(FIGURE_FORMATS)}", value)
    formats = tuple(dict.fromkeys(str(word).strip().lower() for word in words))
    if unknown := [name for name in formats if name not in FIGURE_FORMATS]:
        raise InputError(f"figures come as {', '.join(FIGURE_FORMATS)}, not as {unknown[0]!r}")
    return formats
