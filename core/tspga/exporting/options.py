"""What an export is to hold, beyond what every export does."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tspga.analysis.scope_analysis import AnalysisOptions
from tspga.errors import InputError, wrong_type

FIGURE_KINDS = ("png", "svg", "pdf")
_MILLIMETRES = (50, 500)


@dataclass(frozen=True)
class FigureSize:
    """A figure's size in millimetres. Without a height, it takes what its content needs."""

    width: float = 85  # one column of a journal
    height: float | None = None

    @staticmethod
    def parse(text: str) -> "FigureSize":
        """Such as `85` or `170x90`."""
        low, high = _MILLIMETRES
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
    decimal_comma: bool = False
    analysis_options: AnalysisOptions = field(default_factory=AnalysisOptions)
    figures: tuple[str, ...] = ()  # their kinds
    page: FigureSize = field(default_factory=FigureSize)

    @staticmethod
    def of(asked: Mapping[str, Any]) -> "ExportOptions":
        """From keywords, as Python's callers and the command line give them."""
        rest = dict(asked)
        commas, kinds = rest.pop("decimal_comma", False), rest.pop("figures", None)
        size = rest.pop("figure_size", None)
        if isinstance(size, tuple | list):
            size = "x".join(map(str, size))
        page = FigureSize() if size is None else FigureSize.parse(str(size))
        return ExportOptions(bool(commas), AnalysisOptions.of(rest), figure_kinds(kinds), page)

    def keywords(self) -> dict[str, Any]:
        own = {
            "decimal_comma": self.decimal_comma,
            "figures": list(self.figures),
            "figure_size": str(self.page),
        }
        return own | self.analysis_options.keywords()

    def updated(self, asked: Mapping[str, Any]) -> "ExportOptions":
        kept = self.keywords()
        if any(name.startswith("at_") for name in asked):  # one budget takes another's place
            kept = {name: value for name, value in kept.items() if not name.startswith("at_")}
        return ExportOptions.of(kept | dict(asked))


def figure_kinds(given: object) -> tuple[str, ...]:
    if given is None or isinstance(given, bool):
        return FIGURE_KINDS if given else ()
    words = given.split(",") if isinstance(given, str) else given
    if not isinstance(words, Iterable):
        raise wrong_type("figures", f"True, or any of {', '.join(FIGURE_KINDS)}", given)
    kinds = tuple(dict.fromkeys(str(word).strip().lower() for word in words))
    if unknown := [kind for kind in kinds if kind not in FIGURE_KINDS]:
        raise InputError(f"figures come as {', '.join(FIGURE_KINDS)}, not as {unknown[0]!r}")
    return kinds
