"""The CSV files of a study, as rows under a header."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from functools import partial

from tspga import paths
from tspga.algorithms.result import Origin
from tspga.algorithms.settings import Settings
from tspga.analysis import budgets, comparison, curves, paper, targets
from tspga.analysis.scope_analysis import AnalysisOptions, analyse_widest_scopes, ranking
from tspga.analysis.significance import FRIEDMAN
from tspga.errors import InputError
from tspga.io.csv_writer import finite_or_none
from tspga.study.results import Cell, StudyResults

Rows = Iterator[Sequence[object]]

_AFTER_STOPPED_BY = ("first_tours", "first_tours_share", "restarts")  # columns never move
_SETTINGS = [item.name for item in fields(Settings) if item.name not in _AFTER_STOPPED_BY]


def _values(settings: Settings, names: Sequence[str]) -> list[object]:
    values = settings.plain_values()
    return [values[name] for name in names]


def _names(cell: Cell) -> tuple[str, str]:
    return cell.instance.name, cell.contender.label


def _summary(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield (
        *("instance", "nodes", "best_known", "contender", "runs", "best", "mean"),
        *("mean_excess_pct", "sd", "mean_best_time_s", "mean_time_s", "planned_runs", "failure"),
        *("mean_evaluations", "invalid_runs", "huge_cost_runs", "best_known_source"),
    )
    for cell in results:
        instance, summary = cell.instance, cell.summary
        source = "" if instance.best_known is None else instance.best_known_by or "given"
        yield (
            *(instance.name, instance.nodes, instance.best_known, cell.contender.label),
            *(summary.runs, summary.best, summary.mean, summary.mean_excess, summary.sd),
            *(summary.mean_best_time, summary.mean_time, cell.planned, cell.failure),
            *(summary.mean_evaluations, summary.invalid_runs, summary.huge_cost_runs, source),
        )


def _runs(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield (
        *("instance", "contender", "run", "seed", "length", "excess_pct", "best_generation"),
        *("best_time_s", "generations", "evaluations", "time_s"),
        # The setting `generations` is a limit; the column of that name is how many were made.
        *("max_generations" if name == "generations" else name for name in _SETTINGS),
        "stopped_by",
        *_AFTER_STOPPED_BY,
        *("missing_edges", "huge_edges", *Origin._fields),
    )
    for cell in results:
        settings = _values(cell.contender.settings, _SETTINGS)
        last = _values(cell.contender.settings, _AFTER_STOPPED_BY)
        for repetition, run in sorted(cell.runs.items()):
            if run.stopped_by:
                yield (
                    *(
                        *_names(cell),
                        repetition + 1,
                        run.seed,
                        finite_or_none(run.length),
                        run.excess,
                    ),
                    *(run.best_generation, run.best_time, run.generations, run.evaluations),
                    *(run.time, *settings, run.stopped_by, *last),
                    *(run.missing_edges, run.huge_edges, *run.origin),
                )


def _curves(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield (
        *("instance", "contender", "generation", "mean_length", "mean_excess_pct"),
        *("mean_diversity_pct", "runs", "invalid_runs", "huge_cost_runs"),
    )
    for cell in results:
        if runs := curves.drawn_runs(cell):
            columns = (column.tolist() for column in curves.mean_by_generation(runs))
            for generation, length, diversity in zip(*columns, strict=True):
                yield (
                    *(*_names(cell), int(generation), finite_or_none(length)),
                    *(cell.instance.excess(length), round(diversity, 3), len(cell.finished)),
                    *(cell.summary.invalid_runs, cell.summary.huge_cost_runs),
                )


def _significance(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "scope", "test", "better", "worse", "p_value", "p_adjusted", "effect_size", "note"
    for item in comparison.compare(results):
        if item.friedman_p is not None:
            yield item.scope, FRIEDMAN, None, None, item.friedman_p, None, None, "all contenders"
        for f in item.findings:
            yield (
                item.scope,
                f.test,
                f.better,
                f.worse,
                f.p_value,
                f.p_adjusted,
                f.effect_size,
                f.note,
            )


def _against_paper(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield (
        *("instance", "contender", "runs", "mean_excess_pct", "paper_mean_excess_pct"),
        *("difference", "best", "paper_best", "mean", "paper_mean", "sd", "paper_sd"),
    )
    for match in paper.find_matches(results):
        ours, theirs = match.cell.summary, match.published
        measured, printed = match.excesses
        yield (
            *(*_names(match.cell), ours.runs, measured, printed, measured - printed),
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
        for cell, *figures in targets.attainments(row, analysis_options.targets):
            yield *_names(cell), *figures


def _tuned(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "contender", *(item.name for item in fields(Settings))
    yield from (
        (item.label, *item.settings.plain_values().values()) for item in results.study.tuned
    )


def _ecdf(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "scope", "contender", "measure", "effort", "share_reached"
    for analysis in analyse_widest_scopes(results, analysis_options):
        for axis, ecdfs in analysis.ecdfs.items():
            for label, ecdf in ecdfs.items():
                for step in zip(ecdf.efforts.tolist(), ecdf.shares.tolist(), strict=True):
                    yield analysis.scope, label, budgets.UNITS[axis], *step


def _ranks(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "scope", "contender", "mean_rank"
    for analysis in analyse_widest_scopes(results, AnalysisOptions()):
        if analysis.comparison.mean_ranks:
            yield from (
                (analysis.scope, label, rank) for rank, label in ranking(analysis.comparison)
            )


def _wins(results: StudyResults, analysis_options: AnalysisOptions) -> Rows:
    yield "scope", "contender", "rival", "wins", "ties", "losses"
    for analysis in analyse_widest_scopes(results, AnalysisOptions()):
        yield from ((analysis.scope, *pair, *record) for pair, record in analysis.records.items())


def _at_budget(
    sheet: Callable[[StudyResults, AnalysisOptions], Rows],
    results: StudyResults,
    analysis_options: AnalysisOptions,
) -> Rows:
    """Another sheet's columns after two that name the budget. Without a budget it has no rows."""
    budget, rows = (
        analysis_options.budget,
        sheet(budgets.results_at(results, analysis_options.budget), analysis_options),
    )
    yield "budget_measure", "budget", *next(rows)
    if budget:
        yield from ((budgets.UNITS[budget.axis], budget.amount, *row) for row in rows)


TABLES: dict[str, Callable[[StudyResults, AnalysisOptions], Rows]] = {
    "summary": _summary,
    "runs": _runs,
    "curves": _curves,
    "significance": _significance,
    "targets": _targets,
    "tuned": _tuned,
    "ecdf": _ecdf,
    "ranks": _ranks,
    "wins": _wins,
    "budget_summary": partial(_at_budget, _summary),
    "budget_significance": partial(_at_budget, _significance),
    "paper_comparison": _against_paper,
}


def find(name: str) -> Callable[[StudyResults, AnalysisOptions], Rows]:
    try:
        return TABLES[str(name).lower().removesuffix(".csv")]
    except KeyError:
        raise InputError(f"there is no table {name!r}; choose from {', '.join(TABLES)}") from None


def stems(results: StudyResults) -> Iterator[str]:
    """A name for each cell's files."""
    return paths.unique_stems("-".join(_names(cell)) for cell in results)
