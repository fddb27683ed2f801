"""TSPLIB's files of instances and tours."""

import gzip

import numpy as np
import pytest

import tspga
from support import csv_rows, parsed, reading
from tspga import limits
from tspga.io.library import catalogue

SQUARE = """NAME : square
TYPE : TSP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 30.5 0
3 30.5 40
4 0 40
EOF
"""
COSTS = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def explicit(layout, numbers):
    return (
        f"TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{numbers}\n"
    )


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1 9999\n4 5 2 4 9999 6 3\n\n5 6 9999"),
        ("UPPER_ROW", "1 2 3 4\n5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6e0 0"),
    ],
)
def test_matrix_layouts(layout, numbers):
    assert parsed(explicit(layout, numbers)).matrix().tolist() == COSTS


@pytest.mark.parametrize(
    ("rule", "point", "cost"),
    [
        ("EUC_2D", "2.5 0", 3),  # half rounds up, not to even
        ("EUC_3D", "2 3 6", 7),
        ("CEIL_2D", "1 1", 2),
        ("ATT", "10 0", 4),
        ("MAN_2D", "1.2 -2.4", 4),
        ("MAN_3D", "1 2 3", 6),
        ("MAX_2D", "1.2 -2.6", 3),
        ("MAX_3D", "1 5 3", 5),
        ("GEO", "0.59 0", 110),  # 59 minutes of latitude
        ("GEO", "-0.59 0", 110),
    ],
)
def test_distance_rules(rule, point, cost):
    origin = " 0" * len(point.split())
    text = f"EDGE_WEIGHT_TYPE: {rule}\nNODE_COORD_SECTION\n1{origin}\n2 {point}\n3{origin}"
    assert parsed(text).matrix()[0, 1] == cost


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(SQUARE.encode()),
        SQUARE.encode("utf-16"),
        SQUARE.encode("utf-16-be"),
        SQUARE.encode("utf-8-sig"),
        f"COMMENT: Zürich: a café\n{SQUARE}".encode("cp1252"),
        SQUARE.replace("\n", "\r"),
        SQUARE.replace("\n", "\r\n\r\n"),
        SQUARE.lower(),
        SQUARE.replace(" ", "\t").replace("EOF", ""),
        SQUARE.replace(" ", ";").replace(".", ",").replace("\n", ";;\n"),
        f"My cities\n\n{SQUARE}".replace("TSP", "TSP (M.~Hofmeister)"),
    ],
    ids=range(11),
)
def test_spelling_does_not_change_the_data(content):
    assert parsed(content).fingerprint == parsed(SQUARE).fingerprint
    assert parsed(content).tour_length(range(4)) == 142


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (bytes(range(256)), "binary"),
        (gzip.compress(SQUARE.encode())[:-12], "cut short"),
        (SQUARE.replace("4 0 40\n", ""), "line 9: DIMENSION is 4"),
        (SQUARE.replace("TSP", "SOP"), "line 2: .*SOP"),
        (SQUARE.replace("30.5 0", "abc 0"), "line 7: 'abc'"),
        (SQUARE.replace(": 4", ": 2"), "line 3: .*at least 3"),
        (SQUARE.replace(": 4", ": 1000000000"), "line 3: .*limit of 200,000"),
        (SQUARE.replace("EOF", "FIXED_EDGES_SECTION\n1 7\n-1"), "line 11: .*from 1 to 7"),
        (SQUARE.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n3\n-1"), "line 12: .*two nodes"),
        (explicit("UPPER_ROW", "1 2 3\n-4 5 6"), "line 7: .*negative"),
        (explicit("UPPER_ROW", "1 2 3"), "needs 6 costs.*after 3"),
    ],
    ids=range(12),
)
def test_bad_files_name_the_cause(content, message):
    with pytest.raises(tspga.InputError, match=message):
        parsed(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(tspga.InputError, match=r"absent\.tsp"):
        tspga.read(tmp_path / "absent.tsp")


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_FILE_BYTES"])
def test_size_limits(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(tspga.InputError, match="limit"):
        parsed(gzip.compress(SQUARE.encode() * 9))


def test_rounding_that_loses_the_data_is_warned_of():
    assert "EXACT_2D" in reading(SQUARE.replace("30.5", "0.3").replace("40", "0.4")).warnings[0]


def test_best_known_follows_the_data_and_not_the_name():
    text = tspga.paths.bundled_path("resources", "samples", "towns60.tsp").read_text("utf-8")
    assert parsed(text.replace("towns60", "mine").replace(" ", "  ")).best_known == 6727
    assert parsed(text.replace("\n60 ", "\n60 1")).best_known is None


def test_tours_may_start_anywhere_and_share_lines(tmp_path):
    (path := tmp_path / "a.tour").write_text("TOUR_SECTION\n3 2\n1 4 -1")
    assert tspga.read_tour(path, parsed(SQUARE)).tolist() == [2, 1, 0, 3]
    path.write_text("TOUR_SECTION\n3 2\n3 4 -1")
    with pytest.raises(tspga.InputError, match="line 3: node 3 is visited twice"):
        tspga.read_tour(path, parsed(SQUARE))


def test_all_of_tsplib_loads_and_its_tours_are_optimal(tsplib):
    tours = 0
    for row in csv_rows(tsplib / "optima.csv"):
        name, kind = row["name"], row["type"].lower()
        instance = tspga.read(tsplib / kind / f"{name}.{kind}")
        assert instance.best_known == int(row["optimum"]), name
        if (path := tsplib / "tours" / f"{name}.opt.tour").exists():
            assert instance.tour_length(tspga.read_tour(path, instance)) == instance.best_known
            tours += 1
    assert tours > 50
    assert sum(item.collection == "TSPLIB" for item in catalogue.entries()) == 130


def test_values_that_catch_the_usual_mistakes(tsplib):
    assert np.triu(tspga.read("d1655").matrix()).sum(dtype=np.int64) == 1797652241
    assert tspga.read("gr96").matrix()[2, 94] == 9849
    assert tspga.read("gr666").tour_length(range(666)) == 423710
    assert tspga.read("att532").tour_length(range(532)) == 309636
