"""A lock-free work queue, which shares the tasks of a batch among threads.

Tasks are numbered consecutively, so the queue is only three counters and a flag that closes it. A
batch takes a fraction of a millisecond, which is too short to wake a thread through Python. Helper
threads therefore stay in a kernel for a whole time slice, and poll the counters.
"""

import ctypes
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from tspga.algorithms.eax_restart.state import INITIAL_STAGE, Round, ThreadWorkspace
from tspga.kernels.jit import call, inline, kernel
from tspga.kernels.problem import Problem
from tspga.kernels.rng import STATE
from tspga.type_aliases import Array, Nodes

_MEMORY_ORDER = "seq_cst"
_YIELD_SYMBOL = "tspga_yield"  # Kernels find it by name, so cached code holds no address.
if sys.platform == "win32":
    _function = ctypes.CDLL("kernel32").SwitchToThread
else:
    _function = ctypes.CDLL(None).sched_yield
binding.add_symbol(_YIELD_SYMBOL, ctypes.cast(_function, ctypes.c_void_p).value)
# The indices of the counters and the flag. Each has a cache line to itself.
_CLAIMED, SUBMITTED, COMPLETED, CLOSED = range(0, 64, 16)


def _element_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [values[1]])


def _load(typing: Any, counters: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(
            _element_pointer(context, builder, signature, values), _MEMORY_ORDER, 8
        )

    return types.int64(counters, types.intp), generate


def _fetch_add(typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _element_pointer(context, builder, signature, values)
        return builder.atomic_rmw("add", pointer, values[2], _MEMORY_ORDER)

    return types.int64(counters, types.intp, types.int64), generate


def _compare_and_increment(typing: Any, counters: Any, index: Any, expected: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, one = _element_pointer(context, builder, signature, values), values[2].type(1)
        outcome = builder.cmpxchg(pointer, values[2], builder.add(values[2], one), _MEMORY_ORDER)
        return builder.extract_value(outcome, 1)

    return types.boolean(counters, types.intp, types.int64), generate


def _yield_thread(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function_type = ir.FunctionType(ir.IntType(32), [])
        builder.call(
            cgutils.get_or_insert_function(builder.module, function_type, _YIELD_SYMBOL), []
        )
        return context.get_dummy_value()

    return types.none(), generate


load: Callable[[Array, int], int] = intrinsic(_load)
fetch_add: Callable[[Array, int, int], int] = intrinsic(_fetch_add)
# Adds 1 if the counter still has the expected value, and returns whether it did.
compare_and_increment: Callable[[Array, int, int], bool] = intrinsic(_compare_and_increment)
# Lets any other thread that is waiting for this core run.
yield_thread: Callable[[], None] = intrinsic(_yield_thread)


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
    task = load(queue, _CLAIMED)
    if task >= load(queue, SUBMITTED):
        yield_thread()
    elif compare_and_increment(queue, _CLAIMED, task):
        status = current.status[0]
        slot = task - status.first_task
        workspace.rng[STATE] = current.seeds[status.batch_start + slot]
        task_kernel = (
            params.initialize_tour if status.stage == INITIAL_STAGE else params.recombine_pair
        )
        call(task_kernel, (problem, params.brood, current, workspace, slot, halt))
        fetch_add(queue, COMPLETED, 1)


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
    while not load(queue, CLOSED):
        run_next_task(problem, params, current, workspace, queue, halt)
