"""Tests which way a user's code runs, and that it does what it would do in Python."""

import random
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from deap import base, tools

import tspga
from support import random_instance, tours_of
from tspga.plugins import loading
from tspga.plugins.output import MAX_LINES

EXAMPLES = Path(__file__).parents[1] / "data" / "plugins"
SMALL = {"population": 10, "generations": 15, "runs": 3}


@pytest.fixture
def write(tmp_path):
    def write(source, name="mine.py"):
        (tmp_path / name).write_text(source)
        return tmp_path / name

    return write


def planned(file, **settings):
    return tspga.plan("towns60", loading.load(file)[0].name, plugins=file, **SMALL | settings)


@pytest.mark.parametrize(
    ("name", "code", "remedy"),
    [
        ("adjacency_sets", "key=lambda", "np.argmin"),
        ("array_methods", "next(", "square brackets"),
        ("callable_object", "def __call__", "only plain functions"),
        ("calls_builtin", "tspga.cross(", "only plain Python can call"),
        ("in_place", "tour.index(", "use list(...)"),
        ("inver_over", "random.choice(s)", "rng.choice"),
        ("module_state", "reward[k] += 1", "a value that calls share"),
        ("none_placeholders", "child[i] = rest.pop(0)", "np.full(n, -1)"),
        pytest.param("sets_and_weights", "random.shuffle(", "rng.shuffle", marks=pytest.mark.slow),
    ],
)
def test_code_as_people_write_it_runs_repeatably_and_is_told_its_line(name, code, remedy, capsys):
    study = planned(EXAMPLES / f"{name}.py")
    (cell,) = results = tspga.run(study, jobs=1)
    (note,) = capsys.readouterr().err.splitlines()
    assert cell.complete, cell.failure
    assert f"runs as plain Python: {name}.py, line " in note
    assert code in note
    assert remedy in note
    assert all(run.plain_python for run in cell.finished)
    assert len({run.length for run in cell.finished}) == 3
    assert tours_of(tspga.run(study, jobs=2)) == tours_of(results)


def one_cut(parent1, parent2, rng):
    head = list(parent1[: rng.integers(1, len(parent1))])
    return head + [node for node in parent2 if node not in head]


def one_cut_with_state(parent1, parent2, rng, state):
    return one_cut(parent1, parent2, rng)


def test_a_function_makes_the_same_runs_compiled_or_not():
    compiled, plain = tspga.run("towns60", [one_cut, one_cut_with_state], **SMALL)
    assert (compiled.has_plain_python, plain.has_plain_python) == (False, True)
    assert [(x.tour.tolist(), x.evaluations) for x in plain.finished] == [
        (x.tour.tolist(), x.evaluations) for x in compiled.finished
    ]


@pytest.mark.parametrize(
    ("setup", "counter"),
    [
        ("N = np.zeros(1)", "N[0]"),
        ("N = [0]", "N[0]"),
        ("N = {'a': 0}", "N['a']"),
        ("N = (np.zeros(1), 1)", "N[0][0]"),
        ("N = np.zeros(1)", "N.flat[0]"),
        ("import helpers", "helpers.N[0]"),
        ("class N:\n    calls = 0", "N.calls"),
        ("", "mine.calls"),
        ("", "default[0]"),
    ],
)
@pytest.mark.slow
def test_a_write_to_shared_state_is_kept_within_its_run_and_never_skipped(write, setup, counter):
    """The parents are all alike, so the offspring cache would skip every call but the first."""
    write("import numpy\nN = numpy.zeros(1)\n", "helpers.py")
    file = write(
        f"import numpy as np\n{setup}\n"
        "def mine(parent1, parent2, default=np.zeros(1)):\n"
        "    child = [node for node in parent1]\n"
        f"    if {counter} == 30:\n"
        "        child[1], child[2] = child[2], child[1]\n"
        f"    {counter} += 1\n"
        "    return child\n"
        "mine.calls = 0\n"
    )
    costs = np.ones((5, 5)) * 2
    costs[0, 2] = 1
    alike = {"first_tours": [list(range(5))] * 2, "population": 2, "mutation_rate": 0}
    (cell,) = tspga.run(costs, "mine", plugins=file, generations=40, runs=3, jobs=1, **alike)
    assert [run.best_generation for run in cell.finished] == [31] * 3


def test_a_modules_state_is_one_whether_its_functions_or_others_reach_it(write):
    write("N = 0\ndef count():\n    return N\n", "helpers.py")
    file = write(
        "import helpers\n"
        "def mine(parent1, parent2):\n    helpers.N += 1\n    return parent1\n"
        "def later(tour):\n    print(helpers.count())\n    return tour\n"
    )
    lines = printed(file, mutation="later", mutation_rate=1, population=2, generations=2)
    assert lines == ["1", "1", "2", "2"] * 3


def printed(file, jobs=1, **settings):
    from tspga import service
    from tspga.plugins.output import Channel, OutputLog

    lines = []
    executor = service.local_executor(jobs, OutputLog(lines.append))
    results = service.run_study(planned(file, **settings), executor, service.Observer())
    assert results.complete, results.failures
    return [line.text for line in lines if line.channel == Channel.STDOUT]


@pytest.mark.parametrize(
    ("setup", "draw"),
    [
        ("import random", "random.random()"),
        ("import random\nrandom.seed(5)", "random.random()"),
        ("from random import random", "random()"),
        ("import random\nR = random.Random(5)", "R.random()"),
        ("import random", "random.Random().random()"),
        ("import random", "random.seed() or random.random()"),
        ("import numpy as np", "np.random.rand()"),
        ("import numpy as np\nR = np.random.default_rng()", "R.random()"),
        ("import numpy as np\nR = np.random.RandomState(5)", "R.rand()"),
        ("import numpy as np", "np.random.default_rng().random()"),
        (
            "import numpy as np\nR = np.random.default_rng()\nF = (x for x in 'a')",
            "F and R.random()",
        ),
        ("import numba, random\nf = numba.njit(lambda: random.random())", "f()"),
        ("", "rng.sample(range(10**6), 2), rng.normal(size=2), rng.choice(10**6, 2)"),
    ],
)
def test_random_numbers_follow_the_runs_seed(write, setup, draw):
    file = write(
        f"{setup}\ndef mine(parent1, parent2, rng, state):\n    print({draw})\n    return parent1\n"
    )
    lines = printed(file, population=2, generations=2)
    assert len(set(lines)) == 6
    assert sorted(printed(file, jobs=2, population=2, generations=2)) == sorted(lines)
    assert loading.load(file) == loading.load(file)


def test_loading_and_running_leave_the_callers_random_numbers_alone(write):
    file = write("import random\nrandom.seed(1)\ndef mine(a, b, state):\n    return a\n")
    states = random.getstate(), np.random.get_state()[1].tolist()
    tspga.solve("paper9", "mine", plugins=file, generations=2, debug=True)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == states


def test_a_set_of_strings_has_one_order_in_every_worker(write):
    file = write("def mine(a, b, state):\n    print(*set(map(str, range(40))))\n    return a\n")
    assert len(set(printed(file, jobs=3, runs=6, generations=2))) == 1


@pytest.mark.parametrize(
    ("setup", "body"),
    [
        ("import functools\n@functools.cache\ndef f(n):\n    return n and f(n - 1)", "f(3)"),
        ("import threading\nLOCK = threading.Lock()", "assert LOCK.acquire(False); LOCK.release()"),
        ("K = 1", "globals()['K']"),
        ("", "import helpers"),
        (
            "from dataclasses import dataclass\n@dataclass\nclass P:\n    a: 'int' = 1",
            "assert P() == P()",
        ),
    ],
)
def test_values_that_are_hard_to_copy_do_not_keep_a_file_from_running(write, setup, body):
    write("", "helpers.py")
    file = write(f"{setup}\ndef mine(parent1, parent2, state):\n    {body}\n    return parent1\n")
    (cell,) = tspga.run(planned(file, generations=2))
    assert cell.complete, cell.failure


def test_every_run_appends_to_a_file_that_its_module_keeps_open(tmp_path):
    with (tmp_path / "log.txt").open("w") as log:

        def mine(run):
            print("one run", file=log)
            return range(run.nodes)

        assert tspga.run("paper9", algorithm=mine, runs=4).complete
    assert (tmp_path / "log.txt").read_text("utf-8") == "one run\n" * 4


def test_a_function_that_cannot_be_copied_says_so_and_can_still_be_debugged():
    numbers = (n for n in range(10**6))

    def mine(parent1, parent2):
        return parent1 if next(numbers) % 2 else parent2

    with pytest.raises(tspga.InputError, match="mine cannot be sent to another process"):
        tspga.solve("paper9", mine)
    assert tspga.solve("paper9", mine, generations=2, debug=True).generations == 2


def lists_only(tour, state):
    return tour[:2] + tour[2:][::-1]


def arrays_only(tour, state):
    return tour[np.arange(len(tour)) * -1].copy() * (tour.size > 0)


def view_of_array(tour, state):
    np.random.shuffle(tour[1:])
    return tour


def annotated(tour: np.ndarray, costs: list[list[float]], state):
    assert isinstance(costs, list)
    return tour[::-1] if isinstance(tour, np.ndarray) else tour


def in_place(tour, state):
    tour.reverse()


def seldom_in_place(tour, rng, state):
    if rng.random() < 0.02:
        tour.reverse()


@pytest.mark.parametrize(
    "mutation",
    [
        *(lists_only, arrays_only, view_of_array, annotated, in_place),
        lambda tour, state: (tour[::-1], 123.0),
        lambda tour, state: [*tour[::-1], tour[-1]],
        lambda tour, state: reversed(tour),
        lambda tour, state: np.array(tour[::-1], float),
    ],
)
def test_a_function_gets_the_form_that_it_works_with(mutation):
    tour = tspga.mutate(mutation, "paper9", range(9)).tolist()
    assert sorted(tour) == list(range(9)) != tour


def test_a_function_that_seldom_works_in_place_is_not_taken_to_return_nothing():
    assert tspga.solve("paper9", "OX", mutation=seldom_in_place, generations=5).generations == 5


def joins_slices(tour):
    return tour[:2] + tour[2:5][::-1] + tour[5:]


def keeps_the_better(tour, costs):
    other = tour[:]
    other[1], other[2] = other[2], other[1]
    return other if costs[0, other[1]] > 10**9 else tour


def swaps_slices(ind1, ind2):
    ind1[0:], ind2[0:] = ind2[0:], ind1[0:]
    return ind1, ind2


@pytest.mark.slow
def test_code_for_lists_that_numba_would_accept_still_gets_lists():
    tour, other = list(range(9)), [0, *range(8, 0, -1)]
    assert tspga.mutate(joins_slices, "paper9", tour).tolist() == joins_slices(tour)
    assert tspga.mutate(keeps_the_better, "paper9", tour).tolist() == tour
    assert [x.tolist() for x in tspga.cross(swaps_slices, "paper9", tour, other)] == [other, tour]


def test_sums_of_large_integer_costs_do_not_overflow():
    def mine(tour, costs, state):
        assert sum(costs[0, node] for node in tour[1:]) == 8 * 2 * 10**9
        return tour

    tspga.mutate(mine, np.full((9, 9), 2 * 10**9), range(9))


def test_a_crossover_may_make_one_child_or_two_as_it_goes():
    def mine(parent1, parent2, state):
        return (parent1, parent2) if state.generation % 2 else parent1

    result = tspga.solve("paper9", mine, population=2, generations=4, mutation_rate=0)
    assert result.evaluations == 2 + 1 + 2 + 1 + 2


def deap_toolbox_mutation():
    toolbox = base.Toolbox()
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.2)
    return toolbox.mutate


@pytest.mark.parametrize(
    "choice",
    [
        {"crossover": tools.cxOrdered},
        {"crossover": tools.cxPartialyMatched},
        {"crossover": tools.cxUniformPartialyMatched, "params": {"indpb": 0.3}},
        {"mutation": tools.mutInversion},
        {"mutation": partial(tools.mutShuffleIndexes, indpb=0.05)},
        {"mutation": deap_toolbox_mutation()},
    ],
)
@pytest.mark.slow
def test_deaps_operators_run_unchanged_and_evolve(choice):
    settings = {"crossover": "OX", "preset": "textbook", "generations": 60} | choice
    result = tspga.solve("towns60", **settings)
    assert result.length < 0.8 * result.curve[0, 3]
    assert np.array_equal(tspga.solve("towns60", **settings).tour, result.tour)


def test_deaps_ordered_crossover_makes_its_own_children():
    parents = [0, 1, 2, 3, 5, 8, 4, 6, 7], [0, 2, 4, 6, 7, 8, 3, 1, 5]
    random.seed(4)
    expected = [np.roll(x, -x.index(0)).tolist() for x in tools.cxOrdered(*map(list, parents))]
    assert [
        x.tolist() for x in tspga.cross(tools.cxOrdered, "paper9", *parents, seed=4)
    ] == expected


@pytest.mark.parametrize("fractional", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_built_ins_that_are_called_within_a_run_make_the_built_ins_runs(fractional):
    instance = random_instance(np.random.default_rng(1), 12, top=4, fractional=fractional)
    calls = {
        "crossover": lambda a, b, costs: tspga.cross("OX", costs, a, b),
        "mutation": lambda tour: tspga.mutate("inversion", None, tour),
        "selection": lambda lengths, count: tspga.select("tournament", lengths, tournament_size=3),
    }
    names = {"crossover": "OX", "mutation": "inversion", "selection": "tournament"}
    own, built_in = (
        tspga.solve(instance, tournament_size=3, generations=9, **x) for x in (calls, names)
    )
    assert np.array_equal(own.diversity[:, [0, 1, 3]], built_in.diversity[:, [0, 1, 3]])
    assert np.array_equal(own.tour, built_in.tour)


def test_a_bad_call_of_a_built_in_names_the_users_line():
    def mine(tour):
        return tspga.improve(None, tour[1:])

    with pytest.raises(tspga.InputError, match=r"\(return tspga.improve.*it has 8 nodes instead"):
        tspga.solve("paper9", "OX", mutation=mine)


def test_output_is_limited_and_the_trial_is_silent(write, capsys):
    file = write("def mine(a, b, state):\n    print('made', state.generation)\n    return a\n")
    assert tspga.run(planned(file, generations=200), jobs=1).complete
    out, errors = capsys.readouterr()
    assert out.splitlines() == [f"made {call // 5}" for call in range(MAX_LINES)]
    assert errors.count(f"mine printed more than {MAX_LINES} lines") == 1


@pytest.mark.slow
def test_compiled_code_prints_what_python_would_in_every_call(write):
    file = write(
        "def mine(parent1, parent2):\n"
        "    child = list(parent1)\n    print(f'{child[:1]} {0.5}')\n    return child\n"
    )
    alike = {"first_tours": [list(range(60))] * 2, "population": 2, "mutation_rate": 0}
    assert printed(file, **alike) == ["[0] 0.5"] * 45
    assert tspga.check(loading.load(file)[0].function).mode == "mine is compiled"


def test_times_are_said_not_to_compare_wherever_they_are_shown(command, write, tmp_path):
    write("def mine(parent1, parent2, state):\n    return parent1\n")
    words = "mine ran as plain Python and the others were compiled"
    flags = "--plugin mine.py --runs 2 --generations 3"
    status, out, errors = command(f"run paper9 -x mine,CSCX {flags} --at-seconds 1 --out o")
    assert (status, words in out, words in errors) == (0, True, True)
    assert all(
        words in (tmp_path / "o" / name).read_text("utf-8")
        for name in ("methods.txt", "tables.tex")
    )
    opened = tspga.open_study("o")
    assert words in repr(opened)
    assert [row["plain_python"] for row in opened.rows()] == [True, True, False, False]
    assert words not in command(f"run paper9 -x mine {flags}")[2]
    with pytest.warns(UserWarning, match="results under a time limit"):
        tspga.run(
            "paper9", "mine,CSCX", plugins="mine.py", runs=1, generations=None, time_limit=0.01
        )


@pytest.mark.parametrize(
    ("body", "line"),
    [
        ("saved = tour[1:6]; tour[1], tour[5] = tour[5], tour[1]; tour[1:6] = saved", "saved ="),
        ("i = 1 + int(8 * (len(tour) - 7) ** -1)", "** -1"),
        ("for node in tour: i = i * 1009 + int(node)", "* 1009"),
        pytest.param("i = 7 ** (3 * len(tour))", "7 **", marks=pytest.mark.slow),
        pytest.param("i = 1 << 8 * len(tour)", "1 <<", marks=pytest.mark.slow),
        pytest.param("i = (-2) ** (7 * len(tour) - 2) * 3 + (1 << 62)", "", marks=pytest.mark.slow),
    ],
)
def test_code_that_would_compute_otherwise_if_compiled_is_not(write, capsys, body, line):
    source = (
        f"def mutate(tour):\n    i = 3\n    {body}\n    i = 1 + i % 7\n"
        "    tour[8], tour[i] = tour[i], tour[8]\n    return tour\n"
    )
    exec(source, namespace := {})
    tour, file = list(range(9)), write(source)
    assert tspga.mutate(loading.load(file)[0].function, "paper9", tour).tolist() == namespace[
        "mutate"
    ](tour)
    (cell,) = tspga.run("paper9", "OX", mutation="mutate", plugins=file, **SMALL)
    assert cell.has_plain_python == bool(line)
    assert line in capsys.readouterr().err


def test_an_overflow_that_the_trial_misses_stops_the_contender_at_its_line(write):
    file = write(
        "def mine(parent1, parent2):\n"
        "    if (parent1 == parent2).all() and len(parent1) ** 40 > 0:\n"
        "        return parent2\n"
        "    return parent1\n"
    )
    alike = {"first_tours": [list(range(60))] * 2, "population": 2}
    with pytest.raises(tspga.InputError, match=r"line 2 \(if .*\): compiled integers cannot"):
        tspga.solve("towns60", "mine", plugins=file, generations=2, **alike)


@pytest.mark.parametrize(
    ("name", "source"),
    [
        (
            "mine",
            "from deap import creator\ncreator.create('Route', list)\n"
            "def mine(tour): return creator.Route(tour)",
        ),
        (
            "mine",
            "def timed(function):\n"
            "    def wrapper(*args, **kwargs): return function(*args, **kwargs)\n"
            "    return wrapper\n"
            "@timed\ndef mine(tour, state, k=2): return tour[k:] + tour[:k]",
        ),
        ("All.mine", "class All:\n    @classmethod\n    def mine(cls, tour): return tour"),
        (
            "one.mine",
            "import logging\nclass All:\n"
            "    def mine(self, tour): logging.debug('called'); return tour\none = All()",
        ),
        (
            "mine",
            "import sys\nsys.setrecursionlimit(5000)\n"
            "def mine(tour, state): return deep(tour, 3000)\n"
            "def deep(tour, n): return deep(tour, n - 1) if n else tour",
        ),
    ],
)
def test_what_a_file_sets_up_around_its_function_reaches_the_worker(write, name, source):
    limit = sys.getrecursionlimit()
    (cell,) = tspga.run("paper9", "OX", mutation=name, plugins=write(source), **SMALL)
    sys.setrecursionlimit(limit)
    assert cell.complete, cell.failure


def test_an_argument_that_asks_for_coordinates_is_said_to_get_costs(capsys):
    def nearest(tour, coords, state):
        return tour if coords[0][1] else tour[::-1]

    tspga.run("paper9", "OX", mutation=nearest, **SMALL)
    assert "coords of nearest gets the matrix of costs, and not" in capsys.readouterr().err


def test_reading_the_costs_is_not_taken_for_changing_them():
    def shown(tour, costs):
        return tour if costs.no_such_attribute else tour[::-1]

    assert "calls share" not in str(tspga.check(shown))


def test_a_deeply_nested_value_does_not_keep_a_file_from_running(write):
    source = (
        "chain = None\nfor i in range(3000): chain = [i, chain]\n"
        "def mine(tour): return tour[::-1] if chain[0] else tour\n"
    )
    (cell,) = tspga.run("paper9", "OX", mutation="mine", plugins=write(source), **SMALL)
    assert cell.complete, cell.failure
    (edited,) = loading.load(write(source.replace("3000", "3001")))
    assert not edited.is_same(cell.contender.plugins[0])
