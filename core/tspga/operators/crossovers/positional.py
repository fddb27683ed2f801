"""Blind crossovers that treat a tour as a sequence. Node 0 stays first; they work on the rest."""

from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import OffspringBuffer, Problem, work_rows
from tspga.kernels.rng import Rng, below, shuffle, two_below
from tspga.kernels.tours import copy, fill, locate
from tspga.type_aliases import Nodes


@inline
def _cuts(nodes: int, rng: Rng) -> tuple[int, int]:
    """The start and end of a segment of at least one node."""
    a, b = two_below(rng, nodes)
    return min(a, b) + 1, max(a, b) + 1


@inline
def _choose_positions(chosen: Nodes, rng: Rng) -> None:
    chosen[0] = 0
    for i in range(1, len(chosen)):
        chosen[i] = below(rng, 2)


@kernel
def pmx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    start, end = _cuts(len(parent1), rng)
    (place,) = work_rows(brood.work)[:1]
    _map(parent1, parent2, start, end, brood.children[0], place)
    _map(parent2, parent1, start, end, brood.children[1], place)


@inline
def _map(base: Nodes, donor: Nodes, start: int, end: int, child: Nodes, place: Nodes) -> None:
    copy(base, child)
    locate(child, place)
    for i in range(start, end):
        coming, going = donor[i], child[i]
        j = place[coming]
        child[j], place[going] = going, j
        child[i], place[coming] = coming, i


@kernel
def ox(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    start, end = _cuts(len(parent1), rng)
    _order(parent1, parent2, start, end, brood.children[0], brood.work)
    _order(parent2, parent1, start, end, brood.children[1], brood.work)


@inline
def _order(base: Nodes, donor: Nodes, start: int, end: int, child: Nodes, work: Nodes) -> None:
    kept, others = work_rows(work)[:2]
    count = 0
    fill(kept, 0)
    for node in base[start:end]:
        kept[node] = 1
    for part in (donor[end:], donor[1:end]):
        for node in part:
            others[count] = node  # overwritten if it is kept: this needs no branch
            count += 1 - kept[node]
    tail = len(child) - end
    child[0] = 0
    copy(base[start:end], child[start:])
    copy(others[:tail], child[end:])
    copy(others[tail:count], child[1:])


@kernel
def obx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    chosen, moving = work_rows(brood.work)[:2]
    _choose_positions(chosen, rng)
    for side in range(2):
        base, donor = (parent2, parent1) if side else (parent1, parent2)
        for i in range(len(donor)):
            moving[donor[i]] = chosen[i]
        child, k = brood.children[side], 0
        for i in range(len(base)):
            child[i] = base[i]
            if moving[base[i]]:
                while not chosen[k]:
                    k += 1
                child[i], k = donor[k], k + 1


@kernel
def pbx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    chosen, fixed = work_rows(brood.work)[:2]
    _choose_positions(chosen, rng)
    for side in range(2):
        base, donor = (parent2, parent1) if side else (parent1, parent2)
        for i in range(len(donor)):
            fixed[donor[i]] = chosen[i]
        child, k = brood.children[side], 0
        for i in range(len(base)):
            child[i] = donor[i]
            if not chosen[i]:
                while fixed[base[k]]:
                    k += 1
                child[i], k = base[k], k + 1


@kernel
def cx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    place, done = work_rows(brood.work)[:2]
    locate(parent1, place)
    fill(done, 0)
    for start in range(len(parent1)):
        if not done[start]:
            side = below(rng, 2) if parent1[start] != parent2[start] else 0
            heir1, heir2 = brood.children[side], brood.children[1 - side]
            i = start
            while not done[i]:
                heir1[i], heir2[i], done[i] = parent1[i], parent2[i], 1
                i = place[parent2[i]]


@kernel
def gnx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    """Two cuts. Parent 2 is live between them and parent 1 outside; node 0 marks an empty place."""
    n, child = len(parent1), brood.children[0]
    used, order, spare = work_rows(brood.work)[:3]
    start, end = _cuts(n, rng)
    bounds, turn = (1, start, end, n), spare[:3]
    fill(child, 0)
    fill(used, 0)
    for live in (True, False):
        turn[0], turn[1], turn[2] = 0, 1, 2
        shuffle(rng, turn)
        for segment in turn:
            between_cuts = segment == 1
            parent = parent2 if between_cuts == live else parent1
            # One parent's genes cannot clash with each other, so their order does not matter.
            for i in range(bounds[segment], bounds[segment + 1]):
                if not child[i] and not used[parent[i]]:
                    child[i], used[parent[i]] = parent[i], 1
    _fill_gaps(child, used, order, rng)


@inline
def _fill_gaps(child: Nodes, used: Nodes, order: Nodes, rng: Rng) -> None:
    """Puts the unused nodes into the empty places, in random order."""
    n, count = len(child), 0
    for node in range(1, n):
        order[count] = node  # overwritten if it is used: this needs no branch
        count += 1 - used[node]
    shuffle(rng, order[:count])
    for i in range(n - 1, 0, -1):
        if not child[i]:
            count -= 1
            child[i] = order[count]
