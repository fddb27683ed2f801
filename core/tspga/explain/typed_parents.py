"""Finds the nodes and the seed for parents that are typed as a textbook prints them."""

from collections.abc import Sequence

from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.explain.positional import cut_points
from tspga.explain.random_stream import RandomStream
from tspga.explain.walkthrough import (
    CUT_MARK,
    MAX_SEED,
    MAX_WALKTHROUGH_NODES,
    parse_tour,
    small_map,
    split_tour,
)
from tspga.instances.model import Instance
from tspga.limits import MIN_NODES

WITH_CUTS = frozenset({"PMX", "OX", "GNX"})  # the crossovers that draw two cuts


def node_ids(text: str) -> range | None:
    """Returns the nodes of a small tour that numbers them from 0 or 1 on, and else None."""
    words = split_tour(text)
    first = 0 if "0" in words else 1
    ids = range(first, first + len(words))
    is_tour = set(words) == set(map(str, ids))
    return ids if is_tour and MIN_NODES <= len(ids) <= MAX_WALKTHROUGH_NODES else None


def common_node_ids(texts: Sequence[str]) -> range | None:
    """Returns the `node_ids` of the parents, or None unless both have the same."""
    first, second = map(node_ids, texts)
    return first if first == second else None


def parse_parents(instance: Instance, texts: Sequence[str]) -> list[list[int]]:
    """Reads both parents. Raises InputError unless each has every node exactly once."""
    first, second = map(node_ids, texts)
    if first and second and len(first) != len(second):
        raise InputError(
            f"parent 1 has {len(first)} nodes and parent 2 has {len(second)}. Give both the same"
        )
    for number, (text, ids) in enumerate(zip(texts, (first, second), strict=True), 1):
        if not ids and (other := first or second) and len(other) != instance.nodes:
            parse_tour(small_map(other), text, f"parent {number}")  # blames the faulty parent
    return [parse_tour(instance, text, f"parent {i}") for i, text in enumerate(texts, 1)]


def seed_for_cuts(settings: Settings, texts: Sequence[str]) -> int | None:
    """Returns the first seed that draws the cuts which the parents mark, as in "1 2 | 3 4 | 5".

    It is None if they mark none, or if the crossover has no cuts. Raises InputError unless the
    marks are two cuts that the crossover can draw.
    """
    marked = {_marked_cuts(text) for text in texts if CUT_MARK in text}
    if not marked or settings.crossover not in WITH_CUTS:
        return None
    cuts, nodes = marked.pop(), len(split_tour(texts[0]))
    if marked or len(cuts) != 2 or cuts[0] == cuts[1]:
        raise InputError(f"mark two cuts with {CUT_MARK}, in one parent or alike in both")
    first_movable = 0 if settings.free_start else 1
    for seed in range(1, MAX_SEED + 1):
        if cut_points(RandomStream(seed), first_movable, nodes) == cuts:
            return seed
    raise InputError("a cut before the first node needs a free start")


def _marked_cuts(text: str) -> tuple[int, ...]:
    """Returns the number of nodes before each mark."""
    return tuple(len(split_tour(text[:i])) for i, mark in enumerate(text) if mark == CUT_MARK)
