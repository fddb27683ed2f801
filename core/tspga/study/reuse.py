"""A run is known by its instance's data, its settings and code, and its seed, and is made once.

Resuming, extending, merging and the window's Run all plan a study, carry over the runs that
earlier ones hold for it, and make the rest.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from tspga.algorithms.result import Replay, Result
from tspga.algorithms.settings import OPTIONS, RUNS
from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.instances.model import Instance
from tspga.study.plan import Contender, Study, qualified
from tspga.study.results import Cell, StudyResults


@dataclass(frozen=True)
class StudyChange:
    """What going on to another study does to the one at hand."""

    results: StudyResults  # the next study, with the runs that it starts from
    left_out: int  # finished runs of the one at hand that have no place in it
    grows: bool  # whether it has a place for every run of the one at hand, made or not

    @property
    def kept(self) -> int:
        return self.results.finished_runs

    @property
    def new(self) -> int:
        return self.results.study.total_runs - self.kept

    def __str__(self) -> str:
        return f"{self.kept:,} kept, {self.new:,} new"


def study_change(
    current: StudyResults | None, study: Study, earlier: Sequence[StudyResults] = ()
) -> StudyChange:
    """Returns what replacing the current study with another one keeps, adds and leaves out.

    The current instances and contenders keep their order, and new ones come after them. Runs are
    also taken from the `earlier` studies.
    """
    if current is None:
        return StudyChange(reuse_runs(study, earlier), left_out=0, grows=False)
    if any(item in study.contenders for item in current.study.tuned) and not study.note:
        study = replace(study, note=current.study.note)
    results = reuse_runs(_in_order_of(current.study, study), [current, *earlier])
    left_out = sum(
        not kept.has_finished(repetition)
        for cell, kept in zip(current, reuse_runs(current.study, [results]), strict=True)
        for repetition in cell.runs
        if cell.has_finished(repetition)
    )
    return StudyChange(results, left_out, not left_out and contains(results.study, current.study))


def contains(new: Study, old: Study) -> bool:
    """Returns whether the new study has every instance, contender and repetition of the old one."""
    return (
        new.seed == old.seed
        and new.runs >= old.runs
        and {i.fingerprint for i in new.instances} >= {i.fingerprint for i in old.instances}
        and all(any(map(item.stands_for, new.contenders)) for item in old.contenders)
    )


def reuse_runs(study: Study, sources: Iterable[StudyResults]) -> StudyResults:
    """Returns the study with every run that the sources hold for it.

    Where several cells offer a run, a contender prefers its own, and then an earlier source's.
    That matters because times differ, and because runs with a time limit do not repeat.
    """
    offers = defaultdict(list)
    for rank, source in enumerate(sources):
        for cell in source:
            offers[cell.run_identity].append((rank, cell))
    repetitions = {study.run_seed(repetition): repetition for repetition in range(study.runs)}

    def filled(cell: Cell) -> Cell:
        def preference(offer: tuple[int, Cell]) -> tuple[bool, int, bool]:
            rank, other = offer[0], offer[1].contender
            return not contender.stands_for(other), rank, other.label != contender.label

        contender = cell.contender
        for _, other in sorted(offers[cell.run_identity], key=preference):
            cell = _with_runs_of(other, cell, repetitions)
        return cell

    empty = StudyResults.empty(study)
    return StudyResults(study, tuple(tuple(map(filled, row)) for row in empty.cells))


def _with_runs_of(other: Cell, cell: Cell, repetitions: dict[int, int]) -> Cell:
    news: dict[int, tuple[Result, Replay | None]] = {}
    for run in other.runs.values():
        repetition = repetitions.get(run.seed)
        if repetition is not None and not cell.has_finished(repetition):
            replay = other.replay if run is other.best else None
            excess = cell.instance.excess(run.length)
            news[repetition] = run if run.excess == excess else replace(run, excess=excess), replay
    cell = cell.with_runs(news)
    return replace(cell, failure=other.failure) if other.failure and not cell.complete else cell


def _in_order_of(old: Study, new: Study) -> Study:
    names = {item.name: place for place, item in enumerate(old.instances)}
    labels = {item.label: place for place, item in enumerate(old.contenders)}
    return replace(
        new,
        instances=sorted(new.instances, key=lambda item: names.get(item.name, len(names))),
        contenders=sorted(new.contenders, key=lambda item: labels.get(item.label, len(labels))),
    )


def extended_study(
    results: StudyResults,
    instances: Sequence[Instance],
    contenders: Iterable[Contender],
    runs: int | None,
) -> Study:
    """What the study already has, under whatever name, is not added again. An instance that is
    named again brings its best-known length."""
    study = results.study
    runs = study.runs if runs is None else RUNS.check(runs)
    if runs < study.runs:
        raise InputError(
            f"runs is the new total for each contender and instance; the study already has "
            f"{study.runs}, so it cannot be {runs}"
        )
    known = {item.fingerprint for item in study.instances}
    added = [item for item in instances if item.fingerprint not in known]
    everyone = list(study.contenders)
    for contender in contenders:
        # One that differs only in unused settings is added, with the runs of its equal.
        present = (other for other in study.contenders if other.settings == contender.settings)
        if not any(map(contender.runs_like, present)):
            everyone.append(_labelled_apart(contender, everyone))
    measured = {item.fingerprint: item for item in instances if item.best_known is not None}
    old = [
        item.with_best_known_of(measured.get(item.fingerprint, item)) for item in study.instances
    ]
    grown = Study([*old, *added], everyone, runs, study.seed, study.note)
    if study_change(results, grown).left_out:
        raise InputError(
            "some of the study's runs stop at the best-known length, so it cannot change"
        )
    return grown


def differences(contender: Contender, other: Contender) -> dict[str, object]:
    """The settings that the first has otherwise."""
    return {
        name: getattr(contender.settings, name)
        for name in OPTIONS
        if getattr(contender.settings, name) != getattr(other.settings, name)
    }


def _labelled_apart(contender: Contender, others: Sequence[Contender]) -> Contender:
    label = contender.label
    if namesake := next((other for other in others if other.label == label), None):
        label = qualified(label, differences(contender, namesake))
    return replace(contender, label=unique_name(label, [other.label for other in others]))
