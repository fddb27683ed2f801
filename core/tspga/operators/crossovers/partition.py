"""The generalised partition crossover, GPX (Whitley, Hains and Howe 2009).

Without the edges that the parents share, their union falls into components. One that the tours
enter only once is a partition: both parents cross it between the same two nodes, so either path
will do. The other components together are one more. The child takes the shorter path through each,
which makes it the best of all 2^k such tours.
"""

from typing import NamedTuple

from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import OffspringBuffer, Problem, work_rows
from tspga.kernels.rng import Rng
from tspga.kernels.tours import fill, link, no_node
from tspga.type_aliases import Nodes


class _Links(NamedTuple):
    after: Nodes
    before: Nodes
    symmetric: bool


@kernel
def gpx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    after1, before1, after2, before2, component, members, entries, from2 = work_rows(brood.work)[:8]
    link(parent1, after1, before1)
    link(parent2, after2, before2)
    first = _Links(after1, before1, problem.symmetric)
    second = _Links(after2, before2, problem.symmetric)
    found = _find_components(first, second, component, members)
    _count_entries(parent1, component, entries)

    # A component is named after its first member, and its members stand together.
    saving = rest_saving = 0.0  # of parent 2 over parent 1
    for place in range(found):
        node = members[place]
        saving += _own_cost(problem, node, first, second) - _own_cost(problem, node, second, first)
        if place + 1 == found or component[members[place + 1]] != component[node]:
            from2[component[node]] = saving > 0
            if entries[component[node]] > 1:
                rest_saving += saving
            saving = 0.0
    for node in members[:found]:
        if entries[component[node]] > 1:
            from2[component[node]] = rest_saving > 0

    child, last = brood.children[0], no_node(component)
    child[0] = 0
    for i in range(1, len(child)):
        node = child[i - 1]
        links = (
            second if component[node] != no_node(component) and from2[component[node]] else first
        )
        # A path of the other parent may run against the child's direction.
        backwards = problem.symmetric and links.after[node] == last
        child[i], last = links.before[node] if backwards else links.after[node], node


@inline
def _has_edge(links: _Links, start: int, end: int) -> bool:
    return bool(links.after[start] == end or (links.symmetric and links.before[start] == end))


@inline
def _own_cost(problem: Problem, node: int, links: _Links, other: _Links) -> float:
    """Of a parent's edge out of a node, unless the other parent has it too."""
    if _has_edge(other, node, links.after[node]):
        return 0.0
    return float(problem.costs[node, links.after[node]])


@inline
def _find_components(first: _Links, second: _Links, component: Nodes, members: Nodes) -> int:
    """Gives the number of members. A node whose edges are all shared belongs to nobody."""
    fill(component, no_node(component))
    found = 0
    for root in range(len(component)):
        if component[root] != no_node(component) or _has_edge(second, root, first.after[root]):
            continue
        component[root], members[found] = root, root
        searched, found = found, found + 1
        while searched < found:
            node = members[searched]
            searched += 1
            for own, other in ((first, second), (second, first)):
                after, before = own.after[node], own.before[node]
                for end, shared in (
                    (after, _has_edge(other, node, after)),
                    (before, _has_edge(other, before, node)),
                ):
                    if not shared and component[end] == no_node(component):
                        component[end], members[found] = root, end
                        found += 1
    return found


@inline
def _count_entries(tour: Nodes, component: Nodes, entries: Nodes) -> None:
    """How often the tour comes into each component from another."""
    fill(entries, 0)
    last = no_node(component)
    for node in tour:  # the tour is a cycle, so it starts from where it ends
        if component[node] != no_node(component):
            last = component[node]
    for node in tour:
        if component[node] != no_node(component) and component[node] != last:
            last = component[node]
            entries[last] += 1
