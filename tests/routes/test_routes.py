import json
import math
import threading
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import tspga
from support import csv_rows, dead_end, parsed, random_instance, road_map
from tspga.routes import reductions, solver
from tspga.routes.problem import RouteProblem, find_node, unique_node_name
from tspga.routes.solver import RouteSolver

PLACES = "name,lat,lon\nZürich,47.4,8.5\nBern,46.9,7.4\nBasel,47.6,7.6\nAu,47.2,8.6\nAu,47.4,9.6\n"


def brute_force_length(instance, start, end, closed):
    costs, best = instance.matrix().astype(float), math.inf
    costs[costs >= instance.missing_edge_penalty] = math.inf
    for order in permutations(range(instance.nodes)):
        legs = list(pairwise([*order, order[0]] if closed else order))
        edges = {*legs, *(leg[::-1] for leg in legs if instance.symmetric)}
        if (
            start in (None, order[0])
            and end in (None, order[-1])
            and edges >= set(instance.fixed_edges)
        ):
            best = min(best, sum(costs[leg] for leg in legs))
    return best


@pytest.mark.parametrize(
    ("start", "end", "closed"),
    [
        (None, None, True),
        (2, None, True),
        (None, None, False),
        (2, None, False),
        (None, 0, False),
        (2, 0, False),
    ],
)
def test_every_kind_of_route_agrees_with_brute_force(start, end, closed):
    random, impossible = np.random.default_rng(3), 0
    for nodes, symmetric, fractional, absent, fixed in product(
        (3, 6), (True, False), (True, False), (0, 0.55), ((), ((2, 1),))
    ):
        costs = random_instance(random, nodes, symmetric, fractional=fractional).matrix()
        missing = np.triu(random.random(costs.shape) < absent)
        missing |= missing.T if symmetric else np.tril(random.random(costs.shape) < absent)
        instance = replace(tspga.Instance.from_matrix(costs, missing=missing), fixed_edges=fixed)
        if (optimum := brute_force_length(instance, start, end, closed)) == math.inf:
            impossible += 1
            with pytest.raises(
                tspga.InputError, match=r"no route avoids .* proved.* from \d to \d"
            ):
                tspga.route(instance, start, end, closed)
            continue
        route = tspga.route(instance, start, end, closed)
        assert route.optimal and route.closed == closed
        assert route.lower_bound == route.length == pytest.approx(optimum, rel=1e-12)
        assert sorted(route.stops) == list(range(nodes))
        assert start in (None, route.stops[0]) and end in (None, route.stops[-1])
    assert 0 < impossible < 16


def test_the_catalogue_gives_no_help():
    route = tspga.route(tspga.read("towns60").with_best_known(1), start=7, end=7)
    assert (route.length, route.closed) == (tspga.read("towns60").best_known, True)
    assert route.stops[0] == 7 and "proved shortest" in repr(route)
    assert np.array_equal(route.stops, tspga.route("towns60", 7, jobs=1).stops)


def test_linhp318_keeps_its_edge_and_a_study_refuses_it(tsplib, monkeypatch, tmp_path):
    monkeypatch.setattr(solver, "MAX_BOUNDED_NODES", 0)  # only the search and the contraction
    instance = tspga.read("linhp318")
    route = tspga.route(instance)
    assert route.length == instance.best_known == 45214 and not instance.fixed_lacking(route.stops)
    tspga.write(instance, tmp_path / "copy.tsp")
    assert tspga.read(tmp_path / "copy.tsp").fixed_edges == ((0, 213),)
    with pytest.raises(tspga.InputError, match="fixed edges"):
        tspga.solve(instance)


@pytest.mark.parametrize(
    ("fixed", "ends", "message"),
    [
        (((0, 1), (0, 2), (0, 3)), (), "too many meet at 1"),
        (((0, 1), (1, 2), (0, 2)), (), "leave other nodes out"),
        (((0, 1),), (0, 1), "leave other nodes out"),
        (((0, 1), (1, 2)), (1, 4), "too many meet at 2"),
    ],
)
def test_fixed_edges_that_no_route_can_keep(fixed, ends, message):
    with pytest.raises(tspga.InputError, match=message):
        tspga.route(replace(tspga.generate("uniform", 6), fixed_edges=fixed), *ends)


@pytest.mark.parametrize("ends", [(5, 90, False), (5, None, False), (None, None, False)])
def test_a_contracted_path_is_nearly_as_short_as_one_that_is_solved_directly(ends, monkeypatch):
    instance = tspga.generate("uniform", 140)
    monkeypatch.setattr("tspga.routes.proof.exact_solver.prove", lambda *_, **__: None)
    direct = tspga.route(instance, *ends)
    monkeypatch.setattr(solver, "MAX_BOUNDED_NODES", 0)
    monkeypatch.setattr(reductions, "_FREE_NODES", 40)
    contracted = tspga.route(instance, *ends)
    assert sorted(contracted.stops) == list(range(140)) and contracted.lower_bound is None
    assert ends[0] in (None, contracted.stops[0]) and ends[1] in (None, contracted.stops[-1])
    assert direct.lower_bound <= contracted.length <= 1.02 * direct.length


def test_a_route_comes_even_if_the_search_never_gets_ready(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(solver.TourSearch, "_prepare", lambda *_: released.wait())
    route = tspga.route(tspga.generate("uniform", 4000), 3, 9, seconds=0.3)
    released.set()
    assert sorted(route.stops) == list(range(4000)) and route.stops[[0, -1]].tolist() == [3, 9]
    assert "no bound" in route.verdict and "rough route" in route.notes[-1]


def test_a_route_that_was_not_found_is_not_called_impossible():
    stopped = RouteSolver(RouteProblem(dead_end()))
    stopped.stop()
    assert "was found in the time, though one may exist" in stopped.run().verdict
    assert tspga.route(road_map()).optimal
    assert tspga.route(dead_end(), closed=False).length == 16
    assert "huge cost" in tspga.route(dead_end(1e9)).notes[0]


@pytest.mark.parametrize(("bound", "gap"), [(99290, "0.8"), (99999, "0.002"), (50000, "100")])
def test_a_gap_is_rounded_up(bound, gap):
    instance = tspga.Instance.from_matrix([[0, 1, 1], [1, 0, 99998], [1, 99998, 0]])
    quality = tspga.Route(instance, np.arange(3), lower_bound=bound).quality
    assert quality == f"at most {gap} % above the shortest"


def test_ends_are_found_by_name_or_number_or_get_the_nearest_matches():
    instance = parsed(PLACES)
    assert [find_node(instance, text, "end") for text in ("zurich", " Bern", "3", "#5")] == [
        0,
        1,
        2,
        4,
    ]
    assert [find_node(instance, unique_node_name(instance, node), "end") for node in range(5)] == [
        0,
        1,
        2,
        3,
        4,
    ]
    for text, message in (
        ("Au", r"Au \(#4\) or Au \(#5\)"),
        ("Bassel", "did you mean Basel"),
        ("9", "1 to 5"),
    ):
        with pytest.raises(tspga.InputError, match=message):
            tspga.route(instance, text)
    for wrong in ({"start": 5}, {"end": True}, {"seconds": 0}, {"seconds": "5"}, {"closed": "no"}):
        with pytest.raises(tspga.InputError, match=next(iter(wrong))):
            tspga.route(instance, **wrong)


def test_the_command_prints_an_itinerary_or_json(command, tmp_path):
    (tmp_path / "p.csv").write_text(PLACES, "utf-8")
    status, out, _ = command("route p.csv --start Bern --end 5")
    assert status == 0 and "Leg (km)" in out and "proved shortest" in out
    assert "not road distances" in out
    output = json.loads(command("route p.csv --start Bern --open --json --out r.csv")[1])
    assert output["stops"] == [2, 3, 1, 4, 5] and output["optimal"]
    assert output["lower_bound"] == output["length"]
    for flags, message in (
        ("--out r.csv", "exists"),
        ("--out r.pdf", "no such ending"),
        ("--end 1 --open", "not allowed"),
        ("--seconds nan", "above 0"),
    ):
        status, _, errors = command(f"route p.csv {flags}")
        assert status == 2 and message in errors


def test_the_best_known_length_can_be_found_and_says_how(command, tmp_path):
    tspga.write(instance := tspga.generate("uniform", 30), tmp_path / "u.tsp")
    small = "-x OX --runs 2 --generations 5"
    status, out, _ = command(f"run u.tsp paper9 {small} --best-known auto --out a")
    assert status == 0 and "proved shortest" in out
    rows = csv_rows(tmp_path / "a" / "summary.csv")
    assert [row["best_known_source"] for row in rows] == ["proved", "given"]
    assert rows[0]["best_known"] == str(tspga.route(instance).length)
    assert "found by tspga and proved optimal" in (tmp_path / "a" / "methods.txt").read_text(
        "utf-8"
    )

    command(f"run u.tsp {small} --out b")
    assert command("merge b a --out c")[0] == command("extend b --best-known auto")[0] == 0
    for folder in "bc":
        assert tspga.open_study(tmp_path / folder).study.instances[0].best_known_by == "proved"
    unproved = tspga.Route(instance, np.arange(30)).as_best_known()
    results = tspga.run(unproved, crossover="OX", runs=1, generations=1)
    assert "found but not proved" in repr(results)


def test_a_part_of_a_name_is_enough_if_only_one_place_has_it():
    names = [
        "Massachusetts, Boston",
        "York",
        "New York",
        "Depot 199",
        "Portland, OR",
        "Portland, ME",
    ]
    instance = tspga.Instance.from_coordinates(np.eye(6, 2), labels=names)
    found = [find_node(instance, text, "end") for text in ("boston", "York", "new y", "199", "ME")]
    assert found == [0, 1, 2, 3, 5]
    for text, message in (
        ("Portland", "fits 2 places"),
        ("19", "there is no"),
        ("(", "there is no"),
    ):
        with pytest.raises(tspga.InputError, match=message):
            find_node(instance, text, "end")
