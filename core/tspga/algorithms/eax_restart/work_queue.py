"""A lock-free work queue, which shares the tasks of a batch among threads.

Tasks are numbered consecutively, so the queue is only three counters and a flag that closes it. A
batch takes a fraction of a millisecond, which is too short to wake a thread through Python. Helper
threads therefore stay in a kernel for a whole time slice, and poll the counters.
"""

from typing import NamedTuple

import numpy as np

from tspga.algorithms.eax_restart.state import INITIAL_STAGE, Round, ThreadWorkspace
from tspga.kernels import atomics
from tspga.kernels.jit import call, inline, kernel
from tspga.kernels.problem import Problem
from tspga.kernels.rng import STATE
from tspga.type_aliases import Array, Nodes

# The indices of the counters and the flag. Each has a cache line to itself.
_CLAIMED, SUBMITTED, COMPLETED, CLOSED = range(0, 64, 16)


class RestartParams(NamedTuple):
    """The settings in the form that the kernels read.

    Attributes:
        initialize_tour: The address of the kernel for a task of the initial stage.
        recombine_pair: The address of the kernel for a task of the later stages.
        brood: The number of children for each pair.
        length_offset: A cost that every tour pays, and that is left out when progress is measured.
        node_numbers: The instance's number for each node of the problem.
    """

    initialize_tour: int
    recombine_pair: int
    brood: int
    length_offset: float
    node_numbers: Nodes


def new_queue() -> Array:
    """Returns an empty queue."""
    return np.zeros(CLOSED + 1, np.int64)


@inline
def run_next_task(
    problem: Problem,
    params: RestartParams,
    current: Round,
    workspace: ThreadWorkspace,
    queue: Array,
    halt: Array,
) -> None:
    """Tries to claim the next task and run it. If there is none, it yields to other threads."""
    task = atomics.load(queue, _CLAIMED)
    if task >= atomics.load(queue, SUBMITTED):
        atomics.yield_thread()
    elif atomics.compare_and_increment(queue, _CLAIMED, task):
        status = current.status[0]
        slot = task - status.first_task
        workspace.rng[STATE] = current.seeds[status.batch_start + slot]
        task_kernel = (
            params.initialize_tour if status.stage == INITIAL_STAGE else params.recombine_pair
        )
        call(task_kernel, (problem, params.brood, current, workspace, slot, halt))
        atomics.fetch_add(queue, COMPLETED, 1)


@kernel
def run_worker(
    problem: Problem,
    params: RestartParams,
    current: Round,
    workspace: ThreadWorkspace,
    queue: Array,
    halt: Array,
) -> None:
    """Runs tasks on a helper thread until the queue is closed."""
    while not atomics.load(queue, CLOSED):
        run_next_task(problem, params, current, workspace, queue, halt)
