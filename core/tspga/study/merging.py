"""Merges studies that have the same seed, and detects the clashes that prevent it."""

from collections.abc import Iterator, Mapping
from functools import reduce
from itertools import combinations, product

import numpy as np

from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.study.contender import Contender, label_with_settings
from tspga.study.imported import ImportedRow, labels_of, unite
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga.study.reuse import differing_settings, reuse_runs

_MAX_LISTED_CLASHES = 10


def merge_studies(studies: Mapping[str, StudyResults]) -> StudyResults:
    """Returns a study of every instance with every contender, with all runs of the given studies.

    An instance or contender that two studies name differently keeps its first name.

    Args:
        studies: The studies, by the names to use for them in an error message.

    Raises:
        InputError: If there are no studies, or if they clash. The message lists the clashes.
    """
    if not studies:
        raise InputError("name the studies to merge")
    clashes = [
        f"{first} and {second}: {clash}"
        for (first, a), (second, b) in combinations(studies.items(), 2)
        for clash in _clashes(a, b)
    ]
    if clashes:
        more = len(clashes) - _MAX_LISTED_CLASHES
        lines = [*clashes[:_MAX_LISTED_CLASHES], f"and {more} more"] if more > 0 else clashes
        raise InputError("\n  ".join(["the studies clash, so nothing was merged:", *lines]))
    plans = [results.study for results in studies.values()]
    contenders: list[Contender] = []
    for plan in plans:
        contenders += [c for c in plan.contenders if not any(map(c.stands_for, contenders))]
    note = " ".join(dict.fromkeys(plan.note for plan in plans if plan.note))
    tunings = tuple(record for plan in plans for record in plan.tunings)
    metrics = reduce(lambda first, later: later | first, (plan.metrics for plan in plans))
    runs = max(plan.runs for plan in plans)
    imported = unite(*(plan.imported for plan in plans))
    instances = _merge_instances(plans)
    study = Study(instances, contenders, runs, plans[0].seed, note, metrics, imported, tunings)
    return reuse_runs(study, studies.values())


def _merge_instances(plans: list[Study]) -> list[Instance]:
    instances: list[Instance] = []
    with_best_known: dict[str, Instance] = {}  # by fingerprint, from any of the studies
    for plan in plans:
        seen = {item.fingerprint for item in instances}
        instances += [item for item in plan.instances if item.fingerprint not in seen]
        with_best_known |= {i.fingerprint: i for i in plan.instances if i.best_known is not None}
    return [
        item.with_best_known_of(with_best_known.get(item.fingerprint, item))
        if item.best_known is None
        else item
        for item in instances
    ]


def _clashes(a: StudyResults, b: StudyResults) -> Iterator[str]:
    if a.study.seed != b.study.seed:
        yield f"their seeds are {a.study.seed} and {b.study.seed}"
    yield from _instance_clashes(a.study, b.study)
    yield from _contender_clashes(a.study, b.study)
    yield from _run_clashes(a, b)
    yield from _import_clashes(a.study, b.study)


def _instance_clashes(a: Study, b: Study) -> Iterator[str]:
    stops_at_best_known = any(
        item.settings.stop_at_best_known for item in (*a.contenders, *b.contenders)
    )
    for one, other in product(a.instances, b.instances):
        lengths = (one.best_known, other.best_known)
        if one.fingerprint != other.fingerprint:
            if one.name == other.name:
                yield f"the instances called {one.name} have different data"
        elif lengths[0] != lengths[1] and (stops_at_best_known or None not in lengths):
            first, second = ("none" if length is None else length for length in lengths)
            yield f"the best-known lengths of {one.name} are {first} and {second}"


def _contender_clashes(a: Study, b: Study) -> Iterator[str]:
    for one, other in product(a.contenders, b.contenders):
        if one.label != other.label or one.runs_like(other):
            continue
        if one.describe() == other.describe():
            yield f"the contenders labelled {one.label} have different code"
        else:
            first = label_with_settings(one.settings.main_name, differing_settings(one, other))
            second = label_with_settings(other.settings.main_name, differing_settings(other, one))
            yield f"the label {one.label} means ({first}) and ({second})"


def _import_clashes(a: Study, b: Study) -> Iterator[str]:
    for one, other in ((a, b), (b, a)):
        for item in one.contenders:
            if item.label in labels_of(other.imported):
                yield f"{item.label} is imported in one, and run in the other"
    first, second = _imported_by_cell(a), _imported_by_cell(b)
    names = {item.fingerprint: item.name for item in a.instances}
    for (fingerprint, label), rows in first.items():
        if second.get((fingerprint, label), rows) != rows:
            yield f"the imported results of {label} on {names[fingerprint]} differ"


def _imported_by_cell(study: Study) -> dict[tuple[str, str], set[ImportedRow]]:
    by_cell: dict[tuple[str, str], set[ImportedRow]] = {}
    for row in study.imported:
        by_cell.setdefault(row.cell, set()).add(row._replace(source=""))
    return by_cell


def _run_clashes(a: StudyResults, b: StudyResults) -> Iterator[str]:
    """Yields a message for each pair of cells in which the same run has different tours.

    Runs with a time limit are not repeatable, so they never clash. The first study's is kept.
    """
    rows = {row[0].instance.fingerprint: row for row in b.cells}
    for cell in a:
        for other in rows.get(cell.instance.fingerprint, ()):
            if cell.contender.settings.time_limit or cell.run_identity != other.run_identity:
                continue
            tours = {run.seed: run.tour for run in other.finished}
            for run in cell.finished:
                if run.seed in tours and not np.array_equal(run.tour, tours[run.seed]):
                    names = f"{cell.contender.label} on {cell.instance.name}"
                    yield f"the run of {names} with seed {run.seed} has two different tours"
                    break
