"""Runs the generational GA on a small population, and explains each generation step by step.

Every tour that is shown comes from the run's event log. The tours of a population are lettered
from A. Children get the letters that follow, and a mutated tour gets a prime.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tspga.algorithms.generation import Generation, Pause
from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.execution.single_runs import started_run, watch_run
from tspga.explain.steps import Origin, possible_origins
from tspga.formatting import format_length, join_names
from tspga.instances.model import Instance
from tspga.io.tsplib.tours import differing_edges
from tspga.operators.components import Kind
from tspga.plugins.output import OutputLog
from tspga.study.contender import Contender
from tspga.type_aliases import Floats, Nodes, Progress, no_progress

MIN_POPULATION, MAX_POPULATION = 4, 10
# The paper's GA, but with a mutation in most generations of so few tours.
EXAMPLE_SETTINGS = Settings(population=6, mutation_rate=0.3, generations=50)

_LETTERS = "ABCDEFGHJKLMNPQRSTUV"  # I and O would be taken for numbers
_EDGE_LEGEND = {
    Origin.PARENT_1: "Edge of parent 1",
    Origin.PARENT_2: "Edge of parent 2",
    Origin.BOTH: "Of both",
    Origin.REVERSED: "Reversed",
    Origin.NEITHER: "Of neither",
}
_SELECTION_RULES = {
    "remainder": (
        "Each tour gets the whole part of its expected copies, and the fraction is its chance of "
        "one more"
    ),
    "roulette": "The roulette wheel is spun {size} times, with a sector for each tour's share",
    "sus": "The roulette wheel is spun once, with {size} equally spaced pointers",
    "rank": "{size} tours are drawn, each by its share of the weights",
    "tournament": "The winners of {size} tournaments are selected",
}


class Stage(Enum):
    """The part of a generation that a step belongs to."""

    POPULATION = auto()
    FITNESS = auto()
    SELECTION = auto()
    MATING_POOL = auto()
    PAIRS = auto()
    CROSSOVER = auto()
    REPLACEMENT = auto()
    MUTATION = auto()
    SURVIVORS = auto()


class TourRow(NamedTuple):
    """A tour as a step shows it.

    Attributes:
        name: Its letter, with a prime if it was mutated.
        role: What it is in this step, such as "Parent 1".
        parent: The parent whose colour its nodes have, if it is one.
        edges: The origin of the edge that leaves each position, or None where it has no colour.
        moved: The nodes that a mutation moves.
        faded: Whether it is dropped, or the step does not concern it.
        starts_group: Whether it is set apart from the row above.
    """

    name: str
    tour: Nodes
    role: str = ""
    parent: Origin | None = None
    edges: Sequence[Origin | None] = ()
    moved: Sequence[int] = ()
    faded: bool = False
    starts_group: bool = False


class StepColumn(NamedTuple):
    """A column beside the tours, with a text for each, and perhaps values to draw as bars."""

    title: str
    cells: Sequence[str]
    bars: Sequence[float] = ()
    is_numeric: bool = True


@dataclass(frozen=True)
class GenerationStep:
    """Everything that is shown in one step. `legend` says what the colours of edges mean."""

    stage: Stage
    title: str
    text: str
    rows: Sequence[TourRow]
    columns: Sequence[StepColumn]
    legend: Mapping[Origin, str] = field(default_factory=dict)


@dataclass(frozen=True)
class TracedRun:
    """The generations of one run, from generation 0 on.

    Attributes:
        error: What ended the run early, if the user's code failed.
    """

    instance: Instance
    settings: Settings
    generations: Sequence[Generation]
    error: InputError | None

    @property
    def last_number(self) -> int:
        """The number of the last generation that was begun, even if it failed."""
        return len(self.generations) - (self.error is None)

    def steps(self, number: int) -> list[GenerationStep]:
        """Returns the steps that make a generation, from 1 on, out of the one before it.

        Raises:
            InputError: If the user's code failed in that generation.
        """
        if self.error and number == self.last_number:
            raise self.error
        old, new = self.generations[number - 1], self.generations[number]
        return list(_StepBuilder(self.instance, self.settings, old, new).steps())


def trace_run(
    contender: Contender, instance: Instance, seed: int, check: Progress = no_progress
) -> TracedRun:
    """Makes a run as a study would, and keeps every generation with its events.

    Args:
        contender: A generational GA of up to `MAX_POPULATION` tours. It may differ from
            `EXAMPLE_SETTINGS` in its crossover, its rates, and its built-in selection, mutation and
            replacement.
        check: Is called between generations, and may raise to cancel.

    Raises:
        InputError: If the user's code fails before there is a population.
    """
    generations: list[Generation] = []
    failure = None

    def keep(generation: Generation) -> Pause:
        generations.append(generation)
        return Pause(generation.number + 1, traced=True)

    log = OutputLog.discarding()
    try:
        with started_run(instance, contender, seed, log=log, check=check) as run:
            watch_run(run, Pause(0, traced=True), keep, check)
    except InputError as error:
        if not generations:
            raise
        failure = error
    return TracedRun(instance, contender.settings, generations, failure)


def selection_weights(settings: Settings, lengths: Floats) -> Floats:
    """Returns the numbers in proportion to which the settings' selection chooses each tour.

    They are the fitness 1 / (1 + length), the weights of rank selection, or the chances of winning
    a tournament. Equally long tours have equal weights.
    """
    longer = (lengths > lengths[:, None]).sum(axis=1)
    equal = (lengths == lengths[:, None]).sum(axis=1)
    if settings.selection == "rank":
        return np.asarray(longer + (equal + 1) / 2)
    if settings.selection == "tournament":  # no entrant is shorter, and not all are longer
        size, entrants = len(lengths), settings.tournament_size
        chance = ((longer + equal) / size) ** entrants - (longer / size) ** entrants
        return np.asarray(chance / equal)
    return 1 / (1 + lengths)


def expected_copies(settings: Settings, lengths: Floats) -> Floats:
    """Returns how many places in the mating pool each tour can expect."""
    weights = selection_weights(settings, lengths)
    return np.asarray(len(lengths) * weights / weights.sum())


class _StepBuilder:
    """Builds the steps from one generation to the next.

    Attributes:
        chosen: The row in the old population of each tour in the mating pool.
        current: The new population, as far as the steps have made it.
        histories: How each of its tours came about.
    """

    def __init__(
        self, instance: Instance, settings: Settings, old: Generation, new: Generation
    ) -> None:
        self.instance, self.settings, self.old, self.new = instance, settings, old, new
        self.size = len(old.tours)
        self.population = [TourRow(_LETTERS[i], tour) for i, tour in enumerate(old.tours)]
        self.expected = expected_copies(settings, old.lengths)
        self.chosen = [item.parent_indices[item.position] for item in new.offspring]
        self.pool = [self.population[index] for index in self.chosen]
        self.current = list(self.pool)
        self.histories = [f"copy of {row.name}" for row in self.pool]
        self._child_names = iter(_LETTERS[self.size :])

    def steps(self) -> Iterator[GenerationStep]:
        yield from (self._population(), self._fitness(), self._selection())
        yield from (self._mating_pool(), self._pairs())
        yield from map(self._crossover, range(0, self.size, 2))
        replacement = self.settings.components[Kind.REPLACEMENT]
        if replacement.implementation().follows_mutation:
            yield from self._mutations()
            yield self._replacement_by_shortest()
        else:
            yield self._replacement_of_parents()
            yield from self._mutations()
        yield self._survivors()

    def _population(self) -> GenerationStep:
        number = self.old.number
        start = (
            f"Generation {number} has the {self.size} survivors, lettered again from A"
            if number
            else f"The run starts with {self.size} random tours"
        )
        best = self.population[np.argmin(self.old.lengths)]
        end = (
            f"the shortest is {best.name}, with length {self._length(best)}"
            if self._valid_lengths(self.population)
            else "each uses a missing edge"
        )
        title = f"Population of generation {number}"
        return self._step(Stage.POPULATION, title, f"{start}, and {end}.", self.population)

    def _fitness(self) -> GenerationStep:
        settings, weights = self.settings, selection_weights(self.settings, self.old.lengths)
        if settings.selection == "tournament":
            text = (
                f"A tournament uses no fitness: the shortest of {settings.tournament_size} random "
                f"tours wins, so the expected copies are {self.size} times the chance of winning"
            )
            title, share_title, columns = "Chance in a tournament", "Chance", []
        elif settings.selection == "rank":
            text = (
                f"Rank selection uses no fitness: the weights go from {self.size} for the shortest "
                "tour to 1 for the longest, and equally long tours share theirs"
            )
            title, share_title = "Weight by rank", "Share"
            columns = [StepColumn("Weight", [f"{x:g}" for x in weights])]
        else:
            text = (
                "A tour's fitness is 1 / (1 + length), and its share of the total fitness, "
                f"times {self.size}, is its expected number of copies"
            )
            title, share_title = "Fitness", "Share"
            columns = [StepColumn("Fitness", [f"{x:#.3g}" for x in weights])]
        if len(self._valid_lengths(self.population)) < self.size:
            penalty = format_length(self.instance.missing_edge_penalty)
            text += f"; a missing edge counts as a cost of {penalty}"
        shares = (self.expected / self.size).tolist()
        columns += [
            StepColumn(share_title, [f"{100 * x:.1f} %" for x in shares], shares),
            self._expected_column(),
        ]
        return self._step(Stage.FITNESS, title, f"{text}.", self.population, *columns)

    def _selection(self) -> GenerationStep:
        copies = [self.chosen.count(i) for i in range(self.size)]
        rows = [row._replace(faded=not n) for row, n in zip(self.population, copies, strict=True)]
        lost = [row.name for row in rows if row.faded]
        outcome = (
            f"{join_names(lost)} {'get' if lost[1:] else 'gets'} no copy"
            if lost
            else "every tour gets one copy"
        )
        rule = _SELECTION_RULES[self.settings.selection].format(size=self.size)
        columns = self._expected_column(), StepColumn("Copies", list(map(str, copies)), copies)
        return self._step(Stage.SELECTION, "Selection", f"{rule}: here {outcome}.", rows, *columns)

    def _mating_pool(self) -> GenerationStep:
        text = f"The {self.size} selected copies form the mating pool, in random order."
        return self._step(Stage.MATING_POOL, "Mating pool", text, self.pool)

    def _pairs(self) -> GenerationStep:
        pairs = [self._parents(first) for first in range(0, self.size, 2)]
        names = [f"{pair[0].name} with {pair[1].name}" for pair in pairs if pair[1:]]
        text = f"Neighbours in the mating pool become pairs: {join_names(names, letters=100)}"
        if self.size % 2:
            text += f", while the last tour, {self.pool[-1].name}, has no mate"
        rows = [row for pair in pairs for row in pair]
        return self._step(Stage.PAIRS, "Pairs", f"{text}.", rows)

    def _parents(self, first: int) -> list[TourRow]:
        """Returns the pair that starts at a place of the mating pool, or the tour without one."""
        pair = self.pool[first : first + 2]
        if not pair[1:]:
            return [pair[0]._replace(role="No mate", starts_group=True)]
        return [
            row._replace(role=f"Parent {i + 1}", parent=Origin.of_parent(i), starts_group=not i)
            for i, row in enumerate(pair)
        ]

    def _crossover(self, first: int) -> GenerationStep:
        parents, children = self._parents(first), []
        mates = join_names([row.name for row in parents])
        if not parents[1:]:
            text = f"{mates} has no mate, so it goes on without a crossover."
            return self._step(Stage.CROSSOVER, "The tour without a mate", text, parents)
        for place in (first, first + 1):
            if (offspring := self.new.offspring[place]).is_crossed:
                self.current[place] = TourRow(next(self._child_names), offspring.child)
                self.histories[place] = f"child of {mates}"
                children.append(self.current[place])
        title = f"Crossover of pair {first // 2 + 1}"
        if not children:
            rate = _per_cent(self.settings.crossover_rate)
            text = f"A pair is crossed with a chance of {rate}, and {mates} are not, so both stay."
            return self._step(Stage.CROSSOVER, title, text, parents)

        is_one_tour = self.chosen[first] == self.chosen[first + 1]
        crossed = f"{parents[0].name} with itself" if is_one_tour else mates
        made = join_names([f"{row.name} (length {self._length(row)})" for row in children])
        text = f"{self.settings.crossover} crosses {crossed}, and makes " + (
            f"the two children {made}."
            if children[1:]
            else f"only one child, {made}, so the second parent, {parents[1].name}, stays in place."
        )
        rows = self._with_edge_origins(parents, children)
        legend = {origin: _EDGE_LEGEND[origin] for origin in possible_origins(self.instance)}
        return self._step(Stage.CROSSOVER, title, text, rows, legend=legend)

    def _with_edge_origins(self, parents: list[TourRow], children: list[TourRow]) -> list[TourRow]:
        """Colours every edge of the children, and the parents' edges that a child has."""

        def origins(row: TourRow) -> list[Origin]:
            first, second = (~differing_edges(self.instance, row.tour, x.tour) for x in parents)
            in_reverse = np.any(
                [~differing_edges(self.instance, row.tour, x.tour[::-1]) for x in parents], axis=0
            )
            owners = first + 2 * second
            return list(map(Origin, np.where(owners, owners, Origin.REVERSED * in_reverse)))

        rows = []
        for row in parents:
            lost = np.all([differing_edges(self.instance, row.tour, x.tour) for x in children], 0)
            edges = [None if lost[i] else origin for i, origin in enumerate(origins(row))]
            rows.append(row._replace(edges=edges))
        for i, row in enumerate(children):
            rows.append(row._replace(role="Child", edges=origins(row), starts_group=not i))
        return rows

    def _replacement_of_parents(self) -> GenerationStep:
        """Shows which children took their parents' places, before any mutation."""
        rows, outcomes, rejected = list(self.current), [], []
        for place, (row, parent) in enumerate(zip(rows, self.pool, strict=True)):
            offspring = self.new.offspring[place]
            kept = offspring.mutation.original if offspring.mutation else self.new.tours[place]
            rival = f"{parent.name} ({self._length(parent)})"
            is_copy = np.array_equal(row.tour, parent.tour)
            if not offspring.is_crossed:
                outcomes.append("stays")
            elif np.array_equal(kept, row.tour) and not (is_copy and self._rejects_children):
                outcomes.append(f"replaces {rival}")
            else:
                outcomes.append(f"rejected for {rival}")
                rejected.append(row.name)
                rows[place] = row._replace(faded=True)
                self._keep_old_tour(place, parent)
        if not any(item.is_crossed for item in self.new.offspring):
            text = "No pair was crossed, so the whole mating pool stays."
        elif self._rejects_children:
            text = "A child replaces its parent only if it is shorter"
            verb = "are" if rejected[1:] else "is"
            text += f": here {join_names(rejected) or 'none'} {verb} rejected."
        else:
            text = "Each child replaces its parent in the mating pool, even if it is longer."
        column = StepColumn("Outcome", outcomes, is_numeric=False)
        return self._step(Stage.REPLACEMENT, "Replacement", text, rows, column)

    @property
    def _rejects_children(self) -> bool:
        return self.settings.replacement != "always"

    def _replacement_by_shortest(self) -> GenerationStep:
        """Shows which new tours gave way to shorter ones of the old population."""
        rows, outcomes, returned = list(self.current), [], []
        unused = {row.name: row for row in self.population}
        for place, tour in enumerate(self.new.tours):
            if self.new.origin_of(place) is self.new.offspring[place]:
                outcomes.append("survives")
                continue
            name = next(name for name, row in unused.items() if np.array_equal(row.tour, tour))
            self._keep_old_tour(place, unused.pop(name))
            outcomes.append(f"rejected for {name} ({self._length(self.current[place])})")
            returned.append(name)
            rows[place] = rows[place]._replace(faded=True)
        text = f"The {self.size} shortest of the old and the new tours survive: here " + (
            f"that keeps {join_names(sorted(returned))} from the old population."
            if returned
            else "no old tour is shorter than a new one."
        )
        column = StepColumn("Outcome", outcomes, is_numeric=False)
        return self._step(Stage.REPLACEMENT, "Replacement", text, rows, column)

    def _keep_old_tour(self, place: int, row: TourRow) -> None:
        self.current[place], self.histories[place] = row, f"copy of {row.name}"

    def _mutations(self) -> Iterator[GenerationStep]:
        rule = f"Each tour is mutated with a chance of {_per_cent(self.settings.mutation_rate)}"
        mutations = {i: x.mutation for i, x in enumerate(self.new.offspring) if x.mutation}
        if not mutations:
            yield self._step(Stage.MUTATION, "Mutation", f"{rule}, and here none is.", self.current)
        for number, (place, mutation) in enumerate(mutations.items(), 1):
            change, moved = self._describe_change(mutation.original, mutation.mutated)
            before = self.current[place]
            after = TourRow(f"{before.name}′", mutation.mutated)
            rows = [row._replace(faded=True) for row in self.current]
            rows[place : place + 1] = (
                before._replace(role="Before", moved=moved),
                after._replace(role="After", moved=moved),
            )
            self.current[place] = after
            self.histories[place] += ", mutated"
            effect = _describe_effect(self._length(before), self._length(after))
            text = f"{rule}: in {before.name}, {change}, and the length {effect}."
            title = f"Mutation {number} of {len(mutations)}"
            yield self._step(Stage.MUTATION, title, text, rows)

    def _describe_change(self, before: Nodes, after: Nodes) -> tuple[str, list[int]]:
        """Returns the simplest description of a mutation's effect, and the nodes that it moves."""
        changed, ids = np.flatnonzero(before != after), self.instance.ids
        if not len(changed):
            return "the nodes happen to keep their order", []
        old, new = (tour[changed[0] : changed[-1] + 1].tolist() for tour in (before, after))
        first, last = ids[old[0]], ids[old[-1]]
        if len(changed) == 2:
            return f"nodes {first} and {last} change places", [old[0], old[-1]]
        if new == old[::-1]:
            return f"the segment from node {first} to node {last} is reversed", old
        cut = old.index(new[0])
        if new == old[cut:] + old[:cut]:
            moved = min(old[:cut], old[cut:], key=len)
            segment = f"the segment from node {ids[moved[0]]} to " if moved[1:] else ""
            return f"{segment}node {ids[moved[-1]]} is moved", moved
        return f"the segment from node {first} to node {last} is rearranged", old

    def _survivors(self) -> GenerationStep:
        before, after = self._valid_lengths(self.population), self._valid_lengths(self.current)
        best = [format_length(min(x, default=math.inf)) for x in (before, after)]
        mean = [format_length(fmean(x) if x else math.inf) for x in (before, after)]
        among = "" if len(before) == len(after) == self.size else " of the valid tours"
        text = (
            f"These tours are generation {self.new.number}: the best length "
            f"{_describe_effect(*best)}, and the mean{among} {_describe_effect(*mean)}."
        )
        column = StepColumn("Origin", self.histories, is_numeric=False)
        return self._step(Stage.SURVIVORS, "Survivors", text, self.current, column)

    def _step(
        self,
        stage: Stage,
        title: str,
        text: str,
        rows: Sequence[TourRow],
        *columns: StepColumn,
        legend: Mapping[Origin, str] | None = None,
    ) -> GenerationStep:
        """Returns a step whose first column has the tours' lengths."""
        lengths = StepColumn("Length", [self._length(row) for row in rows])
        return GenerationStep(stage, title, text, list(rows), [lengths, *columns], legend or {})

    def _expected_column(self) -> StepColumn:
        return StepColumn("Expected", [f"{x:.2f}" for x in self.expected])

    def _length(self, row: TourRow) -> str:
        return format_length(self.instance.tour_length(row.tour))

    def _valid_lengths(self, rows: Sequence[TourRow]) -> list[float]:
        return list(filter(math.isfinite, (self.instance.tour_length(row.tour) for row in rows)))


def _describe_effect(before: str, after: str) -> str:
    return f"stays {before}" if before == after else f"goes from {before} to {after}"


def _per_cent(rate: float | str) -> str:
    return f"{100 * float(rate):g} %"
