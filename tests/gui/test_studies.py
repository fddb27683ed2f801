"""A study as a document in the window."""

import shutil
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QFileDialog, QMessageBox

import tspga
from rewinding import forget_runs
from support import csv_rows, tours_of
from tspga.service import StudyFile
from tspga.study.results import StudyResults
from tspga.tuning.plan import Tuning, scenarios_for
from tspga_gui.dialogs.export import ExportDialog
from tspga_gui.dialogs.history import HistoryDialog
from tspga_gui.state import autosave


def test_a_study_grows_is_reopened_and_exported_with_no_run_made_twice(launch, made, tmp_path):
    user = launch()
    user.open("towns60")
    user.open("streets80")
    user.tick("MHX", "GSCX", "CSCX")
    user.run()
    styles = user.session.styles
    user.tick("MHX", "GSCX", "CSCX", "PMX")
    assert user.sidebar.plan_note.text() == "30 kept, 10 new"
    user.set(runs="7")
    grown = user.run()
    user.window.close()

    user = launch()
    user.window.commands.studies.offer_last_study()
    user.wait_for_banner("MHX, GSCX, CSCX and PMX on towns60 and streets80; 56 runs")
    user.click(user.window.banner.button)
    user.wait(lambda: user.session.results)
    assert user.sidebar.plan_note.text() == "56 kept, 0 new"
    assert styles.items() <= user.session.styles.items()
    user.press("export")
    dialog = user.dialog(ExportDialog)
    dialog.folder.setText(str(tmp_path))
    for box in dialog.format_boxes.values():
        box.setChecked(False)
    user.click(dialog.ok)
    user.wait_for_banner("Exported")
    assert len(csv_rows(tmp_path / "runs.csv")) == len(made) == 56
    assert len(autosave.history()) == 1
    assert tours_of(grown) == tours_of(tspga.run(grown.study))


def test_a_changed_setting_keeps_the_old_study_and_switching_back_makes_no_run(user, made):
    user.tick("CSCX")
    first, file = user.run(), user.session.file.path
    user.set(population="20")
    assert user.sidebar.plan_note.text() == (
        "Run will start a new study of 5 runs. The current one stays in History."
    )
    user.run()
    assert tours_of(tspga.open_study(file)) == tours_of(first)
    user.set(population="50, 20")
    assert user.sidebar.plan_note.text() == "10 kept, 0 new"
    assert (user.run().complete, len(made)) == (True, 10)
    user.set(population="50", runs="6")
    user.run()
    assert (user.session.file.path, tspga.open_study(file).finished_runs) == (file, 6)
    user.open(file)
    user.set(population="50, 20", runs="5")
    assert user.sidebar.plan_note.text().startswith("10 kept, 0 new")
    user.press("new")
    assert user.session.results is None
    assert (user.run().complete, len(made)) == (True, 21)


def test_opening_a_study_sets_the_sidebar_to_it(user, tmp_path):
    study = tspga.plan(
        ["streets80", "towns60"], "OX,CSCX", runs=2, seed=9, generations=4, elitism=[1, 2]
    )
    custom = tspga.Contender("Mine", tspga.Settings(crossover="CX", population=8, generations=4))
    study = tspga.Study(study.instances, [custom, *study.contenders], 2, 9)
    tspga.run(study, path=tmp_path / "a.tspga")
    user.open("board200")
    user.open(tmp_path / "a.tspga")
    assert set(user.sidebar.study().contenders) == set(study.contenders)
    assert [item.name for item in user.sidebar.instances.ticked] == ["streets80", "towns60"]
    assert user.sidebar.settings.texts()["elitism"] == "1, 2"
    assert user.sidebar.plan_note.text() == "20 kept, 0 new"
    user.set(runs="3")
    styles = user.session.styles
    assert user.run().study.contenders == study.contenders
    saved = tspga.open_study(tmp_path / "a.tspga")
    assert saved.finished_runs == 30
    assert {item.label: item.colour for item in saved.study.contenders} == {
        label: style.number for label, style in styles.items()
    }


def test_one_selection_drives_the_sidebar_and_the_views(user):
    user.open("towns60", "streets80")
    user.tick("OX", "CSCX")
    user.run()
    window, tree = user.window, user.sidebar.instances.tree
    tree.setCurrentItem(tree.topLevelItem(0))  # the selection may have gone along with the run
    tree.setCurrentItem(tree.topLevelItem(1))
    assert window.live.chooser.currentText() == user.sidebar.instances.current.name == "towns60"
    window.tabs.setCurrentWidget(window.compare)
    assert window.compare.scope.currentText() == "towns60"
    window.compare.scope.activated.emit(window.compare.scope.findText("streets80"))
    window.tabs.setCurrentWidget(window.live)
    assert (
        user.session.shown_cell.instance.name == user.sidebar.instances.current.name == "streets80"
    )
    user.open("paper9")
    assert window.live.currentWidget() is window.live.preview


def test_resume_never_writes_into_a_file_that_was_replaced(user, tmp_path):
    path, other = tmp_path / "a.tspga", tmp_path / "b.tspga"
    uninterrupted = tspga.run(tspga.plan("towns60", "OX,PMX", runs=4, generations=9), path=path)
    tspga.run(tspga.plan("towns60", "CSCX,MHX", runs=4, generations=9), path=other)
    forget_runs(path, 2)
    user.open(path)
    shutil.copy(other, path)
    user.press("resume")
    user.wait(lambda: not user.session.running)
    user.wait_for_banner("now holds another study")
    assert path.read_bytes() == other.read_bytes()
    assert tours_of(tspga.open_study(user.session.file.path)) == tours_of(uninterrupted)


@pytest.mark.parametrize("way", ["open", "new", "run", "quit"])
@pytest.mark.parametrize("cause", ["never saved", "file deleted"])
def test_an_unsaved_study_is_never_dropped_unasked(user, home, tmp_path, way, cause):
    tspga.run(tspga.plan("paper9", "OX", runs=1), path=tmp_path / "a.tspga")
    if cause == "never saved":
        (home / "autosaves").write_text("in the way")
    user.tick("CSCX")
    results = user.run()
    if cause == "file deleted":
        user.session.file.path.unlink()
    user.set(seed="2")

    def ask():
        if way == "open":
            user.window.commands.opener.open([tmp_path / "a.tspga"])
        else:
            user.press(way)

    ask()
    user.answer("Cancel")
    assert user.session.results is results
    assert user.window.isVisible() and not user.window.commands.opener.busy
    ask()
    user.answer(f"{'Start a new study' if way == 'new' else way.title()} anyway")
    assert user.session.results is not results or not user.window.isVisible()


def test_the_history_describes_studies_and_loses_none_until_asked(user):
    user.tick("CSCX", "OX")
    user.run()
    first = user.session.file.path
    forget_runs(first, 2)
    for copy in range(40):
        shutil.copy(first, first.with_name(f"9999 {copy}.tspga"))
    user.set(seed="2")
    user.run()
    user.press("history")
    dialog = user.dialog(HistoryDialog)
    rows = dialog.table.table_model.table.rows
    assert (len(rows), rows[0][2]) == (42, "Lowest mean: CSCX")
    assert rows[-1][:3] == ["CSCX and OX; seed 1", "clusters120", "No result yet"]
    assert rows[-1][3].text == "4 of 10"
    assert "seed 2, generations 30" in dialog.details.text()
    dialog.table.selectRow(41)
    user.click(dialog.delete)
    user.answer("Delete")
    assert (first.exists(), len(autosave.history())) == (False, 41)


def test_the_history_tells_versions_of_code_tunings_and_sweeps_apart(user, tmp_path):
    studies = [tspga.plan("paper9", "OX,PMX", population=[10, 20], mutation_rate=[0.1, 0.2])]
    for parent in "ab":
        (file := tmp_path / "mine.py").write_text(f"def mine(a, b):\n    return {parent}\n")
        studies.append(tspga.plan("paper9", "mine", plugins=file))
    tuning = Tuning(studies[0].instances, scenarios_for(["OX"], [], {}), 60)
    winners = [item.untuned.settings for item in tuning.scenarios]
    studies += [replace(tuning, budget=budget).final_study(winners) for budget in (60, 2000)]
    for study in studies:
        StudyFile(autosave.new_path(study)).create(StudyResults.empty(study))
    user.press("history")
    assert {row[0] for row in user.dialog(HistoryDialog).table.table_model.table.rows} == {
        "OX and PMX by population and mutation rate",
        *(f"mine; code {study.plugins[0].code_digest[:6]}" for study in studies[1:3]),
        "Tuning of OX; 60 runs",
        "Tuning of OX; 2,000 runs",
    }


def test_a_sweep_that_grows_says_where_its_runs_are(user):
    user.tick("OX")
    user.set(mutation_rate="0.1, 0.2", runs="1")
    user.run()
    user.set(population="50, 20")
    user.run()
    assert "remains one entry in File > History" in user.window.banner.text.text()


def test_each_study_is_reopened_with_its_reference(launch):
    user, paths = launch(), {}
    user.tick("OX", "CSCX")
    for seed, reference in enumerate(["OX", "", "CSCX"]):
        user.set(seed=str(seed), runs="1")
        user.run()
        user.session.view_state.set_reference(reference)
        paths[reference] = user.session.file.path
    user = launch()
    for reference, path in paths.items():
        user.open(path)
        assert user.session.view_state.analysis_options.reference == reference


def test_a_study_of_a_plugin_grows_without_its_code_until_that_is_needed(user, command, tmp_path):
    (tmp_path / "mine.py").write_text("def mine(parent1, parent2):\n    return parent2\n")
    command("run paper9 --plugin mine.py -x mine --runs 2 --generations 5 --out a")
    user.open(tmp_path / "a" / "study.tspga")
    user.tick("mine", "CSCX")
    assert user.run().tally == "4 of 4 runs"
    user.set(runs="3")
    user.press("run")
    assert "needs your crossover mine" in user.dialog(QMessageBox).text()
    user.answer("Load its file...")
    chooser = user.dialog(QFileDialog)
    assert chooser.windowTitle() == "Load your operators"  # what is missing may be a mutation
    chooser.reject()
    user.window.commands.plugins.load([tmp_path / "mine.py"])
    user.wait_for_banner("Loaded mine")
    assert user.sidebar.plan_note.text() == "4 kept, 2 new"
    assert user.run().complete


def test_run_asks_whether_a_comma_is_within_a_number(user):
    user.tick("OX")
    user.set(generations="1,500", mutation_rate="0,1", runs="1")
    user.press("run")
    user.answer("Use 0 and 1")
    user.answer("Use 1500")
    user.wait(lambda: user.session.results and not user.session.running)
    settings = [item.settings for item in user.run().study.contenders]  # without asking again
    assert [(item.generations, item.mutation_rate) for item in settings] == [(1500, 0), (1500, 1)]


def test_generations_can_be_off_and_the_verdict_names_a_limit_that_was_not_reached(user):
    user.tick("OX")
    user.set(generations="off")
    assert "would never end" in user.sidebar.size_note.text()
    user.set(max_evaluations="5000")
    assert {row["stopped_by"] for row in tspga.Results.of(user.run()).rows()} == {"evaluations"}
    user.visit_every_tab()
    user.window.tabs.setCurrentIndex(0)
    user.set(generations="10")
    user.run()
    user.wait(lambda: "did not reach the limit" in user.window.live.verdict.text())
