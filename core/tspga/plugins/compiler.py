"""Compiles a plug-in with numba, if the compiled code does what the same Python would do.

Otherwise it says what stands in the way, and the plug-in runs as plain Python. The user's code is
compiled with bounds checks.
"""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from random import seed as seed_python  # plain Python's runs replace it in its module
from types import CellType, FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import types
from numba.extending import intrinsic

from tspga.kernels.problem import Problem
from tspga.kernels.rng import SAVED, STATE, Rng, random_below
from tspga.operators.components import Implementation, Kind
from tspga.operators.single_call import SingleCall
from tspga.plugins import checked_kernels, diagnostics, kernel_cache, source_analysis, trials
from tspga.plugins.arguments import Role, declared_arguments
from tspga.plugins.checked_kernels import inlined
from tspga.plugins.diagnostics import CannotCompile
from tspga.plugins.introspection import python_function, used_names
from tspga.plugins.loading import Plugin
from tspga.plugins.loop_guard import ENDLESS_LOOP_NAME, EndlessLoop, guarded_code
from tspga.plugins.numba_patches import PrintingCompiler, patched_numba
from tspga.plugins.output import discarding_output
from tspga.plugins.rng import Random
from tspga.type_aliases import Floats, Nodes

_LIBRARIES = ("numpy", "numba", "random", "math", "heapq")  # numba has its own form of these
_EFFECTS = {"print", "objmode"}  # the ways in which compiled code can reach the outside
_SLOTS = 32  # for the parameters of a plug-in, in the table that `Problem.parameters` points to
_NUMBER_TYPES = {bool: types.boolean, int: types.int64, float: types.float64}
_TOUR, _LENGTHS = types.int32[::1], types.float64[::1]
_INPUT_TYPES = {
    Kind.INITIALIZATION: (types.int64,),
    Kind.SELECTION: (_LENGTHS, types.int64),
    Kind.REPLACEMENT: (_LENGTHS, _LENGTHS),
}


class _Passed(NamedTuple):
    """An argument in the generated call: its source text and its numba type."""

    source: str
    type: Any


class _Traits(NamedTuple):
    """What compiling a function tells about it, and decides how its kernel calls it.

    np.random and random keep one state for each thread, which runs would share unless it is seeded.
    """

    children: int
    returns_none: bool
    returns_tuple: bool
    uses_numpy_random: bool
    uses_python_random: bool


def parameter_table(values: Mapping[tuple[Kind, int], Mapping[str, Any]]) -> Floats:
    """Returns the numbers among the values of each plug-in's parameters, where kernels read them.

    The keys are each plug-in's kind and its index in its mix.
    """
    table = np.zeros((1 + max(member for _, member in values), len(Kind), _SLOTS))
    for (kind, member), named in values.items():
        for slot, value in enumerate(named.values()):
            if _is_read_at_run_time(slot, value):
                table[member, list(Kind).index(kind), slot] = value
    return table


def compile_plugin(plugin: Plugin, values: Mapping[str, Any], problem: Problem) -> Implementation:
    """Returns the plug-in's kernel, which is compiled once for each set of types.

    Args:
        values: The values of all its parameters, which the problem's table must hold too.

    Raises:
        CannotCompile: If the plug-in must run as plain Python.
    """
    kinds = [type(x) if _is_read_at_run_time(i, x) else [x] for i, x in enumerate(values.values())]
    key = repr((problem.costs.dtype, kinds))
    if key not in plugin.compiled:
        try:
            plugin.compiled[key] = _compile(plugin, values, numba.typeof(problem.costs))
        except CannotCompile as obstacle:
            plugin.compiled[key] = str(obstacle)
    if isinstance(outcome := plugin.compiled[key], str):
        raise CannotCompile(outcome)
    kernel, children = outcome
    explain = partial(diagnostics.compiled_call_error, plugin, values, problem.costs)
    if plugin.kind == Kind.INITIALIZATION:
        kernel = initialization_by(kernel, explain)
    is_pure = plugin.used_names.isdisjoint(_EFFECTS)
    return Implementation(kernel, children, explain, is_pure, follows_mutation=True)


def initialization_by(make_tour: Any, explain: Callable[..., Exception]) -> Callable[..., int]:
    """Returns an initialization that calls `make_tour(problem, tour, rng)` for each row."""

    def initialize(problem: Problem, tours: Nodes, rng: Rng, stop: Callable[[], bool]) -> int:
        for i, tour in enumerate(tours):
            try:
                make_tour(problem, tour, rng)
            except MemoryError:
                raise
            except Exception as error:
                explained = explain(error, (len(tour),), rng)
                raise explained from explained.__cause__
            if stop():
                return i + 1
        return len(tours)

    return initialize


def try_kernel(plugin: Plugin, kernel: Implementation, problem: Problem, population: int) -> None:
    """Calls a plug-in's kernel a few times, and raises CannotCompile if it misbehaves.

    Code that was written for lists often compiles, and then fails on arrays or changes its parents
    through their slices. An endless loop is left for the runs to report.
    """
    call = SingleCall(plugin.kind, kernel._replace(explain=lambda error, *_: error), problem)
    for inputs, rng in trials.random_inputs(plugin.kind, problem, population):
        try:
            with discarding_output(not kernel.is_pure):
                call(inputs, rng)
        except (EndlessLoop, MemoryError):
            return
        except Exception as error:
            raise diagnostics.trial_obstacle(plugin, error) from None
        given = checked_kernels.argument_copies(call.work)
        if plugin.kind == Kind.CROSSOVER and not np.array_equal(given, inputs):
            raise diagnostics.obstacle(plugin, None, diagnostics.CHANGES_PARENTS)


def _is_read_at_run_time(slot: int, value: Any) -> bool:
    """Any other value is a constant, for which the function is compiled again."""
    return slot < _SLOTS and type(value) in _NUMBER_TYPES and float(value) == value


def _compile(plugin: Plugin, values: Mapping[str, Any], costs_type: Any) -> tuple[Any, int]:
    """Returns the kernel and its number of children."""
    function = plugin.function
    if isinstance(function, partial) and not function.args:
        function = python_function(function.func)
    if plugin.kind == Kind.ALGORITHM:
        raise CannotCompile(diagnostics.WHOLE_ALGORITHM)
    if plugin.takes(Role.STATE):
        raise diagnostics.obstacle(plugin, None, diagnostics.TAKES_STATE)
    if not isinstance(function, FunctionType):
        raise diagnostics.obstacle(plugin, None, diagnostics.IS_OBJECT)
    if function.__code__.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS):
        raise diagnostics.obstacle(plugin, None, diagnostics.TAKES_ANY_ARGUMENTS)
    dispatchers: dict[FunctionType, Any] = {}
    constants: dict[str, Any] = {}
    with _numba_errors(plugin):
        dispatcher = _jit_with_helpers(function, dispatchers, plugin)
        passed = _passed_arguments(plugin, values, costs_type, constants)
    argument_types = tuple(item.type for item in passed)

    @cache
    def compile_function() -> _Traits:
        with _numba_errors(plugin), patched_numba(), warnings.catch_warnings():
            warnings.simplefilter("ignore", numba.NumbaWarning)
            dispatcher.compile(argument_types)
        _check_faithful(plugin, dispatchers)
        return _traits_of(plugin, dispatcher.overloads[argument_types])

    key, functions = "", [x.py_func for x in dispatchers.values()]
    if plugin.used_names.isdisjoint(_EFFECTS):  # numba cannot store code that calls Python
        key = kernel_cache.key_for(plugin, functions, constants.values(), passed)
    traits = kernel_cache.cached_value(key, compile_function)
    seed = _make_seeder(traits.uses_numpy_random, traits.uses_python_random)
    namespace = {"Random": Random, "np": np, "load": _load_float, "seed": seed}
    namespace |= {"function": dispatcher, **constants}
    call = f"function({', '.join(item.source for item in passed)})"
    body = f"{call}; return first" if traits.returns_none else f"return {call}"
    exec(f"def call(first, second, problem, rng): seed(rng); {body}", namespace)
    factory = checked_kernels.FACTORIES[plugin.kind]
    kernel = factory(inlined(namespace["call"]), traits.returns_tuple)
    return kernel_cache.jit_kernel(kernel, key, compile_function), traits.children


@contextmanager
def _numba_errors(plugin: Plugin) -> Iterator[None]:
    """Turns an error within the block into a `CannotCompile` that describes it."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise diagnostics.numba_obstacle(plugin, error) from None


def _traits_of(plugin: Plugin, compiled: Any) -> _Traits:
    return_type, code = compiled.signature.return_type, compiled.library.get_llvm_str()
    return _Traits(
        children=_count_children(plugin, return_type),
        returns_none=return_type == types.none,
        returns_tuple=isinstance(return_type, types.BaseTuple),
        uses_numpy_random="_np_random_state" in code,
        uses_python_random="_py_random_state" in code,
    )


def _passed_arguments(
    plugin: Plugin, values: Mapping[str, Any], costs_type: Any, constants: dict[str, Any]
) -> list[_Passed]:
    """Returns every argument of the function in order, and fills in `constants` by name."""
    input_types = _INPUT_TYPES.get(plugin.kind, (_TOUR, _TOUR))
    inputs = map(_Passed, ("first", "second"), input_types)
    roles = {argument.name: argument.role for argument in plugin.arguments}
    passed = []
    for item in declared_arguments(plugin.function):
        role, value = roles.get(item.name), values.get(item.name, item.default)
        slot = list(values).index(item.name) if role == Role.PARAMETER else _SLOTS
        if role == Role.INPUT:
            passed.append(next(inputs))
        elif role == Role.COSTS:
            passed.append(_Passed("problem.costs", costs_type))
        elif role == Role.RNG:
            passed.append(_Passed("Random(rng)", numba.typeof(Random(np.zeros(2, np.uint64)))))
        elif _is_read_at_run_time(slot, value):
            row = f"problem.member * {len(Kind)} + {list(Kind).index(plugin.kind)}"
            index = f"({row}) * {_SLOTS} + {slot}"
            source = f"{type(value).__name__}(load(problem.parameters, {index}))"
            passed.append(_Passed(source, _NUMBER_TYPES[type(value)]))
        else:
            constants[name := f"constant{len(passed)}"] = value
            is_array = isinstance(type_ := numba.typeof(value), types.Array)
            if type_.mutable and not is_array:
                raise TypeError(f"the default of {item.name} is shared between calls")
            passed.append(_Passed(name, type_.copy(readonly=True) if is_array else type_))
    return passed


def _check_faithful(plugin: Plugin, dispatchers: Mapping[FunctionType, Any]) -> None:
    """Raises CannotCompile if numba has accepted code that would not do what its author meant."""
    for function, dispatcher in dispatchers.items():
        for compiled in dispatcher.overloads.values():
            for line, cause in _unfaithful_lines(plugin, function, compiled.fndesc):
                raise diagnostics.obstacle(plugin, line, cause, function.__code__.co_filename)


def _unfaithful_lines(
    plugin: Plugin, function: FunctionType, typed: Any
) -> Iterator[tuple[int, str]]:
    """Yields each such line with its cause. `typed` has the types that numba has inferred."""
    for node, signature in typed.calltypes.items():
        target = signature.args[0] if signature and len(signature.args) == 3 else None
        if isinstance(target, types.NumpyFlatType) and not target.array_type.mutable:
            yield node.loc.line, diagnostics.SHARED_STATE
    for left, right, line in source_analysis.sums_of_names(function):
        is_of_inputs = {left, right} == set(function.__code__.co_varnames[:2])
        if plugin.kind == Kind.REPLACEMENT and is_of_inputs:
            yield line, diagnostics.SUM_OF_ARRAYS
    if not (tree := source_analysis.definition_of(function, plugin.sources)):
        return
    for name, line in source_analysis.slice_copies(tree):
        if all(isinstance(type_, types.Array) for type_ in _types_of(name, typed.typemap)):
            yield line, diagnostics.SLICE_IS_VIEW


def _types_of(name: str, variables: Mapping[str, Any]) -> list[Any]:
    """Returns the types of a variable, which numba numbers each time that it is assigned."""
    return [type_ for key, type_ in variables.items() if key.partition(".")[0] == name]


def _count_children(plugin: Plugin, return_type: Any) -> int:
    """Returns how many tours the function returns. Raises CannotCompile for an unusual type."""
    items = list(return_type) if isinstance(return_type, types.BaseTuple) else [return_type]
    if plugin.kind == Kind.CROSSOVER:
        if 1 <= len(items) <= 2 and all(map(_is_number_sequence, items)):
            return len(items)
    elif plugin.signature.returns_indices:
        if _is_number_sequence(return_type):
            return 0
    elif (
        items and _is_number_sequence(items[0]) and not any(map(_is_number_sequence, items[1:]))
    ) or (
        return_type == types.none
        and plugin.signature.takes_tours
        and source_analysis.changes_first_argument(plugin.function, plugin.sources)
    ):
        return 1
    cause = f"compiled code must always return {plugin.signature.returns}"
    raise diagnostics.obstacle(plugin, None, cause)


def _is_number_sequence(type_: Any) -> bool:
    flat = isinstance(type_, types.List | types.ListType) or getattr(type_, "ndim", 0) == 1
    return flat and isinstance(type_.dtype, types.Integer | types.Float)


def _jit_with_helpers(
    function: FunctionType, dispatchers: dict[FunctionType, Any], plugin: Plugin
) -> Any:
    """Returns a numba dispatcher for the function, with its indices and while loops checked.

    `dispatchers` holds those that have been made so far, so that each helper is wrapped once.
    """

    def jit_if_helper(value: Any) -> Any:
        helper = python_function(value)
        if not isinstance(helper, FunctionType) or helper.__module__.split(".")[0] in _LIBRARIES:
            return value
        if helper.__module__.startswith("tspga."):  # numba refuses it at the user's own line
            return value
        return dispatchers.get(helper) or _jit_with_helpers(helper, dispatchers, plugin)

    file = function.__code__.co_filename
    code = guarded_code(function.__code__, plugin.sources.get(file, ""))
    endless_loop = type(EndlessLoop.__name__, (EndlessLoop,), {"file": file})
    namespace = function.__globals__ | {ENDLESS_LOOP_NAME: endless_loop}
    options = {"pipeline_class": PrintingCompiler} if "print" in plugin.used_names else {}
    cells = tuple(CellType() for _ in function.__closure__ or ())
    clone = FunctionType(code, namespace, function.__name__, function.__defaults__, cells)
    jit = numba.njit(boundscheck=True, forceinline=True, no_cfunc_wrapper=True, **options)
    dispatchers[function] = jit(clone)
    namespace |= {
        name: jit_if_helper(namespace[name])
        for name in used_names(function.__code__) & namespace.keys()
    }
    for cell, original in zip(cells, function.__closure__ or (), strict=True):
        cell.cell_contents = jit_if_helper(original.cell_contents)
    return dispatchers[function]


def _make_seeder(numpy: bool, python: bool) -> Any:
    """Returns a function that seeds numpy's and Python's generators, as chosen, from the run's.

    It also saves the state of the run's generator, so that a call that fails can be repeated.
    """

    def seed(rng: Rng) -> None:
        if numpy:
            np.random.seed(random_below(rng, 2**31))
        if python:
            seed_python(random_below(rng, 2**31))
        rng[SAVED] = rng[STATE]

    return inlined(seed)


def _load_float_at(typing: Any, address: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = context.get_value_type(types.CPointer(types.float64))
        return builder.load(builder.gep(builder.inttoptr(values[0], pointer), [values[1]]))

    return types.float64(types.int64, types.int64), generate


_load_float = intrinsic(_load_float_at)
