"""Each trace is checked against its kernel, and its sentences and tables against its own steps."""

from itertools import pairwise

import numpy as np
import pytest

import tspga
from support import random_cases
from tspga.explain import edge_based, walkthrough
from tspga.explain.steps import CHILD_ROW, EdgeRole, Mark, Origin, tour_edges
from tspga.kernels.jit import kernel
from tspga.kernels.rng import new_rng
from tspga.operators.eax.ab_cycles import find_ab_cycles, new_ab_cycles
from tspga.operators.registry import BLIND, CROSSOVERS, EAX
from tspga.reports.step_tables import step_table

PAPER9, MAP12 = walkthrough.example_instances()


def contender(name, free_start=False):
    return tspga.Contender(name, tspga.Settings(crossover=name, free_start=free_start))


def walks_of(name, count):
    """Yields walkthroughs of 3 to 30 nodes, with the children that the public function returns."""
    for seed, (instance, a, b) in enumerate(random_cases(name, count)):
        free_start = name != EAX and seed % 4 > 1
        b = a if seed % 11 == 3 else b
        if free_start:
            a, b = np.roll(a, seed), np.roll(b, seed // 4)
        walks = walkthrough.build_walkthroughs(contender(name, free_start), instance, [a, b], seed)
        children = tspga.cross(name, instance, a, b, seed, free_start=free_start)
        yield from zip(walks, (child.tolist() for child in children), strict=True)


def example(name, instance=PAPER9):
    case = contender(name), instance, walkthrough.example_parents(name, instance)
    return walkthrough.build_walkthroughs(*case, walkthrough.example_seed(*case))[0]


def marked(step, row, mark):
    return [box.node for box in step.strips[row].boxes if box.mark is mark]


def edges_in(step, *roles):
    return [item.edge for item in step.edges if item.role in roles]


@pytest.mark.parametrize("name", CROSSOVERS)
def test_the_steps_end_in_the_kernels_child(name):
    for walk, child in walks_of(name, 24):
        last = walk.steps[-1]
        assert last.strips[CHILD_ROW].nodes == walk.child == child
        shown = edges_in(last, EdgeRole.KEPT, EdgeRole.NEW)
        assert sorted(map(walk.canonical, shown)) == sorted(map(walk.canonical, tour_edges(child)))
        for step in walk.steps:
            assert all(len(row) == len(step.table.header) for row in step.table.rows)
            assert set(step.table.current) <= set(range(len(step.table.rows)))
            if CROSSOVERS[name].family == BLIND:
                assert all(item.cost is None for item in step.edges)
                assert "Cost" not in step.table.header and not walk.trace.by_cost


@pytest.mark.parametrize("name", ["PMX", "OX", "OBX", "PBX", "CX", "GNX"])
def test_a_placed_node_never_moves_and_is_marked_in_the_parent_that_gave_it(name):
    for walk, _ in walks_of(name, 14):
        for before, step in pairwise(walk.steps):
            for old, box in zip(*(x.strips[CHILD_ROW].boxes for x in (before, step)), strict=True):
                assert old.node in (None, box.node)
                if old.node is None and box.origin in (Origin.PARENT_1, Origin.PARENT_2):
                    assert box.node in marked(step, box.origin - 1, Mark.SELECTED)


# MHX draws a sample of the free nodes, which on a small map is all of them.
@pytest.mark.parametrize("name", [name for name in CROSSOVERS if name != "MHX"])
def test_only_a_crossover_that_offers_a_seed_depends_on_it(name):
    parents = walkthrough.random_parents(MAP12, 2)
    children = {tuple(tspga.cross(name, MAP12, *parents, seed)[0]) for seed in range(12)}
    assert (len(children) == 1) == (name in walkthrough.DETERMINISTIC)


@kernel
def all_ab_cycles(a, b, symmetric, cycles, rng):
    return find_ab_cycles(a, b, symmetric, len(a), cycles, rng)


def test_all_ab_cycles_are_those_that_the_kernel_finds():
    for walk, _ in walks_of(EAX, 40):
        links = np.zeros((2, len(walk.child), 2), np.uint16)
        for rows, tour in zip(links, walk.parents, strict=True):
            rows[tour] = np.column_stack([np.roll(tour, 1), np.roll(tour, -1)])
        found = new_ab_cycles(len(walk.child))
        count = all_ab_cycles(*links, walk.instance.symmetric, found, new_rng(walk.seed))
        expected = [found.nodes[i:j].tolist() for i, j in pairwise(found.starts[: count + 1])]
        assert edge_based.find_ab_cycles(walk) == expected


def test_each_join_of_eax_takes_the_smallest_subtour():
    joins = 0
    for walk, _ in walks_of(EAX, 40):
        for before, step in pairwise(walk.steps):
            if step.table.title == "Joins" and step.table.current:
                cuts, joins = before.strips[CHILD_ROW].cuts, joins + 1
                sizes = np.diff([0, *cuts, len(walk.child)])
                assert f"smallest subtour, of {sizes.min()} nodes" in step.text
                assert len(step.strips[CHILD_ROW].cuts) == len(cuts) - 1
    assert joins > 5


def test_gpx_takes_the_cheaper_edges_in_every_part():
    for instance, _, _ in random_cases("GPX", 20):
        parents = walkthrough.example_parents("GPX", instance)
        (walk,) = walkthrough.build_walkthroughs(contender("GPX"), instance, parents, 1)
        assert walk.steps[-1].strips[CHILD_ROW].nodes == walk.child
    for walk in [example("GPX"), *(walk for walk, _ in walks_of("GPX", 40))]:
        for *_, first, second, source in walk.steps[-1].table.rows:
            assert source == ("parent 1" if first <= second else "parent 2")


def test_dpx_takes_the_cheapest_edge_that_is_not_a_parents():
    for walk, _ in walks_of("DPX", 30):
        for step in walk.steps[3:-1]:
            (join,) = edges_in(step, EdgeRole.NEW)
            assert all(walk.cost(join) <= walk.cost(x) for x in edges_in(step, EdgeRole.REJECTED))
            assert (walk.owners(join) == Origin.NEITHER) == ("neither parent has" in step.text)


def test_the_edge_table_of_erx_shrinks_and_its_winner_has_the_shortest_list():
    for walk, _ in walks_of("ERX", 20):
        for done, step in enumerate(walk.steps[1:-1]):
            rows = step.table.rows
            assert len(rows) == len(walk.child) - done
            counts = {
                role: [row[2] for row in rows if row[3] == role] for role in ("wins", "loses")
            }
            assert counts["wins"][0] <= min(counts["loses"], default=4)


def test_the_edge_table_marks_the_edges_that_the_papers_parents_share():
    rows = {row[0]: row[1] for row in example("ERX").steps[0].table.rows}
    assert (rows["7"], rows["4"]) == ("5* 8*", "2 3 6 9")


def test_pmx_shows_the_mapping_that_it_follows():
    parents = [[0, 1, 2, 3, 4, 5], [0, 5, 3, 4, 1, 2]]
    walks = (
        walkthrough.build_walkthroughs(contender("PMX"), small, parents, seed)[0]
        for small in [tspga.generate("uniform", 6)]
        for seed in range(200)
    )
    step = next(walk for walk in walks if walk.steps[1].strips[0].cuts == (2, 4)).steps[4]
    assert step.text.endswith("The mapping 5 → 4 → 3 gives 3 instead.")
    assert step.arrows == [((0, 4), (1, 3)), ((1, 3), (0, 3)), ((0, 3), (1, 2)), ((1, 2), (0, 2))]
    assert step_table(step).rows == [["3", "4", "→", "3"], ["4", "5", "→", "4"]]


@pytest.mark.parametrize("instance", [PAPER9, MAP12], ids=lambda instance: instance.name)
def test_the_first_examples_show_what_their_crossovers_do(instance):
    assert any(len(step.arrows) >= 4 for step in example("PMX", instance).steps[3:])
    assert any(step.table.title == "Joins" for step in example(EAX, instance).steps)
    for name in ("CX", "GPX"):
        sources = {row[-1] for row in example(name, instance).steps[-1].table.rows}
        assert sources >= {"parent 1", "parent 2"}
    for name in ("OX", "OBX", "PBX", "GNX", "DPX", EAX):
        walk = example(name, instance)
        assert walk.child not in walk.parents
