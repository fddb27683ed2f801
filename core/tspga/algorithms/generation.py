"""One generation of a run, with the matings and mutations that made it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tspga.kernels import events
from tspga.type_aliases import Array, Floats, Nodes

NEVER = 2**62  # a generation that no run reaches


class Pause(NamedTuple):
    """A request that a run's time slice end with a generation, and that a copy of it be taken.

    The run's last generation is copied too. With `traced`, the copy has its events.
    """

    generation: int = NEVER
    traced: bool = False


class Mutation(NamedTuple):
    """One mutation of a tour.

    Attributes:
        original: The tour that was mutated. It is the parent if replacement had rejected the child.
        mutated: The tour as the operator left it.
        improved: The same after any local search.
        member: The operator's index in its mix.
    """

    original: Nodes
    mutated: Nodes
    improved: Nodes
    member: int


@dataclass(eq=False)
class Offspring:
    """A new tour, with each step that made it.

    Attributes:
        parents: The pair, or one tour that had no mate.
        parent_indices: Their rows in the population, at the time when they were selected.
        position: Which of the pair's offspring it is, counted from 0.
        is_crossed: Whether a crossover made it. Otherwise it is a copy of the parent at `position`.
        child: The tour as the crossover made it, or that copy.
        improved: The same after any local search.
        member: The crossover's index in its mix.
    """

    parents: tuple[Nodes, ...]
    parent_indices: tuple[int, ...]
    position: int
    is_crossed: bool
    child: Nodes
    improved: Nodes
    member: int
    mutation: Mutation | None = None

    @property
    def tour(self) -> Nodes:
        """The tour after all steps."""
        return self.mutation.improved if self.mutation else self.improved

    @property
    def keeps_child(self) -> bool:
        """False for a copy of a parent, and for a parent that was mutated in a child's place."""
        is_kept = not self.mutation or np.array_equal(self.mutation.original, self.improved)
        return self.is_crossed and is_kept


@dataclass(frozen=True, eq=False)
class Generation:
    """A copy of a run's state after one generation.

    Attributes:
        number: The first tours are generation 0.
        evaluations, best_length: Those of the run so far.
        tours: A row for each tour. There are none if the algorithm has no population.
        lengths: Their lengths, in which a missing edge counts as its penalty.
        islands: The number of islands among which the rows are divided.
        events, event_tours: The event log, or None if the generation was not traced.
    """

    number: int
    evaluations: int
    best_length: float
    tours: Nodes = field(repr=False)
    lengths: Floats = field(repr=False)
    islands: int = 1
    events: Array | None = field(default=None, repr=False)
    event_tours: Nodes | None = field(default=None, repr=False)

    @property
    def is_traced(self) -> bool:
        """Whether it has its events."""
        return self.events is not None

    def without_events(self) -> "Generation":
        """Returns a copy that takes less memory."""
        return replace(self, events=None, event_tours=None)

    @cached_property
    def offspring(self) -> list[Offspring]:
        """Every tour that this generation made or copied from a parent, whether it survived or not.

        They are in the order of their making. The list is empty if the generation was not traced.
        """
        if self.events is None or self.event_tours is None:
            return []
        made: list[Offspring] = []
        first_of_island: dict[int, int] = {}  # the index in `made` of its first offspring
        selected: list[tuple[Nodes, int]] = []
        position, last_kind = 0, None
        for (kind, member, island, index), tour in zip(
            self.events.tolist(), self.event_tours, strict=True
        ):
            if kind == events.SELECTED:
                if last_kind != events.SELECTED or len(selected) == 2:
                    selected, position = [], 0
                selected.append((tour, island * len(self.tours) // self.islands + index))
            elif kind in (events.CROSSED, events.COPIED):
                first_of_island.setdefault(island, len(made))
                parents, indices = zip(*selected, strict=True)
                is_crossed = kind == events.CROSSED
                current = Offspring(parents, indices, position, is_crossed, tour, tour, member)
                made.append(current)
                position += 1
            elif kind == events.UNMUTATED:
                current, original = made[first_of_island[island] + index], tour
            elif kind == events.MUTATED:
                current.mutation = Mutation(original, tour, tour, member)
            elif current.mutation:
                current.mutation = current.mutation._replace(improved=tour)
            else:
                current.improved = tour
            last_kind = kind
        return made

    def origin_of(self, row: int) -> Offspring | None:
        """Returns the offspring that a row of `tours` holds.

        It is None for a tour that passed unchanged from the last generation, for an immigrant, and
        in generation 0. Of equal offspring, the one that was made for this row is preferred.
        """
        made, tour = self.offspring, self.tours[row]
        candidates = made[row : row + 1] + made
        return next((item for item in candidates if np.array_equal(item.tour, tour)), None)
