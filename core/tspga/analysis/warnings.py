"""Warnings about missing edges, huge costs and unlike machines, in the same words anywhere."""

from collections.abc import Callable, Sequence

from tspga.analysis.scopes import Row
from tspga.analysis.verdicts import named
from tspga.formatting import listed
from tspga.instances import tour_warnings
from tspga.study.results import Cell, Summary, leader

_MOST_LETTERS = 160  # of a list of contenders


def on_rows(rows: Sequence[Row]) -> list[str]:
    on_tours = [text for row in rows for text in (*_on_best_tour(row), *_on_runs(row))]
    return on_tours + on_machines(rows)


def on_machines(rows: Sequence[Row]) -> list[str]:
    kinds = {run.origin.processor for row in rows for cell in row for run in cell.finished} - {""}
    if len(kinds) < 2:
        return []
    limited = any(cell.contender.settings.time_limit for cell in rows[0])
    what = "times, and results under a time limit," if limited else "times"
    names = listed(sorted(kinds), letters=_MOST_LETTERS)
    return [f"The runs were made on unlike processors ({names}), so their {what} do not compare."]


def on_tests(rows: Sequence[Row]) -> list[str]:
    """What qualifies a verdict on these cells."""
    notes = []
    if names := _instances(rows, lambda summary: summary.invalid_runs):
        notes.append(f"Runs without a valid tour, on {names}, rank behind all others.")
    if names := _instances(rows, lambda summary: summary.huge_cost_runs):
        notes.append(f"Some lengths on {names} include huge costs.")
    if stunted := [cell.contender.label for cell in rows[0] if _is_stunted(cell)]:
        notes.append(
            f"The paper's selection leaves {named(stunted)} close to a random search; the textbook "
            "settings may give another ranking."
        )
    return notes


def tag(cells: Sequence[Cell]) -> str:
    """For a legend: a few words on one contender's runs, or none."""
    invalid = sum(cell.summary.invalid_runs for cell in cells)
    huge = sum(cell.summary.huge_cost_runs for cell in cells)
    counts = {"invalid": invalid, "with huge costs": huge}
    text = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
    return f"({text})" if text else ""


def _is_stunted(cell: Cell) -> bool:
    return cell.contender.hardly_evolves and not cell.contender.settings.local_search


def _on_best_tour(row: Row) -> list[str]:
    cell = leader(row)
    if cell and cell.best and (remark := tour_warnings.on_tour(cell.instance, cell.best.tour)):
        return [f"The best tour found on {cell.instance.name} {remark}."]
    return []


def _on_runs(row: Row) -> list[str]:
    instance, texts = row[0].instance, []
    if runs := _runs(row, lambda summary: summary.invalid_runs):
        texts.append(
            f"On {instance.name}, {runs} found no valid tour; means are of the valid runs alone."
        )
    if runs := _runs(row, lambda summary: summary.huge_cost_runs):
        texts.append(
            f"On {instance.name}, {runs} used a huge cost ({tour_warnings.huge_text(instance)}), "
            "which lengths and means include; if it stands for no edge, mark it as missing."
        )
    return texts


def _runs(row: Row, count: Callable[[Summary], int]) -> str:
    """Such as `3 of 10 runs (2 of OX and 1 of PMX)`; empty if there are none."""
    counts = {cell.contender.label: count(cell.summary) for cell in row if count(cell.summary)}
    if not counts:
        return ""
    total, finished = sum(counts.values()), sum(cell.summary.runs for cell in row)
    if total == finished:
        return "the run" if finished == 1 else f"all {finished:,} runs"
    shares = listed(
        [f"{n} of {named([label])}" for label, n in counts.items()], letters=_MOST_LETTERS
    )
    return f"{total:,} of {finished:,} runs" + (f" ({shares})" if len(row) > 1 else "")


def _instances(rows: Sequence[Row], count: Callable[[Summary], int]) -> str:
    return listed([row[0].instance.name for row in rows if any(count(c.summary) for c in row)])
