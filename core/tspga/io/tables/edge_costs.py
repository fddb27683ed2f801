"""From the costs that a table gave to an instance: directions, missing edges and doubtful zeros."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tspga.instances.model import Instance
from tspga.io.options import ReadOptions, UnreadableTableError
from tspga.io.tables.cells import missing_numbers
from tspga.io.text import quote
from tspga.type_aliases import Array, Floats, Nodes

_MANY_ZEROS = 0.1  # of the costs; nodes that share a place give fewer


class Edges(NamedTuple):
    origins: Nodes
    destinations: Nodes
    costs: Floats  # infinite where a row says that there is no edge


def as_matrix(
    edges: Edges, names: Sequence[str], directed: bool | None, warnings: list[str]
) -> tuple[Floats, bool]:
    """The costs, which are not finite for a missing edge, and whether each holds one way only."""
    origins, destinations, costs = edges
    matrix = np.full((len(names), len(names)), np.nan)
    np.fmin.at(matrix, (origins, destinations), costs)
    there, back = matrix[origins, destinations], matrix[destinations, origins]

    def example(among: Array) -> str:
        first = among.argmax()
        return f"{quote(names[origins[first]])} to {quote(names[destinations[first]])}"

    if (dearer := costs > there).any():
        warnings.append(f"of edges listed twice, such as {example(dearer)}, the cheaper was taken")
    unanswered = np.isnan(back)
    answered = ~unanswered & (origins != destinations)
    unequal = answered & (there != back)
    if directed is False and unequal.any():
        raise UnreadableTableError(
            f"the edge from {example(unequal)} has another cost the other way"
        )
    if directed is None:
        directed = bool(unequal.any() or answered.sum() > unanswered.sum())
        if answered.any() and unanswered.any():
            taken = "one way; for both, choose --no-directed"
            if not directed:
                taken = "both ways; for one, choose --directed"
            warnings.append(
                f"some edges are listed both ways, and {unanswered.sum():,} are not, such as "
                f"{example(unanswered)}; those were taken to hold {taken}"
            )
    if not directed:
        matrix[destinations, origins] = there
    linked = np.isfinite(matrix) | np.isfinite(matrix.T)
    if len(lonely := np.flatnonzero(linked.sum(axis=1) < 2)):
        warnings.append(
            f"no tour can pass {quote(names[lonely[0]])}, which has fewer than two neighbours; "
            "is its name spelled alike in every row?"
        )
    return matrix, directed


def from_costs(
    costs: Array,
    name: str,
    ids: Sequence[int] | None,
    labels: Sequence[str] | None,
    choices: ReadOptions,
    warnings: list[str],
) -> tuple[Instance, list[str]]:
    """The instance, and facts about it. Costs that are not finite are missing edges."""
    nodes = len(costs)
    np.fill_diagonal(costs, 0)
    missing = ~np.isfinite(costs)
    instance = Instance.from_matrix(
        costs, name=name, ids=ids, labels=labels, missing=missing if missing.any() else None
    )
    ways = 2 if instance.symmetric else 1
    edges = nodes * (nodes - 1) // ways
    if instance.missing_edges == edges * ways:
        raise UnreadableTableError("no edge has a cost")
    facts = ["symmetric" if instance.symmetric else "asymmetric"]
    if instance.missing_edges:
        facts.append(f"{instance.missing_edges // ways:,} of its {edges:,} edges missing")
    zeros = (costs.size - np.count_nonzero(costs) - nodes) // ways
    if choices.missing is None and zeros > max(1, _MANY_ZEROS * edges):
        warnings.append(
            f"{zeros:,} of the {edges:,} edges cost 0; if that means there is no road, "
            "choose 0 as the mark of a missing edge (--missing 0)"
        )
    return instance, facts


def without_edges_of(instance: Instance, missing: str) -> Instance:
    """A matrix in which the edges of that cost are missing too."""
    costs = instance.matrix()
    fewer = Instance.from_matrix(
        costs,
        name=instance.name,
        coordinates=instance.coordinates,
        ids=instance.ids,
        labels=instance.labels,
        missing=np.isin(costs, missing_numbers(missing)) | (costs >= instance.missing_edge_penalty),
    )
    return replace(fewer, fixed_edges=instance.fixed_edges)
