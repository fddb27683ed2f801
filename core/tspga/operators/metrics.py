"""The metric kernels, which measure a generation and never change a run.

Each is `kernel(tours, lengths, symmetric, recorder)`, and returns a number, or NaN if there is
nothing to measure. It may overwrite the recorder's `metric_rows` and `metric_numbers`.
"""

import math

import numpy as np

from tspga.kernels.clock import nanoseconds
from tspga.kernels.jit import inline, internal_kernel
from tspga.kernels.problem import Problem
from tspga.kernels.recorder import RunRecorder, count_child, exclude_time
from tspga.kernels.tours import cycle_hash, fill, fill_adjacency, fill_successors, tour_length
from tspga.type_aliases import Floats, Nodes


@internal_kernel
def diversity(tours: Nodes, lengths: Floats, symmetric: bool, recorder: RunRecorder) -> float:
    """Returns the per cent of a tour's edges that another tour lacks, as a mean over pairs.

    The tours of a pair are half a population apart. Neighbouring tours are not compared, because
    they are a child and its parent, or siblings.
    """
    pairs, shared, after = len(tours) // 2, 0, recorder.metric_rows[0]
    for i in range(pairs):
        fill_successors(tours[i], after)
        other = tours[i + pairs]
        last = other[len(other) - 1]
        for node in other:
            shared += _has_edge(after, last, node, symmetric)
            last = node
    return 100.0 - 100.0 * shared / (pairs * len(after))


@internal_kernel
def mean_length(tours: Nodes, lengths: Floats, symmetric: bool, recorder: RunRecorder) -> float:
    """Returns the mean length of the tours that use no missing edge."""
    total, count = 0.0, 0
    for length in lengths:
        if length < recorder.counters[0].invalid_length:
            total, count = total + length, count + 1
    return total / count if count else np.nan


@internal_kernel
def unique_tours(tours: Nodes, lengths: Floats, symmetric: bool, recorder: RunRecorder) -> float:
    """Returns the number of different cycles, which it counts in a table with linear probing."""
    table, count = recorder.metric_numbers[: 2 * len(tours)], 0
    fill(table, 0)
    for i in range(len(tours)):
        value = np.int64(cycle_hash(tours[i], symmetric) >> np.uint64(2)) + 1
        slot = value % len(table)
        while table[slot] and table[slot] != value:
            slot = (slot + 1) % len(table)
        count += table[slot] == 0
        table[slot] = value
    return float(count)


@internal_kernel
def edge_entropy(tours: Nodes, lengths: Floats, symmetric: bool, recorder: RunRecorder) -> float:
    """Returns the sum of -p ln p over all edges, where p is the share of tours with the edge.

    It counts one node's neighbours at a time, so it meets an undirected edge from both ends.
    """
    size, nodes = tours.shape
    neighbours, counts = recorder.metric_rows, recorder.metric_numbers[:nodes]
    for i in range(size):
        fill_adjacency(tours[i], neighbours[i], neighbours[size + i])
    fill(counts, 0)
    rows, entropy = 2 * size if symmetric else size, 0.0
    for node in range(nodes):
        for i in range(rows):
            counts[neighbours[i, node]] += 1
        for i in range(rows):
            count, counts[neighbours[i, node]] = counts[neighbours[i, node]], 0
            if count:
                entropy += count / size * math.log(size / count)
    return entropy / 2 if symmetric else entropy


@internal_kernel
def inherited_edges(tours: Nodes, lengths: Floats, symmetric: bool, recorder: RunRecorder) -> float:
    """Returns the per cent of the edges of this generation's children that a parent has."""
    counters = recorder.counters[0]
    edges = counters.children * tours.shape[1]
    return 100.0 * (edges - counters.foreign_edges) / edges if edges else np.nan


@internal_kernel
def improving_children(
    tours: Nodes, lengths: Floats, symmetric: bool, recorder: RunRecorder
) -> float:
    """Returns the per cent of this generation's children that are shorter than both parents."""
    counters = recorder.counters[0]
    return 100.0 * counters.improving_children / counters.children if counters.children else np.nan


@internal_kernel
def optimal_edges(tours: Nodes, lengths: Floats, symmetric: bool, recorder: RunRecorder) -> float:
    """Returns the per cent of the reference tour's edges that at least one tour has."""
    after, is_present = recorder.reference, recorder.metric_rows[0]  # by the edge's first node
    fill(is_present, 0)
    for i in range(len(tours)):
        last = tours[i, len(after) - 1]
        for node in tours[i]:
            is_present[last] |= after[last] == node
            is_present[node] |= symmetric & (after[node] == last)
            last = node
    present = 0
    for flag in is_present:
        present += flag
    return 100.0 * present / len(after)


@internal_kernel
def count_children(
    problem: Problem,
    recorder: RunRecorder,
    parent1: Nodes,
    parent2: Nodes,
    shorter_parent: float,
    children: Nodes,
) -> None:
    """Counts a pair's children, as the crossover made them, for the metrics on children."""
    started, after1, after2 = nanoseconds(), recorder.metric_rows[0], recorder.metric_rows[1]
    fill_successors(parent1, after1)
    fill_successors(parent2, after2)
    for i in range(len(children)):
        child, inherited = children[i], 0
        last = child[len(child) - 1]
        for node in child:
            in_parent1 = _has_edge(after1, last, node, problem.symmetric)
            inherited += in_parent1 | _has_edge(after2, last, node, problem.symmetric)
            last = node
        length = tour_length(problem.costs, child)
        count_child(problem, recorder, len(child) - inherited, length, shorter_parent)
    exclude_time(recorder, started)


@inline
def _has_edge(after: Nodes, start: int, end: int, symmetric: bool) -> bool:
    """Returns whether a tour has the edge. It avoids branches, which could not be predicted."""
    return bool((after[start] == end) | (symmetric & (after[end] == start)))
