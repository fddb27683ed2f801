"""Turns JSON and nested lists into a table: rows, records, columns, or named entries.

Parses JSON, and nested lists as Python, NumPy, MATLAB or C write them. Nothing is evaluated.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, zip_longest
from typing import Any, NamedTuple

from tspga.errors import InputError
from tspga.io import geodata
from tspga.io.options import ReadOptions, UnreadableTableError
from tspga.io.tables.cells import Typed, headed, is_blank, names_coordinates
from tspga.io.tables.raw_table import RawTable, Row
from tspga.io.text import normalise, quote

MAX_DEPTH = 32
_LEAD = r"""(?:\s|(?:\#|//|%)[^\n]*\n)*+(?:[A-Za-z_][\w .\[\]]*+=\s*)?(?:[\w.]*array\(\s*)?"""
_START = re.compile(_LEAD + r"""(?=[\[{(]\s*(?:[\[{("'\]}\#/]|[-+.\d]|inf))""", re.IGNORECASE)
_TOKEN = re.compile(
    r"""(?P<skip>[\s,]+|(?:\#|//|%)[^\n]*|dtype=[\w.]+)
    |float\(["'](?P<named>[-+a-zA-Z]+)["']\)
    |(?:np|numpy)\.(?:float|int)\d*\((?P<scalar>[^()]*)\)
    |(?P<open>[\[{(])|(?P<close>[\]})])|(?P<sign>[:;])
    |"(?P<double>(?:[^"\\\n]|\\.)*)"|'(?P<single>(?:[^'\\\n]|\\.)*)'
    |(?P<word>[^\s,:;\[\]{}()"']+)|(?P<stray>.)""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_CLOSING = {"[": "]", "{": "}", "(": ")"}
_KEY, _ROW_END = object(), object()


def looks_nested(start: str) -> bool:
    return bool(_START.match(start))


def parse_literal(text: str) -> Any:
    """Lists and dictionaries, with every number as `Typed` text."""
    with suppress(ValueError, RecursionError):  # the parser below says what is wrong, and where
        return json.loads(text, parse_int=Typed, parse_float=Typed, parse_constant=str)
    lead = _START.match(text)
    assert lead
    outermost: list[Any] = []
    stack = [(")" if lead[0].rstrip().endswith("(") else "", outermost)]
    for token in _TOKEN.finditer(text, lead.end()):
        kind = token.lastgroup or ""
        closing, items = stack[-1]
        if kind == "open":
            if len(stack) > MAX_DEPTH:
                raise _fault(token, f"brackets are nested more than {MAX_DEPTH} deep")
            stack.append((_CLOSING[token[0]], []))
        elif kind == "close" and token[0] == closing:
            if len(stack) > 1:
                stack.pop()
                stack[-1][1].append(_finished(items, token))
        elif kind == "sign" and len(stack) > 1:
            items.append(_KEY if token[0] == ":" else _ROW_END)
        elif kind in ("double", "single"):
            items.append(re.sub(r"""\\(["'\\/])""", r"\1", token[kind]))
        elif kind in ("word", "named", "scalar"):
            items.append(_word(token[kind], token, is_key=text.startswith(":", token.end())))
        elif kind in ("close", "stray"):
            raise _fault(token, f"{quote(token[0])} was not expected")
    if len(stack) > 1:
        raise InputError(f"the text ends before its last {stack[-1][0]}")
    return outermost[0] if len(outermost) == 1 else outermost


def _word(word: str, token: re.Match[str], is_key: bool) -> str | None:
    if _NUMBER.fullmatch(word):
        return Typed(word)
    bare = word.rpartition(".")[2]  # as in np.inf
    if word in ("None", "null"):
        return None
    if is_key or is_blank(bare) or word.lower() in ("true", "false"):
        return word if is_key else bare
    raise _fault(token, f"{quote(word)} is not a number; code is never evaluated")


def _finished(items: list[Any], token: re.Match[str]) -> Any:
    """A dictionary if there are colons, rows if there are semicolons, and else the list."""
    if any(item is _KEY for item in items):
        keys, colons, values = items[0::3], items[1::3], items[2::3]
        sound = all(isinstance(key, str) for key in keys) and all(c is _KEY for c in colons)
        if not sound or len(keys) != len(values) or _KEY in values or _ROW_END in values:
            raise _fault(token, "each entry needs a name, a colon and a value")
        return dict(zip(keys, values, strict=True))
    rows: list[list[Any]] = [[]]
    for item in items:
        if item is _ROW_END:
            rows.append([])
        else:
            rows[-1].append(item)
    return [row for row in rows if row] if len(rows) > 1 else items


def _fault(token: re.Match[str], message: str) -> InputError:
    line = token.string.count("\n", 0, token.start()) + 1
    return InputError(f"line {line}: {message}")


_FEWEST_ROWS = 2  # a triangle of three nodes
_MOST_FIELDS = 100_000


class _Found(NamedTuple):
    path: str
    size: int
    rows: Callable[[], Iterator[Sequence[Any]]]
    has_header: bool | None


def from_nested(text: str, choices: ReadOptions) -> RawTable:
    data = parse_literal(text)
    _check_depth(data)
    if geodata.is_geojson(data):
        return geodata.from_geojson(data)
    tables = list(_tables(data, "", []))
    if not tables:
        raise InputError("it holds no list of points, edges or rows of costs")
    paths = [table.path for table in tables]
    if choices.sheet is None:
        found = max(tables, key=lambda table: table.size)
    elif choices.sheet in paths:
        found = tables[paths.index(choices.sheet)]
    else:
        raise UnreadableTableError(
            f"there is no list {choices.sheet!r}; choose from {', '.join(paths)}"
        )
    others = [path for path in paths if path != found.path and choices.sheet is None]
    return RawTable(
        lambda: (Row(i, list(map(_cell, row))) for i, row in enumerate(found.rows(), 1)),
        f"the list {found.path!r}" if found.path else "nested lists",
        sheets=paths if len(paths) > 1 else (),
        implied={"header": found.has_header},
        warnings=[f"left out: {', '.join(others[:8])}; choose with --sheet"] if others else [],
    )


def _check_depth(data: Any) -> None:
    level = [data]
    for _ in range(MAX_DEPTH):
        inner = (item.values() if isinstance(item, dict) else item for item in level)
        level = [item for item in chain.from_iterable(inner) if isinstance(item, list | dict)]
    if level:
        raise InputError(f"brackets are nested more than {MAX_DEPTH} deep")


def _tables(data: Any, path: str, siblings: Sequence[Any]) -> Iterator[_Found]:
    """Every part of the data that can be laid out in rows."""
    if isinstance(data, list) and len(data) >= _FEWEST_ROWS:
        if all(isinstance(item, dict) for item in data):
            yield _records(path, list(map(_fields, data)))
        elif all(isinstance(item, list) for item in data):
            yield _lists(path, data, _names_among(siblings, len(data)))
    elif isinstance(data, list) and data:
        yield from _tables(data[0], path, siblings)
    elif isinstance(data, dict):
        if (found := _columns(path, data) or _entries(path, data)) is not None:
            yield found
            return
        for key, value in data.items():
            yield from _tables(value, f"{path}.{key}" if path else key, list(data.values()))


def _is_flat(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(item, list | dict) for item in value)


def _names_among(siblings: Sequence[Any], count: int) -> list[str]:
    lists = (value for value in siblings if isinstance(value, list) and len(value) == count)
    return next((value for value in lists if all(type(item) is str for item in value)), [])


def _lists(path: str, lists: list[list[Any]], names: list[str]) -> _Found:
    def rows() -> Iterator[Sequence[Any]]:
        for i, items in enumerate(lists):
            cells = chain.from_iterable(item if _is_flat(item) else [item] for item in items)
            yield [names[i], *cells] if names else list(cells)

    has_text = any(type(item) is str for item in lists[0])
    return _Found(path, sum(map(len, lists)), rows, None if has_text else False)


def _records(path: str, records: list[dict[str, Any]]) -> _Found:
    headings = list(dict.fromkeys(chain(*records)))
    if len(headings) * len(records) > max(_MOST_FIELDS, 1000 * sum(map(len, records))):
        raise InputError(f"the records of {path or 'the list'} have too little in common")

    def rows() -> Iterator[Sequence[Any]]:
        yield headings
        yield from (list(map(record.get, headings)) for record in records)

    return _Found(path, sum(map(len, records)), rows, True)


def _fields(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """With the fields of inner records drawn up, as in `location lat`."""
    fields: dict[str, Any] = {}
    for key, value in record.items():
        if geodata.is_point(value):
            fields |= dict(zip(("longitude", "latitude"), value["coordinates"], strict=False))
        elif isinstance(value, dict):
            fields |= _fields(value, f"{prefix}{key} ")
        else:
            fields[prefix + key] = value
    return fields


def _columns(path: str, data: dict[str, Any]) -> _Found | None:
    """Such as {"x": [...], "y": [...]}, or as pandas writes them, {"x": {"0": ...}, ...}."""
    lists = {key: list(v.values()) if isinstance(v, dict) else v for key, v in data.items()}
    columns = {key: value for key, value in lists.items() if _is_flat(value)}
    keys = list(columns)
    if not (names_coordinates(keys) or (headed(keys, "from") and headed(keys, "to"))):
        return None
    size = sum(map(len, columns.values()))
    return _Found(path, size, lambda: chain([keys], zip_longest(*columns.values())), True)


def _entries(path: str, data: dict[str, Any]) -> _Found | None:
    """Such as {"Rome": [1, 2], ...}, {"Rome": {"x": 1, ...}, ...} or {"Rome": {"Oslo": 9}, ...}."""
    values = list(data.values())
    if len(values) <= _FEWEST_ROWS:
        return None
    if all(map(_is_flat, values)):
        return _lists(path, values, list(data))
    if not all(isinstance(value, dict) for value in values):
        return None
    inner = set(chain(*values))
    if len(inner & data.keys()) > len(inner) / 2:  # each node's neighbours
        edges = [{"from": a, "to": b, **_costs(cost)} for a in data for b, cost in data[a].items()]
        return _records(path, edges)
    return _records(path, [{"name": key, **_fields(value)} for key, value in data.items()])


def _costs(value: Any) -> dict[str, Any]:
    return _fields(value) if isinstance(value, dict) else {"cost": value}


def _cell(value: Any) -> str:
    if isinstance(value, Typed):
        return value
    if _is_flat(value):
        return ", ".join(map(_cell, value))
    if value is None or isinstance(value, list | dict):
        return "" if value is None else "..."
    return normalise(str(value)).strip().encode(errors="replace").decode()
