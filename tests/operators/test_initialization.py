"""Checks the initializations, and runs that start from the user's own tours."""

import sqlite3
from contextlib import closing
from itertools import permutations

import numpy as np
import pytest

import tspga
from rewinding import forget_runs
from support import csv_rows, random_instance, tours_of
from tspga.io.tsplib.tours import read_tours
from tspga.kernels.problem import build_problem
from tspga.kernels.rng import new_rng
from tspga.operators import initialization
from tspga.operators.components import Kind
from tspga.operators.registry import BUILT_INS
from tspga.study import contender_specs

RULES = ("nearest-neighbour", "greedy")
SMALL = {"population": 6, "generations": 4, "runs": 2}


def naive_nearest_neighbour(costs, start):
    tour, free = [start], set(range(len(costs))) - {start}
    while free:
        tour.append(min(free, key=lambda node: (costs[tour[-1], node], node)))
        free.remove(tour[-1])
    return tour


def naive_greedy(costs, symmetric):
    """Returns the edges that greedy matching chooses, which form a path through all nodes."""
    path_of, taken = list(range(len(costs))), []
    for a, b in sorted(permutations(range(len(costs)), 2), key=lambda edge: costs[edge]):
        if symmetric:
            full = any(sum(node in edge for edge in taken) == 2 for node in (a, b))
        else:
            full = any(a == x or b == y for x, y in taken)
        if not full and path_of[a] != path_of[b]:
            taken.append((a, b))
            path_of = [path_of[a] if path == path_of[b] else path for path in path_of]
    return taken


def edges(tour, symmetric):
    forwards = set(zip(tour, [*tour[1:], tour[0]], strict=True))
    return frozenset(forwards | {(b, a) for a, b in forwards} if symmetric else forwards)


def initial_tours(instance, rule, count, seed=1, halt=0):
    tours = np.zeros((count, instance.nodes), np.uint16)
    initialize = BUILT_INS[Kind.INITIALIZATION][rule].implementation().function
    initialize(build_problem(instance), tours, new_rng(seed), lambda: bool(halt))
    return tours.tolist()


def tour_file(path, *tours):
    lines = [" ".join(str(node + 1) for node in tour) + " -1" for tour in tours]
    path.write_text("\n".join(["TYPE : TOUR", "TOUR_SECTION", *lines, "-1", "EOF"]))
    return path


@pytest.fixture
def good_tour():
    return tspga.solve("towns60", generations=60).tour.tolist()


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize("nodes", [3, 4, 9, 40])
def test_both_rules_match_their_slow_versions(symmetric, fractional, nodes):
    random = np.random.default_rng(nodes)
    for _ in range(5):
        instance = random_instance(random, nodes, symmetric, 10**8, fractional)
        greedy = initial_tours(instance, "greedy", 2)[0]
        assert set(naive_greedy(instance.matrix(), symmetric)) <= edges(greedy, symmetric)
        tied = random_instance(random, nodes, symmetric, 3, fractional)
        tour, start = np.zeros(nodes, np.uint16), int(random.integers(nodes))
        initialization.nearest_neighbour(
            build_problem(tied), initialization.new_fragments(nodes), start, tour
        )
        assert edges(tour.tolist(), False) == edges(
            naive_nearest_neighbour(tied.matrix(), start), False
        )


def test_both_rules_go_on_where_the_neighbour_lists_end():
    costs = np.tile(np.arange(700), (700, 1))  # every node lists the same neighbours
    instance, tour = tspga.Instance.from_matrix(costs), np.zeros(700, np.uint16)
    initialization.nearest_neighbour(
        build_problem(instance), initialization.new_fragments(700), 0, tour
    )
    assert tour.tolist() == naive_nearest_neighbour(costs, 0)
    assert all(sorted(tour) == list(range(700)) for tour in initial_tours(instance, "greedy", 3))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", ["towns60", "streets80"])
def test_constructed_tours_differ_and_follow_the_seed(rule, name):
    instance = tspga.read(name)
    tours = initial_tours(instance, rule, 200)
    assert all(tour[0] == 0 and sorted(tour) == list(range(instance.nodes)) for tour in tours)
    assert len({edges(tour, instance.symmetric) for tour in tours}) == 200
    assert tours == initial_tours(instance, rule, 200) != initial_tours(instance, rule, 200, seed=2)


def test_stop_ends_the_construction_after_one_tour():
    tours = initial_tours(tspga.read("towns60"), "greedy", 5, halt=1)
    assert [any(tour) for tour in tours] == [True, False, False, False, False]


@pytest.mark.parametrize("crossover", ["OX", "EAX"])
def test_a_run_starts_from_its_share(crossover, good_tour):
    def start(**settings):
        return tspga.solve("towns60", crossover, generations=0, **settings)

    random = start()
    for rule in RULES:
        all_, half = (start(first_tours=rule, first_tours_share=share) for share in (1, 0.5))
        assert max(all_.length, half.length) < random.length / 2
        assert all_.diversity[0, -1] < 60 < half.diversity[0, -1]
        assert start(first_tours=rule, first_tours_share=0).length == random.length
    assert start(first_tours=np.roll(good_tour, 7)).tour.tolist() == good_tour


def test_a_file_may_hold_several_tours(tmp_path):
    instance, tours = tspga.read("paper9"), [list(range(9)), list(range(8, -1, -1))]
    path = tour_file(tmp_path / "two.tour", *tours)
    assert [tour.tolist() for tour in read_tours(path, instance)] == tours
    from_file, from_arrays = (tspga.plan(instance, "OX", first_tours=x) for x in (path, tours))
    assert from_file.contenders == from_arrays.contenders
    assert tspga.plan(instance, "OX", first_tours=tours[0]).contenders != from_file.contenders
    crowded = tspga.plan(instance, "OX", first_tours=path, population=2, first_tours_share=0.5)
    assert "room for 1 of your 2" in crowded.cautions()[0]


@pytest.mark.parametrize(
    ("instances", "tours", "words"),
    [
        ("paper9", [0, 1, 2], "first tour 1 must hold each node"),
        ("paper9", [list(range(9)), [0] * 9], "first tour 2 must hold each node"),
        (["paper9", "towns60"], range(9), "9 nodes, and towns60 has 60"),
        ("paper9", "none.tour", "none.tour"),
        ("paper9", "greedi", "one of random"),
        ("paper9", None, "a rule's name"),
    ],
)
def test_tours_that_do_not_fit_are_refused(instances, tours, words):
    with pytest.raises(tspga.InputError, match=words):
        tspga.plan(instances, "OX", first_tours=tours)


def test_own_tours_survive_resume_extend_and_merge(tmp_path, good_tour):
    a, b = tmp_path / "a.tspga", tmp_path / "b.tspga"
    complete = tspga.run("towns60", crossover="OX", first_tours=good_tour, path=a, **SMALL)
    forget_runs(a, 1)
    assert tours_of(tspga.resume(a)) == tours_of(complete)
    extended = tspga.extend(a, crossover="PMX")
    at_once = tspga.run("towns60", crossover=["OX", "PMX"], first_tours=good_tour, **SMALL)
    assert tours_of(extended) == tours_of(at_once)
    with pytest.raises(tspga.InputError, match="paper9 has 9"):
        tspga.extend(a, "paper9")
    tspga.run("towns60", crossover="OX", first_tours=range(60), path=b, **SMALL)
    with pytest.raises(tspga.InputError, match="the label OX means"):
        tspga.merge([a, b], tmp_path / "clash.tspga")
    study = tspga.extend(a, first_tours=range(60)).study
    assert len(study.contenders) == 4
    entries, shared = contender_specs.specs_for_editing(study, contender_specs.built_in_specs())
    assert set(contender_specs.ticked_contenders(entries, shared)) == set(study.contenders)
    tspga.merge([a], tmp_path / "merged.tspga")
    assert tspga.open_study(tmp_path / "merged.tspga").study.contenders == study.contenders
    with closing(sqlite3.connect(b)) as database, database:
        database.execute("UPDATE contenders SET first_tours = ?", (np.uint16(good_tour).tobytes(),))
    with pytest.raises(tspga.InputError, match="damaged"):
        tspga.open_study(b)


def test_the_command_line_takes_rules_and_files(command, tmp_path, good_tour):
    tour_file(tmp_path / "a.tour", range(60), good_tour)
    line = "run towns60 -x OX --generations 0 --runs 1 --first-tours greedy,a.tour --out o"
    assert command(line)[0] == 0
    assert command("extend o --first-tours nearest-neighbor")[0] == 0
    rows = csv_rows(tmp_path / "o" / "runs.csv")
    assert list(rows[0])[29:32] == ["stopped_by", "first_tours", "first_tours_share"]
    assert [row["first_tours"][:4] for row in rows] == ["gree", "own-", "near"]
    assert float(rows[1]["length"]) == tspga.read("towns60").tour_length(good_tour)
    assert "2 tours of our own" in (tmp_path / "o" / "methods.txt").read_text("utf-8")
    status, _, error = command("run paper9 --first-tours a.tour --out p")
    assert (status, "paper9 has no node" in error, (tmp_path / "p").exists()) == (2, True, False)
