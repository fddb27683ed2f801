"""Tests the limits on runs and on memory, and the warnings about settings without effect."""

import threading
from dataclasses import replace

import pytest

import tspga
from support import csv_rows
from tspga import limits
from tspga.algorithms.base import CompiledAlgorithm
from tspga.algorithms.run import Run
from tspga.algorithms.settings import OPTIONS
from tspga.execution.cluster.worker import MemoryLimiter
from tspga.study.plan import run_memory_bytes

RUN = "run paper9 -x OX,CSCX --runs 2"


@pytest.mark.parametrize(
    ("flag", "limit"),
    [
        ("--max-evaluations 900000", "900,000 evaluations"),
        ("--time-limit 600", "600 s"),
        ("--stagnation 1001", "1,001 generations without a better tour"),
    ],
)
def test_a_limit_that_is_not_reached_within_the_generations_is_named(
    command, tmp_path, flag, limit
):
    status, out, error = command(f"{RUN} {flag} --out d")
    assert (status, "warning: All 4 runs" in error, "--generations off" in error) == (0, True, True)
    assert "All 4 runs ended at the limit of 1,000 generations, " in out
    assert f"did not reach the limit of {limit}" in out
    methods = (tmp_path / "d" / "methods.txt").read_text("utf-8")
    assert "All 4 runs ended at the limit on generations, after 1,000 generations" in methods
    assert f"All 4 runs ended before the limit of {limit}." in methods
    assert {row["generations"] for row in csv_rows(tmp_path / "d" / "runs.csv")} == {"1000"}


def test_python_warns_of_an_unreached_limit_at_the_callers_line():
    with pytest.warns(UserWarning, match="The run ended at the limit of 1,000") as caught:
        tspga.solve("paper9", max_evaluations=900_000)
    assert caught[0].filename == __file__


def test_limits_that_are_reached_or_chosen_together_get_no_warning(command, tmp_path):
    _, out, error = command(f"{RUN} --max-evaluations 900 --at-generation 3 --out d")
    assert "did not reach" not in out + error
    methods = (tmp_path / "d" / "methods.txt").read_text("utf-8")
    assert "All 4 runs ended at the limit on evaluations" in methods
    _, out, error = command(f"{RUN} --max-evaluations 9000 --generations 5 --at-generation 3")
    assert (out.count("did not reach"), "warning" in error) == (1, False)


def test_with_generations_off_the_other_limit_ends_a_run(command, tmp_path):
    assert command(f"{RUN} --generations off --max-evaluations 90000 --out d")[0] == 0
    assert command("extend d -x PMX")[0] == 0
    rows = tspga.open_study("d").rows()
    assert {(row["stopped_by"], row["evaluations"] // 1000) for row in rows} == {
        ("evaluations", 90)
    }
    assert "generations off" in (tmp_path / "d" / "methods.txt").read_text("utf-8")
    assert tspga.solve("paper9", generations="off", time_limit=0.05).stopped_by == "time"


@pytest.mark.parametrize(
    "line",
    [
        f"{RUN} --generations off",
        f"{RUN} --generations off --max-evaluations 900 --crossover-rate 0 --mutation-rate 0",
        "run paper9 --preset shortest -x OX",
        "run paper9 --preset shortest -x OX --no-restarts",
        "extend d -x OX",
    ],
)
def test_a_run_that_would_never_end_is_refused(command, line):
    command("run paper9 --preset shortest --runs 1 --out d")
    status, _, error = command(line)
    assert (status, "never end" in error) == (2, True)


def test_the_preset_shortest_takes_another_crossover_with_a_limit():
    result = tspga.solve("paper9", "OX", preset="shortest", max_evaluations=3000)
    assert result.stopped_by == "evaluations"
    notes = tspga.plan("paper9", "OX", preset="shortest", stop_at_best_known=True).cautions()
    assert "which it may never do" in notes[-1]


@pytest.mark.parametrize(
    "flags",
    [
        "--tournament-size 2,4",
        "--brood 5,9",
        "--mutation swap,inversion --mutation-rate 0",
        "--immigration-after 5,9",
        "--first-tours-share 0.5,1.0",
    ],
)
def test_a_sweep_without_effect_gets_a_warning_that_is_true(command, flags):
    error = command(f"run towns60 -x OX --generations 20 --runs 1 {flags} --out d")[2]
    assert "warning:" in error and "make identical runs" in error
    first, second = (cell.best for cell in tspga.open_study("d"))
    assert first.curve[:, 3].tolist() == second.curve[:, 3].tolist()


def test_only_settings_without_effect_get_a_warning():
    with pytest.warns(UserWarning, match="tournament size has no effect"):
        tspga.plan("paper9", tournament_size=[2, 4])
    swept = tspga.plan("paper9", tournament_size=[2, 4], selection="tournament")
    assert swept.duplicates() == swept.cautions() == []
    (note,) = tspga.plan("paper9", tournament_size=4).cautions()
    assert note.startswith("Tournament size has no effect")


@pytest.mark.parametrize(
    ("name", "text", "number"),
    [
        ("generations", "1,500", "1500"),
        ("max_evaluations", "100,500", "100500"),
        ("mutation_rate", "0,1", "0.1"),
        ("time_limit", "2,5", "2.5"),
        ("generations", "100,500", None),
        ("population", "50,100", None),
        ("mutation_rate", "0, 1", None),
        ("mutation_rate", "0.1,0.5", None),
        ("elitism", "0,1", None),
    ],
)
def test_a_comma_within_a_number_is_distinguished_from_a_list(name, text, number):
    assert OPTIONS[name].as_one_number(text) == number


def test_the_command_line_warns_of_such_a_comma_and_keeps_the_list(command):
    _, _, error = command(
        "run paper9 -x OX --runs 1 --generations 1,500 --mutation-rate 0,1 --out d"
    )
    assert "for one number, write 1500" in error and "for one number, write 0.1" in error
    assert len(tspga.open_study("d").study.contenders) == 4


@pytest.mark.parametrize(
    ("flags", "values"),
    [
        ("paper9 --local-search off,on", [False, True]),
        ("--local-search=on,off paper9", [True, False]),
        ("--local-search paper9", [True]),
        ("--local-search off paper9", [False]),
        ("paper9 --local-search", [True]),
        ("paper9 --preset hybrid --no-local-search", [False]),
    ],
)
def test_a_switch_takes_a_list_and_never_an_instance(command, flags, values):
    assert command(f"run -x OX --runs 1 --generations 2 --out d {flags}")[0] == 0
    assert [c.settings.local_search for c in tspga.open_study("d").study.contenders] == values


@pytest.mark.parametrize("capacity", [1, 3])
def test_no_more_runs_are_live_than_fit_in_memory(monkeypatch, capacity):
    study = tspga.plan("towns60", "OX", runs=24, generations=3, population=2000)
    size = run_memory_bytes(study.contenders[0].settings, 60)
    fixed = limits.MAX_STUDY_BYTES - study.memory_for_runs
    monkeypatch.setattr(limits, "MAX_STUDY_BYTES", fixed + (capacity + 0.5) * size)
    live, counts, start, advance = set(), [], CompiledAlgorithm.start, Run.advance

    def started(*arguments):
        live.add(run := start(*arguments))
        counts.append(len(live))
        return run

    def one_generation(run, seconds, cores):
        advance(run, 0)
        if run.ended:
            live.discard(run)

    monkeypatch.setattr(CompiledAlgorithm, "start", started)
    monkeypatch.setattr(Run, "advance", one_generation)
    assert tspga.run(replace(study), jobs=16).complete
    assert max(counts) == capacity


def test_a_workers_run_waits_for_memory():
    memory, waited, order = MemoryLimiter(), threading.Event(), []

    def second():
        with memory.reserved(6, 10, lambda share: waited.set()):
            order.append("second")

    with memory.reserved(60, 10, None):  # a single run is never refused
        (thread := threading.Thread(target=second)).start()
        assert waited.wait(120)
        order.append("first")
    thread.join()
    assert order == ["first", "second"]
