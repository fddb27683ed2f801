"""Random instances, in the manner of the DIMACS TSP challenge's."""

import numpy as np

from tspga import limits
from tspga.errors import InputError
from tspga.instances.model import Instance, row_blocks
from tspga.type_aliases import Progress, no_progress

_SIDE = 10_000  # of the square that holds the points


def generate(kind: str, nodes: int, seed: int = 1, progress: Progress = no_progress) -> Instance:
    """Generates a random instance, which depends only on the kind, the size and the seed.

    `kind` is "uniform" or "clustered" for points in a square, or "asymmetric" for a matrix of
    random costs. Raises InputError if the kind, the size or the seed is invalid.
    """
    limits.check_node_count(nodes)
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    rng, name = np.random.default_rng(seed), f"{kind}{nodes}-{seed}"
    if kind == "asymmetric":
        limits.check_matrix_size(nodes)
        costs = np.empty((nodes, nodes), np.uint16)
        for rows in row_blocks(nodes):
            progress(rows.start / nodes)
            costs[rows] = rng.integers(1, 1001, costs[rows].shape)
        return Instance.from_matrix(costs, name=name)
    if kind == "uniform":
        points = rng.uniform(0, _SIDE, (nodes, 2))
    elif kind == "clustered":
        centres = rng.uniform(0, _SIDE, (max(2, round(nodes**0.5 / 1.5)), 2))
        spread = _SIDE / (8 * len(centres) ** 0.5)
        points = rng.choice(centres, nodes) + rng.normal(0, spread, (nodes, 2))
    else:
        raise InputError(f"unknown kind {kind!r}; choose uniform, clustered or asymmetric")
    points = points.round() + 0.0  # adding 0.0 turns -0.0 to 0
    return Instance.from_coordinates(points, distance="EUC_2D", name=name)
