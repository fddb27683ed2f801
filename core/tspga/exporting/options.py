"""The options of an export: what it shows, how it compares, and which files it writes."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, combinations
from typing import Any

from tspga.algorithms.options import format_setting
from tspga.analysis.scope_analysis import ANALYSIS_KEYWORDS, AnalysisOptions
from tspga.errors import InputError, wrong_type_error
from tspga.formatting import join_names
from tspga.reports import latex
from tspga.reports.journal_table import DEFAULT_STATISTICS, parse_statistics
from tspga.study.results import StudyResults
from tspga.study.selection import Selection

FIGURE_FORMATS = ("png", "svg", "pdf")
_SIZE_LIMITS_MM = (50, 500)
_SWITCHES = ("decimal_comma", "figure_titles", "ioh", "plugin_source")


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
        analysis_options: How the contenders are compared.
        figures: The file formats of the figures. If it is empty, no figures are exported.
        page: The size of each figure.
        figure_titles: Whether figures have their titles, which a paper replaces with captions.
        selection: The contenders and instances that the files show.
        statistics: Those of the table of instances by contenders.
        table_width: The width in millimetres at which LaTeX tables are split.
        ioh: Whether the runs are also written in IOHprofiler's format.
        plugin_source: Whether the code of the user's plug-ins is written too.
    """

    decimal_comma: bool = False
    analysis_options: AnalysisOptions = field(default_factory=AnalysisOptions)
    figures: tuple[str, ...] = ()
    page: FigureSize = field(default_factory=FigureSize)
    figure_titles: bool = True
    selection: Selection = field(default_factory=Selection)
    statistics: tuple[str, ...] = DEFAULT_STATISTICS
    table_width: float = latex.DEFAULT_WIDTH
    ioh: bool = False
    plugin_source: bool = False

    @staticmethod
    def of(keywords: Mapping[str, Any]) -> "ExportOptions":
        """Builds the options from the keywords of the Python API or the command line.

        Raises InputError for an unknown keyword or an invalid value.
        """
        if unknown := [name for name in keywords if name not in KEYWORDS]:
            raise InputError(f"unknown argument {unknown[0]!r}; choose from {', '.join(KEYWORDS)}")
        given = ExportOptions().keywords() | {x: y for x, y in keywords.items() if y is not None}
        size = given["figure_size"]
        return ExportOptions(
            analysis_options=AnalysisOptions.of({x: given.get(x) for x in ANALYSIS_KEYWORDS}),
            figures=parse_figure_formats(given["figures"]),
            page=FigureSize.parse(
                "x".join(map(str, size)) if isinstance(size, tuple | list) else str(size)
            ),
            selection=Selection.of(given["contenders"], given["instances"], given["rename"]),
            statistics=parse_statistics(given["statistics"]),
            table_width=parse_table_width(given["table_width"]),
            **{name: bool(given[name]) for name in _SWITCHES},
        )

    def keywords(self) -> dict[str, Any]:
        """Returns the JSON-serialisable keywords from which `of` rebuilds these options."""
        general = {
            "figures": list(self.figures),
            "figure_size": str(self.page),
            "statistics": list(self.statistics),
            "table_width": self.table_width,
        }
        switches = {name: getattr(self, name) for name in _SWITCHES}
        return general | switches | self.selection.keywords() | self.analysis_options.keywords()

    def flags(self) -> dict[str, list[str]]:
        """Returns the words of `tspga export` for each option that is not at its default."""
        defaults, flags = ExportOptions().keywords(), {}
        for name, value in self.keywords().items():
            if value == defaults.get(name) or (name == "figure_size" and not self.figures):
                continue
            flag = f"--{name.replace('_', '-')}"
            if isinstance(value, bool):
                flags[name] = [flag if value else f"--no-{flag[2:]}"]
                continue
            if name == "rename":
                texts = [f"{old}={new}" for old, new in value.items()]
            elif name in ("contenders", "instances"):  # a name may hold a comma
                texts = value
            else:
                texts = [
                    ",".join(map(format_setting, value if isinstance(value, list) else [value]))
                ]
            words = ([f"{flag}={x}"] if x.startswith("-") else [flag, x] for x in texts)
            flags[name] = list(chain.from_iterable(words))
        return flags

    def applied_to(self, results: StudyResults) -> tuple[StudyResults, "ExportOptions"]:
        """Returns the part of the results that is shown, and the options as they apply to it.

        Those have the reference under its shown label, and any default budget.

        Raises:
            InputError: If the options name a contender or an instance that the study lacks.
        """
        shown, analysis_options = self.selection.apply(results), self.analysis_options
        if name := analysis_options.reference:
            label = self.selection.shown_label(results, name)
            analysis_options = replace(analysis_options, reference=label)
        return shown, replace(self, analysis_options=analysis_options.with_default_budget(shown))

    def fitted_to(self, results: StudyResults) -> tuple["ExportOptions", tuple[str, ...]]:
        """Returns these options without the fewest that no longer fit, and warnings on those."""
        cleared = {"reference": ""} | Selection().keywords()
        error = None
        for count in range(len(cleared)):
            for names in combinations(cleared, count):
                options = self.updated({name: cleared[name] for name in names})
                try:
                    options.applied_to(results)
                except InputError as failure:
                    error = error or failure
                else:
                    return options, _describe_dropped(names, error)
        return self.updated(cleared), _describe_dropped(list(cleared), error)

    def updated(self, keywords: Mapping[str, Any]) -> "ExportOptions":
        """Returns a copy of these options with the given keywords applied."""
        kept = self.keywords()
        if any(name.startswith("at_") for name in keywords):  # a new budget replaces the old one
            kept = {name: value for name, value in kept.items() if not name.startswith("at_")}
        return ExportOptions.of(kept | dict(keywords))


KEYWORDS = tuple(dict.fromkeys([*ExportOptions().keywords(), *ANALYSIS_KEYWORDS]))


def _describe_dropped(names: Sequence[str], cause: InputError | None) -> tuple[str, ...]:
    text = f"the files no longer follow their earlier choice of {join_names(names)}, as {cause}"
    return (text,) if names else ()


def parse_table_width(value: object) -> float:
    """Returns a width in millimetres from a number or its text, or raises InputError."""
    low, high = _SIZE_LIMITS_MM
    with suppress(ValueError):
        if low <= (width := float(str(value).lower().removesuffix("mm"))) <= high:
            return width
    raise InputError(f"the tables' width is in millimetres from {low} to {high}, not {value!r}")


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
