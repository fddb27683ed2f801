"""Places that lack a coordinate, or are listed twice."""

import pytest

import tspga
from random_files import xlsx_bytes
from support import reading
from tspga.cli.main import main

ROWS = ["Ely,52.4,0.26", "Bath,51.38,-2.36", "York,53.96,-1.08", "Hull,53.74,-0.33"]


@pytest.mark.parametrize("heading", [[], ["name,lat,lon"]])
@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize("row", ["Rye,,0.73", "Rye,50.95,", "Rye,?,0.73"])
def test_a_place_without_a_coordinate_is_named_and_left_out_on_request(heading, position, row):
    text = "\n".join([*heading, *ROWS[:position], row, *ROWS[position:]])
    where = f"row {len(heading) + position + 1} ('Rye')"
    with pytest.raises(tspga.InputError) as error:
        reading(text)
    assert where in str(error.value) and "--skip-incomplete" in str(error.value)
    result = reading(text, skip_incomplete=True)
    assert result.instance.labels == ("Ely", "Bath", "York", "Hull")
    assert f"left out 1 row without coordinates: {where}" in result.warnings


def test_the_other_places_keep_their_numbers_and_notes():
    text = "5\nA,name,x,y,note\n1,a,0,0,p\n2,b,#N/A,#N/A,q\n3,c,5,0,r\n4,d,5,7,s\n5,e,0,7,t"
    instance = reading(text, skip_incomplete=True).instance
    assert instance.ids == (1, 3, 4, 5) and dict(instance.details)["note"] == list("prst")


def test_a_mistyped_number_is_never_left_out():
    with pytest.raises(tspga.InputError, match=r"row 6 \('Rye'\).*not a number$"):
        reading("\n".join(["name,lat,lon", *ROWS, "Rye,5o.95,0.73"]), skip_incomplete=True)


def test_python_and_the_command_line_warn_of_what_they_leave_out(tmp_path, capsys):
    places = [row.split(",") for row in ["name,lat,lon", "Rye,,0.73", *ROWS]]
    other = [["x", "y"], [0, 0], [300, 0], [300, 400]]
    (path := tmp_path / "a.xlsx").write_bytes(xlsx_bytes({"Visits": places, "Other": other}))
    with pytest.warns(UserWarning, match="'Other' was read.*'Rye'.*--skip-incomplete"):
        assert tspga.read(path).nodes == 3
    with pytest.warns(UserWarning, match="left out 1 row.*'Rye'"):
        assert tspga.read(path, skip_incomplete=True).nodes == 4
    assert main(["info", str(path), "--skip-incomplete"]) == 0
    assert "without coordinates: row 2 ('Rye')" in capsys.readouterr().err


def test_a_place_that_is_listed_twice_is_mentioned():
    (warning,) = reading("\n".join(["name,lat,lon", *ROWS, ROWS[1], "Inn,53.96,-1.08"])).warnings
    assert warning.endswith("is visited each time: 'Bath' in rows 3, 6")
