"""Calls one operator once, with the same code that runs use, wherever that code must run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tspga.algorithms.settings import Settings
from tspga.execution.algorithm_cache import create_algorithm
from tspga.instances.model import Instance
from tspga.operators.components import Kind
from tspga.plugins.output import OutputLog
from tspga.type_aliases import Array, Progress, no_progress


def call_operator(
    settings: Settings,
    kind: Kind,
    instance: Instance,
    inputs: Sequence[Any],
    seed: int,
    log: OutputLog | None = None,
    check: Progress = no_progress,
) -> list[Array]:
    """Returns the tours that the settings' component of a kind makes, or the indices that it picks.

    Args:
        inputs: What a user's function of that kind takes. Tours start at node 0 if they must.
        log: Receives what the user's code prints, and the note on which way it runs.
        check: May raise to cancel, which also ends an endless loop in plain Python.

    Raises:
        InputError: If the user's code fails.
    """
    from tspga.kernels.rng import new_rng  # these import numba, which is slow
    from tspga.operators.single_call import SingleCall

    log = log or OutputLog()
    prepared = settings.algorithm_spec.load().prepare(instance, no_progress, matrix=True)
    algorithm, notes = create_algorithm(prepared, settings)
    for note in notes:
        log.write(note)
    if algorithm.is_remote:
        return list(algorithm.call_once(kind, inputs, seed, log, check))
    if kind not in algorithm.components:  # EAX is an algorithm, with its own kernel for this
        return list(algorithm.cross(*inputs, seed).astype(np.intp))
    params = settings.components[kind].params
    call = SingleCall(kind, algorithm.components[kind], algorithm.problem, params)
    return call(inputs, new_rng(seed))


def eax_edits(
    settings: Settings, instance: Instance, parents: Sequence[Sequence[int]], seed: int
) -> list[tuple[int, int]]:
    """Returns the edges that EAX's kernel removes from parent 1 or adds, in the order that it does.

    These make the child that `call_operator` returns for the same seed. The edges of the AB-cycle
    come first. Each merge of two subtours follows as two edges removed, and then two added.
    """
    from tspga.algorithms.eax import cross  # this imports numba, which is slow

    prepared = settings.algorithm_spec.load().prepare(instance, no_progress, matrix=True)
    algorithm, _ = create_algorithm(prepared, settings)
    population = algorithm.new_population(2, instance.nodes, seed)
    population.tours[:] = parents
    cross(algorithm.problem, population)
    return [(x, y) for x, y, sign in population.solution.edits.tolist() if sign]
