import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import tspga
from tspga.errors import InputError
from tspga.explain.generation_walkthrough import (
    EXAMPLE_SETTINGS,
    Stage,
    expected_copies,
    trace_run,
)
from tspga.explain.steps import Origin, possible_origins, tour_edges
from tspga.explain.walkthrough import example_instances
from tspga.operators.components import Kind
from tspga.operators.registry import BUILT_INS

PAPER, MAP = example_instances()
ZEROS = tspga.Instance.from_matrix(np.zeros((5, 5), int))
TRIANGLE = tspga.Instance.from_matrix([[0, 1, 9], [9, 0, 2], [3, 9, 0]])
SPARSE = tspga.Instance.from_matrix(PAPER.matrix(), missing=PAPER.matrix() > 13)


def traced(instance=PAPER, seed=1, **values):
    settings = replace(EXAMPLE_SETTINGS, **{"generations": 4, **values})
    return trace_run(tspga.Contender("any", settings), instance, seed)


def at(steps, stage):
    return [step for step in steps if step.stage is stage]


def every(run, stage):
    return [x for n in range(1, run.last_number + 1) for x in at(run.steps(n), stage)]


def cells(step, title):
    return next(column.cells for column in step.columns if column.title == title)


def tours(step):
    return [row.tour.tolist() for row in step.rows]


@pytest.mark.parametrize("replacement", BUILT_INS[Kind.REPLACEMENT])
@pytest.mark.parametrize(
    ("instance", "values"),
    [
        (PAPER, {}),
        (PAPER, {"crossover": "MHX", "population": 7, "selection": "tournament"}),
        (MAP, {"crossover": "PMX", "population": 10, "mutation_rate": 1, "selection": "rank"}),
        (MAP, {"crossover": "ERX", "population": 5, "crossover_rate": 0.5, "selection": "sus"}),
        (ZEROS, {"crossover": "OX", "selection": "roulette", "mutation": "scramble"}),
        (TRIANGLE, {"population": 9, "crossover_rate": 0}),
        (SPARSE, {"crossover": "OX", "population": 4}),
    ],
)
def test_the_steps_lead_from_each_population_to_the_next(instance, values, replacement):
    run = traced(instance, replacement=replacement, **values)
    assert run.last_number == 4
    for number, (old, new) in enumerate(itertools.pairwise(run.generations), 1):
        steps = run.steps(number)
        assert (tours(steps[0]), tours(steps[-1])) == (old.tours.tolist(), new.tours.tolist())
        (selection,), (pool,) = at(steps, Stage.SELECTION), at(steps, Stage.MATING_POOL)
        copies = zip(selection.rows, cells(selection, "Copies"), strict=True)
        copies = Counter({row.name: int(count) for row, count in copies})
        assert copies == Counter(row.name for row in pool.rows)
        assert copies.total() == len(old.tours)
        named = {}
        for step in steps:
            assert step.text.endswith(".") and ". " not in step.text and "nan" not in step.text
            assert all(len(column.cells) == len(step.rows) for column in step.columns)
            for row, length in zip(step.rows, cells(step, "Length"), strict=True):
                assert float(length.replace("∞", "inf")) == instance.tour_length(row.tour)
                if "′" not in row.name:  # two copies of a tour may be mutated differently
                    assert named.setdefault(row.name, row.tour.tolist()) == row.tour.tolist()


def test_the_default_example_loses_a_tour_and_mutates_another():
    steps = traced().steps(1)
    lost = [row.name for row in at(steps, Stage.SELECTION)[0].rows if row.faded]
    assert len(lost) == 1 and f"{lost[0]} gets no copy" in at(steps, Stage.SELECTION)[0].text
    assert any(row.moved for row in at(steps, Stage.MUTATION)[0].rows)


def test_the_survivors_sentence_has_the_runs_best_and_mean():
    run = traced()
    old, new = (generation.lengths for generation in run.generations[:2])
    assert run.steps(1)[-1].text.endswith(
        f"best length goes from {old.min():.0f} to {new.min():.0f}, "
        f"and the mean goes from {old.mean():.3f} to {new.mean():.3f}."
    )


@pytest.mark.parametrize("lengths", [[3, 1, 7, 1], [0, 0, 0, 0], [0, 5, 5, 5, 1e9]])
def test_expected_copies_follow_each_selections_definition(lengths):
    size = len(lengths)
    wins = Counter(
        min(entrants, key=lengths.__getitem__)
        for entrants in itertools.product(range(size), repeat=2)
    )
    longest_first = sorted(lengths, reverse=True)
    ranks = [np.mean([i + 1 for i, y in enumerate(longest_first) if y == x]) for x in lengths]
    weights = {"tournament": [wins[i] for i in range(size)], "rank": ranks}
    for name in BUILT_INS[Kind.SELECTION]:
        own = weights.get(name, [1 / (1 + x) for x in lengths])
        found = expected_copies(tspga.Settings(selection=name), np.array(lengths, float))
        assert found == pytest.approx([size * x / sum(own) for x in own]), name


@pytest.mark.parametrize("selection", ["remainder", "sus"])
def test_the_kernels_copies_are_the_expected_ones_rounded(selection):
    for step in every(traced(MAP, selection=selection, population=10), Stage.SELECTION):
        for expected, copies in zip(cells(step, "Expected"), cells(step, "Copies"), strict=True):
            assert abs(float(expected) - int(copies)) <= 1


@pytest.mark.parametrize(("selection", "title"), [("tournament", "Chance"), ("rank", "Weight")])
def test_a_selection_without_fitness_shows_what_it_uses(selection, title):
    (step,) = at(traced(selection=selection).steps(1), Stage.FITNESS)
    titles = [column.title for column in step.columns]
    assert "uses no fitness" in step.text and title in titles and "Fitness" not in titles


@pytest.mark.parametrize("instance", [PAPER, MAP])
def test_each_edge_of_a_child_has_the_colour_of_the_parents_that_have_it(instance):
    form, seen = frozenset if instance.symmetric else tuple, set()
    for step in every(traced(instance, crossover="OX"), Stage.CROSSOVER):
        edges = [list(map(form, tour_edges(tour))) for tour in tours(step)]
        for i, row in enumerate(step.rows):
            for edge, origin in zip(edges[i], row.edges, strict=True):
                inherited = edge in edges[2] + edges[3]
                parents = (edge in edges[0]) + 2 * (edge in edges[1])
                if not parents and form(list(edge)[::-1]) in edges[0] + edges[1]:
                    parents = Origin.REVERSED
                assert origin == (parents if inherited else None)
                seen.add(origin)
    assert seen == {*possible_origins(instance), None}


def test_a_parent_that_no_child_replaces_is_said_to_stay():
    steps = traced(crossover="MHX", population=5).steps(1)
    first, _, single = at(steps, Stage.CROSSOVER)
    assert f"the second parent, {first.rows[1].name}, stays in place" in first.text
    assert "has no mate" in single.text and len(single.rows) == 1
    outcomes = cells(at(steps, Stage.REPLACEMENT)[0], "Outcome")
    assert [x.split()[0] for x in outcomes] == ["replaces", "stays", "replaces", "stays", "stays"]
    steps = traced(crossover_rate=0, mutation_rate=0).steps(1)
    assert all("are not, so both stay" in step.text for step in at(steps, Stage.CROSSOVER))
    assert "none is" in at(steps, Stage.MUTATION)[0].text


def test_better_rejects_exactly_the_children_that_are_not_shorter():
    run, outcomes = traced(crossover="PMX", replacement="better", generations=12), set()
    for pool, step in zip(
        every(run, Stage.MATING_POOL), every(run, Stage.REPLACEMENT), strict=True
    ):
        for parent, child in zip(pool.rows, step.rows, strict=True):
            gain = PAPER.tour_length(parent.tour) - PAPER.tour_length(child.tour)
            assert child.faded == (gain <= 0)
            outcomes.add(np.sign(gain))
    assert outcomes == {-1, 0, 1}


def test_plus_follows_mutation_and_names_the_old_tours_that_it_keeps():
    steps = traced(crossover="PMX", replacement="plus").steps(1)
    assert [step.stage for step in steps[-3:-1]] == [Stage.MUTATION, Stage.REPLACEMENT]
    rows = zip(steps[-2].rows, steps[-1].rows, strict=True)
    kept = [survivor.name for row, survivor in rows if row.faded]
    assert kept and set(kept) <= {row.name for row in steps[0].rows}
    assert all(name in steps[-2].text.partition("keeps")[2] for name in kept)


@pytest.mark.parametrize(
    ("mutation", "words"),
    [
        ("swap", {"change places"}),
        ("inversion", {"change places", "is reversed"}),
        ("insertion", {"change places", "is moved"}),
        ("scramble", {"change places", "is reversed", "is moved", "rearranged", "keep their"}),
    ],
)
def test_a_mutation_is_marked_and_described_by_what_it_changed(mutation, words):
    seen = set()
    for step in every(traced(mutation=mutation, mutation_rate=1, generations=15), Stage.MUTATION):
        before, after = (row for row in step.rows if not row.faded)
        others = [[node for node in x.tour if node not in x.moved] for x in (before, after)]
        assert others[0] == others[1] and before.moved == after.moved
        (phrase,) = (x for x in words if x in step.text)
        seen.add(phrase)
        if phrase == "change places":
            first, second = before.tour[before.tour != after.tour]
            assert f"nodes {first + 1} and {second + 1} " in step.text
            assert after.moved == [first, second]
        elif mutation == "insertion":
            (node,) = after.moved
            assert f", node {node + 1} is moved" in step.text
    assert seen == words


def test_missing_edges_count_as_their_penalty_and_stay_out_of_the_mean():
    steps = traced(SPARSE).steps(1)
    assert "∞" in cells(steps[0], "Length")
    assert f"counts as a cost of {SPARSE.missing_edge_penalty}" in steps[1].text
    assert all(float(x) > 0 for x in cells(steps[1], "Fitness"))
    assert "the mean of the valid tours" in steps[-1].text


def test_the_generations_before_a_failure_of_the_users_code_are_kept():
    calls = []

    def tired(parent1, parent2):
        calls.append(1)
        return parent1 if len(calls) < 40 else parent1[1:]

    contender = tspga.plan(PAPER, tired, population=6, generations=50).contenders[0]
    run = trace_run(contender, PAPER, 1)
    assert 1 < run.last_number < 50
    assert tours(run.steps(run.last_number - 1)[-1]) == run.generations[-1].tours.tolist()
    with pytest.raises(InputError, match="its child is not a tour"):
        run.steps(run.last_number)
