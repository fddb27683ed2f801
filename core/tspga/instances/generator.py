"""Random instances, in the manner of the DIMACS TSP challenge's."""

import numpy as np

from tspga import limits
from tspga.errors import InputError
from tspga.instances.model import Instance, row_blocks
from tspga.type_aliases import Progress, no_progress

_SIDE = 10_000


def generate(kind: str, nodes: int, seed: int = 1, progress: Progress = no_progress) -> Instance:
    """Points that are `uniform` in a square or `clustered`, or a random `asymmetric` matrix."""
    limits.check_points(nodes)
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    random, name = np.random.default_rng(seed), f"{kind}{nodes}-{seed}"
    if kind == "asymmetric":
        limits.check_nodes(nodes)
        costs = np.empty((nodes, nodes), np.uint16)
        for rows in row_blocks(nodes):
            progress(rows.start / nodes)
            costs[rows] = random.integers(1, 1001, costs[rows].shape)
        return Instance.from_matrix(costs, name=name)
    if kind == "uniform":
        points = random.uniform(0, _SIDE, (nodes, 2))
    elif kind == "clustered":
        centres = random.uniform(0, _SIDE, (max(2, round(nodes**0.5 / 1.5)), 2))
        spread = _SIDE / (8 * len(centres) ** 0.5)
        points = random.choice(centres, nodes) + random.normal(0, spread, (nodes, 2))
    else:
        raise InputError(f"unknown kind {kind!r}; choose uniform, clustered or asymmetric")
    points = points.round() + 0.0  # adding 0.0 turns -0.0 to 0
    return Instance.from_coordinates(points, distance="EUC_2D", name=name)
