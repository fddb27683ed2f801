"""Tests callbacks, the last population, the parents of a generation, and a run's history."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import tspga
from support import generations_of
from tspga.algorithms.generation import Pause
from tspga.execution import history
from tspga.execution.history import RunHistory
from tspga.execution.single_runs import started_run, watch_run


def shuffled(parent1, parent2):
    cut = random.choice(range(1, len(parent1)))
    return parent1[:cut] + [node for node in parent2 if node not in parent1[:cut]]


def searching(run):
    while True:
        run.evaluate(run.rng.permutation(run.nodes))
        run.next_generation()


@pytest.mark.parametrize(
    "options",
    [
        {"crossover": "OX"},
        {"crossover": shuffled},
        {"crossover": shuffled, "debug": True},
        {"algorithm": searching},
        {"algorithm": searching, "debug": True},
    ],
)
def test_a_callback_sees_every_generation_and_can_end_the_run(options):
    seen = []

    def callback(state):
        seen.append(state.generation)
        state.memory["best"] = state.best_length
        return state.generation == 7

    result, short = (
        tspga.solve("towns60", **options, **more)
        for more in ({"callback": callback}, {"generations": 7})
    )
    assert seen == list(range("algorithm" in options, 8))
    assert (result.generations, result.stopped_by) == (7, "callback")
    assert (result.length, result.evaluations) == (short.length, short.evaluations)
    assert np.array_equal(result.population, short.population)


def test_only_true_and_stop_iteration_end_a_run_and_other_errors_reach_the_caller():
    def stop(state):
        if state.generation == 2:
            raise StopIteration

    assert tspga.solve("towns60", generations=5, callback=lambda s: s.best_length).generations == 5
    assert tspga.solve("towns60", callback=stop).generations == 2
    for options in ({}, {"algorithm": searching, "debug": True}):
        with pytest.raises(ZeroDivisionError):
            tspga.solve("towns60", callback=lambda state: 1 / 0, **options)
    with pytest.raises(tspga.InputError, match="callback"):
        tspga.solve("towns60", callback="print")


def test_the_population_is_that_of_the_last_complete_generation():
    instance, settings = tspga.read("towns60"), tspga.Settings(generations=9)
    *_, (tours, _) = generations_of(instance, settings, 4)
    assert tspga.solve(instance, generations=9, seed=4).population.tolist() == tours
    timed = tspga.solve(instance, generations=None, time_limit=0.02, seed=4)
    repeats = (
        tspga.solve(instance, generations=timed.generations - x, seed=4).population for x in (0, 1)
    )
    assert any(np.array_equal(timed.population, population) for population in repeats)


def traced(**options):
    """Returns generations 0 to 6 of a run, with their events."""
    study, seen = tspga.plan("towns60", generations=6, **options), []

    def keep(generation):
        seen.append(generation)
        return Pause(generation.number + 1, traced=True)

    with started_run(study.instances[0], study.contenders[0], 1) as run:
        watch_run(run, Pause(0, traced=True), keep)
    return seen


@pytest.mark.parametrize(
    "options",
    [
        {"population": 9},
        {"population": 9, "replacement": "better", "crossover_rate": 0.5, "elitism": 2},
        {"population": 14, "islands": 3, "migration_interval": 2, "replacement": "plus"},
        {"population": 8, "local_search": True},
        {"population": 9, "algorithm": "steady-state"},
    ],
)
def test_every_tour_is_traced_to_its_parents_or_to_the_last_generation(options):
    generations = traced(crossover="CSCX", mutation_rate=0.5, **options)
    assert not generations[0].offspring
    for last, generation in itertools.pairwise(generations):
        assert any(item.mutation for item in generation.offspring)
        for item in generation.offspring:
            if "algorithm" not in options:
                assert np.array_equal(last.tours[list(item.parent_indices)], item.parents)
            made = (
                tspga.cross("CSCX", "towns60", *item.parents) if item.is_crossed else item.parents
            )
            assert np.array_equal(item.child, made[item.position])
            if mutation := item.mutation:
                sources = (item.improved, item.parents[item.position])
                assert any(np.array_equal(mutation.original, tour) for tour in sources)
                assert (mutation.original != mutation.mutated).sum() == 2
        for row, tour in enumerate(generation.tours.tolist()):
            origin = generation.origin_of(row)
            assert origin.tour.tolist() == tour if origin else tour in last.tours.tolist()


def test_plain_python_is_traced_in_its_worker():
    *_, generation = traced(crossover=shuffled, population=6)
    crossed = [item for item in generation.offspring if item.is_crossed]
    assert [item.child[1] in (item.parents[0][1], item.parents[1][1]) for item in crossed] == [
        1
    ] * 3


def test_a_history_shows_any_generation_within_its_memory(monkeypatch):
    monkeypatch.setattr(history, "OVERVIEW_BYTES", 60_000)
    monkeypatch.setattr(history, "DETAIL_BYTES", 200_000)
    (cell,) = tspga.run("towns60", "CSCX", runs=1, generations=100)
    expected = [x for x, _ in generations_of(cell.instance, cell.contender.settings, 1)]
    run_history = RunHistory(cell, cell.best)
    for number in (0, 57, 100, 13):
        assert not run_history.has(number, traced=True)
        run_history.load(number)
        assert run_history.has(number, traced=True)
        assert run_history.is_complete
        kept = {run_history.nearest(other) for other in range(101)}
        assert all(item.tours.tolist() == expected[item.number] for item in kept)
        arrays = (x for item in kept for x in (item.tours, item.event_tours) if x is not None)
        assert sum(array.nbytes for array in arrays) <= 260_000


def test_a_history_says_why_a_run_cannot_be_shown():
    (timed,) = tspga.run("towns60", "OX", runs=1, generations=None, time_limit=0.01)
    with pytest.raises(tspga.InputError, match="a time limit ended"):
        RunHistory(timed, timed.best)
    (cell,) = tspga.run("towns60", "OX", runs=1, generations=5, time_limit=500)
    RunHistory(cell, cell.best).load(0)
    with pytest.raises(tspga.InputError, match="gave other tours"):
        RunHistory(cell, replace(cell.best, seed=2)).load(0)
