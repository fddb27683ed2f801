"""Files that other programs and services write, and files that tspga writes for them."""

import json
from itertools import pairwise

import numpy as np
import pytest

import tspga
from support import parsed, reading
from tspga.cli.main import main
from tspga.io.reader import read_source
from tspga.io.text import Source
from tspga.io.tsplib.tours import is_tour_file
from tspga.routes import writers
from tspga.routes.route import Route

COSTS = [[0, 5, 7], [6, 0, 9], [8, 4, 0]]
POINTS = [[10, 80], [35, 20], [70, 45], [90, 15]]


def google(origins, destinations, costs):
    def element(cost):
        measures = {
            "distance": {"text": "", "value": cost},
            "duration": {"value": 60 * (cost or 0)},
        }
        return {"status": "ZERO_RESULTS"} if cost is None else {"status": "OK", **measures}

    rows = [{"elements": list(map(element, row))} for row in costs]
    return json.dumps(
        {"origin_addresses": [*origins], "destination_addresses": [*destinations], "rows": rows}
    )


def test_googles_distance_matrix():
    instance = parsed(google("ABC", "CBA", [row[::-1] for row in COSTS]))
    assert (instance.labels, instance.matrix().tolist()) == (tuple("ABC"), COSTS)
    assert parsed(google("AAB", "AAB", COSTS), cost="duration").matrix()[0].tolist() == [
        0,
        300,
        420,
    ]
    assert parsed(google("ABC", "ABC", [[0, None, 7], *COSTS[1:]])).missing_edges == 1


def test_googles_route_matrix_omits_zeros():
    elements = [
        {"originIndex": i, "destinationIndex": j, "distanceMeters": x, "duration": f"{2 * x}s"}
        for (i, j), x in np.ndenumerate(np.array(COSTS, object))
    ]
    elements[1] = {"destinationIndex": 1, "condition": "ROUTE_NOT_FOUND"}
    text = json.dumps([{key: x for key, x in item.items() if x} for item in elements])
    assert parsed(text).missing_in([0, 1, 2]) == [(0, 1)]
    assert [parsed(text, cost=x).tour_length([0, 2, 1]) for x in (None, "duration")] == [17, 34]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (google("ABC", "DEF", COSTS), "origins are not the same places"),
        (google("ABC", "ABC", COSTS[:2]), "3 rows of 3"),
        (google("", "", [])[:-1] + ', "status": "REQUEST_DENIED"}', "status is REQUEST_DENIED"),
        ("<kml><Placemark><address>1 High St</address></Placemark></kml>", "not looked up"),
        ("<kml><NetworkLink/></kml>", "only links to a map"),
        ("4\n0 2 1 3\n", "this is a tour"),
        (
            "<travellingSalesmanProblemInstance><graph><vertex><edge cost='1'>7</edge></vertex>"
            "<vertex/><vertex/></graph></travellingSalesmanProblemInstance>",
            "leads to vertex 7",
        ),
    ],
    ids=range(7),
)
def test_refusals_name_their_cause(text, message):
    with pytest.raises(tspga.InputError, match=message):
        parsed(text)


def test_nodes_with_coordinates_and_neighbours_are_points_by_default():
    nodes = [
        {"id": a, "x": x, "y": y, "roads": [{"to": b, "km": 9} for b in "ABCD" if b != a]}
        for a, (x, y) in zip("ABCD", POINTS, strict=True)
    ]
    result = reading(json.dumps(nodes))
    assert result.instance.coordinates.tolist() == POINTS and "roads" in result.warnings[0]
    assert parsed(json.dumps(nodes), sheet="roads").tour_length(range(4)) == 36


@pytest.mark.parametrize(
    "code",
    [
        f"import math\n# old = [[1, 2], [3, 4], [5, 6], [7, 8], [9, 9]]\nxy = {POINTS}\nprint(xy)",
        f"xy = np.array({POINTS})\norder = [i for i in xy]",
        "function m = f()\n  x = [10 35 ...\n 70 90];\n  y = [80 20 45 15];\n  n = [1 2];\nend",
    ],
)
def test_a_list_amid_code_is_read_with_a_warning(code):
    result = reading(code)
    assert result.instance.coordinates.tolist() == POINTS
    assert "program code, which was not run" in result.warnings[0]


def test_one_of_the_instances_in_the_lines_of_a_file_is_chosen():
    lines = "1 2 3 4 5 6 output 1 2 3 1\n0 0 3 0 3 4 output 1 3 2 1"
    second = reading(lines, index=2)
    assert (second.instance.name, second.warnings) == ("test-2", ())
    assert "own tour has the length 12" in second.description
    assert parsed(lines, range="2:2").fingerprint == second.instance.fingerprint
    assert parsed("1 2 3 4 5 6\n0 0 3 0 3 4", layout="instances", index=2).matrix()[0, 2] == 5
    named = [[f"p{n}", "99", *map(str, range(2 * n))] for n in (3, 5, 4)]
    assert parsed("\n".join(map(str, named)), index=2).name == "p5"


@pytest.mark.parametrize("nodes", [12, 260])
def test_a_matrix_of_fractions_is_not_taken_for_instances(nodes):
    costs = np.random.default_rng(1).random((nodes, nodes)).round(3)
    assert parsed("\n".join(" ".join(map(str, row)) for row in costs)).nodes == nodes


def test_small_costs_are_not_taken_for_the_numbers_of_neighbours():
    costs = {1: {2: 2, 3: 3}, 2: {3: 1, 1: 2}, 3: {1: 3, 2: 1}}
    graph = {a: [{"w": w, "v": b} for b, w in edges.items()] for a, edges in costs.items()}
    assert parsed(json.dumps(graph)).tour_length([0, 1, 2]) == 6


@pytest.mark.parametrize("point", ["", "<Point><coordinates>0.0, 0.0, 0.0</coordinates></Point>"])
def test_placemarks_with_only_an_address_are_named(point):
    marks = [f"<Point><coordinates>{x},{y}</coordinates></Point>" for x, y in POINTS]
    marks.append(f"<name>Home</name><address>1 High St</address>{point}")
    result = reading(f"<kml><Placemark>{'</Placemark><Placemark>'.join(marks)}</Placemark></kml>")
    assert result.instance.nodes == 4
    assert "1 placemark without coordinates ('Home')" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "scale", "distance"),
    [
        *(
            (f"urn:ogc:def:crs:EPSG::{x}", 1, "GREAT_CIRCLE")
            for x in (4283, 4674, 4979, 4612, 7844)
        ),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", 1, "GREAT_CIRCLE"),
        ("EPSG:4547", 10_000, "EXACT_2D"),
        ("EPSG:3857", 1, "EXACT_2D"),
        ("ESRI:54326", 1, "EXACT_2D"),
    ],
)
def test_geographic_reference_systems_are_degrees(name, scale, distance):
    crs = {"type": "name", "properties": {"name": name}}
    shape = {"type": "MultiPoint", "coordinates": (np.array(POINTS) * scale).tolist(), "crs": crs}
    assert parsed(json.dumps(shape)).distance == distance


@pytest.mark.parametrize(
    "text", ["4\n0 2 1 3 \n", "4\r\n0 2\r\n1 3", "4 4\n0 2 70\n2 1 43\n1 3 55\n3 0 103\n"]
)
def test_concordes_solutions(tmp_path, text):
    (path := tmp_path / "a.sol").write_bytes(text.encode())
    assert is_tour_file(path) and tspga.read_tour(path, POINTS).tolist() == [0, 2, 1, 3]
    with pytest.raises(tspga.InputError, match=r"the tour has 4 nodes, and .* has 8"):
        tspga.read_tour(path, POINTS * 2)


def test_a_plain_tour_may_start_with_its_highest_node(tmp_path):
    (tmp_path / "a.txt").write_text("3\n0\n2\n1\n")
    assert tspga.read_tour(tmp_path / "a.txt", POINTS).tolist() == [3, 0, 2, 1]


@pytest.mark.parametrize("ids", [(205, 101, 7, 33), (0, 1, 2, 3), (2, 3, 4, 5)])
@pytest.mark.parametrize("is_matrix", [False, True])
def test_a_written_file_counts_its_nodes_from_1_and_keeps_their_ids(tmp_path, ids, is_matrix):
    about = {"ids": ids, "labels": [*"ABCD"]}
    instance = tspga.Instance.from_coordinates(POINTS, distance="EUC_2D", **about)
    if is_matrix:
        instance = tspga.Instance.from_matrix(instance.matrix(), coordinates=POINTS, **about)
    tspga.write(instance, tmp_path / "a.tsp")
    lines = (tmp_path / "a.tsp").read_text("utf-8").splitlines()
    assert [line.split()[0] for line in lines[-5:]] == [*"1234", "EOF"]
    again = tspga.read(tmp_path / "a.tsp")
    assert (again.fingerprint, again.ids, again.labels) == (
        instance.fingerprint,
        ids,
        tuple("ABCD"),
    )
    for numbers in ((1, 3, 2, 4), [ids[i] for i in (0, 2, 1, 3)]):
        (tmp_path / "a.tour").write_text(f"TOUR_SECTION\n{' '.join(map(str, numbers))}\n-1\n")
        assert tspga.read_tour(tmp_path / "a.tour", again).tolist() == [0, 2, 1, 3]


def test_ids_from_1_in_another_order_are_written_as_they_are(tmp_path):
    instance = tspga.Instance.from_coordinates(POINTS, ids=(3, 1, 4, 2))
    tspga.write(instance, tmp_path / "a.tsp")
    assert "\n3 10 80\n" in (tmp_path / "a.tsp").read_text("utf-8")
    again = tspga.read(tmp_path / "a.tsp")
    assert (again.fingerprint, again.ids) == (instance.fingerprint, instance.ids)


def test_convert_names_the_standard_distance_for_degrees(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("lat,lon\n48.21,16.37\n48.31,16.29\n48.07,16.44")
    command = ["convert", str(tmp_path / "a.csv"), "--out"]
    assert not main([*command, str(tmp_path / "a.tsp")])
    assert "(--distance GEOM)" in capsys.readouterr().err
    assert not main([*command, str(tmp_path / "b.tsp"), "--distance", "GEOM"])
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("places", "crossing"),
    [
        ([(10, 170), (20, -170), (30, -160)], [180, 15]),
        ([(10, -175), (40, 170), (30, 160)], [-180, 20]),
        ([(10, 180), (20, -170), (30, 170)], [-180, 10]),
        ([(10, 170), (20, -180), (30, 190)], [180, 20]),
    ],
)
def test_a_geojson_line_is_cut_at_the_antimeridian(tmp_path, places, crossing):
    instance = tspga.Instance.from_coordinates(places, distance="GREAT_CIRCLE")
    writers.save(Route(instance, np.arange(3), True), tmp_path / "a.geojson", "")
    line = json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"][-1]["geometry"]
    assert line["type"] == "MultiLineString"
    assert any(crossing in part for part in line["coordinates"])
    assert all(abs(a[0] - b[0]) <= 30 for part in line["coordinates"] for a, b in pairwise(part))
    again = read_source(Source.file(tmp_path / "a.geojson"))
    assert again.saved_route.closed and not again.warnings
