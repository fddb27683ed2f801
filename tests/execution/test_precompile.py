"""Tests compiling kernels ahead of use, and the disk cache that holds them."""

import shutil
import threading
from pathlib import Path

import numba

import tspga
from support import python
from tspga import locking
from tspga.execution.precompile import compile_in_subprocess, kernel_sets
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


def test_what_another_process_has_compiled_is_only_loaded(tmp_path, monkeypatch):
    tspga.solve("paper9", "CX", generations=1)
    ignored = shutil.ignore_patterns("cx-*", "*.lock", "*.part")
    shutil.copytree(cache.folder(), tmp_path / "kernels" / cache.version_key(), ignore=ignored)
    monkeypatch.setenv("TSPGA_CACHE", str(tmp_path))
    compile_in_subprocess(kernel_sets(tspga.plan("paper9", "CX")), lambda share: None)
    code = """import tspga; from tspga.kernels.cache import KernelCache
tspga.solve("paper9", "CX", generations=1); print(KernelCache.compiled)"""
    assert python(code) == "0"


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
    before = {name: cache._sources_digest.__wrapped__(name) for name in modules}
    with (tmp_path / "tspga" / "operators" / "crossovers" / "positional.py").open("a") as file:
        file.write("# edited\n")
    changed = [name for name in modules if cache._sources_digest.__wrapped__(name) != before[name]]
    assert changed == ["tspga.operators.crossovers.positional"]
