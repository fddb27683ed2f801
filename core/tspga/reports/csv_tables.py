"""Builds the rows of a study's CSV files.

`TABLES` maps the name of each file to a function that yields its header and then its rows.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from functools import partial

from tspga import paths
from tspga.algorithms.parameters import is_parameter, parameter_name
from tspga.algorithms.result import Origin
from tspga.algorithms.settings import OPTIONS, Settings, all_keys
from tspga.analysis import budgets, curves, metrics, pairing, paper, result_warnings, targets
from tspga.analysis.scope_analysis import (
    Analysis,
    AnalysisOptions,
    analyse_all_scopes,
    analyse_widest_scopes,
    ranking,
)
from tspga.analysis.significance import FRIEDMAN, PairwiseTest
from tspga.errors import InputError
from tspga.io.csv_writer import finite_or_none
from tspga.kernels.series import GENERATION, split_share_series
from tspga.operators.components import Kind
from tspga.reports.metric_tables import has_profile
from tspga.study.contender import Contender
from tspga.study.imported import labels_of
from tspga.study.results import Cell, ImportedCell, StudyResults

Rows = Iterator[Sequence[object]]
TableBuilder = Callable[[StudyResults, AnalysisOptions], Rows]

# In runs.csv these settings follow `stopped_by`, and the last ones end the rows of tuned.csv too.
# The other columns thereby keep the positions that they had in earlier releases.
_TRAILING_SETTINGS = ("first_tours", "first_tours_share", "restarts")
_LAST_SETTINGS = ("local_search_operator", *(name for name, x in OPTIONS.items() if x.exclusive))
_LEADING_SETTINGS = [
    item.name
    for item in fields(Settings)
    if item.name not in (*_TRAILING_SETTINGS, *_LAST_SETTINGS, "params")
]


def _setting_values(settings: Settings, names: Sequence[str]) -> list[object]:
    """The cells of settings that belong to other algorithms are empty."""
    values = settings.plain_values()
    return [values[x] if settings.accepts(x) or x == Kind.ALGORITHM else None for x in names]


def _parameter_keys(contenders: Sequence[Contender]) -> list[str]:
    return list(filter(is_parameter, all_keys(item.settings for item in contenders)))


def _with_parameters(header: Sequence[str], keys: Sequence[str]) -> list[str]:
    """Adds a column for each parameter, with "param_" before a name that another column has."""
    names = map(parameter_name, keys)
    return [*header, *(f"param_{name}" if name in header else name for name in names)]


def _cell_names(cell: Cell) -> tuple[str, str]:
    return cell.instance.name, cell.contender.label


def _summary(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield (
        *("instance", "nodes", "best_known", "contender", "runs", "best", "mean"),
        *("mean_excess_pct", "sd", "mean_best_time_s", "mean_time_s", "planned_runs", "failure"),
        *("mean_evaluations", "invalid_runs", "huge_cost_runs", "best_known_source"),
        *("plain_python", "median", "worst", "mean_local_search_moves", "mean_cached_children"),
        "imported",
    )
    rows = (budgets.row_at(row, analysis_options.budget) for row in results.compared)
    for cell in (cell for row in rows for cell in row if cell.complete or not cell.is_imported):
        instance, summary = cell.instance, cell.summary
        source = "" if instance.best_known is None else instance.best_known_by or "given"
        yield (
            *(instance.name, instance.nodes, instance.best_known, cell.contender.label),
            *(summary.runs, summary.best, summary.mean, summary.mean_excess, summary.sd),
            *(summary.mean_best_time, summary.mean_time, cell.planned, cell.failure),
            *(summary.mean_evaluations, summary.invalid_runs, summary.huge_cost_runs, source),
            *(cell.has_plain_python, summary.median, summary.worst),
            *(summary.mean_local_search_moves, summary.mean_cached_children, cell.is_imported),
        )


def _runs(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    keys = _parameter_keys(results.study.contenders)
    header = (
        *("instance", "contender", "run", "seed", "length", "excess_pct", "best_generation"),
        *("best_time_s", "generations", "evaluations", "time_s"),
        # The setting `generations` is a limit; the column of that name is how many were made.
        *("max_generations" if name == "generations" else name for name in _LEADING_SETTINGS),
        "stopped_by",
        *_TRAILING_SETTINGS,
        *("missing_edges", "huge_edges", *Origin._fields, *_LAST_SETTINGS, "plain_python"),
        *("local_search_moves", "cached_children", "clock", "imported"),
    )
    yield (header := tuple(_with_parameters(header, keys)))
    for cell in (cell for row in results.compared for cell in row):
        if isinstance(cell, ImportedCell):
            yield from ([values.get(name) for name in header] for values in _imported_runs(cell))
        leading = _setting_values(cell.contender.settings, _LEADING_SETTINGS)
        trailing = _setting_values(cell.contender.settings, _TRAILING_SETTINGS)
        last = _setting_values(cell.contender.settings, _LAST_SETTINGS)
        parameters = [cell.contender.settings.value(key) for key in keys]
        for repetition, run in sorted(cell.runs.items()):
            if run.stopped_by:
                yield (
                    *(*_cell_names(cell), repetition + 1, run.seed),
                    *(finite_or_none(run.length), run.excess),
                    *(run.best_generation, run.best_time, run.generations, run.evaluations),
                    *(run.time, *leading, run.stopped_by, *trailing),
                    *(run.missing_edges, run.huge_edges, *run.origin),
                    *(*last, run.plain_python, run.local_search_moves, run.cached_children),
                    *(run.clock, False, *parameters),
                )


def _imported_runs(cell: ImportedCell) -> Iterator[dict[str, object]]:
    """Yields the columns of runs.csv that each imported run has."""
    for row, length in zip(cell.rows, cell.lengths, strict=False):  # a mean has no length of a run
        yield {
            "instance": cell.instance.name,
            "contender": row.label,
            "run": row.run,
            "length": length,
            "excess_pct": cell.instance.excess(length),
            "evaluations": row.evaluations,
            "time_s": row.time,
            "imported": True,
        }


def _curves(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield (
        *("instance", "contender", "generation", "mean_length", "mean_excess_pct"),
        *("mean_diversity_pct", "runs", "invalid_runs", "huge_cost_runs"),
    )
    for cell in results:
        if runs := curves.runs_for_curves(cell):
            columns = (column.tolist() for column in curves.mean_by_generation(runs))
            for generation, length, diversity in zip(*columns, strict=True):
                yield (
                    *(*_cell_names(cell), int(generation), finite_or_none(length)),
                    *(
                        cell.instance.excess(length),
                        None if math.isnan(diversity) else round(diversity, 3),
                        len(cell.finished),
                    ),
                    *(cell.summary.invalid_runs, cell.summary.huge_cost_runs),
                )


def _shares(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "instance", "contender", "kind", "operator", "generation", "mean_share_pct", "runs"
    for cell in results:
        for series in curves.share_series_in([cell]):
            if band := curves.cell_band(cell, GENERATION, series):
                names = *_cell_names(cell), *split_share_series(series)
                for generation, share in zip(band.x.tolist(), band.mean.tolist(), strict=True):
                    yield *names, int(generation), round(share, 3), len(cell.finished)


def _metrics(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    """A metric for which a cell has no value gets one row, with an empty mean."""
    yield "instance", "contender", "metric", "generation", "mean", "runs"
    for cell in results:
        for name in results.study.metrics.names:
            means: Sequence[Sequence[object]] = metrics.means_by_generation(cell, name)
            for values in means or [(0, None, 0)]:
                yield *_cell_names(cell), name, *values


def _profile(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "instance", "contender", "phase", *(f"{name}_pct" for name in metrics.Profile._fields)
    for cell in results if has_profile(results.cells) else ():
        for phase in metrics.PHASES:
            yield *_cell_names(cell), phase, *metrics.profile([cell], phase)


def _significance(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "scope", "test", "better", "worse", "p_value", "p_adjusted", "effect_size", "note"
    for item in (x.comparison for x in analyse_all_scopes(results, analysis_options)):
        if item.friedman_p is not None:
            yield item.scope, FRIEDMAN, None, None, item.friedman_p, None, None, "all contenders"
        for pair in item.findings:
            yield (
                item.scope,
                pair.test,
                pair.better,
                pair.worse,
                pair.p_value,
                pair.p_adjusted,
                pair.effect_size,
                pair.note,
            )


def _reference(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "instance", "contender", "outcome", "p_adjusted", "note"
    for outcomes in Analysis(results, "", results.compared, analysis_options).outcomes:
        for rival, outcome, test in outcomes.values():
            yield *_cell_names(rival), outcome, test.p_adjusted, test.note


def _paper_comparison(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield (
        *("instance", "contender", "runs", "mean_excess_pct", "paper_mean_excess_pct"),
        *("difference", "best", "paper_best", "mean", "paper_mean", "sd", "paper_sd"),
    )
    for match in paper.find_matches(results):
        ours, theirs = match.cell.summary, match.published
        measured, published = match.excesses
        yield (
            *(*_cell_names(match.cell), ours.runs, measured, published, measured - published),
            *(ours.best, theirs.best, ours.mean, theirs.mean, ours.sd, theirs.sd),
        )


def _targets(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield (
        "instance",
        "contender",
        "target_excess_pct",
        "runs",
        "successes",
        "ert_evaluations",
        "ert_s",
    )
    for row in results.cells:
        for cell, *values in targets.attainments(row, analysis_options.targets):
            yield *_cell_names(cell), *values


def _tuned(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    names = [*_LEADING_SETTINGS, *_TRAILING_SETTINGS, *_LAST_SETTINGS]
    keys = _parameter_keys(results.study.tuned)
    yield _with_parameters(["contender", *names], keys)
    for item in results.study.tuned:
        yield item.label, *_setting_values(item.settings, names), *map(item.settings.value, keys)


def _ecdf(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "scope", "contender", "measure", "effort", "share_reached"
    for analysis in analyse_widest_scopes(results, analysis_options):
        for axis, ecdfs in analysis.ecdfs.items():
            for label, ecdf in ecdfs.items():
                for step in zip(ecdf.efforts.tolist(), ecdf.shares.tolist(), strict=True):
                    yield analysis.scope, label, budgets.UNITS[axis], *step


def _ranks(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "scope", "contender", "mean_rank", "imported"
    imported = labels_of(results.study.imported)
    for analysis in analyse_widest_scopes(results, analysis_options):
        if analysis.all_pairs.mean_ranks:
            for rank, label in ranking(analysis.all_pairs):
                yield analysis.scope, label, rank, label in imported


def _wins(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "scope", "contender", "rival", "wins", "ties", "losses", "note"
    imported = labels_of(results.study.imported)
    for analysis in analyse_widest_scopes(results, analysis_options):
        by_pair: dict[frozenset[str], list[PairwiseTest]] = defaultdict(list)
        for test in analysis.instance_tests:
            by_pair[frozenset((test.better, test.worse))].append(test)
        for pair, record in analysis.records.items():
            tests = by_pair[frozenset(pair)]
            notes = result_warnings.power_notes(tests) + pairing.table_notes(tests)
            notes += [f"{label} is imported." for label in pair if label in imported]
            yield analysis.scope, *pair, *record, " ".join(notes)


def _at_end(
    build_rows: TableBuilder, results: StudyResults, analysis_options: AnalysisOptions
) -> Rows:
    """Yields another table for the runs' final results."""
    return build_rows(results, analysis_options.at_end)


def _at_budget(
    build_rows: TableBuilder,
    results: StudyResults,
    analysis_options: AnalysisOptions,
) -> Rows:
    """Yields another table as it stood at the budget, after two columns that name the budget.

    Without a budget, it yields only the header.
    """
    options = analysis_options.with_default_budget(results)
    budget, rows = options.budget, build_rows(results, options)
    yield "budget_measure", "budget", *next(rows)
    if budget:
        yield from ((budgets.UNITS[budget.axis], budget.value, *row) for row in rows)


TABLES: dict[str, TableBuilder] = {
    "summary": partial(_at_end, _summary),
    "runs": _runs,
    "curves": _curves,
    "shares": _shares,
    "metrics": _metrics,
    "profile": _profile,
    "significance": partial(_at_end, _significance),
    "reference": partial(_at_end, _reference),
    "targets": _targets,
    "tuned": _tuned,
    "ecdf": _ecdf,
    "ranks": partial(_at_end, _ranks),
    "wins": partial(_at_end, _wins),
    "budget_summary": partial(_at_budget, _summary),
    "budget_significance": partial(_at_budget, _significance),
    "budget_reference": partial(_at_budget, _reference),
    "paper_comparison": _paper_comparison,
}


def find_table(name: str) -> TableBuilder:
    """Returns the builder of a table by its name, with or without ".csv".

    Raises InputError if there is no such table.
    """
    try:
        return TABLES[str(name).lower().removesuffix(".csv")]
    except KeyError:
        raise InputError(f"there is no table {name!r}; choose from {', '.join(TABLES)}") from None


def cell_file_stems(results: StudyResults) -> Iterator[str]:
    """Returns a unique file name, without an extension, for each cell."""
    return paths.unique_stems("-".join(_cell_names(cell)) for cell in results)
