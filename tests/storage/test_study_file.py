"""Tests that a study's file survives interruptions, and that damage to it is detected."""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

import tspga
from support import PROGRAM, csv_rows, held_after, tours_of
from tspga.storage import schema
from tspga.storage.reader import read_summary
from tspga.storage.study_file import StudyFile

VERSION_1 = Path(__file__).parents[1] / "data" / "version-1.tspga"
LONG = ("run", "towns60", "streets80", "-x", "MHX,CSCX", "--runs", "40", "--jobs", "1")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copy(VERSION_1, tmp_path))


@pytest.fixture(scope="module")
def uninterrupted():
    return tours_of(tspga.run(tspga.plan(["towns60", "streets80"], ["MHX", "CSCX"], runs=40)))


def count_finished_runs(file):
    with suppress(tspga.Error):
        return tspga.open_study(file).finished_runs
    return 0


def start_process(arguments, file, runs):
    """Returns a process that has saved this many runs, and cannot finish its study."""
    process = subprocess.Popen([*held_after(30), *arguments], stderr=subprocess.PIPE, text=True)
    while count_finished_runs(file) < runs:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    return process


def test_a_saved_study_opens_unchanged(tmp_path):
    named = tspga.Instance.from_coordinates(
        np.random.default_rng(1).random((6, 2)), name="'); DROP TABLE runs; --", labels=[*"åbcdef"]
    )
    study = tspga.plan([named, "streets80"], ["CSCX", "OX"], runs=2, generations=9, elitism=2)
    path = tmp_path / ("a #%.tspga" if sys.platform == "win32" else "a ?#%.tspga")
    results, opened = tspga.run(study, path=path), tspga.open_study(path)
    assert opened.study.contenders == study.contenders
    assert tours_of(opened) == tours_of(results)
    for old, new in zip(results, opened, strict=True):
        assert (new.instance.labels, new.summary) == (old.instance.labels, old.summary)
        assert np.array_equal(new.best.curve, old.best.curve)
        assert np.array_equal(new.best.diversity, old.best.diversity)
        assert np.array_equal(new.replay.tours, old.replay.tours)


def test_a_version_1_file_opens_and_its_runs_repeat(saved):
    opened = tspga.open_study(saved)
    assert [item.name for item in opened.study.instances] == ["paper9", "towns60", "capitals"]
    assert opened.study.instances[2].labels[1] == "Zürich"
    assert opened.study.contenders[1].settings.selection == "rank"
    assert (opened.finished_runs, opened.study.total_runs) == (12, 24)
    assert tours_of(opened).items() <= tours_of(tspga.run(opened.study)).items()
    assert tspga.resume(saved).complete


def test_a_version_2_file_opens_and_its_runs_repeat(tmp_path):
    path = Path(shutil.copy(VERSION_1.with_name("version-2.tspga"), tmp_path))
    opened = tspga.open_study(path)
    towns, roads = opened.study.instances
    assert (towns.best_known_by, roads.missing_edges > 0, roads.best_known) == (
        "proved",
        True,
        None,
    )
    assert [item.label for item in opened.study.contenders] == ["GPX", "Shortest"]
    assert (opened.finished_runs, opened.study.total_runs) == (8, 12)
    assert {row["host"] for row in opened.rows()} == {"lab1"}
    assert tours_of(opened).items() <= tours_of(tspga.run(opened.study)).items()
    with pytest.warns(UserWarning, match="unlike processors"):
        assert tspga.resume(path).complete


def test_a_version_3_file_opens_and_its_runs_repeat(tmp_path):
    path = Path(shutil.copy(VERSION_1.with_name("version-3.tspga"), tmp_path))
    opened = tspga.open_study(path)
    assert [item.settings.generations for item in opened.study.contenders] == [None, None]
    assert (opened.finished_runs, opened.study.total_runs) == (8, 12)
    assert tours_of(opened).items() <= tours_of(tspga.run(opened.study)).items()
    with pytest.warns(UserWarning, match="unlike processors"):
        assert tspga.resume(path).complete


def test_a_version_4_file_opens_with_its_metrics_and_they_repeat():
    opened = tspga.open_study(VERSION_1.with_name("version-4.tspga"))
    assert opened.study.metrics.names[-2:] == ("optimal_edges", "length_spread")
    assert opened.study.metrics.references[0].is_proved
    with pytest.warns(UserWarning, match="lack your metric length_spread, as its file is not"):
        (again,) = tspga.run(opened.study)
    for name, rows in again.best.series.items():
        stored = opened["paper9", "OX"].best.series[name]
        assert stored[:, 3] == pytest.approx(rows[:, 3], nan_ok=True)


def test_a_version_5_file_opens_with_its_imports_and_its_counts():
    opened = tspga.open_study(VERSION_1.with_name("version-5.tspga"))
    assert opened["paper9", "LKH"].lengths == (39, 41)
    assert [row.tour is not None for row in opened.study.imported] == [True, False, False]
    published = opened["paper9", "Published"].summary
    assert (published.mean, published.best, published.sd, published.runs) == (40.5, 39, 1.5, 50)
    hybrid, plain = (opened["paper9", f"CSCX, local search {x}"].best for x in ("on", "off"))
    assert hybrid.local_search_moves > 0 == plain.local_search_moves
    assert plain.cached_children > 0 and plain.clock == "CPU"
    older = tspga.open_study(VERSION_1.with_name("version-4.tspga"))["paper9", "OX"].best
    assert (older.local_search_moves, older.cached_children, older.clock) == (None, None, "")


def test_a_version_6_file_opens_with_its_tuning():
    path = VERSION_1.with_name("version-6.tspga")
    study = tspga.open_study(path).study
    (record,) = study.tunings
    assert (record.runs, record.evaluations, record.is_inferred) == (30, 200, False)
    assert [item.label for item in study.tuned] == ["OX tuned"]
    assert "on towns60 and paper9; the tuning had seen paper9" in study.statement
    assert "never saw" in study.note  # it describes the test before the study was extended
    assert read_summary(path).statement == study.statement


def test_the_tuning_in_a_version_2_file_is_inferred_and_then_stored(tmp_path):
    path = Path(shutil.copy(VERSION_1.with_name("version-2-tuning.tspga"), tmp_path))
    old = tspga.open_study(path).study
    (record,) = old.tunings
    assert (record.runs, record.training_names, record.is_inferred) == (30, ("paper9",), True)
    assert "never saw" in old.note and "the tuning had seen paper9" in old.statement
    assert read_summary(path).statement == old.statement
    file = StudyFile(path)
    with file.locked():
        file.save(tspga.run(replace(file.read().study, runs=3)))
    new = tspga.open_study(path).study
    assert (new.runs, new.note, new.tunings) == (3, old.note, old.tunings)


@pytest.mark.parametrize(
    "damage",
    [
        *("", "null", "{}", "[1]", "[[]]", "[{}]"),
        pytest.param("[" * 100_000, id="deep"),
        pytest.param("9" * 5000, id="long"),
        *({"runs": "30"}, {"runs": True}, {"is_inferred": 0}, {"prose": ""}, {"other": 1}),
        *({"training_names": "paper9"}, {"winner_digests": [[]]}, {"baseline": None}),
    ],
)
def test_a_malformed_tuning_is_called_damage(tmp_path, damage):
    path = Path(shutil.copy(VERSION_1.with_name("version-6.tspga"), tmp_path))
    if isinstance(damage, dict):
        damage = json.dumps([asdict(read_summary(path).tunings[0]) | damage])
    with closing(sqlite3.connect(path)) as database, database:
        database.row_factory = sqlite3.Row
        row = dict(database.execute("SELECT * FROM study").fetchone()) | {"tunings": damage}
        query = "UPDATE study SET tunings = ?, checksum = ?"
        database.execute(query, (damage, schema.checksum(row)))
    for read in (tspga.open_study, read_summary):
        with pytest.raises(tspga.InputError, match=r"damaged.*(JSON|tuning is malformed)"):
            read(path)


@pytest.mark.slow
def test_killed_twice_a_study_still_ends_like_an_uninterrupted_one(tmp_path, uninterrupted):
    file = tmp_path / "study.tspga"
    for arguments in ((*LONG, "--out", tmp_path), ("resume", file, "--jobs", "1")):
        with start_process(arguments, file, count_finished_runs(file) + 1) as process:
            process.kill()
    assert tspga.open_study(file).resumable
    subprocess.run([*PROGRAM, "resume", file], check=True, capture_output=True)
    assert tours_of(tspga.open_study(file)) == uninterrupted
    assert len(csv_rows(tmp_path / "runs.csv")) == 160


@posix_only
def test_ctrl_c_keeps_what_is_finished(tmp_path):
    with start_process((*LONG, "--out", tmp_path), tmp_path / "study.tspga", 1) as process:
        process.send_signal(signal.SIGINT)
        assert "finish with: tspga resume" in process.stderr.read()
    assert process.returncode == 130
    assert (
        0
        < len(csv_rows(tmp_path / "runs.csv"))
        == count_finished_runs(tmp_path / "study.tspga")
        < 160
    )


@pytest.mark.slow
@posix_only
def test_a_full_disk_is_named_and_damages_nothing(tmp_path, uninterrupted):
    def limit():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    command = [*PROGRAM, *LONG, "--out", tmp_path]
    done = subprocess.run(command, preexec_fn=limit, capture_output=True, text=True)
    assert done.returncode == 2
    assert "Check that the disk has room" in done.stderr
    assert tours_of(tspga.resume(tmp_path / "study.tspga")) == uninterrupted


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("PRAGMA user_version = 99", "newer tspga"),
        ("PRAGMA application_id = 7", "another program"),
        ("UPDATE runs SET length = length - 1", "does not have its recorded length"),
        ("UPDATE runs SET tour = x'00'", "damaged"),
        ("DELETE FROM matrix_rows", "has changed"),
        ("DROP TABLE cells", "damaged"),
    ],
)
def test_an_incompatible_or_damaged_file_is_refused_and_left_alone(saved, change, message):
    with closing(sqlite3.connect(saved)) as database, database:
        database.execute(change)
    before = saved.read_bytes()
    with pytest.raises(tspga.InputError, match=message):
        tspga.resume(saved)
    assert saved.read_bytes() == before


def test_random_damage_gives_a_study_or_an_input_error(saved):
    content, random, refused = saved.read_bytes(), np.random.default_rng(3), 0
    for _ in range(80):
        damaged = np.frombuffer(content, np.uint8).copy()
        damaged[random.integers(len(content), size=3)] = random.integers(256, size=3)
        saved.write_bytes(damaged[: random.choice([len(content), len(content), 9000])])
        try:
            tspga.open_study(saved)
        except tspga.InputError:
            refused += 1
    assert refused > 20


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE study SET runs = 4",
        "UPDATE instances SET name = 'other'",
        "UPDATE instances SET best_known = 7",
        "UPDATE contenders SET label = label || 's'",
        "UPDATE contenders SET settings = replace(settings, '0.2', '0.3')",
        "UPDATE runs SET time = time + 1",
        "UPDATE runs SET evaluations = 9",
        "UPDATE cells SET failure = 'no'",
    ],
)
def test_a_changed_value_in_format_3_is_noticed(tmp_path, change):
    path = Path(shutil.copy(VERSION_1.with_name("version-3.tspga"), tmp_path))
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(change)
    with pytest.raises(tspga.InputError, match=r"damaged.*does not match its checksum"):
        tspga.open_study(path)


@pytest.mark.parametrize(
    "error_type", [TypeError, ValueError, KeyError, AttributeError, sqlite3.ProgrammingError]
)
@pytest.mark.parametrize("target", ["sqlite3.connect", "tspga.storage.reader.Result.from_series"])
def test_a_programming_error_is_not_called_damage(saved, monkeypatch, error_type, target):
    def broken(*arguments, **keywords):
        raise error_type("a slip")

    monkeypatch.setattr(target, broken)
    with pytest.raises(error_type) as raised:
        tspga.open_study(saved)
    assert not isinstance(raised.value, tspga.Error)


def test_an_existing_file_is_never_replaced_by_a_run(saved):
    with pytest.raises(tspga.Error, match="already exists"):
        tspga.run(tspga.plan("paper9"), path=saved)
    with pytest.raises(tspga.Error, match="cannot write"):
        StudyFile(saved / "inside.tspga").create(tspga.open_study(saved))
    assert saved.read_bytes() == VERSION_1.read_bytes()
