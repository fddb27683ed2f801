"""Tests compiling kernels ahead of use, and the disk cache that holds them."""

import shutil
import threading
from pathlib import Path

import numba
import pytest

import tspga
from support import python
from tspga import locking
from tspga.execution import local
from tspga.execution.precompile import kernel_sets
from tspga.execution.runner import Runner
from tspga.kernels import cache
from tspga.operators.crossovers import positional


def test_settings_that_share_kernels_have_one_kernel_set():
    study = tspga.plan(["towns60", "paper9"], "OX", population=[10, 20])
    ((choices, integer_costs, matrix),) = kernel_sets(study)
    assert (tspga.Settings(**dict(choices)), integer_costs, matrix) == (
        tspga.Settings(crossover="OX"),
        True,
        True,
    )


def test_a_kernel_set_has_the_optional_steps_that_its_contender_uses():
    study = tspga.plan("paper9", "OX", elitism=[0, 2, 3], immigration=0.1)
    steps = [tspga.Settings(**dict(item.settings)) for item in kernel_sets(study)]
    assert [(x.elitism > 0, x.immigrants > 0, x.unique) for x in steps] == [
        (False, True, False),
        (True, True, False),
    ]


def test_a_plug_in_does_not_wait_for_the_default_crossover():
    def keep(parent1, parent2):
        return parent1

    def search(problem):
        problem.evaluate(range(problem.nodes))

    (own_crossover,) = kernel_sets(tspga.plan("paper9", keep))
    assert dict(own_crossover.settings)["crossover"] == "CX"
    (own_algorithm,) = kernel_sets(tspga.plan("paper9", algorithm=search))
    assert own_algorithm.settings == ()


@pytest.fixture
def without_kernels(tmp_path, monkeypatch):
    """Gives new processes a copy of the cache that lacks three small kernels of CX's runs."""
    tspga.solve("paper9", "CX", generations=1)
    ignored = shutil.ignore_patterns("cx-*", "swap-*", "always-*", "plugin-*", "*.lock", "*.part")
    shutil.copytree(cache.folder(), tmp_path / "kernels" / cache.version_key(), ignore=ignored)
    monkeypatch.setenv("TSPGA_CACHE", str(tmp_path))
    return """
import sys, tspga
from tspga.execution import compiler_pool, precompile
from tspga.kernels.cache import KernelCache
precompile._SMALL_SIZE = 0
study, shown = tspga.plan("paper9", "CX", runs=1, generations=1), []
"""


def test_a_study_has_its_kernels_compiled_by_other_processes(without_kernels):
    code = """
from tspga.execution import local
wait = local.wait_for_kernels
local.wait_for_kernels = lambda kernels, report: wait(kernels, shown.append)
print(tspga.run(study, jobs=2).complete, KernelCache.compiled)
print(shown == sorted(shown), shown[0] == 0 < shown[-1] < 1)
"""
    assert python(without_kernels + code) == "True 0\nTrue True"


def test_a_study_says_what_it_waits_for_while_its_kernels_are_listed(monkeypatch):
    seen = threading.Event()
    monkeypatch.setattr(local, "start_compiling", lambda *_: seen.wait(180))

    def watch(snapshot):
        if snapshot.activity == "Loading the algorithms":
            seen.set()

    runner = Runner(tspga.Results.empty(tspga.plan("paper9", "CX", runs=1)))
    assert runner.run(watch).complete and seen.is_set()


@pytest.mark.slow
def test_one_job_starts_no_process(without_kernels):
    code = "compiler_pool.submit = None; tspga.run(study, jobs=1); print(KernelCache.compiled)"
    assert python(without_kernels + code) == "3"


@pytest.mark.slow
@pytest.mark.parametrize(
    "failure", ["sys.executable = 'no such program'", "compiler_pool.__name__ = 'no_such_module'"]
)
def test_kernels_are_compiled_at_first_use_if_the_processes_fail(without_kernels, failure):
    code = f"{failure}; print(tspga.run(study, jobs=2).complete, KernelCache.compiled > 0)"
    assert python(without_kernels + code) == "True True"


@pytest.mark.slow
def test_waiting_can_be_cancelled_and_taken_up_again(without_kernels):
    code = """
def cancel(share):
    raise tspga.errors.Cancelled
needed = precompile.kernel_sets(study)
try:
    precompile.precompile_kernels(needed, cancel)
except tspga.errors.Cancelled:
    precompile.precompile_kernels(needed, lambda share: None)
    print(KernelCache.compiled)
"""
    assert python(without_kernels + code) == "0"


def test_no_process_starts_if_the_cache_has_every_kernel():
    tspga.solve("paper9", "CX", generations=1)
    code = """import tspga; from tspga.execution import compiler_pool, precompile
compiler_pool.submit = None
print(precompile.precompile_kernels(precompile.kernel_sets(tspga.plan("paper9", "CX")), float))"""
    assert python(code) == "None"


def test_a_kernel_that_is_being_compiled_elsewhere_is_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    kernel = cache.KernelCache(positional.cx.py_func)
    context = numba.core.registry.cpu_target.target_context
    loader = threading.Thread(target=kernel.load_overload, args=((), context))
    with locking.locked(tmp_path / f"{kernel._file_name((), context.codegen())}.lock", tmp_path):
        loader.start()
        loader.join(0.3)
        assert loader.is_alive()
    loader.join()
    kernel._locks.close()


def test_an_edit_to_a_crossover_invalidates_the_kernels_of_its_module_only(tmp_path, monkeypatch):
    shutil.copytree(Path(cache.__file__).parents[1], tmp_path / "tspga")
    monkeypatch.setattr(cache, "_SOURCES", tmp_path / "tspga")
    files = ["sequential", "bidirectional", "heuristic", "positional", "adjacency", "partition"]
    modules = [
        "tspga.algorithms.genetic.generational",
        *(f"tspga.operators.crossovers.{name}" for name in files),
    ]
    before = {name: cache.sources_digest.__wrapped__(name) for name in modules}
    with (tmp_path / "tspga" / "operators" / "crossovers" / "positional.py").open("a") as file:
        file.write("# edited\n")
    changed = [name for name in modules if cache.sources_digest.__wrapped__(name) != before[name]]
    assert changed == ["tspga.operators.crossovers.positional"]
