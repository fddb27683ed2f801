import pytest

from tspga.io.options import ReadOptions
from tspga.io.reader import read_source
from tspga.io.readings import possible_readings
from tspga.io.text import Source


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("a,59.9,10.7\nb,46.9,7.4\nc,56.9,24.1", ["latitude-first", "longitude-first", "plane"]),
        ("x,y\n-122.3,47.6\n-71.1,42.4\n-97.7,30.3", ["longitude-first", "plane"]),
        ("lat,lon\n59.9,10.7\n46.9,7.4\n56.9,24.1", []),
        ("a,590.5,10\nb,460,700\nc,56,240", []),
    ],
)
def test_each_possible_reading_gives_the_instance_of_its_picture(text, names):
    source = Source("a.csv", text.encode())
    readings = possible_readings(read_source(source), ReadOptions())
    assert [reading.name for reading in readings] == names
    for reading in readings:
        result = read_source(source, reading.options)
        assert (result.instance.fingerprint, result.warnings) == (reading.instance.fingerprint, ())
