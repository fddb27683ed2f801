"""The scopes of comparisons. A scope is one instance or a group of instances."""

from collections.abc import Collection, Sequence
from typing import TypeAlias

import numpy as np

from tspga.instances.signature import cost_signature
from tspga.study.results import Cell, StudyResults, own_cells

ALL, ASYMMETRIC, SYMMETRIC = "all instances", "asymmetric instances", "symmetric instances"
BY_SYMMETRY = (ASYMMETRIC, SYMMETRIC)

Row: TypeAlias = Sequence[Cell]  # the cells of all contenders on one instance


def instance_groups(results: StudyResults) -> dict[str, Sequence[Row]]:
    """Returns the rows of each group of instances, keyed by the group's name.

    As in the paper, asymmetric and symmetric instances also form separate groups. So do those on
    which an imported contender has results, if it lacks some. A group has at least two instances.
    """
    rows = results.compared
    if len(rows) < 2:
        return {}
    parts = {
        ASYMMETRIC: [row for row in rows if not row[0].instance.symmetric],
        SYMMETRIC: [row for row in rows if row[0].instance.symmetric],
    }
    for c, cell in enumerate(rows[0]):
        if cell.is_imported and (part := [x for x in rows if x[c].complete]) not in parts.values():
            parts[f"instances of {cell.contender.label}"] = part
    return {ALL: rows} | {name: part for name, part in parts.items() if 1 < len(part) < len(rows)}


def all_scopes(results: StudyResults) -> list[tuple[str, Sequence[Row]]]:
    """Returns the name and the rows of every scope: first the groups, then each instance."""
    return [
        *instance_groups(results).items(),
        *((row[0].instance.name, [row]) for row in results.compared),
    ]


def widest_scopes(results: StudyResults) -> list[tuple[str, Sequence[Row]]]:
    """Returns the name and the rows of each group, or of the study's only instance."""
    return list(instance_groups(results).items()) or all_scopes(results)


def file_stem(scope: str) -> str:
    """Returns the word that stands for a group of instances in the names of files."""
    return scope.removesuffix(" instances").replace(" ", "-")


def own_rows(rows: Sequence[Row]) -> list[Row]:
    """Returns the rows without their imported contenders."""
    return [own_cells(row) for row in rows]


def rows_with_runs(rows: Sequence[Row]) -> list[Row]:
    """Returns the rows with only those contenders that have a finished run in each of them.

    Rows in which nothing has finished are left out, so the list may be empty.
    """
    started = [row for row in own_rows(rows) if any(cell.finished for cell in row)]
    columns = (x for x in zip(*started, strict=True) if all(cell.finished for cell in x))
    return list(zip(*columns, strict=True))


def drop_duplicate_instances(rows: Sequence[Row]) -> list[Row]:
    """Returns the rows without those whose instance is a copy of an earlier one.

    A copy adds no evidence, even if it has another name or numbers its nodes differently.
    """
    first: dict[object, Row] = {}
    sizes = [row[0].instance.nodes for row in rows]
    for row in rows:
        instance = row[0].instance
        has_unique_size = sizes.count(instance.nodes) == 1
        first.setdefault(instance.nodes if has_unique_size else cost_signature(instance), row)
    return list(first.values())


def complete_rows(rows: Sequence[Row], failed: Collection[str]) -> list[Row]:
    """Returns the distinct rows that every contender has finished, apart from imported ones.

    The contenders whose labels are in `failed` are removed from the rows first.
    """
    kept = ([cell for cell in row if cell.contender.label not in failed] for row in rows)
    return drop_duplicate_instances(
        [row for row in kept if row and all(cell.complete for cell in own_cells(row))]
    )


def reference_length(row: Row) -> float:
    """Returns the length from which comparisons measure excess.

    It is the best-known length, or else the shortest valid length found, or else 0.
    """
    known = ((cell.summary.best, cell.summary.mean) for cell in row)  # a mean may be all there is
    found = (length for lengths in known for length in lengths if length is not None)
    return row[0].instance.best_known or min(found, default=0)


def mean_excesses(row: Row) -> list[float]:
    """Returns each cell's mean excess, or NaN if it has an invalid run or no finished one.

    A mean of only the valid runs would make such a cell look better than it is.
    """
    excesses = zip(row, valid_excesses(row), strict=True)
    return [np.nan if cell.summary.invalid_runs else excess for cell, excess in excesses]


def valid_excesses(row: Row) -> list[float]:
    """Returns the mean excess of each cell's valid runs, or NaN if it has none."""
    reference = reference_length(row)
    means = (cell.summary.mean for cell in row)
    return [np.nan if x is None else (x - reference) / (reference or 1) * 100 for x in means]
