"""Builds the tables of the statistical tests and of the fixed-target results."""

import math
from collections.abc import Callable, Sequence

from tspga.analysis import pairing, result_warnings, verdicts
from tspga.analysis.scope_analysis import Analysis, ranking
from tspga.analysis.significance import ALPHA, MANN_WHITNEY, PAIRED_T, PAIRED_WILCOXON, PairwiseTest
from tspga.formatting import format_seconds
from tspga.reports.table import MISSING, Number, Table, TableCell, number_cell

_MAX_RIVAL_COLUMNS = 8


def t_test_table(analysis: Analysis) -> Table:
    """Returns the rivals that each contender beats by t-test, as the paper's Tables III and V."""
    comparison, shown = analysis.all_pairs, analysis.shown_label
    tested = [item for item in comparison.findings if item.test == PAIRED_T]
    beaten = {
        shown(label): [shown(x.worse) for x in tested if x.better == label and x.significant]
        for label in comparison.labels
    }
    untested = all(item.p_value is None for item in tested)
    placeholder = tested[0].note if tested and untested else "none"
    separator = "; " if any("," in label for label in comparison.labels) else ", "
    return Table(
        f"Inferior contenders on {analysis.title}, by the paper's t-test (uncorrected, and "
        f"one-sided in the direction of the data, so its true level is {2 * ALPHA:.2f} a pair)",
        ["Contender", "Inferior contenders"],
        [
            [label, separator.join(worse) or placeholder]
            for label, worse in sorted(beaten.items(), key=lambda item: -len(item[1]))
        ],
    )


def mean_rank_table(analysis: Analysis) -> Table:
    """Returns the contenders' mean ranks, with Friedman's p-value in the title."""
    comparison, shown = analysis.all_pairs, analysis.shown_label
    p = comparison.friedman_p
    test = "too few, or too alike, to test" if p is None else f"p: {_p_value_cell(p).text}"
    ranked = ranking(comparison)
    return Table(
        f"Friedman mean ranks on {analysis.title} ({test})",
        ["Contender", "Mean rank"],
        [[shown(label), number_cell(rank, bold=rank == ranked[0][0])] for rank, label in ranked],
    )


def pairwise_table(analysis: Analysis) -> Table:
    """Returns the rank test of each pair of contenders, in ascending order of p-value."""
    comparison = analysis.comparison
    findings = [item for item in comparison.findings if item.test != PAIRED_T]
    findings.sort(key=lambda item: (item.p_value is None, item.p_value, -(item.effect_size or 0)))
    test, effect = "Wilcoxon", "Effect r"
    if not comparison.mean_ranks:
        test = verdicts.describe_run_tests(findings)
        effect = "A12, or paired r" if PAIRED_WILCOXON in test else "A12"
    return Table(
        f"{test} tests on {analysis.title}, with {_describe_correction(analysis)}",
        ["Ahead", "Behind", "p", "Holm p", effect, "Significant"],
        [
            [
                analysis.shown_label(item.better),
                analysis.shown_label(item.worse),
                _p_value_cell(item.p_value),
                _p_value_cell(item.p_adjusted, item.significant),
                number_cell(item.effect_size),
                _describe_result(item),
            ]
            for item in findings
        ],
        key_columns=range(2),
        notes=_test_notes(findings) + _order_notes(analysis, findings),
    )


def _describe_result(test: PairwiseTest) -> str:
    if test.p_value is None:
        return test.note.partition(";")[0]
    result = "yes" if test.significant else "not possible" if test.lacks_power else "no"
    is_level = test.effect_size == (0.5 if test.test == MANN_WHITNEY else 0)
    return f"{result}; neither is ahead" if is_level else result


def _order_notes(analysis: Analysis, findings: Sequence[PairwiseTest]) -> list[str]:
    """Returns a note if a contender that is ahead on an instance has the higher mean there."""
    means = {cell.contender.label: cell.summary.mean or 0 for cell in analysis.rows[0]}
    if analysis.comparison.mean_ranks or all(means[x.better] <= means[x.worse] for x in findings):
        return []
    return [
        "Ahead and behind follow the ranks of the runs, which here differ from the means' order."
    ]


def _describe_correction(analysis: Analysis) -> str:
    reference = analysis.analysis_options.reference
    family = f"the comparisons of {reference}" if reference else "all pairs"
    return f"Holm's correction over {family}"


def _test_notes(findings: Sequence[PairwiseTest]) -> list[str]:
    return result_warnings.power_notes(findings) + pairing.table_notes(findings)


def win_tie_loss_table(analysis: Analysis) -> Table:
    """Returns each contender's wins, ties and losses, in total and against each rival.

    The columns for the rivals are left out if there are too many contenders.
    """
    by_pair, tests = analysis.records, analysis.instance_tests
    labels = list(dict.fromkeys(label for label, _ in by_pair))
    rivals = labels if len(labels) <= _MAX_RIVAL_COLUMNS else []
    rows: list[list[TableCell]] = []
    for label in labels:
        by_rival = {rival: record for (who, rival), record in by_pair.items() if who == label}
        totals = (number_cell(sum(counts), 0) for counts in zip(*by_rival.values(), strict=True))
        against = (
            Number("/".join(map(str, by_rival[x])) if x in by_rival else MISSING) for x in rivals
        )
        rows.append([analysis.shown_label(label), *totals, *against])
    return Table(
        f"Wins, ties and losses on {analysis.title} ({verdicts.describe_run_tests(tests)} on each, "
        f"with {_describe_correction(analysis)}; a tie is no significant difference)",
        ["Contender", "Wins", "Ties", "Losses", *map(analysis.shown_label, rivals)],
        rows,
        notes=_test_notes(tests),
    )


def target_table(analysis: Analysis) -> Table:
    """Returns the successes and expected running times for each contender and target."""
    several = len(analysis.rows) > 1
    rows: list[list[TableCell]] = []
    for item in analysis.attainments:
        names = [item.cell.instance.name] if several else []
        rows.append(
            [
                *names,
                item.cell.contender.label,
                Number(f"{item.target:g}"),
                Number(f"{item.successes}/{item.runs}"),
                _effort_cell(item.evaluations, "{:.0f}".format),
                _effort_cell(item.seconds, format_seconds),
            ]
        )
    header = ["Contender", "Target %", "Successes", "ERT, evaluations", "ERT, time"]
    return Table(
        f"Expected running time (ERT) to each target excess on {analysis.scope}",
        ["Instance", *header] if several else header,
        rows,
        frozenset(range(0, len(rows), len(analysis.analysis_options.targets))),
        key_columns=range(3 if several else 2),
    )


def _effort_cell(value: float, to_text: Callable[[float], str]) -> Number:
    return Number(to_text(value) if math.isfinite(value) else "∞", value=value)


def comparison_tables(analysis: Analysis) -> dict[str, Table]:
    """Returns the tables of tests that apply to the analysis, by a word for their files."""
    builders: dict[str, Callable[[Analysis], Table]] = {}
    if analysis.all_pairs.mean_ranks:
        builders |= {"t-test": t_test_table, "ranks": mean_rank_table}
    if analysis.comparison.findings:
        builders["pairs"] = pairwise_table
    if analysis.all_pairs.mean_ranks and analysis.records:
        builders["wins"] = win_tie_loss_table
    return {name: build(analysis) for name, build in builders.items()}


def _p_value_cell(value: float | None, bold: bool = False) -> Number:
    if value is not None and value < 1e-4:
        return Number("<0.0001", bold, value)
    return number_cell(value, 4, bold)
