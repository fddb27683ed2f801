"""What a run found."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from tspga.kernels.series import GENERATION, SECONDS
from tspga.type_aliases import Floats, Nodes


class Replay(NamedTuple):
    """The best tour at some of a run's improvements, always with the first and the last."""

    rows: Floats  # those rows of the run's curve
    tours: Nodes


class Origin(NamedTuple):
    """Where a run was made. Studies of format 1 do not say."""

    host: str = ""
    processor: str = ""
    worker: str = ""  # its name in a cluster; empty for the client's own threads


@dataclass(frozen=True, eq=False)
class Result:
    tour: Nodes = field(repr=False)  # nodes counted from 0, with node 0 first
    length: float  # infinite, here and in the curve, while the tour uses a missing edge
    excess: float | None  # per cent above the best-known length, if there is one
    seed: int
    generations: int
    evaluations: int
    time: float  # the run's own CPU seconds
    stopped_by: str  # the rule that ended the run; empty if it is unfinished
    curve: Floats = field(repr=False)  # generation, evaluations, seconds, length: each improvement
    diversity: Floats = field(repr=False)  # generation, evaluations, seconds, per cent: samples
    missing_edges: int = 0  # that the tour uses
    huge_edges: int = 0  # the tour's legs of a huge cost, such as 1e9
    origin: Origin = field(default=Origin(), repr=False)

    @property
    def valid(self) -> bool:
        return self.length < math.inf

    @property
    def standing(self) -> tuple[float, int]:
        """Lower is better: valid tours by length, and then the others by their missing edges."""
        return self.length, self.missing_edges

    @property
    def best_generation(self) -> int:
        return int(self.curve[-1, GENERATION])

    @property
    def best_time(self) -> float:
        return float(self.curve[-1, SECONDS])
