"""Tests that extending and merging studies reuse every run that they can."""

from dataclasses import replace

import numpy as np
import pytest

import tspga
from support import contents, csv_rows, tours_of
from tspga.operators.registry import CROSSOVERS
from tspga.storage.study_file import StudyFile
from tspga.study import contender_specs, reuse

QUICK = {"generations": 12, "population": 10}


@pytest.fixture
def saved(tmp_path):
    def save(name, *arguments, **settings):
        path = tmp_path / f"{name}.tspga"
        tspga.run(tspga.plan(*arguments, **{"runs": 3} | QUICK | settings), path=path)
        return path

    return save


def assert_same(results, expected):
    assert results.study.contenders == expected.study.contenders
    assert list(tours_of(results)) and tours_of(results) == tours_of(expected)
    for ours, theirs in zip(results, expected, strict=True):
        assert ours.summary.mean_excess == theirs.summary.mean_excess
        assert np.array_equal(ours.replay.tours, theirs.replay.tours)


def test_extending_makes_only_the_missing_runs_and_equals_a_fresh_study(saved, made):
    path = saved("a", "towns60", ["MHX", "CSCX"])
    file = StudyFile(path)
    file.read()
    extended = tspga.extend(path, "streets80", "PMX", runs=5)
    assert len(made) == extended.finished_runs == 30
    expected = tspga.run(tspga.plan(["towns60", "streets80"], "MHX,CSCX,PMX", runs=5, **QUICK))
    assert_same(extended, expected)
    assert_same(tspga.open_study(path), expected)
    assert file.is_on_disk()


def test_asking_for_what_is_there_changes_nothing(saved, made):
    path = saved("a", "towns60", "CSCX")
    before = path.read_bytes()
    tspga.extend(path, replace(tspga.read("towns60"), name="other"), "cscx", runs=3)
    assert (len(made), path.read_bytes()) == (3, before)


@pytest.mark.parametrize(
    ("first", "added", "expected"),
    [
        ({}, {"crossover": "OX", "population": 20}, {"OX": (20, 12)}),
        ({}, {"crossover": "CSCX", "population": 20}, {"CSCX, population 20": (20, 12)}),
        ({}, {"generations": 5}, {"CSCX, generations 5": (10, 5)}),
        ({"population": 50}, {"preset": "eax"}, {"EAX": (200, 12)}),
        (
            {"population": [10, 20]},
            {"crossover": "OX"},
            {"OX, population 10": (10, 12), "OX, population 20": (20, 12)},
        ),
    ],
)
def test_added_contenders_inherit_the_studys_settings_unless_told_otherwise(
    first, added, expected, saved
):
    path = saved("a", "paper9", "CSCX", runs=1, **first)
    known = len(tspga.open_study(path).study.contenders)
    new = tspga.extend(path, **added).study.contenders[known:]
    assert {c.label: (c.settings.population, c.settings.generations) for c in new} == expected


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ({"runs": 2}, "already has 3"),
        ({"seed": 2}, "keeps its seed"),
        ({"crossover": "Q"}, "unknown"),
    ],
)
def test_a_bad_extension_leaves_the_file_alone(saved, added, message):
    path = saved("a", "paper9", "CSCX")
    before = path.read_bytes()
    with pytest.raises(tspga.InputError, match=message):
        tspga.extend(path, **added)
    assert path.read_bytes() == before


def test_merging_unites_runs_and_resuming_fills_the_gaps(saved, tmp_path, made):
    paths = [
        saved("a", "towns60", "MHX,CSCX"),
        saved("b", ["streets80", "towns60"], "CSCX", runs=4),
    ]
    before, _ = contents(tmp_path), made.clear()
    merged = tspga.merge(paths, tmp_path / "m.tspga")
    assert (merged.tally, made) == ("11 of 16 runs", [])
    expected = tspga.resume(tmp_path / "m.tspga")
    assert len(made) == 5
    assert_same(
        expected, tspga.run(tspga.plan(["towns60", "streets80"], "MHX,CSCX", runs=4, **QUICK))
    )
    with pytest.raises(tspga.Error, match="already exists"):
        tspga.merge(paths, paths[0])
    assert before.items() <= contents(tmp_path).items()


def test_merging_names_every_clash(saved, tmp_path):
    impostor = replace(tspga.read("paper9"), name="streets80")
    a = saved("a", ["towns60", "streets80"], "CSCX")
    b = saved("b", [tspga.read("towns60").with_best_known(7), impostor], "CSCX", seed=2, elitism=1)
    with pytest.raises(tspga.InputError) as refusal:
        tspga.merge([a, b], tmp_path / "m.tspga")
    for words in ("seeds are 1 and 2", "streets80 have different data", " and 7", "elitism 1"):
        assert words in str(refusal.value)
    assert not (tmp_path / "m.tspga").exists()


def test_one_run_with_two_tours_is_a_clash(saved, tmp_path):
    a = saved("a", "towns60", "CSCX")
    results = tspga.open_study(a)
    (cell,) = results
    forged = replace(cell, runs={0: replace(cell.runs[1], seed=cell.runs[0].seed)})
    StudyFile(tmp_path / "b.tspga").create(replace(results, cells=((forged,),)))
    with pytest.raises(tspga.InputError, match="two different tours"):
        tspga.merge([a, tmp_path / "b.tspga"], tmp_path / "m.tspga")


def test_a_run_is_identified_by_its_inputs_and_not_by_names():
    towns = tspga.read("towns60")
    done = tspga.run(tspga.plan(towns, "CSCX", runs=3, stop_at_best_known=[False, True], **QUICK))

    def change_to(**changes):
        return reuse.study_change(done, replace(done.study, **changes))

    renamed = [replace(item, label=f"x{item.label}") for item in done.study.contenders]
    assert change_to(contenders=renamed, instances=[replace(towns, name="t")]).is_extension
    assert (str(change_to(runs=2)), change_to(runs=2).left_out) == ("4 kept, 0 new", 2)
    assert change_to(seed=5).kept == 0
    other_length = change_to(instances=[towns.with_best_known(1000)])
    (run, *_), stopping = (cell.finished for cell in other_length.results)
    assert (run.excess, stopping) == (pytest.approx(run.length / 10 - 100), ())


@pytest.mark.filterwarnings("ignore:.*make identical runs")
@pytest.mark.slow
def test_any_study_becomes_specs_that_make_the_same_contenders():
    random = np.random.default_rng(5)
    for _ in range(60):
        contenders = []
        for _ in range(random.integers(1, 4)):
            settings = {
                "population": random.choice([10, 50, 200], random.integers(1, 3)).tolist(),
                "time_limit": [[None], [0.5], [None, 2]][random.integers(3)],
                "mutation_rate": random.choice([0.05, 0.2, 1], random.integers(1, 3)).tolist(),
            }
            chosen = {name: values for name, values in settings.items() if random.random() < 0.5}
            names = random.choice(list(CROSSOVERS), random.integers(3)).tolist()
            preset = str(random.choice(["paper", "hybrid", "eax"]))
            contenders += tspga.plan("paper9", names, preset=preset, **chosen).contenders
        unique = {item.label: item for item in contenders if random.random() < 0.9} or {
            0: contenders[0]
        }
        study = tspga.Study([tspga.read("paper9")], list(unique.values()))
        specs, shared = contender_specs.specs_for_editing(study, contender_specs.built_in_specs())
        assert set(contender_specs.ticked_contenders(specs, shared)) == set(study.contenders)


def test_the_commands_extend_and_merge_and_renew_the_files(command, tmp_path, made):
    command("run towns60 -x MHX --generations 9 --runs 2 --out a --decimal-comma")
    status, _, error = command("extend a -x OX streets80 --runs 3")
    assert (status, len(made)) == (0, 12)
    assert "2 kept, 10 new" in error
    assert len(csv_rows(tmp_path / "a" / "runs.csv", delimiter=";")[-1]["length"]) > 1
    command("run towns60 -x CSCX --generations 9 --runs 2 --out b")
    before = contents(tmp_path / "a")
    status, _, error = command("merge a b/study.tspga --out c")
    assert (status, len(csv_rows(tmp_path / "c" / "runs.csv"))) == (0, 14)
    assert "tspga resume c" in error
    assert "one of the studies to merge" in command("merge a b --out a --overwrite")[2]
    assert contents(tmp_path / "a") == before
