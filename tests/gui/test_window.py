import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QLabel, QMessageBox

import tspga
from support import csv_rows, tours_of
from tspga_gui.dialogs.contender import ContenderDialog
from tspga_gui.dialogs.export import ExportDialog
from tspga_gui.dialogs.help import ManualDialog
from tspga_gui.dialogs.import_preview import ImportDialog
from tspga_gui.dialogs.library import LibraryDialog
from tspga_gui.shell import crash_reporter
from tspga_gui.style import theme


def pixels_near(image, colour):
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    values = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)[:, :3].astype(int)
    return int((np.abs(values - QColor(colour).getRgb()[:3]).sum(axis=1) < 60).sum())


@pytest.mark.slow
def test_the_self_test_passes(tmp_path):
    command = [sys.executable, "-m", "tspga_gui", "--self-test", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(csv_rows(tmp_path / "runs.csv")) == 72


def test_the_program_ends_with_its_status_while_threads_are_busy():
    code = """
import threading, time
from PySide6.QtCore import QThreadPool
from PySide6.QtWidgets import QApplication
from tspga.shutdown import THREAD_PREFIX, exit_program
application, started = QApplication([]), threading.Event()
QThreadPool.globalInstance().start(lambda: (started.set(), time.sleep(600)))
threading.Thread(target=time.sleep, args=(600,), name=THREAD_PREFIX).start()
started.wait()
exit_program(7)
"""
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 7


def test_run_gives_the_engines_tours_and_later_edits_do_not_relabel_them(user):
    user.visit_every_tab()
    results = user.run()
    assert tours_of(results) == tours_of(
        tspga.run(tspga.plan("clusters120", generations=30, runs=5))
    )
    user.set(generations="7")
    assert user.session.results.study.contenders[0].settings.generations == 30


def test_pause_stop_and_resume(user, monkeypatch):
    # On one worker, or the study may end too soon.
    monkeypatch.setattr("tspga.execution.local.default_jobs", lambda: 1)
    user.set(generations="1000", runs="12")
    user.press("run")
    user.wait(lambda: user.window.live.has_curves)
    user.press("pause")
    assert "Paused" in user.window.status.text.text()
    user.press("stop")
    user.wait_for_banner("unfinished")
    user.click(user.window.banner.button)
    user.wait(lambda: not user.session.running)
    assert tours_of(user.session.results) == tours_of(tspga.run(user.session.results.study))


def test_a_study_closed_while_running_is_offered_again(launch):
    first = launch()
    first.set(generations="1000", runs="500")
    first.press("run")
    first.wait(lambda: first.session.results.finished_runs)
    first.window.close()
    second = launch()
    second.window.commands.studies.offer_last_study()
    second.click(second.window.banner.button)
    second.wait_for_banner("This study is unfinished")
    assert second.session.results.finished_runs >= first.session.results.finished_runs


def test_bad_input_is_explained_and_loses_nothing(user, tmp_path):
    results = user.run()
    (tmp_path / "bad.tsp").write_text("TYPE: SOP\nDIMENSION: 3\n")
    user.open(tmp_path / "bad.tsp")
    assert "SOP" in user.message()
    user.set(population="1")
    user.press("run")
    assert "Population must be a whole number from 2" in user.message()
    assert user.session.results is results


def test_a_duplicate_with_markup_in_its_name_is_swept_and_stays_text(user):
    user.sidebar.contenders.select("CSCX")
    user.sidebar.contenders.duplicate_current()
    dialog = user.dialog(ContenderDialog)
    dialog.name.setText("<b>x</b>")
    dialog.forms[0].set_texts({"mutation_rate": "0.1, 0.5"})
    user.click(dialog.ok)
    assert user.sidebar.size_note.text() == "40 runs (1 × 8 × 5)"
    assert user.run().study.contenders[-1].label == "<b>x</b>, mutation rate 0.5"
    user.visit_every_tab()
    showing = [item for item in user.window.findChildren(QLabel) if "<b>x" in item.text()]
    assert {item.textFormat() for item in showing} == {Qt.TextFormat.PlainText}


@pytest.mark.slow
def test_exported_figures_are_on_white_even_in_the_dark(user, tmp_path):
    user.window.menus.set_appearance("Dark")
    user.open("towns60", "streets80")
    user.run()
    user.visit_every_tab()
    user.press("export")
    dialog = user.dialog(ExportDialog)
    dialog.folder.setText(str(tmp_path))
    user.click(dialog.ok)
    user.wait_for_banner("Exported")
    for name in ("towns60-curves", "streets80-boxes", "mean-excess-all"):
        svg_image = QImage(900, 500, QImage.Format.Format_RGB32)
        svg_image.fill("black")
        with QPainter(svg_image) as painter:
            QSvgRenderer(str(tmp_path / "figures" / f"{name}.svg")).render(painter)
        for image in (svg_image, QImage(str(tmp_path / "figures" / f"{name}.png"))):
            assert pixels_near(image, "white") > image.width() * image.height() / 3
            assert all(pixels_near(image, colour) for colour in theme.LIGHT.series[:6])


@pytest.mark.parametrize("nodes", [3, 1500])
def test_tours_of_any_size_are_painted(user, nodes):
    user.window.commands.opener.add_instance(tspga.generate("uniform", nodes))
    contenders = user.sidebar.contenders
    contenders.set_specs([replace(spec, ticked=spec.label == "CSCX") for spec in contenders.specs])
    user.set(runs="1", generations="2")
    user.run()
    view = user.window.live.tour.view
    user.wait(lambda: pixels_near(view.grab().toImage(), theme.LIGHT.series[0]) > 50)


def test_a_pasted_table_is_previewed_and_can_be_corrected(user):
    QApplication.clipboard().setText("Oslo\t59.9\t10.7\nBern\t46.9\t7.4\nRiga\t56.9\t24.1\n")
    user.press("paste")
    dialog = user.dialog(ImportDialog)
    user.wait(lambda: dialog.read_result)
    distance = dialog.form.boxes["distance"]
    distance.setCurrentIndex(distance.findData("GREAT_CIRCLE"))
    dialog.reread()
    user.wait(lambda: dialog.read_result)
    user.click(dialog.ok)
    (instance,) = user.sidebar.instances.ticked
    assert (instance.labels, instance.distance) == (("Oslo", "Bern", "Riga"), "GREAT_CIRCLE")


def test_a_tour_file_is_measured_and_overlaid(user, tmp_path):
    (tmp_path / "a.tour").write_text("TYPE: TOUR\nTOUR_SECTION\n1 2 6 8 5 7 3 9 4 -1\n")
    user.open("paper9", tmp_path / "a.tour")
    user.wait_for_banner("has length 42")
    user.run()
    user.wait(lambda: user.window.live.tour.view.picture)
    assert user.window.live.tour.view.picture.overlay is not None


def test_the_library_is_searched_and_opened(user):
    user.press("library")
    dialog = user.dialog(LibraryDialog)
    user.qtbot.keyClicks(dialog.search, "sunfl")
    dialog.table.selectRow(0)
    user.click(dialog.ok)
    user.wait(lambda: user.sidebar.instances.ticked[0].name == "sunflower150")


def test_the_operator_tab_steps_through_the_kernels_child(user):
    view = user.window.operator
    user.window.tabs.setCurrentWidget(view)
    user.wait(lambda: view.walkthroughs)
    assert [node + 1 for node in view.walkthroughs[0].child] == [1, 2, 6, 8, 5, 7, 3, 9, 4]
    user.click(view.stepper.buttons[2])
    assert view.step_text.text().startswith("6 wins")
    user.click(view.stepper.buttons[1])
    assert view.step_text.text().startswith("2 wins")
    view.parents[0].setText("1 2 3 5")
    user.qtbot.keyClick(view.parents[0], Qt.Key.Key_Return)
    user.wait(lambda: view.step_text.text() == "Parent 1 lacks node 4.")


@pytest.mark.slow
def test_a_plugin_is_loaded_fixed_and_never_run_stale(launch, tmp_path):
    user, file = launch(), tmp_path / "mine.py"
    file.write_text("def mine(parent1, parent2):\n    return parent1[1:]\n")
    user.window.commands.plugins.load([file])
    user.wait_for_banner("Loaded mine")
    assert list(user.run().failures) == ["mine"]
    file.write_text("def mine(parent1, parent2):\n    return parent3 +\n")
    user.press("reload")
    user.wait_for_banner("line 2")
    assert "not loaded" in user.sidebar.size_note.text()
    file.write_text("def mine(parent1, parent2):\n    return parent2\n")
    user.press("run")
    box = user.dialog(QMessageBox)
    user.click(next(button for button in box.buttons() if button.text() == "Reload and run"))
    user.wait(lambda: user.session.results.complete)
    assert user.session.results.study.contenders[-1].label == "mine"
    user.window.close()
    (restored,) = (spec.plugin for spec in launch().sidebar.contenders.specs if spec.plugin)
    assert (restored.name, restored.has_code) == ("mine", False)


def test_an_unexpected_error_is_logged_and_shown_and_the_study_goes_on(user):
    user.press("run")
    crash_reporter.CrashReporter(user.window).report(KeyError, KeyError("surprise"), None)
    assert "surprise" in user.dialog(QMessageBox).detailedText()
    assert "surprise" in crash_reporter.log_file().read_text("utf-8")
    user.wait(lambda: user.session.results.complete)


def test_a_pasted_list_of_names_is_selected_in_the_library(user):
    user.press("library")
    dialog = user.dialog(LibraryDialog)
    dialog.search.insert("Towns60.tsp\nboard200; nowhere7 and paper9")
    assert dialog.error_label.text() == "The library has no instance called “nowhere7”."
    user.click(dialog.ok)
    user.wait(lambda: not user.window.commands.opener.busy)
    assert [x.name for x in user.sidebar.instances.ticked] == ["towns60", "board200", "paper9"]


def test_the_manual_is_searched_across_its_pages(user):
    user.press("manual")
    manual = user.dialog(ManualDialog)
    user.qtbot.keyClicks(manual.search, "HOLM")
    total, pages = int(manual.status.text().split()[1]), []
    for _ in range(total):
        assert manual.text.textCursor().selectedText().lower() == "holm"
        pages.append((manual.contents.currentRow(), manual.text.textCursor().position()))
        user.qtbot.keyClick(manual.search, Qt.Key.Key_Return)
    assert len(set(pages)) == total > len(dict(pages)) > 1
    user.qtbot.keyClicks(manual.search, "xyz")
    assert manual.status.text() == "Not found."
