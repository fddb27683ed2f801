"""The layout of a series, which is one quantity recorded over the course of a run.

A series is an array with a row for each record. The first three columns say when the record was
made, so that it can be plotted against any of them, and the fourth holds the value.
"""

CURVE_COLUMNS = 4
GENERATION, EVALUATIONS, SECONDS, VALUE = range(CURVE_COLUMNS)

BEST_LENGTH = "best_length"  # has a row for each generation that improved the best tour
DIVERSITY = "diversity"  # has a row for each sample, as every metric does
INHERITED_EDGES, IMPROVING_CHILDREN = "inherited_edges", "improving_children"
OPTIMAL_EDGES = "optimal_edges"
SHARE_PREFIX = "share:"


def share_series(kind: str, operator: str) -> str:
    """Returns the name of the series with the per cent of a mix's calls that one operator got."""
    return f"{SHARE_PREFIX}{kind}:{operator}"


def split_share_series(name: str) -> tuple[str, str]:
    """Returns the kind and the operator in a name from `share_series`."""
    kind, _, operator = name.removeprefix(SHARE_PREFIX).partition(":")
    return kind, operator
