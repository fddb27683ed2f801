"""Checks that verdicts, tables and methods say what the study shows, and no more."""

import shlex
from dataclasses import replace

import pytest

import tspga
from tspga.analysis import budgets, effort_notes, verdicts
from tspga.analysis.scope_analysis import AnalysisOptions, analyse_widest_scopes
from tspga.cli.main import main
from tspga.kernels.series import EVALUATIONS, SECONDS
from tspga.reports import comparison_tables, result_tables


@pytest.fixture(scope="module")
def results():
    instances = ["towns60", "streets80", "clusters120"]
    return tspga.run(instances, "CSCX,PMX,OX,ERX", runs=6, generations=200)


def text_of(path):
    return path.read_text("utf-8")


def with_runs(cell, **changes):
    return replace(cell, runs={key: replace(run, **changes) for key, run in cell.runs.items()})


def with_lengths(results, *samples):
    row = tuple(
        replace(cell, runs={k: replace(run, length=lengths[k]) for k, run in cell.runs.items()})
        for cell, lengths in zip(results, samples, strict=True)
    )
    return replace(results, cells=(row,))


def mine(parent1, parent2):
    return parent2


def test_with_few_instances_the_verdict_leads_with_the_tests_on_each(results):
    found = tspga.compare(results)[0]
    assert found.headline == "CSCX is significantly better than all others on each of 3 instances."
    assert "too few for Wilcoxon's test over instances" in found.text
    assert "Friedman's test finds that the mean ranks differ" in found.text
    assert "OX is " in (verdict := tspga.compare(results, reference="OX")[0].verdict)
    assert "significantly worse than CSCX on each of 3 instances" in verdict


def test_the_verdict_on_each_instance_hides_no_loss():
    def verdict(*records):
        by_pair = {("a", rival): record for rival, record in zip("bcde", records, strict=False)}
        return verdicts.per_instance_verdict("abcde", [1, 2, 3, 4, 5], by_pair, [])

    assert verdict((0, 3, 0)) is None
    assert verdict((2, 0, 1), (0, 3, 0)).statement == (
        "a is significantly better than b on 2 of 3 instances, but significantly worse on 1; "
        "not significantly different from c on any instance"
    )
    many = verdict((3, 0, 0), (2, 1, 0), (1, 1, 1), (0, 3, 0))
    assert "better in 6 and significantly worse in 1 of its 12 tests" in many.statement
    assert "may be chance" in many.caveat


def test_the_methods_name_the_weak_test_and_each_effort_and_give_no_advice(results, tmp_path):
    tspga.export(results, tmp_path)
    methods = text_of(tmp_path / "methods.txt")
    assert "In the Wilcoxon tests over instances, no result could have been" in methods
    assert "one child for ERX, and two for CSCX, PMX and OX" in methods
    assert " evaluations for ERX" in methods and " children for CSCX" in methods
    for text in (methods, text_of(tmp_path / "tables.tex")):
        assert "add instances" not in text.lower() and "cache off" not in text
    analysis = analyse_widest_scopes(results, AnalysisOptions())[0]
    assert "Add instances." in comparison_tables.pairwise_table(analysis).plain()
    tspga.export(results, tmp_path / "two", contenders="CSCX,OX")
    assert "Friedman" not in text_of(tmp_path / "two" / "methods.txt")


@pytest.mark.parametrize("settings", [{}, {"preset": "textbook"}, {"replacement": "better"}])
def test_the_children_of_the_users_crossover_follow_from_its_evaluations(settings):
    (own,) = tspga.plan("paper9", mine).contenders
    cells = tspga.run("paper9", "OX,ERX", runs=3, generations=20, **settings)
    disguised = (replace(x, contender=x.contender.with_component(own.plugin)) for x in cells)
    assert [effort_notes.count_children([cell]) for cell in disguised] == [2, 1]


def test_the_plan_does_not_advise_a_time_limit_for_plain_python():
    study = tspga.plan("paper9", ["OX", mine], algorithm="ga,sa")
    assert "If the code of mine runs as plain Python" in " ".join(study.cautions())
    study.plugins[0].compiled["types"] = "it cannot be compiled"
    notes = " ".join(study.cautions())
    assert "no limit is fair beside a baseline" in notes and "fairest" not in notes
    timed = tspga.plan("paper9", ["OX", mine], time_limit=1)
    assert "a time limit is unfair" in " ".join(timed.cautions())
    assert "plain Python" not in " ".join(tspga.plan("paper9", ["OX", mine]).cautions())


def test_every_table_warns_of_plain_python_under_a_time_limit(tmp_path):
    results = tspga.run(["paper9", "towns60"], "OX,CX", runs=2, generations=3, time_limit=60)
    cells = tuple((with_runs(a, plain_python=True), b) for a, b in results.cells)
    tspga.export(replace(results, cells=cells), tmp_path, reference="OX")
    tables = list((tmp_path / "tables").iterdir())
    assert len(tables) > 5
    assert [x.name for x in tables if text_of(x).count("OX ran as plain Python") != 1] == []


def test_curves_are_not_drawn_against_times_that_do_not_compare():
    ga, sa = tspga.run("paper9", "OX", algorithm="ga,sa", runs=1, max_evaluations=200)
    assert budgets.main_axis([ga, sa]) == SECONDS
    assert budgets.main_axis([with_runs(ga, plain_python=True), sa]) == EVALUATIONS


def test_the_exported_commands_write_the_same_tables(tmp_path, monkeypatch, capsys):
    first, second, third = tspga.plan("paper9", "OX,CX,PMX", generations=3).contenders
    instances = [tspga.read("paper9"), tspga.read("towns60")]
    study = tspga.Study(instances, [replace(first, label="-Mine, too"), second, third], 4)
    options = {"contenders": ["CX", "-Mine, too"], "rename": {"CX": "A=B", "towns60": "Towns"}}
    options |= {"reference": "-Mine, too", "statistics": "median", "at_evaluations": 100}
    tspga.export(tspga.run(study), tmp_path, decimal_comma=True, targets=[7.5], **options)
    monkeypatch.chdir(tmp_path)
    for line in text_of(tmp_path / "repeat.txt").splitlines():
        assert not (words := shlex.split(line, comments=True)) or main(words[1:]) == 0
    for folder in ("exported", "repeated-export"):
        for name in ("tables/reference.tex", "tables/pairs-at-budget.tex", "significance.csv"):
            assert text_of(tmp_path / folder / name) == text_of(tmp_path / name)
    assert "options that this export lacks" not in capsys.readouterr().err
    assert main(["export", ".", "--out", "plain", "--statistics", "best"]) == 0
    advice = capsys.readouterr().err.partition("to keep them, add ")[2]
    assert "'--reference=-Mine, too'" in advice and "--statistics" not in advice


def test_the_pairs_say_when_neither_is_ahead_or_the_means_disagree():
    results = tspga.run("towns60", "OX,CX", runs=4, generations=1)

    def pairs(*samples):
        analysis = analyse_widest_scopes(with_lengths(results, *samples), AnalysisOptions())[0]
        return comparison_tables.pairwise_table(analysis).plain()

    assert "neither is ahead" in pairs([1, 4, 5, 8], [2, 3, 6, 7])
    assert "follow the ranks" in pairs([1, 2, 3, 99], [4, 5, 6, 7])
    assert "ahead" not in pairs([1, 2, 3, 4], [5, 6, 7, 8]).partition("Significant")[2].lower()


def test_deviations_share_their_decimals_and_no_time_is_zero():
    results = tspga.run("towns60", "OX,CX", runs=2, generations=1)
    row = [with_runs(x, time=1e-5) for x in with_lengths(results, [426, 427], [440, 460])]
    assert [x.text for x in result_tables.statistic_cells(row, "S.D.")] == ["0.71", "14.14"]
    assert result_tables.statistic_cells(row, "Time")[0].text == "<0.1 ms"
