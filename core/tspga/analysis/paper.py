"""The paper's study, and its published results beside measured ones."""

import csv
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from tspga import paths
from tspga.algorithms.presets import PRESETS
from tspga.errors import InputError
from tspga.io.library import catalogue, local
from tspga.study.plan import Contender, Study
from tspga.study.results import Cell, StudyResults, Summary
from tspga.type_aliases import Progress, no_progress

CITATION = (
    "Z. H. Ahmed, “Genetic Algorithm with Comprehensive Sequential Constructive Crossover for the "
    "Travelling Salesman Problem”, International Journal of Advanced Computer Science and "
    "Applications 11(5), 2020"
)
RUNS = 50
FIGURE_INSTANCE, FIGURE_GENERATIONS = "rbg443", 100


@dataclass(frozen=True)
class Match:
    """A measured cell that the paper has too."""

    name: str  # TSPLIB's
    cell: Cell
    published: Summary

    @cached_property
    def excesses(self) -> tuple[float, float]:
        """Measured and published, both over TSPLIB's optimum."""
        listing, mean = catalogue.named(self.name), self.cell.summary.mean
        assert listing and mean is not None and self.published.mean_excess is not None
        return (mean - listing.optimum) / listing.optimum * 100, self.published.mean_excess


@cache
def published() -> dict[tuple[str, str], Summary]:
    """Tables II and IV, by instance and crossover."""
    with paths.shipped("resources", "paper.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {
        (name, crossover): Summary(
            RUNS, int(best), float(mean), float(excess), float(sd), float(time)
        )
        for name, crossover, best, mean, excess, sd, time in rows
    }


def instance_names() -> list[str]:
    return list(dict.fromkeys(name for name, _ in published()))


def missing() -> list[str]:
    at_hand = local.available()
    return [name for name in instance_names() if name not in at_hand]


def study(runs: int = RUNS, seed: int = 1, progress: Progress = no_progress) -> Study:
    names = instance_names()
    if absent := missing():
        raise InputError(
            f"{len(absent)} of the paper's {len(names)} instances are not in the library, such as "
            f"{absent[0]}. Fetch them with 'tspga library download --paper'. {local.BY_HAND}"
        )
    instances = []
    for done, name in enumerate(names):
        progress(done / len(names))
        instances.append(local.load(name))
    contenders = [Contender(*item) for item in PRESETS["paper"].contenders.items()]
    return Study(instances, contenders, runs, seed)


def matches(results: StudyResults) -> list[Match]:
    """The cells with a finished run whose instance and settings are exactly the paper's."""
    found = []
    for row in results.cells:
        listing = catalogue.identify(row[0].instance)
        for cell in row:
            settings = cell.contender.settings
            theirs = published().get((listing.name if listing else "", settings.crossover))
            same = settings == PRESETS["paper"].contenders.get(settings.crossover)
            if listing and theirs and same and cell.finished:
                found.append(Match(listing.name, cell, theirs))
    return found


def agreement(found: list[Match]) -> str:
    ours, theirs = np.array([match.excesses for match in found]).T
    cells = f"Over {len(found)} cells" if len(found) > 1 else "In the one cell"
    gap = np.abs(ours - theirs).mean()
    text = f"{cells}, mean excess differs from the paper's by {gap:.2f} points"
    if len(found) > 2 and np.ptp(ours) and np.ptp(theirs):
        text += f" on average, and the correlation is {np.corrcoef(ours, theirs)[0, 1]:.2f}"
    unfinished = sum(not match.cell.complete for match in found)
    return text + (f"; {unfinished} of them are unfinished." if unfinished else ".")
