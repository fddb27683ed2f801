"""Tests that a plug-in's digest changes with its code and with nothing else."""

import hashlib
import runpy
import sys
from types import ModuleType

import pytest

import faults
import tspga
from rewinding import as_format_1, as_format_2, forget_runs
from support import python, tours_of
from tspga.plugins import loading
from tspga.study.plan import contenders_for

MINE = """
import numpy as np
from helpers import pick

TURN = 1


def mine(parent1, parent2):
    return np.roll(pick(parent1, parent2), TURN)
"""
HELPERS = "def pick(a, b, first={}):\n    return a if first else b\n"


@pytest.fixture
def file(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "helpers.py").write_text(HELPERS.format(True))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield tmp_path / "mine.py"
    sys.modules.pop("helpers", None)


def digest(file):
    return loading.load(file)[0].code_digest


def import_function(file, monkeypatch):
    monkeypatch.syspath_prepend(file.parent)
    function = runpy.run_path(str(file))["mine"]
    del sys.modules["helpers"]
    return function


def edit(file, old, new):
    assert old in file.read_text("utf-8")
    file.write_text(file.read_text("utf-8").replace(old, new))


@pytest.mark.parametrize(
    ("name", "old", "new", "same"),
    [
        ("mine.py", "TURN = 1", "# A remark\nOTHER = 2\nTURN  =  1", True),
        ("mine.py", "parent2):\n", 'parent2):\n    """What it does."""\n', True),
        ("helpers.py", "def pick", "def unused():\n    pass\n\n\ndef pick", True),
        ("mine.py", "TURN = 1", "TURN = 2", False),
        ("helpers.py", "a if first else b", "b if first else a", False),
        ("helpers.py", "True", "False", False),
    ],
)
def test_the_digest_follows_the_code_wherever_it_is_and_nothing_else(file, name, old, new, same):
    (plugin,) = loading.load(file)
    edit(file.with_name(name), old, new)
    assert plugin.is_stale()
    assert (digest(file) == plugin.code_digest) == same


def test_a_helper_reached_through_its_module_counts_too(file):
    edit(file, "from helpers import pick", "import helpers")
    edit(file, "(pick(", "(helpers.pick(")
    before = digest(file)
    edit(file.with_name("helpers.py"), "True", "False")
    assert digest(file) != before


def test_a_function_is_known_by_the_code_that_runs_and_not_by_its_edited_file(file, monkeypatch):
    edit(file, "    return np", "    while TURN < 0:\n        pass\n    return np")
    function = import_function(file, monkeypatch)
    assert loading.from_function(function).code_digest == digest(file)
    edit(file, "TURN)", "-TURN)")
    assert loading.from_function(function).code_digest != digest(file)


@pytest.mark.parametrize("old_format", [False, True])
@pytest.mark.slow
def test_a_study_of_a_function_resumes_from_its_file_until_a_helper_changes(
    file, monkeypatch, old_format
):
    path, function = file.with_name("a.tspga"), import_function(file, monkeypatch)
    complete = tspga.run(tspga.plan("towns60", function, runs=2, generations=30), path=path)
    forget_runs(path, 1)
    if old_format:
        as_format_1(path, hashlib.sha256(MINE.encode()).hexdigest())
    before = path.read_bytes()
    edit(file.with_name("helpers.py"), "True", "False")
    with pytest.raises(tspga.InputError, match="has changed since this study began"):
        tspga.resume(path, plugins=file)
    assert path.read_bytes() == before
    edit(file.with_name("helpers.py"), "False", "True")
    assert tours_of(tspga.resume(path, plugins=str(file))) == tours_of(complete)


@pytest.mark.parametrize(
    "helper",
    [
        "import numba\n@numba.vectorize\ndef pick(a, b):\n    return a + {}\n",
        "import enum\nclass K(enum.IntEnum):\n    A = {}\ndef pick(a, b):\n    return a + K.A\n",
        "class K:\n    def f(self):\n        return {}\ndef pick(a, b):\n    return K().f()\n",
    ],
)
def test_helpers_of_other_kinds_count_too(file, helper):
    digests = []
    for value in (0, 1, 0):
        file.with_name("helpers.py").write_text(helper.format(value))
        digests.append(digest(file))
    assert digests[0] == digests[2] != digests[1]


@pytest.mark.slow
def test_a_study_of_format_1_merges_with_its_own_extension(file):
    old, new = file.with_name("old.tspga"), file.with_name("new.tspga")
    contenders = contenders_for(loading.load(file), [], {"generations": [3]})
    tspga.run(tspga.Study([tspga.read("paper9")], contenders, 1), path=old)
    as_format_1(old, hashlib.sha256(MINE.encode()).hexdigest())
    new.write_bytes(old.read_bytes())
    tspga.extend(new, runs=2, plugins=file)
    assert tspga.merge([old, new], file.with_name("both.tspga")).tally == "2 of 2 runs"


# Each has a value at {}, and `pick` depends on it.
KINDS_OF_VALUE = {
    "slice": "X = slice(0, {})",
    "range": "X = range({})",
    "list": "X = [1, [2, {}]]",
    "dict": "X = dict(a=1, b={})",
    "set": "X = set(['a', 'b', 'c', 'd{}'])",
    "cycle": "X = [{}]\nX.append(X)",
    "objects": "import numpy\nX = numpy.array([[{}], None], object)",
    "dtype": "import numpy\nX = numpy.dtype(['i4', 'i8'][{}])",
    "numba type": "import numba\nX = [numba.int32, numba.int64][{}]",
    "typed list": "import numba\nX = numba.typed.List([{}])",
    "library": "import math, numpy\nX = [math.floor, numpy.floor][{}]",
    "partial": "import functools\nX = functools.partial(max, {})",
    "method": "X = dict(a={}).get",
    "instance": "class K:\n    pass\nX = K()\nX.size = {}",
    "dataclass": "import dataclasses\n@dataclasses.dataclass\nclass X:\n    size: int = {}",
    "namedtuple": "import collections\nX = collections.namedtuple('X', 'a', defaults=[{}])",
    "descriptor": "import functools\nclass X:\n    a = functools.cached_property(lambda _: {})",
    "signature": "import numba\nX = numba.njit(['i8(i8)', 'u1(i8)'][{}])(lambda a: a)",
    "ufunc": "import numba\nX = numba.vectorize([['i8(i8)', 'u1(i8)'][{}]])(lambda a: a)",
    "fastmath": "import numba\nX = numba.njit(fastmath={} > 0)(lambda a: a)",
    "record": "import numpy as n\nX = n.array([(1, {})], n.dtype('u1, f8', align=True))",
    "set in a lambda": "X = lambda a: a in {{'a', 'b', 'c', 'd{}'}}",
    "overload": "import numba.extending as e\ndef X():\n    pass\n"
    "@e.overload(X)\ndef _x():\n    return lambda: {}",
    "static": "class X:\n    @staticmethod\n    def f():\n        return {}",
    "jitclass": "from numba.experimental import jitclass\n@jitclass([])\nclass X:\n"
    "    def __init__(self):\n        pass\n    def f(self):\n        return {}",
    "keyword default": "N = {}\ndef X(*, n=N):\n    return n",
    "lambda": "X = [lambda a, b: a, lambda b, a: a][{}]",
    "wraps": "import functools\n@functools.wraps(abs)\ndef X(a):\n    return a + {}",
    "wraps compiled": "import functools, numba\n@functools.wraps(numba.njit(lambda a: a))\n"
    "def X(a):\n    return a + {}",
    "unhashable": "X = (n + {} for n in range(3))",
}


@pytest.mark.parametrize(
    "use",
    [
        "from helpers import X\ndef _get():\n    return X",
        "import helpers\ndef _of(m):\n    return m.X\ndef _get():\n    return _of(helpers)",
        "def _get():\n    from helpers import X\n    return X",
        "import helpers\ndef _get():\n    return getattr(helpers, 'X')",
    ],
    ids=["by name", "passed on", "imported within", "dynamic"],
)
@pytest.mark.parametrize("kind", KINDS_OF_VALUE)
def test_any_value_counts_by_name_or_in_a_module_that_is_passed_on(file, kind, use):
    file.write_text(f"{use}\ndef mine(parent1, parent2):\n    return max(parent1, _get())\n")
    digests = []
    for value in (0, 1, 0):
        file.with_name("helpers.py").write_text(KINDS_OF_VALUE[kind].format(value))
        digests.append(digest(file))
    assert digests[0] == digests[2] != digests[1]


def test_a_digest_is_the_same_in_another_process(file):
    lines = (f"{text.format(1)}\nALL.append(X)" for text in KINDS_OF_VALUE.values())
    file.write_text(
        "\n".join(
            ["import random, numpy as np\nALL = [random.shuffle, np.random.rand, np.roll]", *lines]
        )
        + "\ndef mine(parent1, parent2):\n    return ALL\n"
    )
    code = "import pathlib, tspga.plugins.loading as m\n"
    code += "print(m.load(pathlib.Path({!r}))[0].code_digest)"
    assert python(code.format(str(file))) == digest(file)


def test_what_a_module_holds_unused_does_not_count(file):
    file.write_text("import helpers\ndef mine(parent1, parent2):\n    return max(helpers)\n")
    file.with_name("helpers.py").write_text("import numpy\nRNG = numpy.random.default_rng()")
    assert digest(file) == digest(file)


def test_a_module_with_a_standard_name_is_still_the_users(file, monkeypatch):
    digests = set()
    for value in (1, 22):
        file.write_text(f"def mine(parent1, parent2):\n    return parent1 + {value}\n")
        module = ModuleType("wave")
        module.__file__ = str(file)
        monkeypatch.setitem(sys.modules, "wave", module)
        exec(compile(file.read_text("utf-8"), str(file), "exec"), vars(module))
        digests.add(loading.from_function(module.mine).code_digest)
    assert len(digests) == 2


SLICED = """
import numpy as np

KEEP = slice(0, 2)


def keep_head(parent1, parent2):
    taken = np.zeros(len(parent1), np.bool_)
    taken[parent1[KEEP]] = True
    return np.concatenate((parent1[KEEP], parent2[~taken[parent2]]))


def turn(tour):
    tour[KEEP] = tour[KEEP][::-1].copy()
    return tour
"""


def test_the_digest_of_format_2_never_changes(file):
    file.write_text(SLICED)
    assert loading.load(file)[0].former_digests[0].startswith("1386e1fc5dff432a")


@pytest.mark.parametrize("old_format", [False, True])
@pytest.mark.parametrize(
    "flags",
    [
        "-x keep_head --generations 30",
        "-x keep_head --generations off --time-limit 0.01",
        "-x OX --mutation turn --generations 30",
    ],
)
@pytest.mark.slow
def test_a_study_takes_its_plugin_unchanged_and_refuses_it_edited(file, command, flags, old_format):
    file.write_text(SLICED if "keep_head" in flags else SLICED.replace("keep_head", "_unused"))
    assert command(f"run towns60 --plugin mine.py --runs 1 {flags} --out d")[0] == 0
    if old_format:
        as_format_2(file.parent / "d" / "study.tspga")
    edit(file, "0, 2", "0, 9")
    status, _, error = command("extend d --runs 2 --plugin mine.py")
    assert (status, "has changed since this study began" in error) == (2, True)
    edit(file, "0, 9", "0, 2")
    assert command("extend d --runs 2 --plugin mine.py")[0] == 0
    assert tspga.open_study("d").tally == "2 of 2 runs"


@pytest.mark.slow
def test_an_old_tuning_takes_its_plugin_unchanged_and_refuses_it_edited(file, command):
    file.write_text(SLICED)
    line = "tune towns60 --plugin mine.py --budget 30 --max-evaluations 400 --runs 1 --out t"
    with faults.killed(file.parent, "trial", 2):
        command(line)
    as_format_2(file.parent / "t" / ".tspga-tuning" / "setup.tspga")
    trials = (file.parent / "t" / ".tspga-tuning" / "trials.jsonl").read_bytes()
    edit(file, "0, 2", "0, 9")
    assert "has changed since this tuning began" in command("resume t --plugin mine.py")[2]
    assert (file.parent / "t" / ".tspga-tuning" / "trials.jsonl").read_bytes() == trials
    edit(file, "0, 9", "0, 2")
    assert command(line)[0] == 0
