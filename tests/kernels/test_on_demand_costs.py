"""Checks that costs computed on demand give the same results as a matrix."""

import numpy as np
import pytest

import tspga
from support import algorithm_for
from tspga.instances.distances import METRICS
from tspga.kernels.jit import kernel
from tspga.kernels.on_demand_costs import new_on_demand_costs
from tspga.kernels.problem import build_problem, cheapest_where


def grid_instance(distance, nodes):
    """Returns an instance with random points on a coarse grid, so that many costs tie."""
    points = np.random.default_rng(1).integers(-40, 40, (nodes, METRICS[distance].dimensions))
    return tspga.Instance.from_coordinates(points * 0.55, distance=distance)


@kernel
def tabulate(costs, table):
    for a in range(len(table)):
        for b in range(len(table)):
            table[a, b] = costs[a, b] if a != b else 0


@kernel
def cheapest_marked(costs, marks, found):
    for node in range(len(marks)):
        found[node] = cheapest_where(costs, node, marks, True, False)


@pytest.mark.parametrize("distance", METRICS)
def test_costs_and_neighbours_are_those_of_the_matrix(distance):
    instance, table = grid_instance(distance, 700), np.empty((700, 700))
    tabulate(new_on_demand_costs(instance), table)
    if METRICS[distance].geographic:
        assert np.allclose(table, instance.matrix(), rtol=1e-6)
    else:
        assert np.array_equal(table, instance.matrix())
        lists = (build_problem(instance, matrix=matrix).cheapest_out for matrix in (True, False))
        assert np.array_equal(*lists)
    marks, found = (np.arange(700) % 97 == 5).astype(np.uint8), np.empty(700, np.int64)
    cheapest_marked(new_on_demand_costs(instance), marks, found)
    expected = np.where(marks, table, np.inf).argmin(axis=1)
    assert np.array_equal(found[marks == 0], expected[marks == 0])


@pytest.mark.parametrize(
    "settings",
    [
        {"crossover": "CSCX", "local_search": True, "immigration": 0.5, "immigration_after": 2},
        {"crossover": "VGX", "first_tours": "greedy"},
        {"crossover": "ASCX"},
        {"crossover": "EAX"},
    ],
    ids=lambda settings: settings["crossover"],
)
@pytest.mark.parametrize("distance", ["EUC_2D", "EXACT_2D"])
@pytest.mark.slow
def test_a_run_is_the_same_with_a_matrix_and_without(settings, distance):
    instance = grid_instance(distance, 600)
    tours = []
    for matrix in (True, False):
        chosen = tspga.Settings(population=8, generations=12, **settings)
        algorithm = algorithm_for(instance, chosen, matrix)
        run = algorithm.start(1, np.zeros(1, np.uint8))
        while not run.ended:
            run.advance(1)
        tours.append(run.result().tour.tolist())
    assert tours[0] == tours[1]


@pytest.mark.slow
def test_the_papers_crossover_runs_where_no_matrix_fits_and_a_plugin_is_refused():
    instance = tspga.generate("clustered", 66_000)
    result = tspga.solve(instance, crossover="CSCX", population=2, generations=1)
    assert result.length == instance.tour_length(result.tour)

    def mine(a, b):
        return a

    with pytest.raises(tspga.InputError, match="matrix of costs"):
        tspga.plan(instance, mine)
    with pytest.raises(tspga.InputError, match="for a matrix of costs"):
        instance.matrix()
