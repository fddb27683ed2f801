"""The presets, which are named sets of one or more contenders."""

from dataclasses import dataclass
from typing import Any

from tspga.algorithms.settings import ENDLESS, Settings
from tspga.errors import InputError
from tspga.operators.registry import PAPER_SIX


@dataclass(frozen=True)
class Preset:
    """A named set of contenders.

    Attributes:
        title: Its name for display.
        summary: Its description in one line.
        contenders: The settings of each contender, by label.
    """

    title: str
    summary: str
    contenders: dict[str, Settings]

    @property
    def settings(self) -> Settings:
        """The settings of the first contender. The others differ only in their crossover."""
        return next(iter(self.contenders.values()))


# These values were chosen on generated instances, by the benchmark `textbook`.
TEXTBOOK: dict[str, Any] = {
    "selection": "tournament",
    "tournament_size": 8,
    "crossover_rate": 0.6,
    "elitism": 2,
    "mutation": "auto",
    "mutation_rate": 0.8,
}

PRESETS = {
    "paper": Preset(
        "The paper's six",
        "The paper's simple GA with each of its six crossovers",
        {name: Settings(crossover=name) for name in PAPER_SIX},
    ),
    "textbook": Preset(
        "textbook",
        "Tournaments, elitism and the automatic mutation, under which classic crossovers work",
        {name: Settings(crossover=name, **TEXTBOOK) for name in ("PMX", "OX", "CX", "ERX", "CSCX")},
    ),
    "hybrid": Preset(
        "Hybrid GA",
        "CSCX with local search and immigration, the paper's future work",
        {"Hybrid GA": Settings(local_search=True, immigration=0.5)},
    ),
    "eax": Preset(
        "EAX",
        "Edge assembly crossover with one population of 200, until it converges",
        {"EAX": Settings(crossover="EAX", population=200, generations=100_000, local_search=True)},
    ),
    "shortest": Preset(
        "Shortest",
        "EAX with restarts on all free cores, the best choice for finding the shortest tour",
        {
            "Shortest": Settings(
                crossover="EAX", population=1000, generations=ENDLESS, restarts=True
            )
        },
    ),
}
PAPER = PRESETS["paper"]


def find(name: str) -> Preset:
    """Returns the preset with that name in any letter case, or raises an InputError."""
    try:
        return PRESETS[name.strip().lower()]
    except KeyError:
        raise InputError(f"unknown preset {name!r}; choose from {', '.join(PRESETS)}") from None
