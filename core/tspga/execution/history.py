"""Repeats a finished run to show any of its generations, in a bounded amount of memory."""

import math
from bisect import bisect_right

from tspga.algorithms.generation import Generation, Pause
from tspga.algorithms.result import Result
from tspga.errors import InputError
from tspga.execution.single_runs import started_run, watch_run
from tspga.kernels.events import EVENTS_PER_TOUR
from tspga.operators.registry import USER_ALGORITHM, largest_restart_population
from tspga.plugins.output import OutputLog
from tspga.study.results import Cell
from tspga.type_aliases import Progress, no_progress

OVERVIEW_BYTES, DETAIL_BYTES = 64_000_000, 48_000_000

_MAX_GENERATIONS_KEPT = 2000  # in either part; each has the overhead of a few objects


class RunHistory:
    """The generations of a finished run, as far as they have been loaded.

    An overview has evenly spaced generations of the whole run, which is every one if they fit.
    The details are successive generations around the one that was loaded last, with their events.
    One thread may load while others read.

    Raises:
        InputError: If the run has no population, or cannot be repeated.
    """

    def __init__(self, cell: Cell, run: Result) -> None:
        settings, label = cell.contender.settings, cell.contender.label
        if settings.algorithm_spec is USER_ALGORITHM:
            raise InputError(f"{label} is a whole algorithm, whose population tspga cannot see")
        if obstacle := cell.obstacle_to_repeating(run):
            raise InputError(f"this run of {label} cannot be repeated, as {obstacle}")
        self.cell, self.run = cell, run
        size, nodes = settings.tours_in_generation, cell.instance.nodes
        if settings.in_rounds:
            size = largest_restart_population(size, nodes)
        generation_bytes = size * (
            8 + nodes * (2 if cell.contender.needs_matrix(cell.instance) else 4)
        )
        traced_bytes = (1 + EVENTS_PER_TOUR) * generation_bytes
        self.has_parents = settings.algorithm_spec.reports_children and traced_bytes <= DETAIL_BYTES
        self._stride = math.ceil((run.generations + 1) / _kept(OVERVIEW_BYTES, generation_bytes))
        self._width = _kept(DETAIL_BYTES, traced_bytes if self.has_parents else generation_bytes)
        self._overview: list[Generation] = []
        self._details: dict[int, Generation] = {}

    @property
    def is_complete(self) -> bool:
        """Whether the overview reaches the run's last generation."""
        return bool(self._overview) and self._overview[-1].number == self.run.generations

    def has(self, number: int, traced: bool = False) -> bool:
        """Returns whether a generation is loaded, with any events that it can have if `traced`."""
        found = self.nearest(number)
        is_enough = bool(found and (found.is_traced or not traced or not self.has_parents))
        return is_enough and found is not None and found.number == number

    def nearest(self, number: int) -> Generation | None:
        """Returns a generation if it is loaded, or else the last one before it that is."""
        index = bisect_right(self._overview, number, key=lambda generation: generation.number)
        return self._details.get(number) or (self._overview[index - 1] if index else None)

    def load(self, number: int, progress: Progress = no_progress) -> None:
        """Repeats the run for the details around a generation, and for the rest of the overview.

        Raises:
            InputError: If the user's code fails, or the run does not repeat.
        """
        cell, run, last = self.cell, self.run, self.run.generations
        first = max(0, min(number - self._width // 2, last + 1 - self._width))
        details: dict[int, Generation] = {}
        self._details, window = details, range(first, min(first + self._width, last + 1))
        end, reached = window[-1] if self.is_complete else last, 0

        def pause_after(previous: int) -> Pause:
            wanted = min(max(previous + 1, first), last) if previous < window[-1] else last
            if not self.is_complete:
                wanted = min(wanted, (previous // self._stride + 1) * self._stride)
            return Pause(wanted, self.has_parents and wanted in window)

        def keep(generation: Generation) -> Pause | None:
            nonlocal reached
            reached, overview = generation.number, self._overview
            if reached in window:
                details[reached] = generation
            is_new = not overview or reached > overview[-1].number
            if is_new and (reached % self._stride == 0 or reached == last):
                overview.append(generation.without_events())
            return pause_after(reached) if reached < end else None

        def check(share: float) -> None:
            progress(reached / max(end, 1))

        contender, log = cell.contender.without_time_limit(), OutputLog.discarding()
        with started_run(cell.instance, contender, run.seed, log=log, check=check) as repetition:
            again = watch_run(repetition, pause_after(-1), keep, check)
        if reached != end or (end == last and not again.repeats(run)):
            self._overview, self._details = [], {}
            raise InputError(
                f"repeating this run of {contender.label} gave other tours, so it depends on "
                "something besides its seed"
            )


def _kept(budget: int, generation_bytes: int) -> int:
    return max(1, min(budget // generation_bytes, _MAX_GENERATIONS_KEPT))
