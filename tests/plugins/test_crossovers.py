"""Tests users' crossovers: loading, compiling, running, and the messages for their errors."""

import random as python_random

import numpy as np
import pytest

import naive
import tspga
from support import crossed, random_tour, tours_of
from tspga.plugins import loading
from tspga.plugins.signatures import SIGNATURES
from tspga.storage.study_file import StudyFile
from tspga.study.plan import contenders_for

HEADER = "import numpy as np\n\n\ndef mine(parent1, parent2, costs, rng):\n"


@pytest.fixture
def run_plugin(tmp_path):
    """Runs a crossover beside CSCX. Its body is given as lines that are separated by `; `."""

    def run(body, header=HEADER):
        path = tmp_path / "mine.py"
        path.write_text(header + "".join(f"    {line}\n" for line in body.split("; ")))
        contenders = contenders_for([*loading.load(path), "CSCX"], [], {"generations": [5]})
        return tspga.run(tspga.Study([tspga.read("paper9")], contenders, runs=2))

    return run


def _first_free(parent, p, visited):
    for x in parent[np.argmax(parent == p) :]:
        if not visited[x]:
            return x
    return -1


def my_gscx(parent1, parent2, costs):
    child, visited = [0], np.zeros(len(parent1), np.bool_)
    while len(child) < len(parent1):
        p = child[-1]
        visited[p] = True
        x, y = _first_free(parent1, p, visited), _first_free(parent2, p, visited)
        if min(x, y) < 0:
            x = y = np.where(visited, np.inf, costs[p]).argmin()
        child.append(x if costs[p, x] < costs[p, y] else y)
    return child


def test_a_function_with_helpers_runs_exactly_like_the_same_operator_built_in():
    mine, built_in = tspga.run(tspga.plan("streets80", [my_gscx, "GSCX"], runs=3, generations=40))
    assert mine.contender.label == "my_gscx"
    assert [run.tour.tolist() for run in mine.finished] == [
        run.tour.tolist() for run in built_in.finished
    ]


def test_rng_draws_from_the_runs_stream_and_children_may_start_anywhere():
    def shuffled(parent1, parent2, rng):
        child = parent1.copy()
        rng.shuffle(child)
        shift = rng.integers(3) + rng.integers(1, 3) + rng.choice(parent2) + int(rng.random())
        return child, np.roll(parent2, shift + len(rng.permutation(4)))

    a, b = list(range(9)), random_tour(np.random.default_rng(1), 9)
    first, second = crossed(shuffled, tspga.read("paper9"), a, b, seed=5)
    assert naive.edges(first, False) == naive.edges(naive.Stream(5).shuffled(a), False)
    assert second == b


def test_numpys_and_pythons_generators_follow_the_seed_for_any_number_of_workers():
    def noisy(parent1, parent2):
        return np.roll(np.random.permutation(parent1), python_random.randrange(3))

    study = tspga.plan("towns60", noisy, runs=4, generations=200)
    assert tours_of(tspga.run(study, jobs=1)) == tours_of(tspga.run(study, jobs=3))


def test_the_template_evolves_good_tours(tmp_path):
    (tmp_path / "new.py").write_text(SIGNATURES["crossover"].template())
    (cell,) = tspga.run(
        tspga.Study(
            [tspga.read("towns60")], contenders_for(loading.load(tmp_path / "new.py"), [], {})
        )
    )
    assert cell.contender.label == "my_crossover"
    assert cell.summary.mean_excess < 25


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("child = parent1.copy(); child[1] = 0; return child", "node 0 appears 2 times"),
        ("return parent1[1:]", "it has 8 nodes instead of 9"),
        ("return parent1 - 1", "-1 is not a node from 0 to 8"),
        ("return parent1 + 65536", "65536 is not a node"),
        ("return parent1 + 0.5", "0.5 is not a node"),
        ("x = parent1[9]; return parent1 + x", "line 5 (x = parent1[9]): IndexError"),
        ("if parent1[0] == 0: raise ValueError('no'); return parent1", "line 5 (if parent1"),
        ("return parent1 * (1 // parent1[0])", "ZeroDivisionError"),
        ("return parent1 + rng.integers(0)", "a range of 1 to 2**32 - 1 numbers"),
        ("i = 0; while parent1[i] >= 0: i = parent1[i]; return parent1", "this loop does not end"),
        (
            "def turn(i):;     while parent1[i] >= 0: i = parent1[i];     return i; "
            "return parent1 + turn(0)",
            "this loop does not end",
        ),
    ],
)
def test_a_fault_stops_that_contender_alone_and_shows_the_parents(run_plugin, body, message):
    mine, other = run_plugin(body)
    assert message in mine.failure
    assert "\nParent 1: 0 " in mine.failure
    assert "\nParent 2: 0 " in mine.failure
    assert other.complete


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("child = parent1.copy(); return chlid", "line 6 (return chlid)"),
        ("x = 1; open('f'); return parent1", "line 6 (open('f'))"),
        (
            "x = 1; return parent1[len(parent1) / 2]",
            "line 6 (return parent1[len(parent1) / 2]): IndexError",
        ),
        ("x = 1; costs[0, 1] = 0; return parent1", "destination is read-only"),
        ("child = parent1.copy()", "it returns nothing"),
        ("if rng.random() < 0.5: return parent1", "it returns nothing"),
    ],
)
def test_wrong_code_that_cannot_be_compiled_is_explained(run_plugin, body, message):
    mine, other = run_plugin(body)
    assert message in mine.failure
    assert len(mine.failure.partition("\n")[0]) < 300
    assert other.complete


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def mine(parent1, parent2)\n", "line 1 .*SyntaxError"),
        ("x = 1\nimport nothing_of_the_kind\n", "line 2 .*ModuleNotFoundError"),
        ("raise SystemExit(3)\n", "line 1 .*SystemExit"),
        ("", "holds no crossover"),
        ("def mine(parent1):\n    return parent1\n", "the arguments must be like"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_explained(run_plugin, source, message):
    with pytest.raises(tspga.InputError, match=message):
        run_plugin("", source)


def test_an_unknown_name_in_a_helper_is_reported_on_its_own_line(run_plugin):
    header = "def _pick(a):\n    return a + b\n\n\ndef mine(parent1, parent2):\n"
    assert "line 2 (return a + b)" in run_plugin("return _pick(parent1)", header).failures["mine"]


@pytest.mark.slow
def test_an_endless_loop_is_ended_in_a_helper_of_a_function_that_is_passed_from_python():
    def follow(tour, i):
        while tour[i] >= 0:
            i = tour[i]
        return i

    def mine(parent1, parent2):
        return parent1 + follow(parent1, 0)

    with pytest.raises(
        tspga.InputError, match=r"\(while tour\[i\] >= 0:\): this loop does not end"
    ):
        tspga.solve("paper9", mine)


def test_a_crossover_may_change_its_parents(run_plugin, capsys):
    mine, _ = run_plugin("rng.shuffle(parent2); return parent2")
    assert mine.complete
    assert "it changes its parents; to be compiled" in capsys.readouterr().err


def test_an_edit_to_a_helper_is_never_stale(run_plugin):
    header = "def _pick(a):\n    return a[{}:]\n\n\ndef mine(parent1, parent2):\n"
    assert run_plugin("return _pick(parent1)", header.format(1)).failures
    assert not run_plugin("return _pick(parent1)", header.format(0)).failures


def test_opening_a_study_runs_no_code_and_resuming_needs_the_same_plugin(tmp_path):
    source, marker, file = tmp_path / "mine.py", tmp_path / "ran", tmp_path / "study.tspga"
    code = f"open({str(marker)!r}, 'w').close()\n{HEADER}    return parent2\n"
    source.write_text(code)
    study = tspga.Study([tspga.read("paper9")], contenders_for(loading.load(source), [], {}), 2)
    StudyFile(file).create(tspga.Results.empty(study))
    marker.unlink()
    assert tspga.open_study(file).study.contenders == study.contenders
    with pytest.raises(tspga.InputError, match="needs your crossover mine"):
        tspga.resume(file)
    assert not marker.exists()
    assert b"parent2" not in file.read_bytes()
    source.write_text(code.replace("return parent2", "return parent1"))
    with pytest.raises(tspga.InputError, match="has changed since this study began"):
        tspga.resume(file, plugins=[source])
    source.write_text(code)
    assert tours_of(tspga.resume(file, plugins=[source])) == tours_of(tspga.run(study))
