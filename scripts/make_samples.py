"""Generates the samples in resources/samples and proves the optima in resources/samples.csv.

The docstring of each function in `SAMPLES` is exported as the sample's note in the catalogue.
"""

import csv
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from tspga import paths
from tspga.instances.model import Instance
from tspga.io.tsplib.instances import write_instance
from tspga.type_aliases import Floats


def paper() -> Instance:
    """Table I of the CSCX paper"""
    costs = [
        [0, 7, 15, 9, 10, 6, 8, 9, 10],
        [11, 0, 8, 7, 11, 3, 6, 4, 3],
        [15, 5, 0, 16, 12, 5, 8, 13, 4],
        [2, 5, 11, 0, 9, 13, 14, 4, 2],
        [8, 6, 3, 5, 0, 6, 7, 10, 9],
        [6, 13, 8, 11, 5, 0, 5, 4, 5],
        [5, 15, 3, 7, 12, 6, 0, 8, 9],
        [9, 3, 9, 14, 3, 11, 8, 0, 10],
        [11, 16, 3, 9, 10, 7, 9, 10, 0],
    ]
    return Instance.from_matrix(costs, name="paper9")


def towns() -> Instance:
    """Towns scattered over a plain"""
    return _planar_instance(
        "towns", _pick_spaced(np.random.default_rng(1).uniform(0, 1000, (900, 2)), 70, 60)
    )


def clusters() -> Instance:
    """Villages around eight market towns"""
    random = np.random.default_rng(2)
    centres = _pick_spaced(random.uniform(150, 1350, (500, 2)), 350, 8)
    points = centres[np.arange(900) % len(centres)] + random.normal(0, 75, (900, 2))
    return _planar_instance("clusters", _pick_spaced(points, 28, 120))


def sunflower() -> Instance:
    """Seeds on a golden-angle spiral"""
    seed = np.arange(1, 151)
    angle, radius = seed * np.pi * (3 - np.sqrt(5)), 50 * np.sqrt(seed)
    return _planar_instance(
        "sunflower", 650 + np.column_stack([np.cos(angle), np.sin(angle)]) * radius[:, None]
    )


def board() -> Instance:
    """Holes to drill in a circuit board"""

    def holes() -> Iterator[tuple[float, float]]:
        yield from ((x, y) for x in (0, 1400) for y in (0, 1000))
        for left, bottom, pins in ((130, 160, 8), (130, 430, 10), (930, 690, 8), (620, 130, 7)):
            yield from ((left + 40 * pin, bottom + y) for pin in range(pins) for y in (0, 110))
        for pin in range(8):
            yield from ((690 + 32 * pin, y) for y in (340, 640))
            yield from ((x, 378 + 32 * pin) for x in (650, 954))
        yield from ((150 + 42 * pin, y) for pin in range(14) for y in (880, 930))
        for angle in np.linspace(0, 2 * np.pi, 14, endpoint=False):
            yield 1190 + 120 * np.cos(angle), 260 + 120 * np.sin(angle)

    vias = np.random.default_rng(3).uniform((60, 60), (1340, 940), (3000, 2))
    pads = np.array(list(holes()))
    return _planar_instance("board", _pick_spaced(vias, 70, 200, pads))


def streets() -> Instance:
    """Deliveries on a grid of one-way streets"""
    random = np.random.default_rng(4)
    side = 14
    x, y = (np.cumsum(random.integers(60, 130, side)) for _ in range(2))
    corners = np.array([(east, north) for north in y for east in x], float)
    roads = np.zeros((side * side, side * side))
    for street in range(side):
        for block in range(side - 1):
            along, across = street * side + block, block * side + street
            for a, b in ((along, along + 1), (across + side, across)):
                if street % 2:  # every other street runs the other way
                    a, b = b, a
                roads[a, b] = np.abs(corners[a] - corners[b]).sum()
    stops = np.sort(random.choice(side * side, 80, replace=False))
    costs = sparse.csgraph.shortest_path(roads)[np.ix_(stops, stops)]
    return Instance.from_matrix(costs, name="streets80", coordinates=corners[stops])


def _planar_instance(name: str, points: Floats) -> Instance:
    return Instance.from_coordinates(points.round(), distance="EUC_2D", name=f"{name}{len(points)}")


def _pick_spaced(
    candidates: Floats, gap: float, count: int, initial: Floats | None = None
) -> Floats:
    """Picks up to `count` points, in order, that are at least `gap` apart."""
    kept = candidates[:1] if initial is None else initial
    for point in candidates:
        if len(kept) < count and np.hypot(*(kept - point).T).min() >= gap:
            kept = np.vstack([kept, point])
    return kept


def solve_exactly(instance: Instance) -> int:
    """Returns the optimal length, by integer programming with subtour constraints added lazily."""
    n = instance.nodes
    tails, heads = np.triu_indices(n, 1) if instance.symmetric else np.nonzero(1 - np.eye(n))
    edges = np.arange(len(tails))
    leaving, entering = (
        sparse.csr_array((np.ones(len(edges)), (ends, edges)), (n, len(edges)))
        for ends in (tails, heads)
    )
    if instance.symmetric:
        constraints = [LinearConstraint(leaving + entering, 2, 2)]
    else:
        constraints = [LinearConstraint(leaving, 1, 1), LinearConstraint(entering, 1, 1)]
    while True:
        solution = milp(
            instance.between(tails, heads),
            constraints=constraints,
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        if not solution.success:
            raise RuntimeError(solution.message)
        used = solution.x > 0.5
        graph = sparse.coo_array((np.ones(n), (tails[used], heads[used])), (n, n))
        component_count, component = sparse.csgraph.connected_components(graph, directed=False)
        if component_count == 1:
            return round(float(solution.fun))
        inside = component == np.arange(component_count)[:, None]
        cuts = sparse.csr_array(inside[:, tails] & inside[:, heads], dtype=float)
        constraints.append(LinearConstraint(cuts, ub=inside.sum(axis=1) - 1))


SAMPLES: tuple[Callable[[], Instance], ...] = (paper, towns, streets, clusters, sunflower, board)


def main() -> None:
    """Writes every sample and the table of their optima."""
    rows: list[list[object]] = [
        ["name", "type", "nodes", "distance", "optimum", "fingerprint", "note"]
    ]
    for make in SAMPLES:
        sample = make()
        kind = "TSP" if sample.symmetric else "ATSP"
        write_instance(
            sample, paths.bundled_path("resources", "samples", f"{sample.name}.{kind.lower()}")
        )
        rows.append(
            [
                sample.name,
                kind,
                sample.nodes,
                sample.distance,
                solve_exactly(sample),
                sample.fingerprint,
                make.__doc__,
            ]
        )
        print(*rows[-1], flush=True)
    with paths.bundled_path("resources", "samples.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
