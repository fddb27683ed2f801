"""Checks that what a study says of its tuning is true of that study, however it was derived."""

from dataclasses import replace

import pytest

import tspga
from tspga.study.merging import merge_studies
from tspga.study.results import StudyResults
from tspga.study.reuse import extend_study, study_change
from tspga.study.selection import Selection
from tspga.tuning.plan import Tuning, scenarios_for

TRAINING, TEST = tspga.read("paper9"), tspga.read("towns60")
NEVER_SEEN = "test instances that the tuning never saw"


def final_study(crossovers=("OX", "PMX"), stored=False, **given):
    """Returns a tuning's final study. A stored one has the note of an earlier release."""
    scenarios = scenarios_for(crossovers, (), {"max_evaluations": 200, **given})
    winners = [replace(x.untuned.settings, population=6, mutation_rate=0.62) for x in scenarios]
    study = Tuning([TRAINING], scenarios, 30, [TEST], runs=2).final_study(winners)
    return replace(study, note=study.note.partition(" [Digests")[0]) if stored else study


def next_study(study, instances, contenders):
    """Returns the study that the window's Run makes after this one."""
    planned = tspga.Study(instances, contenders, 2)
    return study_change(StudyResults.empty(study), planned).results.study


@pytest.fixture(params=[False, True], ids=["new", "stored"])
def study(request):
    return final_study(stored=request.param)


def test_a_test_on_a_training_instance_is_called_that(study, tmp_path):
    assert NEVER_SEEN in study.statement and "igests" not in study.statement
    results = tspga.run(next_study(study, [TRAINING], study.contenders))
    tspga.export(results, tmp_path, rename={"paper9": "Nine", "OX tuned": "Ours"})
    methods = (tmp_path / "methods.txt").read_text("utf-8")
    assert "settings of Ours and PMX tuned were chosen" in methods
    assert "towns60" not in methods and NEVER_SEEN not in methods
    assert "little about other instances" in methods
    assert "were tuned on Nine" in (tmp_path / "tables" / "pairs.tex").read_text("utf-8")
    assert "were tuned on paper9" in tspga.compare(results)[0].text


def test_extending_merging_and_selecting_keep_it_true(study):
    results = StudyResults.empty(study)
    extended = extend_study(results, [TRAINING], [], None)
    other = StudyResults.empty(tspga.plan(TRAINING, "CX"))
    for derived in (extended, merge_studies({"a": results, "b": other}).study):
        assert "on towns60 and paper9; the tuning had seen paper9" in derived.statement
    winners = Selection(("OX tuned",), ("towns60",)).apply(StudyResults.empty(extended)).study
    assert f"The tuned settings were then tested with fresh seeds on towns60: {NEVER_SEEN}" in (
        winners.statement
    )
    assert "untuned" not in winners.statement and "PMX" not in winners.statement
    assert not Selection(("OX untuned",)).apply(results).study.statement


def test_a_changed_winner_is_no_longer_called_tuned(study):
    first, _, second, _ = study.contenders
    edited = replace(first, settings=replace(first.settings, population=50))
    longer = replace(second, settings=replace(second.settings, max_evaluations=400))
    derived = next_study(study, [TEST], [edited, longer])
    assert derived.tuned == [longer]
    assert derived.statement.startswith("The settings of PMX tuned were chosen")
    assert "The settings of OX tuned are not those from the tuning." in derived.statement
    assert not next_study(study, [TEST], [edited]).statement


def test_a_copy_of_a_training_instance_counts_as_seen_and_a_namesake_does_not():
    study = final_study()
    copy = tspga.Instance.from_matrix(TRAINING.matrix()[::-1, ::-1], name="copy")
    assert NEVER_SEEN not in replace(study, instances=[copy]).statement
    assert NEVER_SEEN in replace(study, instances=[replace(TEST, name="paper9")]).statement


def test_a_name_with_a_full_stop_does_not_end_the_record():
    town = replace(TRAINING, name="St. Louis")
    scenarios = scenarios_for(["OX"], (), {"max_evaluations": 200})
    study = Tuning([town], scenarios, 30, [town, TEST]).final_study([scenarios[0].untuned.settings])
    assert study.statement.startswith("The settings of OX tuned were chosen")
    assert "had seen St. Louis, so" in study.statement and "igests" not in study.statement
    assert study.statement.endswith(
        "For OX, tuning found nothing better than the untuned settings."
    )


def test_the_baseline_has_the_settings_that_were_held_fixed():
    study = final_study(population=20, selection="tournament")
    departures = "population 20, selection tournament."
    assert f"replacement always), but with {departures}" in study.statement
    stored = study.note.partition(" [Digests")[0].replace(f", but with {departures}", ".")
    assert f"OX untuned and PMX untuned had {departures}" in replace(study, note=stored).statement


def test_equal_winners_are_explained_and_the_users_own_note_is_kept(study):
    assert "OX tuned and PMX tuned have the same settings, as all races" in study.statement
    assert "the same settings" not in final_study(["OX"]).statement
    assert replace(study, note=f"Mine. {study.note}").statement == f"Mine. {study.statement}"
