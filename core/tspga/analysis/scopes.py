"""What is compared over: one instance, or a group of them."""

import hashlib
from collections.abc import Collection, Sequence
from typing import TypeAlias

import numpy as np

from tspga.instances.model import Instance
from tspga.study.results import Cell, StudyResults
from tspga.type_aliases import Array

ALL, ASYMMETRIC, SYMMETRIC = "all instances", "asymmetric instances", "symmetric instances"
_LARGEST_UNFOLDED = 2000  # nodes; the costs of a larger instance are not computed just for this

Row: TypeAlias = Sequence[Cell]  # every contender on one instance

_SHAPES: dict[str, str] = {}  # by fingerprint


def groups(results: StudyResults) -> dict[str, Sequence[Row]]:
    """The sets of instances to compare over. The paper keeps the two kinds apart."""
    rows = results.cells
    if len(rows) < 2:
        return {}
    kinds = {
        ASYMMETRIC: [row for row in rows if not row[0].instance.symmetric],
        SYMMETRIC: [row for row in rows if row[0].instance.symmetric],
    }
    return {ALL: rows} | {name: part for name, part in kinds.items() if 1 < len(part) < len(rows)}


def every(results: StudyResults) -> list[tuple[str, Sequence[Row]]]:
    """Each scope's name and rows. The widest comes first."""
    return [*groups(results).items(), *((row[0].instance.name, [row]) for row in results.cells)]


def widest(results: StudyResults) -> list[tuple[str, Sequence[Row]]]:
    """The groups, or else the only instance."""
    return list(groups(results).items()) or every(results)


def distinct(rows: Sequence[Row]) -> list[Row]:
    """The first of each instance. A copy adds no evidence, under whatever name or numbering."""
    first: dict[object, Row] = {}
    sizes = [row[0].instance.nodes for row in rows]
    for row in rows:
        instance = row[0].instance
        alone = sizes.count(instance.nodes) == 1
        first.setdefault(instance.nodes if alone else shape(instance), row)
    return list(first.values())


def whole(rows: Sequence[Row], failed: Collection[str]) -> list[Row]:
    """The distinct instances on which all contenders but the failed have finished, with those."""
    kept = ([cell for cell in row if cell.contender.label not in failed] for row in rows)
    return distinct([row for row in kept if row and all(cell.complete for cell in row)])


def reference_length(row: Row) -> float:
    """What excess is measured from in comparisons: the best known, else the best found."""
    found = (cell.best.length for cell in row if cell.best and cell.best.valid)
    return row[0].instance.best_known or min(found, default=0)


def relative(length: float, reference: float) -> float:
    return (length - reference) / (reference or 1) * 100


def mean_excesses(row: Row) -> list[float]:
    """NaN for a cell without a finished run, or with an invalid one: the rest would flatter it."""
    excesses = zip(row, valid_excesses(row), strict=True)
    return [np.nan if cell.summary.invalid_runs else excess for cell, excess in excesses]


def valid_excesses(row: Row) -> list[float]:
    """The mean excess of each cell's valid runs; NaN without one."""
    reference = reference_length(row)
    means = (cell.summary.mean for cell in row)
    return [np.nan if mean is None else relative(mean, reference) for mean in means]


def shape(instance: Instance) -> str:
    """The same for the same costs, in any order of the nodes, from points or from a matrix."""
    if instance.fingerprint not in _SHAPES:
        lines: Array
        if instance.nodes <= _LARGEST_UNFOLDED:
            lines = np.sort(instance.matrix(), axis=1).astype(np.float32)
        elif instance.coordinates is not None:
            lines = instance.coordinates
        else:
            lines = instance.matrix().sum(axis=1, dtype=np.float64).astype(np.float32)[:, None]
        digest = hashlib.sha256(b"".join(sorted(line.tobytes() for line in lines)))
        _SHAPES[instance.fingerprint] = digest.hexdigest()
    return _SHAPES[instance.fingerprint]
