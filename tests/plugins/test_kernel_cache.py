"""Checks that a compiled plug-in is reused only while nothing that went into it has changed."""

import pytest

import tspga
from support import python
from tspga.kernels import cache
from tspga.operators.components import Kind
from tspga.plugins import compiler, kernel_cache, loading
from tspga.study.plan import contenders_for

PARENTS = list(range(9)), list(range(9))
SWAP = """\
import numpy as np
PLACES = np.array([1, {place}])

def second(places):
    return places[1] + {shift}

def mine(parent1, parent2, offsets=({offset},), k=0):
    child = parent1.copy()
    i, j = PLACES[0], second(PLACES) + offsets[0] + k
    child[i], child[j] = child[j], child[i]
    return child
"""


@pytest.fixture
def compilations(monkeypatch):
    """Counts the functions that are compiled. Each test's plug-in has a path of its own."""
    counted, check = [], compiler._check_faithful
    monkeypatch.setattr(compiler, "_check_faithful", lambda *x: (counted.append(1), check(*x)))
    return counted


def swapped_with(path, place=2, offset=0):
    path.write_text(SWAP.format(place=place, shift=0, offset=offset))
    (plugin,) = loading.load(path, [(Kind.CROSSOVER, "mine")])
    return tspga.cross(plugin.function, "paper9", *PARENTS)[0][1]


def test_only_an_unchanged_plug_in_is_reused(tmp_path, compilations):
    path = tmp_path / "mine.py"
    assert (swapped_with(path), len(compilations)) == (2, 1)
    assert (swapped_with(path), len(compilations)) == (2, 1)
    assert swapped_with(path, place=3) == 3
    assert swapped_with(path, offset=3) == 5
    compilations.clear()
    assert (swapped_with(path), compilations) == (2, [])


def test_moved_lines_and_changed_helpers_or_globals_have_another_key(tmp_path):
    def key(plugin):
        return kernel_cache.key_for(plugin, [plugin.function], [], "")

    def load(comment, shift=0):
        (tmp_path / "mine.py").write_text(comment + SWAP.format(place=2, shift=shift, offset=0))
        return loading.load(tmp_path / "mine.py", [(Kind.CROSSOVER, "mine")])[0]

    plugin = load("")
    first = key(plugin)
    assert first == key(load("")) != key(load("# a comment\n"))
    assert key(load("", shift=1)) != first
    plugin.function.__globals__["PLACES"][1] = 5
    assert key(plugin) not in ("", first)


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("class Bad(Exception): pass", "if len(parent1) < 0: raise Bad"),
        ("from platformdirs import user_cache_dir", "if len(parent1) < 0: user_cache_dir()"),
        ("import math", "getattr(math, 'pi')"),
    ],
)
def test_code_that_the_fingerprint_does_not_cover_is_not_cached(tmp_path, header, line):
    path = tmp_path / "mine.py"
    path.write_text(f"{header}\ndef mine(parent1, parent2):\n    {line}\n    return parent1\n")
    (plugin,) = loading.load(path)
    assert kernel_cache.key_for(plugin, [plugin.function], [], "") == ""


@pytest.mark.slow
def test_a_missing_kernel_is_compiled_with_every_check(tmp_path):
    """The entry that describes the function remains, so only the kernel has to be compiled."""
    path = tmp_path / "mine.py"
    path.write_text("def mine(parent1, parent2):\n    return parent1 + (parent1[1] << 70) % 1\n")
    before = set(cache.folder().glob("plugin-*"))
    for _ in range(2):
        contenders = contenders_for(loading.load(path), [], {"generations": [1]})
        (cell,) = tspga.run(tspga.Study([tspga.read("paper9")], contenders, runs=1))
        assert [run.plain_python for run in cell.finished] == [True]
        new = set(cache.folder().glob("plugin-*")) - before
        (kernel,) = (entry for entry in new if str(path).encode() in entry.read_bytes())
        kernel.unlink()


@pytest.mark.slow
def test_other_processes_get_the_same_children_and_errors_without_compiling(tmp_path):
    """Each file is compiled first in its process, so numba gives both the same symbols."""
    paths = [tmp_path / name / "mine.py" for name in "abc"]
    texts = [SWAP.format(place=place, shift=0, offset=0) for place in (2, 3)]
    texts.append(
        "def mine(parent1, parent2):\n"
        "    if (parent1 == parent2).all():\n"
        "        raise ValueError(parent1[3])\n"
        "    return parent1\n"
    )
    code = """
import tspga; from pathlib import Path; from tspga.plugins import compiler, loading
from tspga.study.plan import contenders_for
check = compiler._check_faithful
compiler._check_faithful = lambda *x: (print("compiled"), check(*x))
plugins = [loading.load(Path(path), [("crossover", "mine")])[0] for path in {}]
for instance in "towns60", "paper9":  # in the second round, every kernel is loaded already
    outcomes = []
    for plugin in plugins:
        contenders = contenders_for([plugin], [], dict(generations=[50]))
        (cell,) = tspga.run(tspga.Study([tspga.read(instance)], contenders, runs=1))
        outcomes.append(repr(cell.failure or cell.finished[0].curve[:, [0, 3]].tolist()))
print(*outcomes, sep="\\n")
"""
    outputs = []
    for path, text in zip(paths, texts, strict=True):
        path.parent.mkdir()
        path.write_text(text)
        *compiled, output = python(code.format([str(path)])).splitlines()
        assert "compiled" in compiled
        outputs.append(output)
    assert len(set(outputs)) == 3
    assert "line 3" in outputs[2]
    assert python(code.format([*map(str, paths)])).splitlines() == outputs
