"""A folder of results has one owner, and its files follow its study."""

import errno
import os
import shutil

import pytest

import faults
import tspga
from support import contents, csv_rows, tours_of
from tspga.exporting import writer

RUN = "run paper9 -x OX --generations 5 --runs 2"
TUNE = "tune paper9 -x PMX --budget 30 --max-evaluations 100 --runs 2"


@pytest.fixture
def kill(command, tmp_path):
    def run(line, *point, **only):
        with faults.killed(tmp_path, *point, **only) as reached:
            command(line)
        assert reached

    return run


def labels(folder):
    return [item.label for item in tspga.open_study(folder).study.contenders]


def test_an_unfinished_tuning_owns_its_folder(command, kill):
    kill(f"{TUNE} --out d", "trial", 1)
    command(f"{RUN} --out e")
    for line in (f"{RUN} --out d", "export e --out d", "merge e --out d", "extend d --runs 3"):
        status, _, error = command(line)
        assert (status, "holds an unfinished tuning" in error) == (2, True)
    assert command(f"{RUN} --out d --overwrite")[0] == 0
    assert (command("resume d")[0], labels("d")) == (0, ["OX"])


@pytest.mark.parametrize("line", ["resume d", "resume d/study.tspga", f"{TUNE} --out d"])
def test_a_tuning_never_replaces_a_study_that_came_later(command, kill, line):
    kill(f"{TUNE} --out d", "trial", 1)
    later = tspga.run("paper9", "OX", runs=2, generations=5, path="d/study.tspga")
    assert "--overwrite" in command(line)[2]
    assert tours_of(tspga.open_study("d")) == tours_of(later)
    assert (command("resume d --overwrite")[0], labels("d")) == (0, ["PMX tuned", "PMX untuned"])


@pytest.mark.parametrize(("since", "first"), [("", "PMX tuned"), ("extend d --runs 3", "OX")])
def test_permission_to_overwrite_holds_only_for_the_study_as_it_was(command, kill, since, first):
    command(f"{RUN} --out d")
    kill(f"{TUNE} --out d --overwrite", "trial", 1)
    assert (command("resume d/study.tspga")[0], labels("d")) == (0, ["OX"])
    if since:
        assert command(since)[0] == 0
    assert (command("resume d")[0], labels("d")[0]) == (0, first)


@pytest.mark.parametrize("line", ["resume d", "resume d/study.tspga", f"{TUNE} --out d"])
def test_a_final_study_that_was_extended_stays_so(command, kill, tmp_path, line):
    kill(f"{TUNE} --out d", "run")
    assert command("extend d -x CX --runs 3")[0] == 0
    extended = tours_of(tspga.open_study("d"))
    assert command(line)[0] == 0
    assert tours_of(tspga.open_study("d")) == extended and len(extended) == 9
    assert not (tmp_path / "d" / ".tspga-tuning").exists()


@pytest.mark.parametrize("resume", [lambda run: run("resume d"), lambda run: tspga.resume("d")])
@pytest.mark.parametrize("line", [RUN, TUNE])
def test_export_flags_outlive_a_kill(command, kill, tmp_path, line, resume):
    kill(f"{line} --out d --decimal-comma --at-generation 1", "run")
    resume(command)
    assert len(csv_rows(tmp_path / "d" / "runs.csv", delimiter=";")[0]) > 5
    assert "at generation 1" in (tmp_path / "d" / "methods.txt").read_text("utf-8")
    assert not (tmp_path / "d" / ".tspga-tuning").exists()


def test_export_flags_outlive_a_kill_during_the_race(command, kill, tmp_path):
    kill(f"{TUNE} --out d --decimal-comma", "trial", 1)
    command("resume d")
    assert len(csv_rows(tmp_path / "d" / "runs.csv", delimiter=";")[0]) > 5


def test_python_renews_what_a_killed_extension_left_and_nothing_else(command, kill, tmp_path):
    runs = tmp_path / "d" / "runs.csv"
    command(f"{RUN} --out d")
    kill("extend d --runs 5", "move", only="curves.csv")
    assert tspga.open_study("d").complete and len(csv_rows(runs)) == 2
    tspga.resume("d")
    written = runs.stat()
    assert len(csv_rows(runs)) == 5
    tspga.resume("d")
    assert os.path.samestat(runs.stat(), written)


@pytest.mark.parametrize("line", ["resume d", "export d --out d --overwrite"])
def test_a_slow_command_never_replaces_newer_files(command, monkeypatch, tmp_path, line):
    command(f"{RUN} --out d")
    waiting, statuses = ["extend d --runs 5"], []

    def overtaken(*arguments):
        if waiting:
            statuses.append(command(waiting.pop())[0])
        return {}

    monkeypatch.setattr(writer, "render_figures", overtaken)
    statuses.append(command(line)[0])
    assert sorted(statuses) == [0, 2]
    assert len(csv_rows(tmp_path / "d" / "runs.csv")) == tspga.open_study("d").finished_runs


@pytest.mark.parametrize("again", ["merge a b --out d", "resume d"])
@pytest.mark.parametrize("file", ["d/curves.csv", "d/tables.tex"])
def test_a_killed_merge_can_be_finished(command, kill, tmp_path, file, again):
    for line in (f"{RUN} --out a", f"{RUN} -x CX --out b", "merge a b --out whole"):
        command(line)
    kill("merge a b --out d", "move", only=file.replace("/", os.sep))
    assert command(again)[0] == 0
    assert len(csv_rows(tmp_path / "d" / "runs.csv")) == 4
    assert contents(tmp_path / "d").keys() == contents(tmp_path / "whole").keys()
    assert "already holds results" in command("merge a b --out d")[2]


def test_an_export_does_not_take_a_killed_run_for_its_own(command, kill):
    command(f"{RUN} --out a")
    kill(f"{RUN} --out d", "move", only="curves.csv")
    assert "already holds results" in command("export a --out d")[2]


@pytest.mark.parametrize("links", [True, False])
def test_results_are_renewed_where_chmod_and_utime_are_refused(command, monkeypatch, links):
    def refuse(*arguments, **keywords):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    for name in ("chmod", "utime", *(() if links else ("link",))):
        monkeypatch.setattr(os, name, refuse)
    for line in (f"{RUN} --out d", "extend d --runs 3", f"{RUN} --out d --overwrite"):
        assert command(line)[0] == 0


@pytest.mark.parametrize("line", [RUN, TUNE, "export a", "merge a", "resume a", "extend a"])
def test_a_loop_of_links_is_named(command, tmp_path, line, symbolic_links):
    command(f"{RUN} --out a")
    (tmp_path / "loop").symlink_to("loop")
    status, _, error = command(f"{line} --out loop")
    assert (status, "cannot write loop" in error, "exists" in error) == (2, True, False)


@pytest.mark.parametrize("line", [RUN, TUNE, "export a", "merge a", "resume a", "extend a"])
def test_an_overlong_folder_is_named(command, line):
    command(f"{RUN} --out a")
    for folder in ("x" * 300, "/".join(["y" * 200] * 25)):
        status, _, error = command(f"{line} --out {folder}")
        assert (status, "too long" in error or "more than 255" in error) == (2, True)


def test_an_export_of_part_of_a_study_does_not_pass_for_the_whole(command, tmp_path):
    command(f"{RUN} --out d")
    shutil.copy("d/study.tspga", "early.tspga")
    command("extend d --runs 4")
    (file := writer.StudyFile(tmp_path / "d" / "study.tspga")).read()
    writer.export(
        tspga.open_study("early.tspga"), tmp_path / "d", writer.ExportOptions(), {}, file=file
    )
    tspga.resume("d")
    assert len(csv_rows(tmp_path / "d" / "runs.csv")) == 4
