import csv

import numpy as np
import pytest

import tspga
from tspga.io.reader import read_source
from tspga.io.text import Source
from tspga.io.tsplib.tours import is_path_file
from tspga.routes import writers
from tspga.routes.saved import saved_route


def reopened(route, path, known=(), decimal_comma=False):
    writers.save(route, path, "", decimal_comma)
    return saved_route(read_source(Source.file(path)), path.name, known)


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("ending", ["csv", "gpx", "kml", "geojson"])
def test_a_route_reopens_with_or_without_its_instance(tmp_path, ending, closed):
    points = [(10.5, 200.25), (-3, 7), (-3, 7), (45.125, -0.0), (0, 1e-7)]  # two at one place
    instance = tspga.Instance.from_coordinates(points, distance="GREAT_CIRCLE", labels="abcde")
    route, path = tspga.Route(instance, np.array([3, 2, 0, 4, 1]), closed), tmp_path / f"a.{ending}"
    alone = reopened(route, path, [tspga.read("paper9"), tspga.generate("uniform", 5)])
    assert (alone.names, alone.closed) == (route.names, closed)
    assert alone.length == pytest.approx(route.length)
    matched = reopened(route, path, [instance])
    assert matched.instance is instance and matched.stops.tolist() == [3, 2, 0, 4, 1]


@pytest.mark.parametrize("decimal_comma", [False, True])
@pytest.mark.parametrize("distance", ["EXACT_2D", "EUC_2D", "ATT", "MAN_2D"])
def test_a_table_of_stops_keeps_its_length_under_any_distance(tmp_path, distance, decimal_comma):
    points = np.random.default_rng(1).random((20, 2)) * 1000
    route = tspga.Route(tspga.Instance.from_coordinates(points, distance=distance), np.arange(20))
    again = reopened(route, tmp_path / "a.csv", decimal_comma=decimal_comma)
    assert (again.instance.distance, again.length) == (distance, pytest.approx(route.length))


def test_places_without_a_line_through_them_are_no_route(tmp_path):
    points = "".join(f'<wpt lat="{n}" lon="{n * n}"/>' for n in range(4))
    line = "".join(f'<rtept lat="{n}" lon="{n * n}"/>' for n in range(3))
    (path := tmp_path / "a.gpx").write_text(f"<gpx>{points}<rte>{line}</rte></gpx>")
    assert saved_route(read_source(Source.file(path)), path.name) is None


SPREADSHEET_EDITS = {
    "reversed columns": lambda row: row[::-1],
    "no names, warnings or units": lambda row: [*row[:2], *row[3:5], *row[7:]],
    "a column in front": lambda row: ["note", *row],
    "reworded headings": lambda row: [cell.replace("_", " ").title() for cell in row],
}


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("distance", ["GREAT_CIRCLE", "EXACT_2D"])
@pytest.mark.parametrize("edit", SPREADSHEET_EDITS)
def test_a_table_of_stops_is_read_by_its_headings(tmp_path, edit, distance, closed):
    points = [(10.5, 20.25), (-3, 7), (8, 7), (45.125, 0), (0, 1)]
    instance = tspga.Instance.from_coordinates(points, distance=distance, labels="ABCDE")
    route, path = tspga.Route(instance, np.array([3, 2, 0, 4, 1]), closed), tmp_path / "a.csv"
    writers.save(route, path, "", False)
    rows = csv.reader(path.read_text("utf-8-sig").splitlines())
    path.write_text("".join(",".join(SPREADSHEET_EDITS[edit](row)) + "\n" for row in rows))
    again = saved_route(read_source(Source.file(path)), path.name, [instance])
    assert again.instance is instance
    assert (again.stops.tolist(), again.closed) == ([3, 2, 0, 4, 1], closed)
    assert tspga.read_tour(path, instance).tolist() == [3, 2, 0, 4, 1]


@pytest.mark.parametrize("closed", [True, False])
def test_a_tour_file_stays_a_path_whatever_its_spaces(tmp_path, closed):
    route, path = tspga.Route(tspga.read("paper9"), np.arange(9), closed), tmp_path / "a.tour"
    writers.save(route, path, "", False)
    path.write_text(path.read_text("utf-8").replace(" ", "\N{NO-BREAK SPACE} "), "utf-8")
    assert is_path_file(path) == (not closed)
