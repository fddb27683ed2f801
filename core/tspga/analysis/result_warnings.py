"""Warnings about missing edges, huge costs, weak tests, and results that do not compare."""

from collections.abc import Callable, Iterable, Sequence

from tspga.analysis.advice import with_advice
from tspga.analysis.scopes import Row
from tspga.analysis.significance import PAIRED_T, WILCOXON, PairwiseTest
from tspga.analysis.verdicts import describe_run_tests, join_labels
from tspga.formatting import join_names
from tspga.instances import tour_warnings
from tspga.instances.model import PROVED
from tspga.study import tuning_record
from tspga.study.contender import has_unlike_evaluations
from tspga.study.imported import IMPORTED_MARK
from tspga.study.plan import Study
from tspga.study.results import Cell, Summary, best_cell, mean_if_known, own_cells

_ROUNDING = 1e-4  # relative; an imported length may have few digits
_MAX_LIST_LENGTH = 160  # in characters; a longer list of names is abbreviated


def warnings_for_rows(rows: Sequence[Row], shows_times: bool = True) -> list[str]:
    """Returns all warnings about the best tours, the runs and the times of these rows.

    Where no times are shown, plain Python matters only under a time limit.
    """
    tour_texts = [text for row in rows for text in (*_best_tour_warnings(row), *_run_warnings(row))]
    plain = plain_python_warnings(rows) if shows_times or _has_time_limit(rows) else []
    return tour_texts + plain + processor_warnings(rows)


def time_notes(rows: Sequence[Row]) -> list[str]:
    """Returns all that a reader of these rows' times must know."""
    return plain_python_warnings(rows) + processor_warnings(rows) + cache_notes(rows)


def time_limit_warnings(rows: Sequence[Row]) -> list[str]:
    """Returns the warnings on unlike speeds, if a time limit lets those affect the lengths."""
    return plain_python_warnings(rows) + processor_warnings(rows) if _has_time_limit(rows) else []


def plain_python_labels(rows: Sequence[Row]) -> list[str]:
    """Returns the contenders that ran as plain Python, if any others were compiled."""
    cells = [cell for row in rows for cell in row if cell.runs]
    labels = list(dict.fromkeys(cell.contender.label for cell in cells if cell.has_plain_python))
    is_alone = len(own_cells(rows[0])) < 2
    return [] if all(cell.has_plain_python for cell in cells) or is_alone else labels


def plain_python_warnings(rows: Sequence[Row]) -> list[str]:
    """Returns a warning if some runs were plain Python and others were compiled."""
    if not (labels := plain_python_labels(rows)):
        return []
    is_unlike = has_unlike_evaluations(cell.contender for cell in own_cells(rows[0]))
    return [
        f"As {join_labels(labels)} ran as plain Python and the others were compiled, "
        f"their {_affected_by_speed(rows)} do not compare{'' if is_unlike else '; evaluations do'}."
    ]


def processor_warnings(rows: Sequence[Row]) -> list[str]:
    """Returns a warning if the runs were made on different processor models."""
    runs = (run for row in rows for cell in row for run in cell.finished)
    processors = {run.origin.processor for run in runs} - {""}
    if len(processors) < 2:
        return []
    what = _affected_by_speed(rows)
    names = join_names(sorted(processors), letters=_MAX_LIST_LENGTH)
    return [f"The runs were made on unlike processors ({names}), so their {what} do not compare."]


def comparison_notes(rows: Sequence[Row]) -> list[str]:
    """Returns the notes that qualify a verdict on these rows."""
    notes = []
    if names := _affected_instances(rows, lambda summary: summary.invalid_runs):
        notes.append(f"Runs without a valid tour, on {names}, rank behind all others.")
    if names := _affected_instances(rows, lambda summary: summary.huge_cost_runs):
        notes.append(f"Some lengths on {names} include huge costs.")
    if near_random := [cell.contender.label for cell in rows[0] if _is_near_random_search(cell)]:
        notes.append(
            f"The paper's selection leaves {join_labels(near_random)} close to a random search; "
            "the textbook settings may give another ranking."
        )
    return notes


def power_notes(findings: Iterable[PairwiseTest]) -> list[str]:
    """Returns a note if some of these corrected tests could not have been significant."""
    tests = [item for item in findings if item.test != PAIRED_T]
    if not (count := sum(item.lacks_power for item in tests)):
        return []
    share = "the" if count == len(tests) else f"{count:,} of the {len(tests):,}"
    plural = "s" if tests[1:] else ""
    if tests[0].test == WILCOXON:
        values, name = "instances", f"{WILCOXON} test{plural} over instances"
    else:
        values, name = "runs", f"{describe_run_tests(tests)} test{plural} of the runs"
    facts = (
        f"In {share} {name}, no result could have been significant, as the {values} are too few "
        "or tie too often. A lack of significance there says nothing."
    )
    return [with_advice(facts, f"Add {values}.")]


def tuning_notes(study: Study, rows: Sequence[Row]) -> list[str]:
    """Returns notes on contenders that are tested where they were tuned, or have since changed."""
    contenders, notes = study.settings_by_label, []
    digests = tuning_record.named_digests((row[0].instance for row in rows), study.tunings)
    for tuning in study.tunings:
        seen = tuning.seen(digests)
        if seen and (tuned := tuning.tuned_labels(contenders)):
            notes.append(
                f"The settings of {join_labels(tuned)} were tuned on {join_names(seen)}, so their "
                "results there say little about other instances."
            )
    return list(dict.fromkeys(notes)) + tuning_record.changed_notes(study.tunings, contenders)


def imported_notes(rows: Sequence[Row]) -> list[str]:
    """Returns a note on the contenders that tspga did not run."""
    if not (labels := [cell.contender.label for cell in rows[0] if cell.is_imported]):
        return []
    return [
        f"The results of {join_labels(labels, letters=_MAX_LIST_LENGTH)} are imported, so they may "
        "have had another budget and another computer.",
        *impossible_import_warnings(rows),
    ]


def impossible_import_warnings(rows: Sequence[Row]) -> list[str]:
    """Returns a warning if an optimum that was proved after an import is above its lengths."""
    names = [
        f"{cell.contender.label} on {cell.instance.name}"
        for row in rows
        for cell in row
        if cell.is_imported
        and cell.instance.best_known_by == PROVED
        and (lowest := cell.summary.best or cell.summary.mean) is not None
        and lowest < (cell.instance.best_known or 0) * (1 - _ROUNDING)
    ]
    if not names:
        return []
    return [
        f"The imported results of {join_names(names, letters=_MAX_LIST_LENGTH)} are below the "
        "proved optimum, so they cannot be lengths of its tours."
    ]


def cache_notes(rows: Sequence[Row]) -> list[str]:
    """Returns a note on the contenders whose times the offspring cache has shortened."""
    counts, is_uncounted = [], False
    for column in zip(*rows, strict=True):
        runs, settings = [x for cell in column for x in cell.finished], column[0].contender.settings
        if (cached := mean_if_known(run.cached_children for run in runs)) is None:
            is_uncounted |= bool(runs) and settings.uses("offspring_cache")
        elif round(cached):
            children = "1 child" if round(cached) == 1 else f"{cached:,.0f} children"
            counts.append(f"{children} for {join_labels([column[0].contender.label])}")
    if not counts and not is_uncounted:
        return []
    amounts = join_names(counts, letters=2 * _MAX_LIST_LENGTH)
    facts = (
        "Times favour crossovers that draw no random numbers, because parents that meet again get "
        "their children from a cache."
    )
    facts += f" In an average run, the cache supplied {amounts}." if counts else ""
    return [with_advice(facts, "To time every call, switch the offspring cache off.")]


def legend_warning(cells: Sequence[Cell]) -> str:
    """Returns a legend's note on invalid runs and huge costs, such as "(2 invalid)", or "".

    An imported contender has neither, and is marked as imported.
    """
    if cells[0].is_imported:
        return IMPORTED_MARK
    invalid = sum(cell.summary.invalid_runs for cell in cells)
    huge = sum(cell.summary.huge_cost_runs for cell in cells)
    counts = {"invalid": invalid, "with huge costs": huge}
    text = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
    return f"({text})" if text else ""


def _has_time_limit(rows: Sequence[Row]) -> bool:
    return any(cell.contender.settings.time_limit for cell in rows[0])


def _affected_by_speed(rows: Sequence[Row]) -> str:
    return "times, and results under a time limit," if _has_time_limit(rows) else "times"


def _is_near_random_search(cell: Cell) -> bool:
    return cell.contender.hardly_evolves and not cell.contender.settings.local_search


def _best_tour_warnings(row: Row) -> list[str]:
    cell = best_cell(row)
    if cell and cell.best and (remark := tour_warnings.tour_warning(cell.instance, cell.best.tour)):
        return [f"The best tour found on {cell.instance.name} {remark}."]
    return []


def _run_warnings(row: Row) -> list[str]:
    instance, texts = row[0].instance, []
    if runs := _describe_runs(row, lambda summary: summary.invalid_runs):
        texts.append(
            f"On {instance.name}, {runs} found no valid tour; means are of the valid runs alone."
        )
    if runs := _describe_runs(row, lambda summary: summary.huge_cost_runs):
        facts = (
            f"On {instance.name}, {runs} used a huge cost "
            f"({tour_warnings.describe_huge_cost(instance)}), which lengths and means include."
        )
        texts.append(with_advice(facts, "If it stands for no edge, mark it as missing."))
    return texts


def _describe_runs(row: Row, count: Callable[[Summary], int]) -> str:
    """Returns a phrase such as "3 of 10 runs (2 of OX and 1 of PMX)", or "" if the count is 0."""
    counts = {cell.contender.label: count(cell.summary) for cell in row if count(cell.summary)}
    if not counts:
        return ""
    total, finished = sum(counts.values()), sum(cell.summary.runs for cell in row)
    if total == finished:
        return "the run" if finished == 1 else f"all {finished:,} runs"
    shares = join_names(
        [f"{n} of {join_labels([label])}" for label, n in counts.items()], letters=_MAX_LIST_LENGTH
    )
    return f"{total:,} of {finished:,} runs" + (f" ({shares})" if len(row) > 1 else "")


def _affected_instances(rows: Sequence[Row], count: Callable[[Summary], int]) -> str:
    return join_names([row[0].instance.name for row in rows if any(count(c.summary) for c in row)])
