"""Says what ended the runs, which need not be the limit that the user had in mind."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from tspga.algorithms.result import Result
from tspga.algorithms.settings import Settings, show
from tspga.analysis.scopes import Row
from tspga.formatting import capitalised, listed, seconds_text
from tspga.kernels.series import GENERATION

_CAUSES = {
    "generations": "at the limit on generations",
    "evaluations": "at the limit on evaluations",
    "time": "at the time limit",
    "stagnation": "by stagnation",
    "best known": "at the best-known length",
    "converged": "by converging",
}


class _Termination(NamedTuple):
    settings: Settings
    result: Result


def statement(rows: Sequence[Row]) -> list[str]:
    """For the methods: what ended the runs and what they had used, whatever their limits."""
    runs = _runs(rows)
    if not runs:
        return []
    counts = Counter(run.result.stopped_by for run in runs)
    causes = [f"{_share(count, runs)} ended {_CAUSES[by]}" for by, count in counts.most_common()]
    used = [
        f"{fmean(run.result.generations for run in runs):,.0f} generations",
        f"{fmean(run.result.evaluations for run in runs):,.0f} evaluations",
    ]
    if any(run.settings.time_limit for run in runs):
        used.append(seconds_text(fmean(run.result.time for run in runs)))
    sentences = [listed(causes, letters=1000) + _after(used, runs) + "."]
    if early := _early(runs, "generations") + _early(runs, "converged"):
        sentences.append(f"{_share(len(early), runs)} ended before {_limits(early)}.")
    return list(map(capitalised, sentences))


def on_limits(rows: Sequence[Row]) -> list[str]:
    """For a verdict: the limits that runs did not reach, because something else came first."""
    runs = _runs(rows)
    groups = (_early(runs, "generations"), _early(runs, "converged"))
    return [_sentence(early, runs) for early in groups if early]


def warnings(rows: Sequence[Row], remedy: str) -> list[str]:
    """For runs that the default number of generations ended before another limit did."""
    runs = _runs(rows)
    early = [
        run for run in _early(runs, "generations") if run.result.generations == Settings.generations
    ]
    return [f"{_sentence(early, runs)} For runs that go on until then, {remedy}."] if early else []


def _runs(rows: Sequence[Row]) -> list[_Termination]:
    return [
        _Termination(cell.contender.settings, run)
        for row in rows
        for cell in row
        for run in cell.finished
    ]


def _early(runs: Iterable[_Termination], cause: str) -> list[_Termination]:
    return [
        run
        for run in runs
        if run.result.stopped_by == cause and _unreached(run) and _is_whole(run.result)
    ]


def _is_whole(result: Result) -> bool:
    """As against a run that is shown as it stood at a fixed budget."""
    return not len(result.diversity) or result.generations >= result.diversity[-1, GENERATION]


def _unreached(run: _Termination) -> dict[str, str]:
    """Its limits that it did not reach, by their settings' names."""
    settings, result = run
    limits = {}
    if settings.max_evaluations and result.evaluations < settings.max_evaluations:
        limits["max_evaluations"] = f"{settings.max_evaluations:,} evaluations"
    if settings.time_limit and result.time < settings.time_limit:
        limits["time_limit"] = f"{show(settings.time_limit)} s"
    if settings.stagnation and result.stopped_by == "generations":
        limits["stagnation"] = f"{settings.stagnation:,} generations without a better tour"
    return limits


def _sentence(early: Sequence[_Termination], runs: Sequence[_Termination]) -> str:
    """The `early` ones have one cause."""
    cause = _CAUSES[early[0].result.stopped_by]
    generations = {run.result.generations for run in early}
    if early[0].result.stopped_by == "generations" and len(generations) == 1:
        cause = f"at the limit of {generations.pop():,} generations"
    limits = {name for run in early for name in _unreached(run)}
    used = []
    if "max_evaluations" in limits:
        used.append(f"{fmean(run.result.evaluations for run in early):,.0f} evaluations")
    if "time_limit" in limits:
        used.append(seconds_text(fmean(run.result.time for run in early)))
    share = capitalised(_share(len(early), runs))
    return f"{share} ended {cause}{_after(used, early)}, and did not reach {_limits(early)}."


def _after(used: Sequence[str], runs: Sequence[_Termination]) -> str:
    average = " on average" if len(runs) > 1 else ""
    return f", after {listed(used, letters=1000)}{average}" if used else ""


def _limits(early: Iterable[_Termination]) -> str:
    texts = dict.fromkeys(text for run in early for text in _unreached(run).values())
    return f"the limit of {listed(list(texts), 'or', letters=120)}"


def _share(count: int, runs: Sequence[_Termination]) -> str:
    if count < len(runs):
        return f"{count:,} of {len(runs):,} runs"
    return "the run" if count == 1 else f"all {count:,} runs"
