"""Reuses the runs of earlier studies, so that each run is made only once.

A run is identified by its instance's data, its settings and code, and its seed. Resuming,
extending, merging and the window's Run all plan a study, copy the matching runs from earlier
studies, and then make the rest.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from tspga.algorithms.result import Replay, Result
from tspga.algorithms.settings import RUNS, all_keys
from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.instances.model import Instance
from tspga.study.contender import Contender, label_with_settings
from tspga.study.imported import labels_of, unite
from tspga.study.plan import Study
from tspga.study.results import Cell, StudyResults


@dataclass(frozen=True)
class StudyChange:
    """The effect of replacing the current study with another one.

    Attributes:
        results: The new study, with the runs that it reuses.
        left_out: The number of finished runs of the current study that the new one lacks.
        is_extension: Whether the new study includes every run of the current one, finished or not.
    """

    results: StudyResults
    left_out: int
    is_extension: bool

    @property
    def kept(self) -> int:
        """The number of finished runs that are reused."""
        return self.results.finished_runs

    @property
    def new(self) -> int:
        """The number of runs that must still be made."""
        return self.results.study.total_runs - self.kept

    def __str__(self) -> str:
        return f"{self.kept:,} kept, {self.new:,} new"


def study_change(
    current: StudyResults | None, study: Study, earlier: Sequence[StudyResults] = ()
) -> StudyChange:
    """Returns what replacing the current study with another one keeps, adds and leaves out.

    The current instances and contenders keep their order, and new ones come after them. Runs and
    tunings are also taken from the `earlier` studies. The current study's metrics and imported
    results remain.
    """
    study = _with_tunings(study, [x.study for x in (current, *earlier) if x is not None])
    if current is None:
        return StudyChange(reuse_runs(study, earlier), left_out=0, is_extension=False)
    study = replace(
        study,
        metrics=current.study.metrics | study.metrics,
        imported=unite(study.imported, current.study.imported),
    )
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

    If several cells have the same run, a contender prefers its own, and then an earlier source's.
    That matters because times differ, and because runs with a time limit do not repeat. A run
    keeps only those metrics that the study defines as its source did.
    """
    matches = defaultdict(list)
    for rank, source in enumerate(sources):
        for cell in source:
            matches[cell.run_identity].append((rank, _with_metrics(cell, source.study, study)))
    repetitions = {study.run_seed(repetition): repetition for repetition in range(study.runs)}

    def fill(cell: Cell) -> Cell:
        def preference(match: tuple[int, Cell]) -> tuple[bool, int, bool]:
            rank, other = match[0], match[1].contender
            return not contender.stands_for(other), rank, other.label != contender.label

        contender = cell.contender
        for _, other in sorted(matches[cell.run_identity], key=preference):
            cell = _copy_runs(other, cell, repetitions)
        return cell

    empty = StudyResults.empty(study)
    return StudyResults(study, tuple(tuple(map(fill, row)) for row in empty.cells))


def extend_study(
    results: StudyResults,
    instances: Sequence[Instance],
    contenders: Iterable[Contender],
    runs: int | None,
) -> Study:
    """Returns the plan of a study with further instances, contenders or repetitions.

    What the study already has, under whatever name, is not added again. An instance that is given
    again passes on its best-known length.

    Args:
        runs: The new total for each contender and instance, or None to keep the present one.

    Raises:
        InputError: If `runs` is less than the study has, or if a new best-known length would
            invalidate finished runs.
    """
    study = results.study
    runs = study.runs if runs is None else RUNS.check(runs)
    if runs < study.runs:
        raise InputError(
            f"runs is the new total for each contender and instance; the study already has "
            f"{study.runs}, so it cannot be {runs}"
        )
    known = {item.fingerprint for item in study.instances}
    added = [item for item in instances if item.fingerprint not in known]
    all_contenders, imported = list(study.contenders), labels_of(study.imported)
    for contender in contenders:
        # A contender that differs only in unused settings is added, and reuses the same runs.
        present = (other for other in study.contenders if other.settings == contender.settings)
        if not any(map(contender.runs_like, present)):
            all_contenders.append(_with_unique_label(contender, all_contenders, imported))
    with_best_known = {item.fingerprint: item for item in instances if item.best_known is not None}
    old = [
        item.with_best_known_of(with_best_known.get(item.fingerprint, item))
        for item in study.instances
    ]
    extended = replace(study, instances=[*old, *added], contenders=all_contenders, runs=runs)
    if study_change(results, extended).left_out:
        raise InputError(
            "some of the study's runs stop at the best-known length, so it cannot change"
        )
    return extended


def differing_settings(contender: Contender, other: Contender) -> dict[str, object]:
    """Returns the first contender's values of the settings in which the two differ."""
    return {
        key: contender.settings.value(key)
        for key in all_keys([contender.settings])
        if contender.settings.value(key) != other.settings.value(key)
    }


def _with_tunings(study: Study, sources: Sequence[Study]) -> Study:
    """Gives a study without a note or tunings those of the sources whose winners it has."""
    if study.note or study.tunings:
        return study
    chosen: list[Study] = []
    explained: set[str] = set()
    for source in (item for item in sources if item.note or item.tunings):
        candidate = replace(study, note=source.note, tunings=source.tunings)
        labels, tuned = source.settings_by_label, source.tuned
        winners = {item.label for item in candidate.tuned if item.label in labels}
        winners |= {item.label for item in study.contenders if any(map(item.stands_for, tuned))}
        if winners - explained:
            chosen.append(source)
            explained |= winners
    note = " ".join(dict.fromkeys(item.note for item in chosen if item.note))
    tunings = tuple(record for item in chosen for record in item.tunings)
    return replace(study, note=note, tunings=tunings) if chosen else study


def _with_metrics(cell: Cell, old: Study, new: Study) -> Cell:
    """Returns the cell without the series of those metrics that the new study defines otherwise."""
    if old.metrics is new.metrics or not old.metrics:
        return cell
    changed = old.metrics.definitions(cell.instance) - new.metrics.definitions(cell.instance)
    if not (names := {name for name, _ in changed}):
        return cell
    runs = {
        repetition: replace(
            run,
            series={name: rows for name, rows in run.series.items() if name not in names},
            metric_errors={name: x for name, x in run.metric_errors.items() if name not in names},
        )
        for repetition, run in cell.runs.items()
    }
    return replace(cell, runs=runs)


def _copy_runs(source: Cell, cell: Cell, repetitions: dict[int, int]) -> Cell:
    """Returns the cell with the source's runs that it lacks. `repetitions` is keyed by seed."""
    updates: dict[int, tuple[Result, Replay | None]] = {}
    for run in source.runs.values():
        repetition = repetitions.get(run.seed)
        if repetition is not None and not cell.has_finished(repetition):
            replay = source.replay if run is source.best else None
            excess = cell.instance.excess(run.length)
            updates[repetition] = (
                run if run.excess == excess else replace(run, excess=excess),
                replay,
            )
    cell = cell.with_runs(updates)
    return replace(cell, failure=source.failure) if source.failure and not cell.complete else cell


def _in_order_of(old: Study, new: Study) -> Study:
    names = {item.name: index for index, item in enumerate(old.instances)}
    labels = {item.label: index for index, item in enumerate(old.contenders)}
    return replace(
        new,
        instances=sorted(new.instances, key=lambda item: names.get(item.name, len(names))),
        contenders=sorted(new.contenders, key=lambda item: labels.get(item.label, len(labels))),
    )


def _with_unique_label(
    contender: Contender, others: Sequence[Contender], imported: Sequence[str]
) -> Contender:
    """Returns the contender with a label that no other has, if possible by naming its settings."""
    label = contender.label
    if same_label := next((other for other in others if other.label == label), None):
        label = label_with_settings(label, differing_settings(contender, same_label))
    return replace(contender, label=unique_name(label, [*(x.label for x in others), *imported]))
