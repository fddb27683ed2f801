"""Runs every algorithm on costs that tie but for rounding. CI runs this with bounds checks too."""

import itertools

import numpy as np
import pytest

import tspga
from tspga.kernels import neighbour_lists
from tspga.kernels.problem import build_problem
from tspga.operators import initialization

ALGORITHMS = {
    "paper": {"generations": 15, "population": 12},
    "partition": {"crossover": "GPX", "generations": 15, "population": 12, "local_search": True},
    "hybrid": {"preset": "hybrid", "generations": 15, "population": 12, "immigration_after": 3},
    "eax": {"preset": "eax", "population": 20, "first_tours": "greedy"},
    "shortest": {"preset": "shortest", "population": 70},
}


def lattice(random, nodes):
    side = int(np.ceil(nodes**0.5))
    return np.column_stack(np.divmod(np.arange(nodes), side)) * random.choice([1, 0.1, 1 / 3])


def duplicates(random, nodes):
    return random.random((4, 2))[random.integers(4, size=nodes)]


def collinear(random, nodes):
    return np.outer(random.integers(nodes, size=nodes), (0.1, 0.7))


def decimals(random, nodes):
    return np.round(3 * random.random((nodes, nodes)), 1)


def thirds(random, nodes):
    return random.integers(7, size=(nodes, nodes)) / 3


def instances(kind, symmetric, sizes):
    random = np.random.default_rng(5)
    for nodes in sizes:
        data = kind(random, nodes)
        if data.shape[1] != 2:
            yield tspga.Instance.from_matrix(np.minimum(data, data.T) if symmetric else data)
        elif symmetric:
            yield tspga.Instance.from_coordinates(data)
        else:  # a toll on some edges, one way
            tolls = 0.1 * random.integers(2, size=(nodes, nodes))
            yield tspga.Instance.from_matrix(tspga.Instance.from_coordinates(data).matrix() + tolls)


every_kind = pytest.mark.parametrize("kind", [lattice, duplicates, collinear, decimals, thirds])
both_ways = pytest.mark.parametrize("symmetric", [True, False])


@every_kind
@both_ways
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_run_ends_with_a_tour_of_the_length_that_it_reports(algorithm, symmetric, kind):
    study = tspga.plan(
        list(instances(kind, symmetric, (3, 4, 7, 16, 25, 49))), runs=2, **settings_of(algorithm)
    )
    for cell in tspga.run(study):
        assert len(cell.finished) == 2
        for run in cell.finished:
            assert run.length == cell.instance.tour_length(run.tour)
            assert (np.diff(run.curve[:, 3]) < 1e-9).all()


def settings_of(algorithm):
    return {"crossover": "CSCX" if algorithm == "paper" else None} | ALGORITHMS[algorithm]


@every_kind
@both_ways
@pytest.mark.parametrize("ends", [{}, {"closed": False}, {"start": 1, "end": 2}])
def test_every_route_visits_each_node_once_and_a_small_one_is_the_shortest(ends, symmetric, kind):
    for instance in instances(kind, symmetric, (7, 16)):
        route = tspga.route(instance, **ends)
        assert sorted(route.stops.tolist()) == list(range(instance.nodes))
        assert route.optimal
        if instance.nodes == 7:
            orders = np.array(list(itertools.permutations(range(7))))
            if "end" in ends:
                orders = orders[(orders[:, 0] == 1) & (orders[:, -1] == 2)]
            legs = instance.between(orders, np.roll(orders, -1, axis=1))
            assert route.length == pytest.approx(legs[:, : 6 if ends else 7].sum(axis=1).min())


def test_the_route_through_a_grid_of_five_by_five(command, tmp_path):
    rows = [f"{x},{y}" for x in range(5) for y in range(5)]
    (tmp_path / "grid.csv").write_text("\n".join(["x,y", *rows]))
    status, out, _ = command("route grid.csv")
    assert (status, "25.414" in out) == (0, True)


@pytest.mark.parametrize("distance", ["EUC_2D", "EXACT_2D"])
def test_duplicates_share_their_queries_and_give_the_same_tour_as_a_matrix(distance, monkeypatch):
    random = np.random.default_rng(2)
    points = (3 * random.random((4, 2)))[random.integers(4, size=2500)]
    instance = tspga.Instance.from_coordinates(points, distance=distance)
    queries, nearest = [], neighbour_lists.query_nearest

    def counting_query(instance, tree, nodes, count):
        queries.append(len(nodes))
        return nearest(instance, tree, nodes, count)

    monkeypatch.setattr(neighbour_lists, "query_nearest", counting_query)
    problems = [build_problem(instance, matrix=matrix) for matrix in (True, False)]
    assert np.array_equal(*(problem.cheapest_out for problem in problems))
    assert sum(queries) < instance.nodes / 5
    tours = [np.zeros(instance.nodes, problem.node_type) for problem in problems]
    for problem, tour in zip(problems, tours, strict=True):
        fragments = initialization.new_fragments(instance.nodes, tour.dtype)
        initialization.nearest_neighbour(problem, fragments, 0, tour)
    assert np.array_equal(*tours)
