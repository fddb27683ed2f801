"""The operator profile, which sets the contenders' metrics side by side."""

from collections.abc import Sequence

from tspga.analysis.metrics import PHASES, PROFILE_METRICS
from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.scopes import Row
from tspga.reports.table import Number, Table, number_cell

_HEADINGS = ("Inherited", "Improving", "Diversity lost")


def has_profile(rows: Sequence[Row]) -> bool:
    """Returns whether any run has a metric of the profile besides diversity."""
    runs = (run for row in rows for cell in row for run in cell.finished)
    return any(name in run.series for run in runs for name in PROFILE_METRICS.names)


def profile_table(analysis: Analysis) -> Table:
    """Returns a row for each contender, with each measure early and late in its runs."""
    body: list[list[str | Number]] = []
    for label, by_phase in analysis.profiles.items():
        by_measure = zip(*by_phase, strict=True)
        body.append([label, *(number_cell(value, 1) for values in by_measure for value in values)])
    first, second = PHASES
    header = [text for name in _HEADINGS for text in (f"{name}: {first}", second)]
    title = (
        f"Operator profile on {analysis.scope}: inherited edges, improving children and diversity "
        "lost (%). Early is the runs' first tenth, and late their second half"
    )
    groups = ("", *(name for name in _HEADINGS for _ in PHASES))
    return Table(title, ["Contender", *header], body, groups=groups)
