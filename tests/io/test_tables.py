"""Tables of points and matrices of costs, in delimited text and workbooks."""

import io
import itertools
import math

import numpy as np
import openpyxl
import pytest

import tspga
from support import parsed, reading

NAMES = ["Zürich", "New York", "Rome", "Oslo", "Bern", "Graz"]
POINTS = [[1.5, 2.25], [30.75, 4], [5.5, 60.5], [7, 8.5], [19.25, 10], [11.5, 42]]
COSTS = (np.add.outer(range(6), range(6)) * 3.25 + 7) * (1 - np.eye(6))
DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), ("|", ".")]


def delimited_text(rows, separator=",", mark="."):
    def cell(value):
        if isinstance(value, str):
            return f'"{value}"' if separator in value else value
        return f"{value:g}".replace(".", mark)

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def with_first_column(cells, rows):
    return [[cell, *row] for cell, row in zip(cells, rows, strict=True)]


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_form_of_a_point_table(dialect):
    for header, ids, names, title in itertools.product((False, True), repeat=4):
        rows = [["X", "Y"], *POINTS]
        if names:
            rows = with_first_column(["City", *NAMES], rows)
        if ids:
            rows = with_first_column(["ID", 1, 2, 3, 4, 5, 6], rows)
        if not header:
            rows = rows[1:]
        if title:
            rows = [["Stops"], [], *rows]
        instance = parsed(delimited_text(rows, *dialect))
        assert instance.coordinates.tolist() == POINTS
        assert instance.labels == (tuple(NAMES) if names else None)


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("nodes", [4, 6])
def test_every_form_of_a_matrix(dialect, nodes):
    forms = (lambda i, j: True, int.__ne__, int.__ge__, int.__gt__, int.__le__, int.__lt__)
    gap = "-" if dialect[0] == " " else ""
    flag = (False, True)
    for kept, header, names, title in itertools.product(forms, flag, flag, flag):
        rows = [NAMES[:nodes]]
        rows += [[COSTS[i, j] if kept(i, j) else gap for j in range(nodes)] for i in range(nodes)]
        if names:
            rows = with_first_column(["", *NAMES[:nodes]], rows)
        if not header:
            rows = rows[1:]
        if title:
            rows = [["Costs"], *rows]
        text = delimited_text(rows, *dialect)
        instance = parsed(text)
        assert instance.matrix().tolist() == COSTS[:nodes, :nodes].tolist(), text
        assert instance.labels == (tuple(NAMES[:nodes]) if header or names else None), text


@pytest.mark.parametrize(
    "text",
    [
        ",0,1,2\n0,0,5,7\n1,6,0,9\n2,8,4,0",
        "0,1,2\n0,5,7\n6,0,9\n8,4,0",
        "from,10,20,30\n10,0,5,7\n20,6,0,9\n30,8,4,0",
        "id,A,B,C\n1,0,5,7\n2,6,0,9\n3,8,4,0",
        "3\n999 5 7\n6 999 9\n8 4 999",
        ",A,B,C\nA,,5,7\nB,6,0,9\nC,8,4,0",
        ",X,Y,Z\nX,inf,5,7\nY,6,inf,9\nZ,8,4,inf",
        'A,a,0,5,7\n"B\nB",b,6,0,9\nC,c,8,4,0',
    ],
)
def test_asymmetric_matrices_run_from_row_to_column(text):
    assert parsed(text).matrix().tolist() == [[0, 5, 7], [6, 0, 9], [8, 4, 0]]


def test_a_triangle_of_zeros_is_mirrored_by_default():
    text = "0,0,0\n6,0,0\n8,4,0"
    assert "the rest is 0" in reading(text).description
    assert parsed(text).symmetric
    assert not parsed(text, layout="matrix").symmetric


def test_an_empty_first_cell_does_not_make_the_first_row_a_header():
    assert parsed(",A,B,C,D\nA,,5,7,2\nB,5,0,9,3\nC,7,9,0,4\nD,2,3,4,0").nodes == 4


def test_three_numbered_points_are_not_a_matrix():
    assert parsed("1 0 0\n2 3 0\n3 3 4").tour_length([0, 1, 2]) == 12


def test_count_then_points_keeps_fractions():
    assert parsed("3\n0 0\n0.1 0\n0 0.1").tour_length([0, 1, 2]) == pytest.approx(0.2 + 0.02**0.5)


def test_latitude_and_longitude_give_kilometres_whatever_their_order():
    text = "Nr;PLZ;Stadt;Längengrad;Breitengrad\n7;10115;A;0;0\n9;80331;B;90;0\n4;50667;C;0;90"
    instance = parsed(text)
    assert instance.tour_length([0, 1, 2]) == pytest.approx(1.5 * math.pi * 6371)
    assert (instance.ids, instance.labels) == ((7, 9, 4), ("A", "B", "C"))


def test_degrees_without_headings_are_pointed_out_and_can_be_chosen():
    text = "Ohio\tColumbus\t39.96\t-83.0\nUtah\tProvo\t40.23\t-111.66\nIowa\tAmes\t42.03\t-93.62"
    assert "great-circle" in reading(text).warnings[0]
    instance = parsed(text, distance="great-circle")
    assert instance.matrix()[0, 2] == pytest.approx(920, abs=3)
    assert instance.labels[0] == "Ohio, Columbus"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", ",\n,,,\n"])
def test_encodings_and_line_ends(encoding, end):
    text = delimited_text(
        [["name", "x", "y"], *([n, *p] for n, p in zip(NAMES, POINTS, strict=True))]
    )
    instance = parsed(text.replace("\n", end).encode(encoding))
    assert (instance.labels, instance.coordinates.tolist()) == (tuple(NAMES), POINTS)


def test_workbooks():
    content = workbook(Notes=[["hello"]], Stops=[["x", "y"], *POINTS], Costs=COSTS.tolist())
    assert parsed(content).coordinates.tolist() == POINTS
    assert parsed(content, sheet="costs").matrix().tolist() == COSTS.tolist()
    with pytest.raises(tspga.InputError, match="damaged"):
        parsed(content[:-40])


def test_thousands():
    assert parsed("x;y\n1.234,5;2\n3;4\n5;6").coordinates[0, 0] == 1234.5
    text = "x\ty\n1,234\t987\n3\t4\n5\t6"
    with pytest.raises(tspga.InputError, match="row 2: 1,234 could be"):
        parsed(text)
    assert parsed(text, decimal="point").coordinates[0, 0] == 1234
    assert parsed(text, decimal="comma").coordinates[0, 0] == 1.234


def test_columns_can_be_chosen_by_heading_or_number():
    text = "a,b,c\n5,1,9\n2,7,4\n8,3,6\n1,1,1\n4,9,2"
    with pytest.raises(tspga.InputError, match=r"any two of columns 1 \(a\), 2 \(b\), 3 \(c\)"):
        parsed(text)
    assert parsed(text, columns=["C", 1]).coordinates[0].tolist() == [9, 5]
    assert "not used: column 2 (b)" in reading(text, columns="c,1").description


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n3,\n5,6\n7,8", r"row 3: column 2 \(y\) is empty"),
        ("x,y\n1,\n3,4\n5,6\n7,8", r"row 2: column 2 \(y\) is empty"),
        ("A,1,\nB,3,4\nC,5,6\nD,7,8\nE,9,1", r"row 1 \('A'\): column 3 is empty"),
        ("x,y\n1,2\n3,4\n\nabc,6\n7,8", "row 5: .*'abc'"),
        ("x,y\n1,2\n3,4,5\n5,6\n7,8", "row 3: it has 3 cells"),
        ("5\n1 2\n3 4\n5 6\n7 8", "row 1 announces 5 nodes, and there are 4"),
        ("lat,lon\n1,2\n95,4\n5,6", "row 3: 95, 4 is not a latitude"),
        ("0,1,2,3\n1,0,5\n2,4,0,6\n3,5,6,0", "row 2: it has 3 costs, and others 4"),
        ("0,1,2,3\n1,0,4,5\n2,4,0,oops\n3,5,6,0", "row 3: column 4 holds 'oops'"),
        ("0,1,2,3\n1,0,4,5\n2,-4,0,6\n3,5,6,0", "row 3, column 2: .*negative"),
        ("0,9,2,3,4\n1,0,4,5,6\n2,4,0,6,7", "row 3: the matrix ends after 3 rows of 5"),
        (",A,B,C\nA,0,1,2\nC,1,0,3\nB,2,3,0", "row 3: .*same order"),
        ('n,x,y\n"A,1,2\nB,3,4\nC,5,6', "row 2: check its quotation marks"),
        ("n,x,y\nA,1,2\nB,3,4\nC,5,6\nTotal,9,12", "row 5: this is a row of totals"),
        (",B,A,C\nA,1,0,2\nB,0,1,3\nC,3,2,0", "row 2: .*same order"),
        ("Dear reader,\nthis is a letter.", "no row holds two numbers"),
        pytest.param("1 2\n" * 201_000, "limit of 200,000", id="too many points"),
        pytest.param(("0," * 20_500 + "\n") * 3, "limit of 20,000", id="too wide"),
    ],
)
def test_errors_name_the_cause_and_the_row(text, message):
    with pytest.raises(tspga.InputError, match=message):
        parsed(text)
