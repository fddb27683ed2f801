"""Missing edges, huge costs, and GEO coordinates that may be decimal degrees."""

import math

import numpy as np
import pytest

import tspga
from support import reading, road_map
from tspga.instances.layout import lay_out
from tspga.io.library import catalogue, local


def costs_with(*values, top=100, nodes=30):
    """Returns random costs, in which each of `values` replaces about a tenth."""
    random = np.random.default_rng(1)
    costs = random.integers(1, top, (nodes, nodes)).astype(float)
    for value in values:
        costs = np.where(random.random(costs.shape) < 0.1, value, costs)
    return costs


@pytest.mark.parametrize(
    ("costs", "huge"),
    [
        (costs_with(), math.inf),
        (costs_with(1e9), 1e9),
        (costs_with(999), 999),
        (costs_with(99_999, top=5000, nodes=400), 99_999),
        (costs_with(1e9, 1e9 + 5, 2e9), 1e9),
        (costs_with(9999, 1e12), 9999),
        (costs_with(500), math.inf),
        (costs_with(5000, 5100), math.inf),  # two towns, far apart
        (costs_with() * 1e9, math.inf),
        (np.where(np.eye(30, k=29), 0.001, costs_with() * 1000), math.inf),  # two nodes coincide
        (np.full((4, 4), 1e9), math.inf),
    ],
)
def test_costs_are_huge_above_a_jump(costs, huge):
    assert tspga.Instance.from_matrix(costs).huge_cost == huge


def test_a_missing_edge_is_not_a_huge_cost():
    assert road_map(200).huge_cost == math.inf


def test_none_of_tsplibs_files_warns_or_has_a_huge_cost(tsplib):
    files = local.available_files()
    metrics = ("GEO", "EXPLICIT")
    names = [x.name for x in catalogue.entries() if x.fingerprint and x.distance in metrics]
    assert {"ali535", "brg180", "p43"} <= {*names} & files.keys()
    for name in {*names} & files.keys():
        result = local.resolve(files[name])
        assert (result.warnings, result.instance.huge_cost) == ((), math.inf), name


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("unit", [1, 0.37, 1e9])
def test_tsplib_files_keep_missing_edges(tmp_path, symmetric, unit):
    costs = costs_with(0)
    costs = np.minimum(costs, costs.T) if symmetric else costs
    instance = tspga.Instance.from_matrix(unit * costs, missing=costs == 0)
    tspga.write(instance, tmp_path / "a.tsp")
    again = tspga.read(tmp_path / "a.tsp")
    assert (again.fingerprint, again.missing_edges) == (
        instance.fingerprint,
        instance.missing_edges,
    )
    lines = (tmp_path / "a.tsp").read_text("utf-8").splitlines()
    elsewhere = reading("\n".join(x for x in lines if not x.startswith("COMMENT"))).instance
    assert not elsewhere.missing_edges
    assert np.array_equal(elsewhere.matrix(), instance.matrix())


def test_a_ring_of_roads_is_laid_out_as_a_ring():
    points = lay_out(road_map(40, share=0)).points
    radii = np.hypot(*(points - points.mean(axis=0)).T)
    steps = np.hypot(*(points - np.roll(points, 1, axis=0)).T)
    assert radii.min() > 0.9 * radii.max()
    assert steps.max() < 0.2 * radii.mean()


@pytest.mark.parametrize(
    "missing", [np.ones((6, 6), bool), np.eye(2).repeat(3, 0).repeat(3, 1) == 0]
)
def test_disconnected_nodes_are_laid_out(missing):
    instance = tspga.Instance.from_matrix(costs_with(nodes=6), missing=missing)
    assert len(np.unique(lay_out(instance).points.round(2), axis=0)) == 6


def geographic_file(metric, *points):
    lines = [f"{i} {point}" for i, point in enumerate(points, 1)]
    return "\n".join([f"EDGE_WEIGHT_TYPE: {metric}", "NODE_COORD_SECTION", *lines])


@pytest.mark.parametrize(
    ("points", "warns"),
    [
        (("47.95 8.87", "48.04 9.03", "47.18 9.11"), True),
        (("47.1512 8.2734", "48.0421 9.0312", "47.3823 9.1145"), True),
        (("47.59 -8.07", "48.04 9.30", "-47.18 9.11"), False),
    ],
)
def test_geo_warns_of_decimal_degrees_until_a_distance_is_chosen(points, warns):
    text = geographic_file("GEO", *points)
    result, chosen = reading(text), reading(text, distance="great-circle")
    assert result.instance.distance == "GEO"
    assert any("--distance great-circle" in warning for warning in result.warnings) == warns
    assert (chosen.instance.distance, chosen.warnings) == ("GREAT_CIRCLE", ())


def test_geom_is_in_whole_metres():
    instance = reading(geographic_file("GEOM", "0 0", "0 1.5", "90 0")).instance
    assert instance.matrix()[0, 1] == int(6378388 * math.radians(1.5) + 1)
