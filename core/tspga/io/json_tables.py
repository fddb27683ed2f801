"""Turns JSON and nested lists into a table.

Lists may be written as in Python, NumPy, MATLAB or C, and nothing is evaluated. The data may be
rows, records, columns or a mapping from the nodes' names.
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
from tspga.io.tables.cells import (
    NumericCell,
    find_columns_by_heading,
    has_coordinate_headings,
    is_blank,
)
from tspga.io.tables.raw_table import RawTable, Row
from tspga.io.text import normalise, quote

_MAX_DEPTH = 32
_PREFIX = r"""(?:\s|(?:\#|//|%)[^\n]*\n)*+(?:[A-Za-z_][\w .\[\]]*+=\s*)?(?:[\w.]*array\(\s*)?"""
_START = re.compile(_PREFIX + r"""(?=[\[{(]\s*(?:[\[{("'\]}\#/]|[-+.\d]|inf))""", re.IGNORECASE)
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

_MIN_ROWS = 2  # as in the triangular matrix of three nodes
_MAX_FIELDS = 100_000


class _TableCandidate(NamedTuple):
    """A part of the data that can be read as a table, and the path of keys that leads to it."""

    path: str
    size: int
    rows: Callable[[], Iterator[Sequence[Any]]]
    has_header: bool | None


def looks_like_nested_lists(start: str) -> bool:
    """Returns True if the text starts like JSON or a nested list."""
    return bool(_START.match(start))


def from_nested(text: str, options: ReadOptions) -> RawTable:
    """Returns the table in JSON or nested lists.

    If the text holds several, `options.sheet` names one by its path, and the default is the
    largest. Raises InputError if the text is malformed or holds no such table.
    """
    data = _parse_literal(text)
    _check_depth(data)
    if geodata.is_geojson(data):
        return geodata.from_geojson(data)
    tables = list(_find_tables(data, "", []))
    if not tables:
        raise InputError("it holds no list of points, edges or rows of costs")
    paths = [table.path for table in tables]
    if options.sheet is None:
        chosen = max(tables, key=lambda table: table.size)
    elif options.sheet in paths:
        chosen = tables[paths.index(options.sheet)]
    else:
        raise UnreadableTableError(
            f"there is no list {options.sheet!r}; choose from {', '.join(paths)}"
        )
    others = [path for path in paths if path != chosen.path and options.sheet is None]
    return RawTable(
        lambda: (Row(i, list(map(_cell_text, row))) for i, row in enumerate(chosen.rows(), 1)),
        f"the list {chosen.path!r}" if chosen.path else "nested lists",
        sheets=paths if len(paths) > 1 else (),
        implied_options={"header": chosen.has_header},
        warnings=[f"left out: {', '.join(others[:8])}; choose with --sheet"] if others else [],
    )


def _parse_literal(text: str) -> Any:
    """Parses text into lists and dictionaries, with every number as a `NumericCell`."""
    with suppress(ValueError, RecursionError):  # the parser below accepts more, and locates errors
        return json.loads(text, parse_int=NumericCell, parse_float=NumericCell, parse_constant=str)
    prefix = _START.match(text)
    assert prefix
    outermost: list[Any] = []
    stack = [(")" if prefix[0].rstrip().endswith("(") else "", outermost)]
    for token in _TOKEN.finditer(text, prefix.end()):
        kind = token.lastgroup or ""
        closing, items = stack[-1]
        if kind == "open":
            if len(stack) > _MAX_DEPTH:
                raise _syntax_error(token, f"brackets are nested more than {_MAX_DEPTH} deep")
            stack.append((_CLOSING[token[0]], []))
        elif kind == "close" and token[0] == closing:
            if len(stack) > 1:
                stack.pop()
                stack[-1][1].append(_build_container(items, token))
        elif kind == "sign" and len(stack) > 1:
            items.append(_KEY if token[0] == ":" else _ROW_END)
        elif kind in ("double", "single"):
            items.append(re.sub(r"""\\(["'\\/])""", r"\1", token[kind]))
        elif kind in ("word", "named", "scalar"):
            items.append(_parse_word(token[kind], token, is_key=text.startswith(":", token.end())))
        elif kind in ("close", "stray"):
            raise _syntax_error(token, f"{quote(token[0])} was not expected")
    if len(stack) > 1:
        raise InputError(f"the text ends before its last {stack[-1][0]}")
    return outermost[0] if len(outermost) == 1 else outermost


def _parse_word(word: str, token: re.Match[str], is_key: bool) -> str | None:
    if _NUMBER.fullmatch(word):
        return NumericCell(word)
    unqualified = word.rpartition(".")[2]  # as in np.inf
    if word in ("None", "null"):
        return None
    if is_key or is_blank(unqualified) or word.lower() in ("true", "false"):
        return word if is_key else unqualified
    raise _syntax_error(token, f"{quote(word)} is not a number; code is never evaluated")


def _build_container(items: list[Any], token: re.Match[str]) -> Any:
    """Returns a bracket's items as a dictionary (colons), rows (semicolons) or a plain list."""
    if any(item is _KEY for item in items):
        keys, colons, values = items[0::3], items[1::3], items[2::3]
        valid = all(isinstance(key, str) for key in keys) and all(c is _KEY for c in colons)
        if not valid or len(keys) != len(values) or _KEY in values or _ROW_END in values:
            raise _syntax_error(token, "each entry needs a name, a colon and a value")
        return dict(zip(keys, values, strict=True))
    rows: list[list[Any]] = [[]]
    for item in items:
        if item is _ROW_END:
            rows.append([])
        else:
            rows[-1].append(item)
    return [row for row in rows if row] if len(rows) > 1 else items


def _syntax_error(token: re.Match[str], message: str) -> InputError:
    line = token.string.count("\n", 0, token.start()) + 1
    return InputError(f"line {line}: {message}")


def _check_depth(data: Any) -> None:
    level = [data]
    for _ in range(_MAX_DEPTH):
        inner = (item.values() if isinstance(item, dict) else item for item in level)
        level = [item for item in chain.from_iterable(inner) if isinstance(item, list | dict)]
    if level:
        raise InputError(f"brackets are nested more than {_MAX_DEPTH} deep")


def _find_tables(data: Any, path: str, siblings: Sequence[Any]) -> Iterator[_TableCandidate]:
    """Yields every part of the data that can be arranged in rows."""
    if isinstance(data, list) and len(data) >= _MIN_ROWS:
        if all(isinstance(item, dict) for item in data):
            yield _from_records(path, list(map(_flatten_record, data)))
        elif all(isinstance(item, list) for item in data):
            yield _from_lists(path, data, _sibling_names(siblings, len(data)))
    elif isinstance(data, list) and data:
        yield from _find_tables(data[0], path, siblings)
    elif isinstance(data, dict):
        if (candidate := _from_columns(path, data) or _from_mapping(path, data)) is not None:
            yield candidate
            return
        for key, value in data.items():
            yield from _find_tables(value, f"{path}.{key}" if path else key, list(data.values()))


def _is_flat(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(item, list | dict) for item in value)


def _sibling_names(siblings: Sequence[Any], count: int) -> list[str]:
    """Returns the first sibling that is a list of `count` strings, or an empty list."""
    lists = (value for value in siblings if isinstance(value, list) and len(value) == count)
    return next((value for value in lists if all(type(item) is str for item in value)), [])


def _from_lists(path: str, lists: list[list[Any]], names: list[str]) -> _TableCandidate:
    def rows() -> Iterator[Sequence[Any]]:
        for i, items in enumerate(lists):
            cells = chain.from_iterable(item if _is_flat(item) else [item] for item in items)
            yield [names[i], *cells] if names else list(cells)

    has_text = any(type(item) is str for item in lists[0])
    return _TableCandidate(path, sum(map(len, lists)), rows, None if has_text else False)


def _from_records(path: str, records: list[dict[str, Any]]) -> _TableCandidate:
    headings = list(dict.fromkeys(chain(*records)))
    if len(headings) * len(records) > max(_MAX_FIELDS, 1000 * sum(map(len, records))):
        raise InputError(f"the records of {path or 'the list'} have too little in common")

    def rows() -> Iterator[Sequence[Any]]:
        yield headings
        yield from (list(map(record.get, headings)) for record in records)

    return _TableCandidate(path, sum(map(len, records)), rows, True)


def _flatten_record(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flattens a record, so that a nested field gets a heading such as `location lat`."""
    fields: dict[str, Any] = {}
    for key, value in record.items():
        if geodata.is_point(value):
            fields |= dict(zip(("longitude", "latitude"), value["coordinates"], strict=False))
        elif isinstance(value, dict):
            fields |= _flatten_record(value, f"{prefix}{key} ")
        else:
            fields[prefix + key] = value
    return fields


def _from_columns(path: str, data: dict[str, Any]) -> _TableCandidate | None:
    """Reads columns such as {"x": [...], "y": [...]}, or pandas's {"x": {"0": ...}, ...}."""
    lists = {key: list(v.values()) if isinstance(v, dict) else v for key, v in data.items()}
    columns = {key: value for key, value in lists.items() if _is_flat(value)}
    keys = list(columns)
    if not (
        has_coordinate_headings(keys)
        or (find_columns_by_heading(keys, "from") and find_columns_by_heading(keys, "to"))
    ):
        return None
    size = sum(map(len, columns.values()))
    return _TableCandidate(path, size, lambda: chain([keys], zip_longest(*columns.values())), True)


def _from_mapping(path: str, data: dict[str, Any]) -> _TableCandidate | None:
    """Reads a mapping from names to points, records or neighbours.

    Examples are {"Rome": [1, 2]}, {"Rome": {"x": 1, "y": 2}} and {"Rome": {"Oslo": 9}}.
    """
    values = list(data.values())
    if len(values) <= _MIN_ROWS:
        return None
    if all(map(_is_flat, values)):
        return _from_lists(path, values, list(data))
    if not all(isinstance(value, dict) for value in values):
        return None
    inner = set(chain(*values))
    if len(inner & data.keys()) > len(inner) / 2:  # an adjacency mapping
        edges = [
            {"from": a, "to": b, **_cost_fields(cost)} for a in data for b, cost in data[a].items()
        ]
        return _from_records(path, edges)
    return _from_records(
        path, [{"name": key, **_flatten_record(value)} for key, value in data.items()]
    )


def _cost_fields(value: Any) -> dict[str, Any]:
    return _flatten_record(value) if isinstance(value, dict) else {"cost": value}


def _cell_text(value: Any) -> str:
    if isinstance(value, NumericCell):
        return value
    if _is_flat(value):
        return ", ".join(map(_cell_text, value))
    if value is None or isinstance(value, list | dict):
        return "" if value is None else "..."
    return normalise(str(value)).strip().encode(errors="replace").decode()
