"""Turns the table of a crossover's step into one that can be shown and copied."""

from tspga.explain.steps import Step
from tspga.formatting import format_length
from tspga.reports.table import Number, Table, TableCell


def step_table(step: Step) -> Table:
    """Returns a step's table. The numbers are bold in the rows that the step concerns."""
    title, header, rows, current = step.table

    def cell(value: str | float, bold: bool) -> TableCell:
        return value if isinstance(value, str) else Number(format_length(value), bold)

    return Table(
        title, header, [[cell(x, i in current) for x in row] for i, row in enumerate(rows)]
    )
