"""The study of the paper that `CITATION` names, and its published results."""

import csv
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from tspga import paths
from tspga.algorithms.presets import PRESETS
from tspga.errors import InputError
from tspga.io.library import catalogue, local
from tspga.study.contender import Contender
from tspga.study.plan import Study
from tspga.study.results import Cell, StudyResults, Summary
from tspga.type_aliases import Progress, no_progress

_TITLE = (
    "“Genetic Algorithm with Comprehensive Sequential Constructive Crossover for the Travelling "
    "Salesman Problem”"
)
SHORT_CITATION = f"Z. H. Ahmed's {_TITLE} (2020)"
CITATION = (
    f"Z. H. Ahmed, {_TITLE}, International Journal of Advanced Computer Science and "
    "Applications 11(5), 2020"
)
RUNS = 50
FIGURE_INSTANCE, FIGURE_GENERATIONS = "rbg443", 100


@dataclass(frozen=True)
class PaperMatch:
    """A measured cell, paired with the paper's result for the same instance and settings."""

    name: str  # the instance's name in TSPLIB
    cell: Cell
    published: Summary

    @cached_property
    def excesses(self) -> tuple[float, float]:
        """The measured and the published mean excess, both over the TSPLIB optimum."""
        entry, mean = catalogue.find_entry(self.name), self.cell.summary.mean
        assert entry and mean is not None and self.published.mean_excess is not None
        return (mean - entry.optimum) / entry.optimum * 100, self.published.mean_excess


@cache
def published_results() -> dict[tuple[str, str], Summary]:
    """Returns the paper's Tables II and IV, keyed by instance name and crossover."""
    with paths.bundled_path("resources", "paper.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {
        (name, crossover): Summary(
            RUNS, int(best), float(mean), float(excess), float(sd), float(time)
        )
        for name, crossover, best, mean, excess, sd, time in rows
    }


def instance_names() -> list[str]:
    """Returns the names of the paper's instances, in the order of its tables."""
    return list(dict.fromkeys(name for name, _ in published_results()))


def missing_instances() -> list[str]:
    """Returns the names of the paper's instances that are not in the local library."""
    available = local.available_files()
    return [name for name in instance_names() if name not in available]


def build_study(runs: int = RUNS, seed: int = 1, progress: Progress = no_progress) -> Study:
    """Returns the paper's study. Raises InputError if the library lacks any of its instances."""
    names = instance_names()
    if absent := missing_instances():
        raise InputError(
            f"{len(absent)} of the paper's {len(names)} instances are not in the library, such as "
            f"{absent[0]}. Fetch them with 'tspga library download --paper'. "
            f"{local.MANUAL_INSTALL_HINT}"
        )
    instances = []
    for done, name in enumerate(names):
        progress(done / len(names))
        instances.append(local.load(name))
    contenders = [Contender(*item) for item in PRESETS["paper"].contenders.items()]
    return Study(instances, contenders, runs, seed)


def find_matches(results: StudyResults) -> list[PaperMatch]:
    """Returns the cells that have a finished run and exactly the paper's instance and settings."""
    matched = []
    for row in results.cells:
        entry = catalogue.identify(row[0].instance)
        for cell in row:
            settings = cell.contender.settings
            reference = published_results().get((entry.name if entry else "", settings.crossover))
            same_settings = settings == PRESETS["paper"].contenders.get(settings.crossover)
            if entry and reference and same_settings and cell.finished:
                matched.append(PaperMatch(entry.name, cell, reference))
    return matched


def describe_agreement(matched: list[PaperMatch]) -> str:
    """Returns a sentence on how closely the measured mean excesses agree with the paper's."""
    measured, reference = np.array([match.excesses for match in matched]).T
    scope = (
        f"Over {len(matched)} pairs of an instance and a crossover"
        if len(matched) > 1
        else f"For {matched[0].cell.contender.label} on {matched[0].name}"
    )
    gap = np.abs(measured - reference).mean()
    text = f"{scope}, mean excess differs from the paper's by {gap:.2f} points"
    if len(matched) > 2 and np.ptp(measured) and np.ptp(reference):
        text += f" on average, and the correlation is {np.corrcoef(measured, reference)[0, 1]:.2f}"
    unfinished = sum(not match.cell.complete for match in matched)
    return text + (f"; {unfinished} of them are unfinished." if unfinished else ".")
