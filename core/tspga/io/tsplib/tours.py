"""Reads and writes TSPLIB's TOUR files."""

from collections.abc import Iterator
from itertools import chain, islice, takewhile
from pathlib import Path

import numpy as np

from tspga import paths
from tspga.errors import InputError
from tspga.instances import tour_warnings
from tspga.instances.model import Instance
from tspga.io import delimited, route_csv
from tspga.io.options import ReadOptions
from tspga.io.tables.raw_table import RawTable
from tspga.io.text import Line, Source, Text
from tspga.io.tsplib.instances import one_line
from tspga.io.tsplib.syntax import Parser, looks_like_tsplib
from tspga.type_aliases import Array, Nodes

_HEAD_LINES = 50


def read_tour(path: str | Path, instance: Instance) -> Nodes:
    """The tour in a TSPLIB TOUR file, a saved route or a bare list of numbers, counted from 0."""
    return _read(path, instance, most=1)[0]


def read_tours(path: str | Path, instance: Instance) -> list[Nodes]:
    """Every tour in such a file. Each ends with -1."""
    return _read(path, instance, most=None)


def _read(path: str | Path, instance: Instance, most: int | None) -> list[Nodes]:
    with Source.file(path).binary() as (stream, size):
        text = Text(stream, size)
        if route := _saved_route(text):
            return [_nodes(route_csv.numbers(route), instance)]
        lines = text.lines()
        head = list(islice(lines, _HEAD_LINES))
        parser = Parser(chain(head, lines))
        if looks_like_tsplib(head):
            _find_section(parser, instance)
        numbers = _numbers(parser)
        tours = [_nodes(_until_end(numbers, instance), instance)]
        while len(tours) != most:
            if visits := _until_end(numbers, instance):
                tours.append(_nodes(visits, instance))
            elif (following := next(numbers, None)) is not None:  # after a second -1
                numbers = chain([following], numbers)
            elif any(entry.key == "TOUR_SECTION" for entry in parser):
                numbers = _numbers(parser)
            else:
                break
        return tours


def holds_tour(path: Path) -> bool:
    try:
        with Source.file(path).binary() as (stream, size):
            text = Text(stream, size)
            if route := _saved_route(text):  # with coordinates, it is an instance too
                return not route_csv.axes(route)
            head: list[Line] = list(islice(text.lines(), _HEAD_LINES))
    except InputError:
        return False
    return any("TOUR_SECTION" in line.upper() for _, line in head)


def _saved_route(text: Text) -> RawTable | None:
    if not route_csv.is_mentioned(text.start):
        return None
    table = delimited.from_text(text, ReadOptions())
    return table if route_csv.is_itinerary(table) else None


def write_tour(
    path: Path, instance: Instance, tour: Nodes, comment: str, closed: bool = True
) -> None:
    if closed and (remark := tour_warnings.on_tour(instance, tour)):
        comment += f". This tour {remark}"
    lines = [
        f"NAME : {one_line(instance.name)}.tour",
        f"COMMENT : {one_line(comment)}",
        "TYPE : TOUR",
        f"DIMENSION : {instance.nodes}",
        "TOUR_SECTION",
        *(str(instance.ids[node]) for node in tour.tolist()),
        "-1",
        "EOF\n",
    ]
    paths.write_text(path, "\n".join(lines))


def _find_section(parser: Parser, instance: Instance) -> None:
    for entry in parser:
        if entry.key == "TYPE" and entry.word != "TOUR":
            raise entry.error(f"the type is {entry.word}, not TOUR")
        if entry.key == "DIMENSION" and entry.word.lstrip("0") != str(instance.nodes):
            raise entry.error(
                f"the tour has {entry.word} nodes, and {instance.name} has {instance.nodes}"
            )
        if entry.key == "TOUR_SECTION":
            return
    raise InputError("there is no TOUR_SECTION")


def _numbers(parser: Parser) -> Iterator[tuple[int, int]]:
    for words in parser.data():
        for word in words:
            yield parser.line, parser.whole(word)


def _until_end(numbers: Iterator[tuple[int, int]], instance: Instance) -> list[tuple[int, int]]:
    """The next tour's lines and numbers; of one that is too long, enough to tell."""
    return list(islice(takewhile(lambda item: item[1] != -1, numbers), instance.nodes + 2))


def _nodes(numbers: list[tuple[int, int]], instance: Instance) -> Nodes:
    visits = [number for _, number in numbers]
    if len(visits) == instance.nodes + 1 and visits[0] == visits[-1]:
        numbers, visits = numbers[:-1], visits[:-1]  # the start, repeated to close the tour
    position = {number: node for node, number in enumerate(instance.ids)}
    if 0 not in position and set(visits) == set(range(instance.nodes)):
        return np.array(visits)  # written by a tool that counts from 0
    tour: dict[int, None] = {}
    for line, number in numbers:
        if number not in position:
            raise InputError(f"line {line}: {instance.name} has no node {number}")
        if position[number] in tour:
            raise InputError(f"line {line}: node {number} is visited twice")
        tour[position[number]] = None
    if len(tour) < instance.nodes:
        raise InputError(f"the tour visits {len(tour)} of {instance.name}'s {instance.nodes} nodes")
    return np.array(list(tour))


def edges_lacking(instance: Instance, tour: Nodes, other: Nodes) -> Array:
    """For each edge of `tour`, whether `other` lacks it. Direction counts if it matters."""
    after = np.empty(len(other), np.intp)
    after[other] = np.roll(other, -1)
    ends = np.roll(tour, -1)
    lacking: Array = after[tour] != ends
    if instance.symmetric:
        lacking &= after[ends] != tour
    return lacking
