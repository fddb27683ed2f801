"""An instance: nodes, the costs between them, and what is known about them."""

import hashlib
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from tspga import limits
from tspga.errors import InputError, checks_arguments, wrong_type
from tspga.instances.distances import EXACT, EXPLICIT, GEOM, GREAT_CIRCLE, METRICS
from tspga.instances.missing_edges import (
    checked_mask,
    count_missing,
    filled,
    least_huge,
    penalty_for,
)
from tspga.limits import MAX_NODES
from tspga.type_aliases import Array, Costs, Floats, Nodes, Progress, no_progress

PROVED, FOUND = "proved", "found"  # how tspga came by a best-known length
_INT32_MAX = np.iinfo(np.int32).max
_BLOCK_CELLS = 1 << 16  # work on this many costs at once stays in the processor's cache


@checks_arguments
@dataclass(frozen=True, eq=False)
class Instance:
    """Make one with `tspga.read`, `Instance.from_matrix` or `Instance.from_coordinates`.

    Costs are kept as given: a matrix, or coordinates and the name of a distance rule. The
    coordinates of a matrix instance are for drawing only.

    An edge that is missing costs `missing_edge_penalty`, which is more than any tour without such
    an edge. So
    kernels need not know of missing edges, and a length alone tells whether its tour is valid.
    Outside the kernels, `as_length` makes the length of an invalid tour infinite.
    """

    name: str
    distance: str
    coordinates: Floats | None = field(repr=False)
    _matrix: Costs | None = field(repr=False)
    ids: tuple[int, ...] = field(repr=False)  # the numbers that the input gave the nodes
    labels: tuple[str, ...] | None = field(repr=False)
    best_known: float | None = None
    missing_edges: int = field(default=0, repr=False)  # cells: an edge missing both ways is two
    missing_edge_penalty: float = field(default=math.inf, repr=False)
    best_known_by: str = field(default="", repr=False)  # PROVED or FOUND; empty if it was given
    fixed_edges: tuple[tuple[int, int], ...] = field(default=(), repr=False)  # a route keeps them
    # The other columns of its table, each with its heading. A study's file leaves them out.
    details: tuple[tuple[str, Sequence[str]], ...] = field(default=(), repr=False)

    @staticmethod
    @checks_arguments
    def from_matrix(
        costs: ArrayLike,
        *,
        name: str = "instance",
        coordinates: ArrayLike | None = None,
        ids: Sequence[int] | None = None,
        labels: Sequence[str] | None = None,
        best_known: float | None = None,
        missing: ArrayLike | None = None,
    ) -> "Instance":
        """`costs[i][j]` is the cost from i to j, unless `missing[i][j]` is True: then there is no
        such edge, and its cost is ignored. So are both diagonals."""
        given = _numbers(costs, "costs")
        if given.ndim != 2 or given.shape[0] != given.shape[1]:
            raise InputError(f"costs must be a square matrix, not of shape {given.shape}")
        limits.check_nodes(len(given))
        points = None if coordinates is None else _points(coordinates, 2)
        if points is not None and len(points) != len(given):
            raise InputError(f"there are {len(points)} points for {len(given)} nodes")
        ids, labels = _names(len(given), ids, labels)
        mask = None if missing is None else checked_mask(missing, len(given))
        matrix, count, missing_edge_penalty = _narrowest(given, mask), 0, math.inf
        if mask is not None and (count := count_missing(mask)):
            missing_edge_penalty = penalty_for(matrix)
            matrix = filled(matrix, mask, missing_edge_penalty)
        instance = Instance(
            str(name),
            EXPLICIT,
            points,
            _frozen(matrix),
            ids,
            labels,
            None,
            count,
            missing_edge_penalty,
        )
        return instance.with_best_known(best_known)

    @staticmethod
    @checks_arguments
    def from_coordinates(
        xy: ArrayLike,
        *,
        distance: str = EXACT,
        name: str = "instance",
        ids: Sequence[int] | None = None,
        labels: Sequence[str] | None = None,
        best_known: float | None = None,
    ) -> "Instance":
        """One point a row. Distances are not rounded unless `distance` names a TSPLIB rule."""
        if not isinstance(distance, str) or distance not in METRICS:
            raise InputError(f"unknown distance {distance!r}; choose from {', '.join(METRICS)}")
        points = _points(xy, METRICS[distance].dimensions)
        limits.check_points(len(points))
        if distance in (GREAT_CIRCLE, GEOM) and (node := off_the_globe(points)) is not None:
            raise InputError(f"point {node} is not a latitude and longitude: {points[node]}")
        ids, labels = _names(len(points), ids, labels)
        return Instance(str(name), distance, points, None, ids, labels).with_best_known(best_known)

    def with_best_known(self, length: float | None, by: str = "") -> "Instance":
        if length is not None:
            if (
                not isinstance(length, SupportsFloat)
                or np.ndim(length)
                or not 0 <= length < math.inf
            ):
                raise InputError(f"a best-known length must be 0 or more, not {length!r}")
            length = int(length) if length == int(length) else float(length)
        return replace(self, best_known=length, best_known_by=by)

    def with_best_known_of(self, other: "Instance") -> "Instance":
        return self.with_best_known(other.best_known, other.best_known_by)

    @property
    def nodes(self) -> int:
        return len(self.ids)

    @cached_property
    def symmetric(self) -> bool:
        matrix = self._matrix
        return matrix is None or all(
            np.array_equal(matrix[rows], matrix[:, rows].T) for rows in row_blocks(self.nodes, 16)
        )

    @cached_property
    def cost_type(self) -> np.dtype[np.int32 | np.float64]:
        """int32 where every cost is whole and fits, else float64, so no cost is ever rounded."""
        if self._matrix is not None:
            return self._matrix.dtype
        assert self.coordinates is not None
        fits = np.ptp(self.coordinates, axis=0).sum() < _INT32_MAX - 1
        return np.dtype(np.int32 if METRICS[self.distance].whole and fits else np.float64)

    @cached_property
    def fingerprint(self) -> str:
        """Depends on the costs' data alone, not on names, spacing or a matrix's layout."""
        data = self.coordinates if self._matrix is None else self._matrix
        assert data is not None
        digest = hashlib.sha256(f"{self.distance} {self.nodes}".encode())
        for rows in row_blocks(self.nodes):
            block = (data[rows] + 0.0).astype("<f8")  # adding 0.0 turns -0.0 to 0
            if self.missing_edges:
                block[block == self.missing_edge_penalty] = -1  # which no cost can be
            digest.update(block.tobytes())
        if self.fixed_edges:
            digest.update(repr(sorted(self.fixed_edges)).encode())
        return digest.hexdigest()[:32]

    @cached_property
    def huge_cost(self) -> float:
        """Costs from this one up, such as 1e9, seem to stand for no edge. Infinite if none does."""
        if self._matrix is None:
            return math.inf
        return least_huge(map(self.edge_costs, row_blocks(self.nodes)))

    def edge_costs(self, rows: slice) -> Floats:
        """Some rows of a matrix, infinite on the diagonal and where an edge is missing."""
        assert self._matrix is not None
        block = self._matrix[rows].astype(np.float64)
        block[block >= self.missing_edge_penalty] = np.inf
        np.fill_diagonal(block[:, rows], np.inf)
        return block

    def is_same(self, other: "Instance | None") -> bool:
        """By name and data, whatever the best-known length."""
        return (
            other is not None and self.name == other.name and self.fingerprint == other.fingerprint
        )

    def between(self, origins: Nodes, destinations: Nodes) -> Costs:
        """The costs from `origins` to `destinations`, which broadcast against each other."""
        if self._matrix is not None:
            return np.asarray(self._matrix[origins, destinations])
        assert self.coordinates is not None
        rule = METRICS[self.distance].between
        return rule(self.coordinates[origins], self.coordinates[destinations])

    def is_missing(self, origins: Nodes, destinations: Nodes) -> Array:
        """Whether each edge is missing. The arguments broadcast as those of `between` do."""
        return np.asarray(self.between(origins, destinations) >= self.missing_edge_penalty)

    @property
    def stand_in(self) -> float:
        """The name that earlier releases gave to `missing_edge_penalty`."""
        return self.missing_edge_penalty

    def missing_in(self, tour: ArrayLike) -> list[tuple[int, int]]:
        """The tour's legs that are missing edges, each from a node to a node, in order."""
        return self._legs_costing(tour, self.missing_edge_penalty, math.inf)

    def huge_in(self, tour: ArrayLike) -> list[tuple[int, int]]:
        """Likewise, the legs that exist but have a huge cost."""
        return self._legs_costing(tour, self.huge_cost, self.missing_edge_penalty)

    def fixed_lacking(self, tour: ArrayLike) -> list[tuple[int, int]]:
        """The fixed edges that the tour does not keep."""
        return lacking(self.check_tour(tour), self.fixed_edges, self.symmetric)

    def _legs_costing(self, tour: ArrayLike, least: float, below: float) -> list[tuple[int, int]]:
        nodes = self.check_tour(tour)
        if least == math.inf:
            return []
        legs = np.column_stack([nodes, np.roll(nodes, -1)])
        costs = self.between(*legs.T)
        return [(a, b) for a, b in legs[(least <= costs) & (costs < below)].tolist()]

    def matrix(self, progress: Progress = no_progress) -> Costs:
        """Every cost, with a diagonal of zeros. From coordinates it is computed on each call."""
        if self._matrix is not None:
            return self._matrix
        assert self.coordinates is not None
        limits.check_nodes(self.nodes, f"{self.name}: ")
        rule, points = METRICS[self.distance].between, np.asfortranarray(self.coordinates)
        matrix = np.empty((self.nodes, self.nodes), self.cost_type)
        for rows in row_blocks(self.nodes):
            progress(rows.start / self.nodes)
            matrix[rows] = rule(points[rows, None], points[None])
        np.fill_diagonal(matrix, 0)
        return _frozen(matrix)

    def check_tour(self, tour: ArrayLike, what: str = "the tour") -> Nodes:
        nodes = _numbers(tour, what)
        if nodes.shape != (self.nodes,) or (np.sort(nodes) != np.arange(self.nodes)).any():
            raise InputError(f"{what} must hold each node from 0 to {self.nodes - 1} once")
        return nodes.astype(np.intp)

    def legs(self, tour: ArrayLike) -> Costs:
        """The cost from each node of the tour to the next, and from the last to the first."""
        nodes = self.check_tour(tour)
        return self.between(nodes, np.roll(nodes, -1)).astype(self.cost_type)

    def tour_length(self, tour: ArrayLike) -> float:
        """Infinite if the tour uses a missing edge."""
        # fsum is exact, so a tour has one length whichever node or direction it starts with.
        return self.as_length(math.fsum(self.legs(tour).tolist()))

    def as_length(self, value: float) -> float:
        """An int where the costs are whole, so that it prints as one. Infinite if the value
        includes a missing edge."""
        if value >= self.missing_edge_penalty:
            return math.inf
        return int(value) if self.cost_type == np.int32 else float(value)

    def excess(self, length: float) -> float | None:
        """Per cent above the best-known length; None without one, with one of 0, or for the
        length of an invalid tour."""
        if not self.best_known or length >= self.missing_edge_penalty:
            return None
        return (length - self.best_known) / self.best_known * 100

    def label(self, node: int) -> str:
        return self.labels[node] if self.labels else str(self.ids[node])


def lacking(
    tour: Nodes, edges: Sequence[tuple[int, int]], symmetric: bool
) -> list[tuple[int, int]]:
    after = np.roll(tour, -1)[np.argsort(tour)]
    return [(a, b) for a, b in edges if after[a] != b and not (symmetric and after[b] == a)]


def mirrored(triangle: Array) -> Array:
    """Completes in place a matrix whose other triangle holds zeros."""
    for rows in row_blocks(len(triangle), 16):
        triangle[rows] = np.maximum(triangle[rows], triangle[:, rows].T)
    return triangle


def row_blocks(nodes: int, scale: int = 1) -> Iterator[slice]:
    step = max(1, scale * _BLOCK_CELLS // nodes)
    return (slice(start, min(start + step, nodes)) for start in range(0, nodes, step))


def off_the_globe(points: Floats) -> int | None:
    """The first point that cannot be a latitude and a longitude in degrees."""
    wrong = np.flatnonzero((np.abs(points) > (90, 360)).any(axis=1))
    return int(wrong[0]) if len(wrong) else None


def fits_int32(values: Array) -> bool:
    with np.errstate(invalid="ignore"):
        return bool((values.astype(np.int32) == values).all())


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def _numbers(values: ArrayLike, what: str) -> Array:
    try:
        array = np.asarray(values)
        return array if array.dtype.kind in "iuf" else array.astype(np.float64, casting="unsafe")
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{what} must be a regular array of numbers: {error}") from error


def _points(xy: ArrayLike, dimensions: int) -> Floats:
    points = np.array(_numbers(xy, "coordinates"), np.float64, order="C")
    if points.ndim != 2 or points.shape[1] != dimensions:
        raise InputError(f"coordinates must have shape (n, {dimensions}), not {points.shape}")
    if not (np.abs(points) <= limits.MAX_MAGNITUDE).all():
        raise InputError(f"coordinates must be numbers within ±{limits.MAX_MAGNITUDE:g}")
    return _frozen(points)


def _narrowest(given: Array, mask: Array | None) -> Costs:
    """A checked copy, 0 on the diagonal and under the mask, as int32 until a cost needs float64."""
    matrix: Costs = np.empty(given.shape, np.int32)
    for rows in row_blocks(len(given)):
        block = given[rows].astype(np.float64)
        np.fill_diagonal(block[:, rows], 0)
        if mask is not None:
            block[mask[rows]] = 0
        if not (usable := (block >= 0) & (block <= limits.MAX_MAGNITUDE)).all():
            i, j = np.argwhere(~usable)[0]
            raise InputError(f"costs[{rows.start + i}][{j}]: {cost_fault(block[i, j])}")
        if matrix.dtype == np.int32 and not fits_int32(block):
            done, matrix = matrix[: rows.start], np.empty(given.shape, np.float64)
            matrix[: rows.start] = done
        matrix[rows] = block
    return matrix


def cost_fault(cost: float) -> str:
    if cost < 0:
        return f"the cost {cost:g} is negative; costs must be 0 or more"
    return (
        f"the cost {cost:g} is not a number from 0 to {limits.MAX_MAGNITUDE:g}; "
        "mark an edge that does not exist as missing"
    )


def _names(
    nodes: int, ids: Sequence[int] | None, labels: Sequence[str] | None
) -> tuple[tuple[int, ...], tuple[str, ...] | None]:
    try:
        numbers = tuple(range(1, nodes + 1) if ids is None else map(int, ids))
    except (TypeError, ValueError):
        numbers = ()
    if len(numbers) != nodes or len(set(numbers)) != nodes or min(numbers) < 0:
        raise InputError(f"ids must be {nodes} different whole numbers, 0 or more")
    if not isinstance(labels, Collection | None):
        raise wrong_type("labels", "a list of names", labels)
    if labels is not None and len(labels) != nodes:
        raise InputError(f"there are {len(labels)} labels for {nodes} nodes")
    return numbers, None if labels is None else tuple(map(str, labels))


_LARGEST_CACHED = 3000  # nodes: past this, a square root is quicker than a look into memory


def has_matrix(instance: Instance) -> bool:
    """Angles keep theirs while it fits: they are slow, and their last digits differ between numpy
    and a kernel."""
    metric = METRICS.get(instance.distance)
    return metric is None or instance.nodes <= (MAX_NODES if metric.geographic else _LARGEST_CACHED)
