"""Tests whole tunings, from Python and from the command line."""

import json

import pytest

import faults
import tspga
from support import contents, csv_rows, tours_of

QUICK = {"budget": 130, "max_evaluations": 1500, "runs": 6}
COMMAND = "tune towns60 streets80 -x OX,PMX --budget 130 --max-evaluations 1500 --runs 6"


@pytest.fixture(scope="module")
def tuned():
    return tspga.tune(["towns60", "streets80"], "OX,PMX", jobs=1, **QUICK)


def test_it_repeats_for_any_number_of_workers_on_seeds_that_the_test_never_uses(tuned, made):
    seen = []
    again = tspga.tune(["towns60", "streets80"], "OX,PMX", jobs=4, progress=seen.append, **QUICK)
    assert (again.settings, tours_of(again.results)) == (tuned.settings, tours_of(tuned.results))
    racing, testing = made[:-48], made[-48:]
    assert 240 <= len(racing) <= 260
    assert not set(racing) & set(testing)
    assert any(0 < item.finished <= item.total == 260 for item in seen)


def test_tuned_beats_untuned_with_equal_evaluations(tuned):
    for name in ("OX", "PMX"):
        better, worse = (tuned.results["towns60", f"{name} {x}"] for x in ("tuned", "untuned"))
        assert better.summary.mean < 0.7 * worse.summary.mean
    for cell in tuned.results:
        assert all(
            0 <= run.evaluations - 1500 <= 2 * cell.contender.settings.population
            for run in cell.finished
        )
    assert "the same instances with fresh seeds" in tuned.statement


@pytest.mark.slow
def test_the_command_writes_the_winners_and_says_what_they_were_tested_on(command, tuned, tmp_path):
    status, out, _ = command(f"{COMMAND} --test paper9 --out t")
    assert (status, "on paper9: test instances that the tuning never saw" in out) == (0, True)
    for line in ("resume t", "extend t --runs 7"):
        assert command(line)[0] == 0
        rows = csv_rows(tmp_path / "t" / "tuned.csv")
        assert {row["contender"]: int(row["population"]) for row in rows} == {
            label: settings.population for label, settings in tuned.settings.items()
        }
    assert {row["instance"] for row in csv_rows(tmp_path / "t" / "runs.csv")} == {"paper9"}
    assert b"iterated racing" in contents(tmp_path / "t")["methods.txt"]
    assert "already holds results" in command(f"{COMMAND} --out t")[2]
    assert "had seen towns60" in command(f"{COMMAND} --test towns60 --out t --overwrite")[1]


@pytest.mark.parametrize("resuming", [f"{COMMAND} --out t", "resume t"])
def test_a_killed_tuning_resumes_to_the_same_results(command, tuned, tmp_path, made, resuming):
    trials = tmp_path / "t" / ".tspga-tuning" / "trials.jsonl"
    with faults.killed(tmp_path, "trial", 8) as reached:
        command(f"{COMMAND} --out t")
    assert reached
    scored = sum(len(json.loads(line)) for line in trials.read_text("utf-8").split("\n")[1:])
    made.clear()
    trials.write_bytes(trials.read_bytes() + b'\n{"cut sho')
    assert "holds another tuning" in command(f"{COMMAND} --seed 2 --out t")[2]
    assert command(resuming)[0] == 0
    assert scored >= 8 and 240 + 48 <= scored + len(made) <= 260 + 48
    assert tours_of(tspga.open_study(tmp_path / "t")) == tours_of(tuned.results)
    assert not trials.parent.exists()


def test_a_plugin_is_tuned_and_its_fault_is_shown():
    def second(parent1, parent2):
        return parent2

    def broken(parent1, parent2):
        return parent2[1:]

    assert list(tspga.tune("paper9", second, budget=30, max_evaluations=200).settings) == [
        "second tuned"
    ]
    with pytest.raises(
        tspga.InputError, match=r"broken: .*\(return parent2.*its child is not a tour"
    ):
        tspga.tune("paper9", broken, budget=30, max_evaluations=200)


def test_under_the_textbook_preset_blind_crossovers_work_on_both_kinds_of_instance():
    study = tspga.plan(["towns60", "streets80"], "PMX,OX", preset="paper,textbook", runs=2)
    results = tspga.run(study)
    for name in ("towns60", "streets80"):
        for crossover in ("PMX", "OX"):
            textbook, paper = results[name, f"{crossover} (textbook)"], results[name, crossover]
            assert textbook.summary.mean_excess < paper.summary.mean_excess / 5


def test_the_baseline_is_the_preset_and_is_named():
    small = {"budget": 30, "max_evaluations": 200, "runs": 1}
    paper = tspga.tune("paper9", "OX", population=[4, 20], **small)
    assert "baseline was the preset paper (population 50, crossover rate 1," in paper.statement
    assert paper.results.study.contenders[1].settings.population == 50
    assert "preset textbook" in tspga.tune("paper9", "OX", preset="textbook", **small).statement


@pytest.mark.parametrize("given", [{"generations": None}, {"preset": "shortest"}])
def test_evaluations_end_a_tunings_runs_where_generations_do_not(given):
    tuned = tspga.tune("paper9", "OX", budget=30, runs=1, **given)
    assert {row["stopped_by"] for row in tuned.results.rows()} == {"evaluations"}


def test_a_batch_of_candidates_has_room_for_the_trails_of_the_ants(monkeypatch):
    settings = {"algorithm": "aco", "population": 2, "max_evaluations": 20}
    whole = tspga.tune("towns60", budget=120, runs=1, **settings)
    monkeypatch.setattr("tspga.limits.MAX_STUDY_BYTES", 240_000)  # the trails of eight runs
    monkeypatch.setattr("tspga.tuning.tuner._MAX_BATCH_BYTES", 60_000)
    assert tspga.tune("towns60", budget=120, runs=1, **settings).settings == whole.settings
