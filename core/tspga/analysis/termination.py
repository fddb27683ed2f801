"""Describes why runs terminated, which need not be the limit that the user had in mind."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from tspga.algorithms.options import format_setting
from tspga.algorithms.result import Result
from tspga.algorithms.settings import Settings
from tspga.analysis.scopes import Row
from tspga.analysis.verdicts import join_labels
from tspga.formatting import capitalise_first, format_seconds, join_names
from tspga.kernels.series import GENERATION

_EQUAL_RATIO = 1.05  # contenders whose mean efforts are within this ratio share one average
_CAUSES = {
    "generations": "at the limit on generations",
    "evaluations": "at the limit on evaluations",
    "time": "at the time limit",
    "stagnation": "by stagnation",
    "best known": "at the best-known length",
    "converged": "by converging",
    "returning": "when the algorithm returned",
}


class _FinishedRun(NamedTuple):
    settings: Settings
    result: Result


def describe_termination(rows: Sequence[Row]) -> list[str]:
    """Returns sentences for the methods text on why the runs ended and what effort they used."""
    runs = _finished_runs(rows)
    if not runs:
        return []
    counts = Counter(run.result.stopped_by for run in runs)
    causes = [
        f"{_describe_count(count, runs)} ended {_CAUSES[cause]}"
        for cause, count in counts.most_common()
    ]
    has_time_limit = any(run.settings.time_limit for run in runs)
    units = ["generations", "evaluations", *(["time"] if has_time_limit else [])]
    by_label = {
        column[0].contender.label: finished
        for column in zip(*rows, strict=True)
        if (finished := _finished_runs([column]))
    }
    shared = [unit for unit in units if _have_equal_efforts(by_label.values(), unit)]
    used = [_mean_effort(runs, unit) for unit in shared]
    sentences = [join_names(causes, letters=1000) + _describe_effort(used, runs) + "."]
    if unequal := [unit for unit in units if unit not in shared]:
        labels: dict[str, list[str]] = {}
        for label, own in by_label.items():
            effort = join_names([_mean_effort(own, unit) for unit in unequal], letters=1000)
            labels.setdefault(effort, []).append(label)
        parts = (f"{effort} for {join_labels(x, letters=1000)}" for effort, x in labels.items())
        sentences.append(f"An average run took {'; '.join(parts)}.")
    if early := _ended_early(runs, "generations") + _ended_early(runs, "converged"):
        sentences.append(
            f"{_describe_count(len(early), runs)} ended before {_describe_limits(early)}."
        )
    return list(map(capitalise_first, sentences))


def unreached_limit_notes(rows: Sequence[Row]) -> list[str]:
    """Returns a verdict's notes on the limits that runs did not reach because they ended first."""
    runs = _finished_runs(rows)
    groups = (_ended_early(runs, "generations"), _ended_early(runs, "converged"))
    return [_describe_early_end(early, runs) for early in groups if early]


def default_limit_warnings(rows: Sequence[Row], remedy: str) -> list[str]:
    """Returns a warning if the default generation limit ended runs before another limit did.

    `remedy` tells the user how to lift the generation limit.
    """
    runs = _finished_runs(rows)
    early = [
        run
        for run in _ended_early(runs, "generations")
        if run.result.generations == Settings.generations
    ]
    return (
        [f"{_describe_early_end(early, runs)} For runs that go on until then, {remedy}."]
        if early
        else []
    )


def _mean_effort(runs: Sequence[_FinishedRun], unit: str) -> str:
    mean = fmean(getattr(run.result, unit) for run in runs)
    return format_seconds(mean) if unit == "time" else f"{mean:,.0f} {unit}"


def _have_equal_efforts(groups: Collection[Sequence[_FinishedRun]], unit: str) -> bool:
    """Returns whether one average in this unit describes the runs of every group."""
    means = [fmean(getattr(run.result, unit) for run in runs) for runs in groups]
    return max(means) <= _EQUAL_RATIO * min(means)


def _finished_runs(rows: Sequence[Row]) -> list[_FinishedRun]:
    return [
        _FinishedRun(cell.contender.settings, run)
        for row in rows
        for cell in row
        for run in cell.finished
    ]


def _ended_early(runs: Iterable[_FinishedRun], cause: str) -> list[_FinishedRun]:
    """Returns the runs that ended for this cause before they reached another of their limits."""
    return [
        run
        for run in runs
        if run.result.stopped_by == cause and _unreached_limits(run) and _is_untruncated(run)
    ]


def _is_untruncated(run: _FinishedRun) -> bool:
    """Returns False for a run that has been truncated to a fixed budget."""
    settings, result = run
    if result.stopped_by == "generations" and result.generations < settings.most_generations:
        return False
    return not len(result.diversity) or result.generations >= result.diversity[-1, GENERATION]


def _unreached_limits(run: _FinishedRun) -> dict[str, str]:
    """Returns a description of each limit that the run did not reach, by the setting's name."""
    settings, result = run
    limits = {}
    if settings.max_evaluations and result.evaluations < settings.max_evaluations:
        limits["max_evaluations"] = f"{settings.max_evaluations:,} evaluations"
    if settings.time_limit and result.time < settings.time_limit:
        limits["time_limit"] = f"{format_setting(settings.time_limit)} s"
    if settings.stagnation and result.stopped_by == "generations":
        limits["stagnation"] = f"{settings.stagnation:,} generations without a better tour"
    return limits


def _describe_early_end(early: Sequence[_FinishedRun], runs: Sequence[_FinishedRun]) -> str:
    """Describes the runs that ended early, which must all have ended for the same cause."""
    cause = _CAUSES[early[0].result.stopped_by]
    generations = {run.result.generations for run in early}
    if early[0].result.stopped_by == "generations" and len(generations) == 1:
        cause = f"at the limit of {generations.pop():,} generations"
    limits = {name for run in early for name in _unreached_limits(run)}
    used = []
    if "max_evaluations" in limits:
        used.append(f"{fmean(run.result.evaluations for run in early):,.0f} evaluations")
    if "time_limit" in limits:
        used.append(format_seconds(fmean(run.result.time for run in early)))
    share = capitalise_first(_describe_count(len(early), runs))
    effort = _describe_effort(used, early)
    return f"{share} ended {cause}{effort}, and did not reach {_describe_limits(early)}."


def _describe_effort(used: Sequence[str], runs: Sequence[_FinishedRun]) -> str:
    average = " on average" if len(runs) > 1 else ""
    return f", after {join_names(used, letters=1000)}{average}" if used else ""


def _describe_limits(early: Iterable[_FinishedRun]) -> str:
    texts = dict.fromkeys(text for run in early for text in _unreached_limits(run).values())
    return f"the limit of {join_names(list(texts), 'or', letters=120)}"


def _describe_count(count: int, runs: Sequence[_FinishedRun]) -> str:
    if count < len(runs):
        return f"{count:,} of {len(runs):,} runs"
    return "the run" if count == 1 else f"all {count:,} runs"
