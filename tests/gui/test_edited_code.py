"""Studies and set-ups whose plug-in has been edited, or is not loaded."""

from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtWidgets import QFileDialog

from rewinding import forget_runs
from tspga_gui.state import preferences
from tspga_gui.widgets.dialog import Dialog

CODE = """
open(__file__ + ".ran", "w").close()

def mine(parent1, parent2, share=0.5):
    return parent2 if share > 0 else parent1

def other(parent1, parent2):
    return parent2
"""
EDITED = CODE.replace("return parent2", "return parent1")


@pytest.fixture
def file(tmp_path):
    (tmp_path / "code").mkdir()
    (path := tmp_path / "code" / "mine.py").write_text(CODE)
    return path


def load(user, file):
    loaded = []
    user.window.commands.plugins.load([file], lambda: loaded.append(True))
    user.wait(lambda: loaded)


def finish_study(user, file):
    load(user, file)
    user.tick("CSCX", "mine")
    user.set(runs="2", generations="3")
    assert user.run().complete
    return user.session.file.path


def wait_for_other_study(user, path):
    session = user.session
    user.wait(lambda: not session.running and session.file.path != path)
    assert user.session.results.complete


@pytest.mark.slow
def test_a_reopened_study_is_out_of_date_if_other_code_is_loaded(user, file, made):
    path = finish_study(user, file)
    file.write_text(EDITED)
    load(user, file)
    user.open(path)
    assert "not the code that made these runs" in user.window.banner.text.text()
    assert user.sidebar.differences == ["other code for mine"]
    assert "new study of 4 runs, reusing 2" in user.sidebar.plan_note.text()

    user.click(user.window.provenance.details_button)
    user.dialog(Dialog).accept()
    user.run()
    assert "not the code that made these runs" in user.window.banner.text.text()
    user.set(runs="3")
    preferences.remember_opening_folder(path)
    user.press("run")
    user.answer("Load the earlier version...")
    chooser = user.dialog(QFileDialog)
    assert Path(chooser.directory().path()) == file.parent
    chooser.reject()
    user.press("run")
    user.answer("New study with the loaded code")
    wait_for_other_study(user, path)
    assert "with other code for mine" in user.window.banner.text.text()
    assert len(made) == 4 + 1 + 3

    user.press("new")  # or else the forgotten runs would be reused
    forget_runs(path, 1)
    user.open(path)
    assert "not the code" in user.window.banner.text.text()
    user.press("resume")
    assert "The loaded code is different" in user.message()


def test_an_edit_is_noticed_after_a_restart_without_running_the_file(launch, file):
    path = finish_study(launch(), file)
    (trace := file.with_suffix(".py.ran")).unlink()
    file.write_text(EDITED)
    user = launch()
    user.open(path)
    assert "mine.py has been edited" in user.window.banner.text.text()
    user.press("run")
    assert not trace.exists()
    user.answer("Load mine.py")
    wait_for_other_study(user, path)
    assert user.session.results.labels == ["CSCX", "mine"]


def test_the_set_up_keeps_its_plugins_over_a_restart_and_names_their_file(launch, file):
    user = launch()
    load(user, file)
    user.tick("CSCX", "mine")
    contenders = user.sidebar.contenders
    contenders.set_specs(
        [replace(x, label="Renamed") if x.label == "mine" else x for x in contenders.specs]
    )
    user.sidebar.parameters.fields["param:mine.share"].setText("0.25")
    expected = user.sidebar.study().contenders
    user.window.close()
    (trace := file.with_suffix(".py.ran")).unlink()

    user = launch()
    assert user.sidebar.study().contenders == expected
    assert "mine is not loaded" in user.sidebar.warnings_note.text()
    for command in ("tune", "run"):
        user.press(command)
        assert str(file) in user.message()
    assert not trace.exists()
    user.press("run")
    user.answer("Load mine.py")
    user.wait(lambda: user.session.results and not user.session.running)
    assert user.session.results.study.contenders == expected


def test_damaged_records_of_plugins_are_skipped(launch):
    preferences.put("plugin_files", {"crossover mine 1": 7, "x": {}})
    contenders = [["mine", "mine", "Your own", {}, True, "crossover"]]
    preferences.put("sidebar", {"plugins": [3, ["no", "a", "b", 0, {}]], "contenders": contenders})
    user = launch()
    assert len(user.sidebar.study().contenders) == 6
    user.press("plugin")
    user.dialog(QFileDialog).reject()
