"""Cells as people write them: numbers with a decimal point or comma, angles, marks and names.

What headings mean, in the languages that tables come in.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from tspga.io.options import UnreadableTableError
from tspga.io.tables.raw_table import Row, Rows

_MEANINGS = {
    "latitude": "lat latitude latitud latitudine breite breitengrad breedtegraad szerokosc enlem "
    "sirka широта 纬度 緯度 北緯 위도",
    "longitude": "lon lng long longitude longitud longitudine lange laenge langengrad laengengrad "
    "lengtegraad długosc boylam delka долгота довгота 经度 経度 經度 東経 경도",
    "x": "x xcoord xcoordinate xpos coordx posx easting rechtswert x坐标 横坐标 x座標",
    "y": "y ycoord ycoordinate ypos coordy posy northing hochwert y坐标 纵坐标 y座標",
    "z": "z zcoord zcoordinate zpos coordz posz z坐标 z座標",
    "place on earth": "gps latlng latlon latlong lonlat lnglat geo geolocation 经纬度",
    "id": "id no nr num number nummer numero index idx node # №",
    "code": "zip zipcode postcode postal plz postleitzahl cp cap code codigo",
    "name": "name label city town place location stadt ort nom ville nombre ciudad nome citta "
    "cidade naam stad",
    "from": "from source src origin orig start tail von origine origen origem van откуда 起点",
    "to": "to target dest dst destination end head nach ziel destino destinazione naar куда 终点",
    "cost": "cost costs distance dist length weight km kilometres kilometers metres meters miles "
    "time duration minutes seconds hours price entfernung distanz kosten distancia distanza 距离",
    "total": "total totals sum summe gesamt totale suma somme итого 合计 合計",
    "summary": "min minimum max maximum mean average avg median demand supply optimum optimal best",
}


_VOCABULARY = {meaning: set(words.split()) for meaning, words in _MEANINGS.items()}


@lru_cache(maxsize=1 << 15)
def _words(heading: str) -> frozenset[str]:
    spaced = re.sub(r"([a-z])([A-Z])", r"\1 \2", heading).casefold()
    bare = "".join(c for c in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(c))
    return frozenset(re.findall(r"[^\W\d_]+|[#№]", unicodedata.normalize("NFC", bare)))


def means(heading: str, *meanings: str) -> bool:
    """Whether any word of the heading has one of the meanings."""
    return any(_words(heading) & _VOCABULARY[meaning] for meaning in meanings)


def headed(headings: Sequence[str], *meanings: str) -> list[int]:
    return [i for i, heading in enumerate(headings) if means(heading, *meanings)]


def names_coordinates(headings: Sequence[str]) -> bool:
    pairs = (("latitude", "longitude"), ("x", "y"))
    return any(all(headed(headings, meaning) for meaning in pair) for pair in pairs)


def is_summary(label: str, *meanings: str) -> bool:
    """Whether it is `Total`, `Row sum` or the like, and not a name such as `Total Garage`."""
    words = _words(label) - {"grand", "row", "column", "col"}
    if len(words) > 1:
        words -= _VOCABULARY["cost"]
    return len(words) == 1 and means(min(words), *meanings or ("total", "summary"))


class Typed(str):
    """A number that its format stores as one, so no decimal mark applies to it."""

    __slots__ = ()


_GROUPERS = " \xa0\u202f'’"


def _for_each_mark(shape: str) -> dict[str, re.Pattern[str]]:
    """Whichever of point and comma is not the decimal mark may group thousands."""
    return {
        mark: re.compile(shape.format(mark=re.escape(mark), group=other + _GROUPERS), re.ASCII)
        for mark, other in ((".", ","), (",", "."))
    }


_PLAIN = _for_each_mark(r"[+-]?(\d+({mark}\d*)?|{mark}\d+)([eE][+-]?\d+)?")
_GROUPED = _for_each_mark(r"[+-]?[1-9]\d{{0,2}}([{group}]\d{{3}})+({mark}\d+)?")
_ANGLE = re.compile(
    r"""(?P<before>[NSEW])?\s*(?P<sign>[+-])?(?P<degrees>\d[\d.,]*)
    (?:(?:\s*[°º˚d]\s*|(?=.*[NSEW]$)[:\s]\s*)
        (?:(?P<minutes>\d[\d.,]*)(?:\s*['′’´m]\s*|[:\s]\s*|(?=[NSEW]?$))
            (?:(?P<seconds>\d[\d.,]*)\s*(?:["″”s]|''|′′|’’)?)?)?)?
    \s*(?P<after>[NSEW])?""",
    re.VERBOSE | re.ASCII,
)
_LONGEST_ANGLE = 40  # characters
MARKS = {
    "-",
    "--",
    "---",
    "–",
    "—",
    "x",
    "inf",
    "+inf",
    "infinity",
    "∞",
    "nan",
    "na",
    "n/a",
    "#n/a",
}


def parse(cell: str, mark: str) -> float | None:
    if _PLAIN["." if isinstance(cell, Typed) else mark].fullmatch(cell):
        return float(cell.replace(",", "."))
    if _GROUPED[mark].fullmatch(cell):
        return float(re.sub(rf"[^\d{mark}-]", "", cell).replace(",", "."))
    return _degrees(cell, mark)


def _degrees(cell: str, mark: str) -> float | None:
    """From the likes of 48.2°, 48.2 N and 48° 12' 30" N."""
    if len(cell) > _LONGEST_ANGLE or not (angle := _ANGLE.fullmatch(cell)):
        return None
    if re.fullmatch(r"[NSEW]\s*\d+|\d+[NSEWd]", cell):  # a road, a seat or a house
        return None
    parts = [part for part in angle.group("degrees", "minutes", "seconds") if part]
    if not all(map(_PLAIN[mark].fullmatch, parts)) or (angle["before"] and angle["after"]):
        return None
    degrees, *fractions = (float(part.replace(",", ".")) for part in parts)
    if any(fraction > 60 for fraction in fractions):
        return None
    degrees += sum(fraction / 60**place for place, fraction in enumerate(fractions, 1))
    return -degrees if angle["sign"] == "-" or hemisphere(cell) in ("S", "W") else degrees


def hemisphere(angle: str) -> str:
    """N, S, E, W or nothing."""
    return next((letter for letter in (angle[:1], angle[-1:]) if letter in "NSEW"), "")


def is_number(cell: str) -> bool:
    return parse(cell, ".") is not None or parse(cell, ",") is not None


def is_blank(cell: str) -> bool:
    """Empty, or one of the marks for a matrix's diagonal, unused half or missing edge."""
    return not cell or cell.lower() in MARKS


def is_text(cell: str) -> bool:
    return not is_blank(cell) and not is_number(cell)


def joined_name(cells: Sequence[str]) -> str:
    """One line from the cells that name a node, such as `Ohio, Columbus`."""
    name = ", ".join(cell for cell in cells if cell)
    return " ".join(name.split())


def count_numbers(row: Row) -> int:
    return sum(map(is_number, row.cells))


def decimal_mark(rows: Rows, separator: str, warnings: list[str]) -> str:
    """The mark that the numbers themselves show. Only those like 1,234 leave it open."""
    votes: Counter[str] = Counter()
    doubtful: dict[str, tuple[int, str]] = {}
    hundreds = False  # as grouped numbers would have among them
    for row in rows:
        for cell in row.cells:
            if isinstance(cell, Typed):
                continue
            if "." not in cell and "," not in cell:
                if len(cell) == 3 and cell.isdigit():
                    hundreds = True
                continue
            marks = [mark for mark in ".," if parse(cell, mark) is not None]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks:
                doubtful.setdefault("." if "." in cell else ",", (row.number, cell))
    if votes:
        return votes.most_common(1)[0][0]
    usual = "," if separator == ";" else "."
    if not doubtful or list(doubtful) == [usual]:
        return usual
    mark = "." if usual == "," else ","
    number, cell = doubtful[mark]
    if hundreds or len(doubtful) > 1 or separator == ",":
        raise UnreadableTableError(
            f"row {number}: {cell} could be a decimal or thousands; "
            "choose the decimal mark (--decimal point or comma)"
        )
    warnings.append(f"numbers such as {cell} in row {number} were read as decimals, not thousands")
    return mark


def describe_mark(mark: str, rows: Rows) -> list[str]:
    shown = mark == "," and any("," in cell for row in rows for cell in row.cells)
    return ["decimal commas"] if shown else []


def is_mark(cell: str, missing: str | None) -> bool:
    """Whether a cell that is no number stands for a missing edge."""
    return is_blank(cell) or (missing is not None and cell.casefold() == missing.casefold())


def missing_numbers(missing: str | None) -> list[float]:
    """The numbers that stand for a missing edge."""
    chosen = None if missing is None else parse(missing, ".")
    return [-1.0] if chosen is None else [-1.0, chosen]


def is_whole(cell: str) -> bool:
    """Whether it can number a node."""
    return bool(re.fullmatch(r"[0-9]{1,15}", cell))


def as_ids(labels: Sequence[str] | None) -> list[int] | None:
    """Names that are all different whole numbers serve as ids too."""
    if not labels or not all(map(is_whole, labels)):
        return None
    ids = list(map(int, labels))
    return ids if len(set(ids)) == len(ids) else None
