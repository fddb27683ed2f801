"""Shares a batch's pieces of work among threads, by numbered tickets.

A batch takes a fraction of a millisecond, which is too short to wake a thread through Python. So
helpers stay in a kernel for a whole slice, and watch the counters.
"""

from typing import NamedTuple

import numpy as np

from tspga.algorithms.eax_restart.state import SEEDING, Round, ThreadWorkspace
from tspga.kernels import atomics
from tspga.kernels.jit import call, inline, kernel
from tspga.kernels.problem import Problem
from tspga.kernels.rng import STATE
from tspga.type_aliases import Array, Nodes

# Each counter has a cache line to itself.
TAKEN, OFFERED, DONE, DISMISSED = range(0, 64, 16)


class RestartParams(NamedTuple):
    seeder: int  # the address of a kernel
    breeder: int
    brood: int
    length_offset: float  # what every tour pays in any case, and progress is not measured against
    node_numbers: Nodes  # the instance's number for each node of the problem


def new_board() -> Array:
    return np.zeros(DISMISSED + 1, np.int64)


@inline
def take_a_turn(
    problem: Problem,
    params: RestartParams,
    current: Round,
    workspace: ThreadWorkspace,
    board: Array,
    halt: Array,
) -> None:
    """Does one piece of work, if there is any."""
    ticket = atomics.read(board, TAKEN)
    if ticket >= atomics.read(board, OFFERED):
        atomics.give_way()
    elif atomics.step(board, TAKEN, ticket):
        status = current.status[0]
        slot = ticket - status.ticket
        workspace.rng[STATE] = current.seeds[status.first + slot]
        worker = params.seeder if status.stage == SEEDING else params.breeder
        call(worker, (problem, params.brood, current, workspace, slot, halt))
        atomics.add(board, DONE, 1)


@kernel
def assist(
    problem: Problem,
    params: RestartParams,
    current: Round,
    workspace: ThreadWorkspace,
    board: Array,
    halt: Array,
) -> None:
    while not atomics.read(board, DISMISSED):
        take_a_turn(problem, params, current, workspace, board, halt)
