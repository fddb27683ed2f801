import pytest
from PySide6.QtCore import Qt

from tspga.operators.components import Kind
from tspga.plugins.signatures import SIGNATURES
from tspga_gui.dialogs.code_output import CodeOutputDialog
from tspga_gui.dialogs.contender import ContenderDialog
from tspga_gui.dialogs.operators import OperatorsDialog
from tspga_gui.dialogs.tuning import TuningDialog

SOURCE = '''
def head(parent1, parent2, state, keep=3):
    """Keeps the start of parent 1."""
    if state.generation == 1:
        print("<b>keeping</b>", keep)
    return parent1[:keep] + [node for node in parent2 if node not in parent1[:keep]]

def best_first(lengths, count, state):
    return sorted(range(count), key=lengths.__getitem__)

def search(run, size=4):
    for _ in range(size):
        run.evaluate(run.rng.permutation(run.nodes))

def odd(x, state):
    return x[::-1]
'''


@pytest.fixture
def file(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    return tmp_path / "mine.py"


def show(user, file):
    user.tick("CSCX")
    user.window.commands.plugins.load_and_show([file])
    return user.dialog(OperatorsDialog)


def listed(dialog):
    groups = map(dialog.tree.topLevelItem, range(dialog.tree.topLevelItemCount()))
    return {x.text(0): [x.child(i).text(0) for i in range(x.childCount())] for x in groups}


def item(dialog, name):
    (found,) = dialog.tree.findItems(name, Qt.MatchFlag.MatchRecursive)
    return found


def labels(results):
    return [contender.label for contender in results.study.contenders]


@pytest.mark.slow
def test_a_file_is_listed_by_kind_checked_ticked_and_run_with_its_parameters(launch, file):
    user = launch()
    dialog = show(user, file)
    assert listed(dialog) == {
        "Crossover": ["head"],
        "Selection": ["best_first"],
        "Algorithm": ["search"],
        "Other functions": ["odd"],
    }
    user.wait(lambda: "Child" in dialog.example.toPlainText())
    assert dialog.mode.text().startswith("head runs as plain Python: mine.py, line 2")
    dialog.parameters.fields["param:head.keep"].setText("12, 5")
    user.wait(
        lambda: (
            len({x[13:] for x in dialog.example.toPlainText().splitlines()[::2]}) == 1
            and dialog.example.toPlainText()
        )
    )
    item(dialog, "best_first").setCheckState(0, Qt.CheckState.Checked)
    assert user.sidebar.settings.fields["selection"].text() == "best_first"
    results = user.run()
    assert results.complete
    assert labels(results) == ["CSCX", "head, keep 12", "head, keep 5", "search"]
    user.visit_every_tab()
    user.click(user.window.status.output_button)
    assert "head and" not in user.dialog(CodeOutputDialog).text.toPlainText()
    assert "head: <b>keeping</b> 5" in user.dialog(CodeOutputDialog).text.toPlainText()
    user.wait(lambda: "ran as plain Python" not in user.window.live.verdict.text())

    later = launch()
    later.open(user.session.file.path)
    assert later.sidebar.plan_note.text() == "20 kept, 0 new"
    assert later.sidebar.parameters.texts() == {"param:head.keep": "12, 5"}
    later.sidebar.parameters.fields["param:head.keep"].setText("12, 5, 3")
    later.window.commands.plugins.load([file])
    later.wait_for_banner("Loaded head")
    assert later.sidebar.plan_note.text() == "20 kept, 5 new"


def test_another_function_becomes_an_operator_and_stays_one_over_a_broken_edit(user, file):
    dialog = show(user, file)
    dialog.select(file, "odd")
    dialog.kind.activated.emit(list(SIGNATURES).index(Kind.MUTATION))
    user.wait(lambda: "Result" in dialog.example.toPlainText())
    assert listed(dialog)["Mutation"] == ["odd"]
    file.write_text(SOURCE + "oops(")
    user.click(dialog.reload_button)
    user.wait(lambda: listed(dialog) == {"Not loaded": ["mine.py"]})
    assert "SyntaxError" in dialog.example.toPlainText()
    file.write_text(SOURCE.replace("x[::-1]", "x[1:]"))
    user.click(dialog.reload_button)
    user.wait(lambda: "Mutation" in listed(dialog))
    dialog.select(file, "odd")
    user.wait(lambda: "it has 11 nodes instead of 12" in dialog.example.toPlainText())


@pytest.mark.slow
def test_a_contender_has_parameters_of_its_own_and_a_tuning_offers_them(user, file):
    show(user, file).close()
    user.tick("head", "CSCX")
    user.sidebar.contenders.select("head")
    user.sidebar.contenders.duplicate_current()
    dialog = user.dialog(ContenderDialog)
    dialog.forms[0].fields["param:head.keep"].setText("7")
    dialog.accept()
    results = user.run()
    assert [item.settings.value("param:keep") for item in results.study.contenders] == [None, 3, 7]
    user.wait(lambda: "ran as plain Python" in user.window.live.verdict.text())
    user.tick("head")
    user.press("tune")
    tuning = user.dialog(TuningDialog)
    tuning.fields["param:head.keep"].setText("20..30")
    tuning.budget.setText("30")
    tuning.evaluations.setText("200")
    tuning.accept()
    user.wait(lambda: user.session.results.study.tuned and not user.session.running)
    assert 20 <= user.session.results.study.tuned[0].settings.value("param:keep") <= 30


def test_stop_ends_an_endless_loop_and_the_next_run_works(user, file):
    file.write_text(
        "def mine(a, b, state):\n    if state.generation:\n        print('in')\n"
        "        while True: pass\n    return a\n"
    )
    show(user, file).close()
    user.press("run")
    user.wait(lambda: "mine: in" in user.session.code_output.lines)
    user.press("stop")
    user.wait(lambda: not user.session.running)
    assert user.session.results.resumable
    file.write_text("def mine(a, b, state):\n    return a\n")
    user.press("run")
    user.answer("Reload and run")
    user.wait(lambda: user.session.results.complete)
