"""Tests that studies are never mixed or lost when other programs use their file."""

import errno
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import tspga
from rewinding import as_format_1, forget_runs
from support import tours_of
from tspga.algorithms.run import Run
from tspga.execution import runner
from tspga.service import StudyJob
from tspga.storage import reader, schema, study_file
from tspga.storage.study_file import StudyFile
from tspga.type_aliases import stored_tour_dtype

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.tspga"


def plan(crossovers, runs=4):
    return tspga.plan("towns60", crossovers, runs=runs, generations=20)


@pytest.fixture
def at_first_run(monkeypatch):
    """Returns a function that schedules an action for the start of the first run."""

    def arrange(action):
        advance, waiting = Run.advance, [action]

        def acting_first(*arguments, **keywords):
            if waiting:
                waiting.pop()()
            advance(*arguments, **keywords)

        monkeypatch.setattr(Run, "advance", acting_first)

    return arrange


def test_a_second_writer_is_refused_while_the_first_is_at_work(path, command):
    tspga.export(tspga.run(plan("CSCX")), path.parent / "other")
    lines = ["run paper9 --out . --overwrite", "extend . -x CX", "export other --out . --overwrite"]
    refusals = set()

    def write_meanwhile(snapshot):  # the first writer waits for this, as if it were suspended
        for status, _, error in map(command, lines):
            refusals.add((status, "is being written by another tspga" in error))

    results = tspga.run(plan("OX,PMX"), path=path, progress=write_meanwhile)
    assert refusals == {(2, True)}
    assert tours_of(tspga.open_study(path)) == tours_of(results)
    assert not list(path.parent.glob(".*"))


@pytest.mark.parametrize("old_format", [False, True])
def test_a_file_that_was_replaced_is_left_alone_and_the_runs_are_rescued(
    path, at_first_run, old_format
):
    other = path.with_name("other.tspga")
    tspga.run(plan("CSCX,MHX"), path=other)
    if old_format:
        as_format_1(other)
    complete_results = tours_of(tspga.run(plan("OX,PMX")))
    at_first_run(lambda: shutil.copy(other, path))
    with pytest.raises(tspga.Error, match="now holds another study"):
        tspga.run(plan("OX,PMX"), path=path, jobs=1)
    assert path.read_bytes() == other.read_bytes()
    (rescued,) = path.parent.glob("study-rescued-*.tspga")
    assert tspga.open_study(rescued).finished_runs
    assert tours_of(tspga.resume(rescued)) == complete_results


@pytest.mark.parametrize("old_format", [False, True])
def test_a_writer_with_an_outdated_view_of_its_own_study_is_refused(path, old_format):
    complete_results = tspga.run(plan("OX"), path=path)
    forget_runs(path, 2)
    if old_format:
        as_format_1(path)
    outdated = StudyFile(path)
    outdated.read()
    tspga.extend(path, crossover="PMX")
    with pytest.raises(tspga.Error, match="changed by another tspga"):
        outdated.save(complete_results)
    assert tspga.open_study(path).tally == "8 of 8 runs"


def test_a_reader_that_never_releases_its_lock_does_not_stop_a_study(
    path, monkeypatch, at_first_run
):
    monkeypatch.setattr(study_file, "_MAX_READER_WAIT_SECONDS", 0.1)
    readers = []

    def hold():
        readers.append(sqlite3.connect(path, check_same_thread=False))
        readers[0].execute("BEGIN").execute("SELECT * FROM runs").fetchall()

    at_first_run(hold)
    if sys.platform == "win32":  # which cannot replace an open file
        monkeypatch.setattr(StudyJob, "_save_timeout", 0.5)
        with pytest.raises(tspga.Error, match=r"another program has it open.*4 of 4 runs are safe"):
            tspga.run(plan("OX"), path=path, jobs=1)
        (path,) = path.parent.glob("study-rescued-*.tspga")
    else:
        tspga.run(plan("OX"), path=path, jobs=1)
    assert tours_of(tspga.open_study(path)) == tours_of(tspga.run(plan("OX")))
    readers[0].close()


def test_a_locked_file_is_called_locked_and_takes_its_runs_later(path, monkeypatch):
    monkeypatch.setattr(reader, "_READ_TIMEOUT_SECONDS", 0)
    file, results = StudyFile(path), tspga.run(plan("OX"))
    file.create(tspga.Results.empty(results.study))
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(tspga.InputError, match="is locked by another program"):
            tspga.open_study(path)
        file.save_finished_runs(results)
        with pytest.raises(tspga.Error, match="another program has it open"):
            file.save(results, timeout=0)
    file.save_finished_runs(results)
    assert tspga.open_study(path).complete


def test_a_lack_of_memory_postpones_a_cell_and_fails_no_contender(path, at_first_run):
    def fail():
        raise MemoryError

    at_first_run(fail)
    with pytest.warns(UserWarning, match="too little free memory for OX on towns60"):
        results = tspga.run(plan("OX,PMX"), path=path, jobs=1)
    assert (results.tally, results.failures, results.resumable) == ("4 of 8 runs", {}, True)
    assert tours_of(tspga.resume(path)) == tours_of(tspga.run(plan("OX,PMX")))


def test_a_lack_of_memory_that_format_1_stored_as_a_failure_is_resumable(path):
    tspga.run(plan("OX"), path=path)
    forget_runs(path, 1)
    as_format_1(path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE cells SET failure = 'this computer has too little free memory'")
    assert tspga.open_study(path).resumable
    assert tspga.resume(path).complete


def test_format_1_is_unchanged_by_reading_and_migrates_whole_at_its_first_write(path, command):
    shutil.copy(DATA / "version-1.tspga", path)
    before = tspga.open_study(path)
    assert command("export study.tspga --out elsewhere")[0] == 0
    assert path.read_bytes() == (DATA / "version-1.tspga").read_bytes()
    tspga.resume(path)
    file = StudyFile(path)
    after = file.read()
    assert reader.read_with_revision(path)[1].version == schema.VERSION == 6
    assert tours_of(after) == tours_of(tspga.run(before.study))
    for old, new in zip(before, after, strict=True):
        assert old.instance.labels == new.instance.labels
        assert all(new.runs[r].time == run.time for r, run in old.runs.items() if run.stopped_by)


def test_a_study_behind_a_link_is_extended_in_place(path, symbolic_links):
    tspga.run(plan("OX"), path=path)
    (link := path.with_name("link.tspga")).symlink_to(path)
    tspga.extend(link, runs=5)
    assert link.is_symlink()
    assert tspga.open_study(path).finished_runs == 5


@pytest.mark.parametrize("nodes", [65_535, 65_536, 200_000])
def test_the_format_has_room_for_long_tours(nodes):
    tour, dtype = np.arange(nodes)[::-1], stored_tour_dtype(nodes)
    assert np.array_equal(schema.unpack(schema.pack(tour, dtype), dtype, nodes)[0], tour)


def test_an_error_in_the_progress_function_stops_the_study_and_saves_it(path, monkeypatch):
    monkeypatch.setattr(runner, "_SNAPSHOT_SECONDS", 0.01)

    def watch(snapshot):
        if snapshot.finished:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tspga.run(plan("OX", runs=5000), path=path, progress=watch)
    assert 0 < tspga.open_study(path).finished_runs < 5000


def test_resuming_a_complete_study_clears_the_lock_of_a_killed_writer(path):
    tspga.run(plan("OX"), path=path)
    (lock := path.with_name(f".{path.name}.lock")).touch()
    assert tspga.resume(path).complete and not lock.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs fcntl")
def test_without_locks_a_study_is_written_whole_and_never_locked(path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    def connect(name, original=sqlite3.connect, **options):
        assert name == ":memory:" or str(name).endswith("?nolock=1")
        return original(name, **options)

    for name in ("fcntl.lockf", "fcntl.flock"):
        monkeypatch.setattr(name, refuse)
    monkeypatch.setattr(sqlite3, "connect", connect)
    tspga.run(plan("OX"), path=path)
    extended = tspga.extend(path, runs=6)
    assert tours_of(tspga.open_study(path)) == tours_of(extended)
    assert extended.complete and [item.name for item in path.parent.iterdir()] == [path.name]
