"""Explains a verdict to a reader who has not studied statistics."""

from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.significance import ALPHA, MANN_WHITNEY, PAIRED_WILCOXON
from tspga.study.contender import has_unlike_evaluations
from tspga.study.results import own_cells

_ON_ONE_INSTANCE = (
    "Each run ends with a tour, and the contender whose tours are shortest on average leads. "
    "Mann-Whitney's test puts the runs of two contenders in order of length, and asks how often "
    "chance alone would separate them as clearly."
)
_OVER_INSTANCES = (
    "On each instance the contenders are ranked by their mean length, and the one with the best "
    "average rank leads. Wilcoxon's test takes the differences between two contenders on all "
    "instances, and asks how often chance alone would favour one of them as clearly."
)
_ON_EACH_INSTANCE = (
    " These instances are too few or too alike for that, so the verdict counts the instances on "
    "which the runs of two contenders differ significantly."
)
_SIGNIFICANCE = (
    f"A difference is significant if chance would produce it less than {100 * ALPHA:g} times in "
    "100. Testing many pairs gives chance many tries, so Holm's correction asks more of each pair. "
    "A significant difference can still be small. One that is not significant does not show that "
    "the contenders are equal: more {} may tell them apart."
)
_REFERENCE = (
    "Only the reference is tested against each rival, so the correction asks less than it would "
    "for all pairs. That is fair if you chose the reference before you saw the results."
)
_EXCESS = (
    "Excess is how much longer a tour is than the best one known, in per cent. At 0 % it is as "
    "short as that one."
)
_BUDGETS = (
    "An evaluation measures one tour. Some crossovers make two children where others make one, so "
    "equal generations are not equal work. For equal work, stop after a number of evaluations, or "
    "compare the results after evaluations in the Compare tab."
)
_BUDGETS_WITH_BASELINES = (
    "An evaluation of a GA or of the ants measures a whole tour. One of annealing or of iterated "
    "local search measures a single move, which costs far less, so only time compares. The "
    "fairest study stops every run after the same number of seconds."
)
_BUDGETS_WITH_PLAIN_PYTHON = (
    "Plain Python is far slower than compiled code, so its times do not compare. Evaluations do "
    "compare between GAs, but a baseline's may be single moves, which cost far less. No limit is "
    "fair between a baseline and plain Python."
)


def explain(analysis: Analysis) -> dict[str, str]:
    """Returns paragraphs on how the verdict was reached and what it means, by their headings."""
    several = bool(analysis.comparison.mean_ranks)
    method = (
        f" The test here is {analysis.comparison.method}." if analysis.comparison.method else ""
    )
    has_baselines = has_unlike_evaluations(cell.contender for cell in own_cells(analysis.rows[0]))
    budgets = (
        _BUDGETS_WITH_PLAIN_PYTHON if analysis.plain_python_labels else _BUDGETS_WITH_BASELINES
    )
    if several and analysis.comparison.method.startswith((MANN_WHITNEY, PAIRED_WILCOXON)):
        method = _ON_EACH_INSTANCE + method
    if analysis.analysis_options.reference:
        method += f" {_REFERENCE}"
    return {
        "Who leads": (_OVER_INSTANCES if several else _ON_ONE_INSTANCE) + method,
        "Significant": _SIGNIFICANCE.format("instances" if several else "runs"),
        "Excess": _EXCESS,
        "Equal budgets": budgets if has_baselines else _BUDGETS,
    }
