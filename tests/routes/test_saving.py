import fastkml
import geojson
import gpxpy
import numpy as np
import pandas
import pytest

import tspga
from support import parsed
from tspga.routes.writers import save

PLACES = """id,name,lat,lon,zip,owed,stop
7,Zürich <b>&,47.4,8.5,00801,-2.5,a
3,=Bern(),46.9,7.4,03000,4,b
9,"Au, SG",47.4,9.6,09434,=1+1,c
4,Null,0.00001,-0.00002,00000,0,d
"""
ORDER = [2, 0, 3, 1]


@pytest.fixture(params=[True, False])
def route(request):
    return tspga.Route(parsed(PLACES), np.array(ORDER), closed=request.param)


def saved(route, path, **options):
    save(route, path, route.verdict, **options)
    return path


def line_of(route):
    return route.instance.coordinates[ORDER + ORDER[:1] if route.closed else ORDER].tolist()


@pytest.mark.parametrize("extension", ["csv", "gpx", "kml", "geojson"])
@pytest.mark.parametrize("decimal_comma", [False, True])
def test_it_opens_again_as_the_same_places_without_a_warning(
    route, extension, decimal_comma, tmp_path
):
    again = tspga.read(saved(route, tmp_path / f"r.{extension}", decimal_comma=decimal_comma))
    assert list(again.labels) == route.names
    assert tspga.Route(again, np.arange(4), route.closed).length == route.length


@pytest.mark.parametrize("extension", ["csv", "tour"])
def test_it_opens_again_as_a_tour(route, extension, tmp_path):
    assert (
        tspga.read_tour(saved(route, tmp_path / f"r.{extension}"), route.instance).tolist() == ORDER
    )


def test_pandas_reads_the_table_with_the_users_columns(route, tmp_path):
    table = pandas.read_csv(saved(route, tmp_path / "r.csv"), dtype={"zip": str})
    assert table[["latitude", "longitude"]].to_numpy().tolist() == line_of(route)
    assert table["total_length"].iloc[-1] == pytest.approx(route.length)
    assert table["leg_length"].sum() == pytest.approx(route.length) and set(table["unit"]) == {"km"}
    assert table[["zip", "owed", "stop (2)"]][:2].to_numpy().tolist() == [
        ["09434", "'=1+1", "c"],
        ["00801", "-2.5", "a"],
    ]


def test_other_readers_take_the_maps(route, tmp_path):
    def text(extension):
        return saved(route, tmp_path / f"r.{extension}").read_text("utf-8")

    gpx = gpxpy.parse(text("gpx"))
    assert [point.name for point in gpx.waypoints] == route.names and "e-" not in text("gpx")
    assert [[p.latitude, p.longitude] for p in gpx.routes[0].points] == line_of(route)

    *marks, way = fastkml.KML.from_string(text("kml").encode()).features[0].features
    assert [mark.name for mark in marks] == route.names
    assert [[latitude, longitude] for longitude, latitude in way.geometry.coords] == line_of(route)

    collection = geojson.loads(text("geojson"))
    assert collection.is_valid and collection[0].properties["zip"] == "09434"
    assert [corner[::-1] for corner in collection[-1].geometry.coordinates] == line_of(route)

    assert text("tour").partition("TOUR_SECTION")[2].split() == ["9", "7", "4", "3", "-1", "EOF"]


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    with pytest.raises(tspga.InputError, match="needs latitudes"):
        tspga.route("towns60", out=tmp_path / "r.gpx")
    route = tspga.route("paper9", out=tmp_path / "r.csv")
    assert np.array_equal(tspga.read_tour(tmp_path / "r.csv", "paper9"), route.stops)
    with pytest.raises(tspga.InputError, match="route without coordinates"):
        tspga.read(tmp_path / "r.csv")


def test_gpx_and_kml_describe_each_stop_with_its_other_columns(tmp_path):
    places = parsed("name,lat,lon,Address,Notes\nA,47,8,1 <b> St,ring\nB,46,7,,\nC,45,9,,x")
    route = tspga.Route(places, np.arange(3))
    save(route, tmp_path / "a.gpx", "")
    stops = gpxpy.parse((tmp_path / "a.gpx").read_text("utf-8")).waypoints
    assert [x.description for x in stops] == ["Address: 1 <b> St\nNotes: ring", None, "Notes: x"]
    save(route, tmp_path / "a.kml", "")
    first = fastkml.KML.parse(tmp_path / "a.kml").features[0].features[0]
    assert first.description == "Address: 1 &lt;b&gt; St<br>Notes: ring"
