import sys

import pytest
from PySide6.QtWidgets import QPlainTextEdit

from tspga.errors import StorageError
from tspga_gui.actions import editor

GOOD = "def mine(parent1, parent2):\n    return parent2\n"
BAD_CHILD = "def mine(parent1, parent2):\n    return parent1[1:]\n"
BAD_SYNTAX = "def mine(parent1, parent2)\n    return parent2\n"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "mine.py"


def load(user, file, code, words):
    user.tick("CSCX", "mine")
    file.write_text(code)
    user.window.commands.plugins.load([file])
    user.wait_for_banner(words)


def only_error(user):
    (only,) = user.window.banner.errors.values()
    assert only.isVisible()
    return only


def test_a_failure_is_short_and_stays_until_it_is_fixed(user, file):
    load(user, file, BAD_CHILD, "Loaded mine")
    user.run()
    assert user.window.status.text.text() == "mine failed. Only 5 of 10 runs were made"
    user.window.banner.show_notice("Exported")
    assert "Parent 1" not in only_error(user).text.text()
    user.click(only_error(user).buttons["Details"])
    details = user.dialog(QPlainTextEdit)
    assert "Parent 1" in details.toPlainText()
    details.window().close()
    user.click(only_error(user).buttons["Reload"])
    user.wait_for_banner("Loaded mine")
    file.write_text(GOOD)
    user.click(only_error(user).buttons["Reload"])
    user.wait(lambda: not user.window.banner.errors)
    assert user.run().complete


def test_an_error_does_not_make_a_small_window_grow(user, file):
    user.window.showNormal()
    user.window.resize(1024, 615)
    load(user, file, BAD_CHILD, "Loaded mine")
    user.run()
    user.visit_every_tab()
    assert user.window.size().toTuple() == (1024, 615)


def test_run_asks_before_it_leaves_out_a_file_that_never_loaded(user, file):
    load(user, file, BAD_SYNTAX, "line 1")
    user.press("run")
    user.answer("Cancel")
    assert user.session.results is None
    assert only_error(user)
    user.press("run")
    user.answer("Run without it")
    user.wait(lambda: user.session.results.complete and not user.session.running)
    assert not user.window.banner.errors
    user.set(runs="6")
    assert user.run().finished_runs == 6


def test_nothing_runs_if_reloading_fails_again(user, file):
    load(user, file, BAD_SYNTAX, "line 1")
    file.write_text("\n" + BAD_SYNTAX)
    user.press("run")
    user.answer("Reload and run")
    user.wait_for_banner("line 2")
    assert user.session.results is None


def test_running_without_a_broken_crossover_unticks_it(user, file):
    load(user, file, GOOD, "Loaded mine")
    load(user, file, BAD_SYNTAX, "line 1")
    user.press("run")
    user.answer("Run without it")
    user.wait(lambda: not user.session.running)
    assert [item.label for item in user.session.results.study.contenders] == ["CSCX"]


@pytest.mark.parametrize(("platform", "word"), [("win32", "notepad.exe"), ("darwin", "-t")])
def test_the_editor_is_named_and_never_chosen_by_the_files_ending(monkeypatch, platform, word):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        assert editor.editor_command()[-1].endswith(word)


def test_the_file_goes_to_the_editor_or_its_path_to_the_user(user, file, monkeypatch):
    load(user, file, BAD_SYNTAX, "line 1")
    copier = "import shutil, sys; shutil.copy(sys.argv[1], sys.argv[1] + '.seen')"
    monkeypatch.setattr(editor, "editor_command", lambda: [sys.executable, "-c", copier])
    user.click(only_error(user).buttons["Open in editor"])
    user.wait(file.with_name("mine.py.seen").exists)
    monkeypatch.setattr(editor, "editor_command", list)
    user.click(only_error(user).buttons["Open in editor"])
    assert str(file) in user.message()


def test_not_being_saved_is_an_error_until_the_study_is(user, monkeypatch):
    def refuse(*arguments):
        raise StorageError("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr("tspga.storage.study_file.StudyFile.create", refuse)
        user.run()
    assert "not being saved: the disk is full" in only_error(user).text.text()
    user.run()
    assert not user.window.banner.errors


def test_too_little_memory_is_an_error_that_offers_to_resume(user, monkeypatch):
    def refuse(*arguments):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr("tspga.algorithms.base.CompiledAlgorithm.start", refuse)
        user.run()
    assert "too little free memory" in only_error(user).text.text()
    user.click(only_error(user).buttons["Resume"])
    user.wait(lambda: user.session.results.complete)
    assert not user.window.banner.errors
