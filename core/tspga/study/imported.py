"""Results that another program made, or that a paper published. tspga never runs them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tspga.formatting import unique_name
from tspga.instances.model import Instance

IMPORTED_MARK = "(imported)"  # follows the contender's label in tables and figures


class ImportedRow(NamedTuple):
    """One run of another program on one instance, or the published mean of its runs.

    Attributes:
        fingerprint: The fingerprint of the instance.
        label: The contender's label.
        source: The name of the file that the row came from.
        run: The number of the run, or None for a published mean.
        length: The run's length, or the mean.
        evaluations, time: The effort of the run, or the mean effort, if it was given.
        tour: The run's tour in the type of `stored_tour_dtype`, if it was given.
        best, sd, runs: What was published beside a mean, if anything.
    """

    fingerprint: str
    label: str
    source: str
    run: int | None
    length: float
    evaluations: float | None = None
    time: float | None = None
    tour: bytes | None = None
    best: float | None = None
    sd: float | None = None
    runs: int | None = None

    @property
    def cell(self) -> tuple[str, str]:
        """Identifies its instance and its contender."""
        return self.fingerprint, self.label


def labels_of(rows: Iterable[ImportedRow]) -> list[str]:
    """Returns the labels of the rows' contenders, in the order in which they were imported."""
    return list(dict.fromkeys(row.label for row in rows))


def fitted(
    rows: Sequence[ImportedRow], instances: Iterable[Instance], taken: Sequence[str]
) -> tuple[ImportedRow, ...]:
    """Returns the rows on these instances, with a number after any label that is taken."""
    fingerprints = {item.fingerprint for item in instances} if rows else set()
    labels = labels_of(rows)
    new = {label: unique_name(label, [*taken, *labels]) for label in labels if label in taken}
    return tuple(
        row._replace(label=new[row.label]) if row.label in new else row
        for row in rows
        if row.fingerprint in fingerprints
    )


def unite(*sources: Iterable[ImportedRow]) -> tuple[ImportedRow, ...]:
    """Returns the rows of all sources. A contender's on one instance come from the first only."""
    rows: list[ImportedRow] = []
    for source in sources:
        taken = {row.cell for row in rows}
        rows += [row for row in source if row.cell not in taken]
    return tuple(rows)
