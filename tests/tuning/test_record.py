"""Checks that what a study says of its tuning is true of that study, however it was derived."""

from dataclasses import replace

import pytest

import tspga
from tspga.storage.legacy_notes import infer_tunings
from tspga.storage.reader import read_summary
from tspga.storage.study_file import StudyFile
from tspga.study.merging import merge_studies
from tspga.study.results import StudyResults
from tspga.study.reuse import extend_study, study_change
from tspga.study.selection import Selection
from tspga.tuning.plan import Tuning, scenarios_for

TRAINING, TEST = tspga.read("paper9"), tspga.read("towns60")
NEVER_SEEN = "test instances that the tuning never saw"


def inferred(study):
    """Returns the study as it is read from a file of format 5, which has only its note."""
    names = [item.name for item in study.instances]
    return replace(study, tunings=infer_tunings(study.note, names, study.settings_by_label))


def final_study(crossovers=("OX", "PMX"), stored=False, **given):
    """Returns a tuning's final study. A stored one has the note of an earlier release."""
    scenarios = scenarios_for(crossovers, (), {"max_evaluations": 200, **given})
    winners = [replace(x.untuned.settings, population=6, mutation_rate=0.62) for x in scenarios]
    study = Tuning([TRAINING], scenarios, 30, [TEST], runs=2).final_study(winners)
    return inferred(study) if stored else study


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
    stored = inferred(replace(study, note=study.note.replace(f", but with {departures}", ".")))
    assert f"OX untuned and PMX untuned had {departures}" in stored.statement


def test_equal_winners_are_explained_and_the_users_own_note_is_kept(study):
    assert "OX tuned and PMX tuned have the same settings, as all races" in study.statement
    assert "the same settings" not in final_study(["OX"]).statement
    assert replace(study, note=f"Mine. {study.note}").statement == f"Mine. {study.statement}"


def test_the_note_is_prose_and_the_budget_is_numbers(study):
    (record,) = study.tunings
    assert study.note == record.prose and study.note.endswith(f"{NEVER_SEEN}.")
    assert (record.runs, record.evaluations, record.training_names) == (30, 200, ("paper9",))
    results = StudyResults.empty(study)
    merged = merge_studies({"a": results, "b": results}).study
    assert (merged.note, merged.tunings) == (study.note, study.tunings)


def test_a_file_and_its_summary_keep_the_statement(study, tmp_path, monkeypatch):
    extended = StudyResults.empty(replace(study, instances=[TEST, TRAINING]))
    results = Selection(rename={"paper9": "Nine", "OX tuned": "Ours"}).apply(extended)
    assert "the tuning had seen Nine" in results.study.statement
    file = StudyFile(tmp_path / "study.tspga")
    with file.locked():
        file.create(results)
    opened = tspga.open_study(file.path).study
    monkeypatch.delattr("tspga.storage.reader._read_instance")  # a summary must not need it
    for found in (opened, read_summary(file.path)):
        assert (found.tunings, found.statement) == (results.study.tunings, results.study.statement)


@pytest.mark.parametrize("names", [["St. Louis"], ["Paris, France", "x"], ["a", "b and c", "d"]])
def test_an_older_note_gives_back_awkward_names(names):
    training = [replace(TRAINING, name=name) for name in names]
    scenarios = scenarios_for(["OX"], (), {"max_evaluations": 2000})
    new = Tuning(training, scenarios, 1000, [TEST]).final_study([scenarios[0].untuned.settings])
    doubt = " The study does not record whether they were changed afterwards."
    for instances in ([TEST], [TEST, *training], training):
        old = replace(inferred(new), instances=instances)
        assert old.statement.replace(doubt, "") == replace(new, instances=instances).statement


def test_an_older_note_that_omits_names_leaves_other_instances_in_doubt():
    training = [replace(TRAINING, name=letter * 150) for letter in "abc"]
    scenarios = scenarios_for(["OX"], (), {"max_evaluations": 200})
    new = Tuning(training, scenarios, 30, [TEST]).final_study([scenarios[0].untuned.settings])
    old = inferred(new)
    assert "a and 2 more. " in old.statement and NEVER_SEEN in old.statement
    assert "may have seen" in replace(old, instances=[TEST, training[1]]).statement
    assert "had seen a" in replace(old, instances=[TEST, training[0]]).statement
