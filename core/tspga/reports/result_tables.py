"""The tables that the window, the command line and the LaTeX export all show.

A step of a crossover's walkthrough as a table.
"""

import statistics
from collections.abc import Callable, Collection, Mapping, Sequence

from tspga.algorithms.settings import OPTIONS, Settings, show
from tspga.analysis import paper, scopes
from tspga.analysis.budgets import Budget
from tspga.explain.descriptions import Candidate
from tspga.explain.walkthrough import ORIGINS, Walkthrough
from tspga.formatting import counted, length_text, seconds_text
from tspga.instances.model import FOUND, PROVED, Instance
from tspga.io.library.catalogue import CatalogueEntry
from tspga.operators.registry import PAPER_SIX
from tspga.reports.table import MISSING, Number, Table, TableCell, number
from tspga.study.results import Cell, Summary


def step_table(walk: Walkthrough, done: int) -> Table:
    """The candidates of the last of `done` steps, or else the edges so far."""

    def named(edge: tuple[int, int]) -> str:
        return " → ".join(map(walk.instance.label, edge))

    rows: list[list[TableCell]] = []
    if done and (choice := walk.steps[done - 1].choice):
        for item in choice.candidates:
            outcome = _outcome(item, choice.winner)
            cost = Number(length_text(item.cost), outcome == "wins")
            rows.append([named(item.edge), cost, item.source, outcome])
        return Table("Candidates", ["Edge", "Cost", "Found", "Outcome"], rows)
    for step in walk.steps[:done]:
        cost = Number(walk.cost_text(step.edge))
        rows.append([named(step.edge), cost, ORIGINS[step.origin]])
    return Table("The child's edges", ["Edge", "Cost", "From"], rows)


def _outcome(candidate: Candidate, winner: Candidate) -> str:
    if candidate.edge == winner.edge:
        return "wins"
    return "loses" if candidate.free else "taken"


_Figure = tuple[Callable[[Summary], float | None], Callable[[float], str]]
_FIGURES: dict[str, _Figure] = {
    "Best": (lambda summary: summary.best, length_text),
    "Mean": (lambda summary: summary.mean, length_text),
    "Excess %": (lambda summary: summary.mean_excess, "{:z.2f}".format),
    "S.D.": (
        lambda summary: summary.sd,
        lambda sd: f"{sd:.2f}" if sd >= 1 or not sd else f"{sd:.3g}",
    ),
    "Evaluations": (lambda summary: summary.mean_evaluations, "{:.0f}".format),
    "Time to best": (lambda summary: summary.mean_best_time, seconds_text),
    "Time": (lambda summary: summary.mean_time, seconds_text),
}
_PAPERS = ("Best", "Mean", "Excess %", "S.D.", "Time to best")
_SOURCES = {PROVED: "proved shortest", FOUND: "found but not proved"}
_RANKED = ("Best", "Mean", "Excess %")
_COUNTS: dict[str, Callable[[Summary], int]] = {
    "Invalid runs": lambda summary: summary.invalid_runs,
    "Runs with huge costs": lambda summary: summary.huge_cost_runs,
}


def _figures(row: Sequence[Cell], name: str) -> list[Number]:
    """One figure for each contender, with the best in bold.

    A mean that leaves out more invalid runs than another's is not the best, however low.
    """
    read, show = _FIGURES[name]
    values = [read(cell.summary) for cell in row]
    left_out = [0 if name == "Best" else cell.summary.invalid_runs for cell in row]
    pairs = list(zip(left_out, values, strict=True))
    least = min(((count, value) for count, value in pairs if value is not None), default=None)
    ranked = name in _RANKED and len(row) > 1
    return [
        Number(MISSING)
        if value is None
        else Number(show(value), ranked and (count, value) == least, value)
        for count, value in pairs
    ]


def _counts(row: Sequence[Cell]) -> dict[str, list[Number]]:
    """Of the runs that qualify the figures, where there are any."""
    counts = {name: [read(cell.summary) for cell in row] for name, read in _COUNTS.items()}
    return {name: [number(n, 0) for n in found] for name, found in counts.items() if any(found)}


def _runs(cell: Cell) -> Number:
    return Number("failed" if cell.failure else f"{len(cell.finished)}/{cell.planned}")


def missing_edges(instance: Instance) -> int:
    """Where direction does not matter, an edge counts once."""
    return instance.missing_edges // 2 if instance.symmetric else instance.missing_edges


def about(instance: Instance) -> str:
    known = instance.best_known
    facts = [f"{instance.nodes:,} nodes"]
    if not instance.symmetric:
        facts.append("asymmetric")
    if instance.missing_edges:
        facts.append(counted(missing_edges(instance), "missing edge"))
    if instance.fixed_edges:
        facts.append(counted(len(instance.fixed_edges), "fixed edge"))
    facts.append("no best known" if known is None else f"best known {length_text(known)}")
    if instance.best_known_by:
        facts.append(_SOURCES[instance.best_known_by])
    return ", ".join(facts)


def on_instance(row: Sequence[Cell], budget: Budget | None = None) -> Table:
    """A row for each contender."""
    instance = row[0].instance
    names = [name for name in _FIGURES if instance.best_known or name != "Excess %"]
    figures = _counts(row) | {name: _figures(row, name) for name in names}
    columns = zip(*figures.values(), strict=True)
    return Table(
        f"{instance.name} ({about(instance)})" + (f" {budget}" if budget else ""),
        ["Contender", "Runs", *figures],
        [
            [cell.contender.label, _runs(cell), *entries]
            for cell, entries in zip(row, columns, strict=True)
        ],
    )


def overview(scope: str, rows: Sequence[Sequence[Cell]], budget: Budget | None = None) -> Table:
    """One instance in full, or a row for each of several."""
    if len(rows) == 1:
        return on_instance(rows[0], budget)
    lines: list[list[TableCell]] = []
    for row in rows:
        instance = row[0].instance
        figure = "Excess %" if instance.best_known else "Mean"
        lines.append([instance.name, number(instance.nodes, 0), figure, *_figures(row, figure)])
        for name, counts in _counts(row).items():
            lines.append([instance.name, number(instance.nodes, 0), name, *counts])
    average = _average(rows)
    title = f"Means of the finished runs on {scope}" + (f" {budget}" if budget else "")
    return Table(title, _header(rows), lines + average, totals=len(average))


def settings_table(title: str, contenders: Mapping[str, Settings], names: Sequence[str]) -> Table:
    rows: list[list[TableCell]] = []
    for label, settings in contenders.items():
        texts = {
            name: show(getattr(settings, name)) if settings.uses(name) else MISSING
            for name in names
        }
        numeric = [name for name in names if OPTIONS[name].kind in (int, float)]
        rows.append(
            [label, *(Number(text) if name in numeric else text for name, text in texts.items())]
        )
    return Table(title, ["Contender", *(OPTIONS[name].title for name in names)], rows)


def over_instances(scope: str, rows: Sequence[Sequence[Cell]]) -> Table:
    """The form of the paper's Tables II and IV."""
    lines: list[list[TableCell]] = []
    starts = set()
    for row in rows:
        instance = row[0].instance
        starts.add(len(lines))
        figures = {name: _figures(row, name) for name in _FIGURES if name in _PAPERS} | _counts(row)
        if not all(cell.complete for cell in row):
            figures["Runs finished"] = [_runs(cell) for cell in row]
        known = ""
        if instance.best_known is not None:
            source = f" {instance.best_known_by}" if instance.best_known_by else ""
            known = f"({length_text(instance.best_known)}{source})"
        margin: list[list[TableCell]] = [[instance.name, number(instance.nodes, 0)], [known, ""]]
        for name, entries in figures.items():
            lines.append([*(margin.pop(0) if margin else ["", ""]), name, *entries])
    if average := _average(rows):
        starts.add(len(lines))
    title = f"Results on {scope}"
    return Table(title, _header(rows), lines + average, frozenset(starts), True, len(average))


def _header(rows: Sequence[Sequence[Cell]]) -> list[str]:
    return ["Instance", "n", "Result", *(cell.contender.label for cell in rows[0])]


def _average(rows: Sequence[Sequence[Cell]]) -> list[list[TableCell]]:
    """A row of the average excess on the distinct instances that have one, if any do."""
    known = scopes.distinct([row for row in rows if row[0].instance.best_known])
    if not known:
        return []
    columns = zip(*known, strict=True)
    averages = [_mean([_excess_of_all(cell.summary) for cell in column]) for column in columns]
    least = min((value for value in averages if value is not None), default=None)
    title = "Average" if len(known) == len(rows) else f"Average of {len(known)}"
    return [[title, "", "Excess %", *(number(a, bold=a == least) for a in averages)]]


def _excess_of_all(summary: Summary) -> float | None:
    return None if summary.invalid_runs else summary.mean_excess


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known and len(known) == len(values) else None


def against_paper(found: Sequence[paper.Match]) -> Table:
    """Each measured cell beside the published one; gaps of five points or more are bold."""
    rows: list[list[TableCell]] = []
    starts = set()
    for i, match in enumerate(found):
        ours, theirs = match.excesses
        summary = match.cell.summary
        if i == 0 or match.cell.instance is not found[i - 1].cell.instance:
            starts.add(i)
        rows.append(
            [
                *(match.name, match.cell.contender.label, _runs(match.cell)),
                *(number(ours), number(theirs)),
                number(ours - theirs, bold=abs(ours - theirs) >= 5, sign="+"),
                *(number(summary.best, 0), number(match.published.best, 0)),
                *(number(summary.sd), number(match.published.sd)),
            ]
        )
    header = ["Instance", "Contender", "Runs", "Excess %", "Paper's", "Difference"]
    header += ["Best", "Paper's", "S.D.", "Paper's"]
    return Table("Measured and published results", header, rows, frozenset(starts))


def paper_averages(found: Sequence[paper.Match]) -> Table:
    rows: list[list[TableCell]] = []
    for kind, symmetric in (("Asymmetric", False), ("Symmetric", True)):
        columns = [
            [
                match.excesses
                for match in found
                if match.cell.instance.symmetric == symmetric
                and match.cell.contender.settings.crossover == name
            ]
            for name in PAPER_SIX
        ]
        if not any(columns):
            continue
        for side, source in enumerate(("measured", "paper")):
            means = (_mean([pair[side] for pair in column]) for column in columns)
            rows.append([f"{kind}, {source}", *map(number, means)])
    return Table("Average excess (%)", ["Instances", *PAPER_SIX], rows, frozenset({2}))


def library(listings: Sequence[CatalogueEntry], at_hand: Collection[str]) -> Table:
    papers = set(paper.instance_names())
    return Table(
        "Instance library",
        ["Name", "Type", "Nodes", "Optimum", "At hand", "From", "Note"],
        [
            [
                *(item.name, item.kind, number(item.nodes, 0), number(item.optimum, 0)),
                "yes" if item.name in at_hand else "no",
                item.collection,
                "in the paper" if item.name in papers else item.note,
            ]
            for item in listings
        ],
    )
