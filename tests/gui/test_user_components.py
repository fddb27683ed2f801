import pytest

import tspga
from tspga.io.tsplib.tours import write_tour
from tspga.plugins.signatures import SIGNATURES


def test_own_tours_are_used_and_come_back_with_their_study(launch, tmp_path):
    user, path = launch(), tmp_path / "good.tour"
    instance, buttons = user.session.instance, user.sidebar.settings.tour_buttons
    good = tspga.solve(instance, generations=30)
    write_tour(path, instance, good.tour, "")
    user.tick("OX")
    user.set(generations="0")
    assert not buttons.opened_button.isEnabled()
    user.open(path)
    buttons.opened_button.click()
    (cell,) = user.run()
    assert {run.length for run in cell.finished} == {good.length}
    assert user.sidebar.save_state()["settings"]["first_tours"] == "random"

    later = launch()
    later.open(user.session.file.path)
    later.tick("OX", "PMX")
    assert later.sidebar.plan_note.text() == "5 kept, 5 new"
    assert {run.length for cell in later.run() for run in cell.finished} == {good.length}
    field = later.sidebar.settings.fields["first_tours"]
    field.setText("greedy")
    later.sidebar.settings.tour_buttons.load_files([path])
    later.wait(lambda: field.text() == cell.contender.settings.first_tours)


@pytest.mark.slow
def test_a_mutation_is_loaded_edited_and_needed_again(launch, tmp_path):
    user, path = launch(), tmp_path / "m.py"
    path.write_text(SIGNATURES["mutation"].template())
    user.tick("OX")
    user.window.commands.plugins.load([path])
    user.wait_for_banner("Loaded my_mutation")
    user.click(user.window.banner.button)
    (cell,) = user.run()
    assert (cell.complete, cell.contender.settings.mutation) == (True, "my_mutation")

    later = launch()
    later.open(user.session.file.path)
    later.set(runs="6")
    later.press("run")
    assert "needs your mutation my_mutation" in later.message()
    later.window.commands.plugins.load([path])
    later.wait_for_banner("Loaded my_mutation")
    assert later.sidebar.plan_note.text() == "5 kept, 1 new"

    path.write_text(SIGNATURES["mutation"].template().replace("return tour", "return tour[1:]"))
    later.press("run")
    later.answer("Reload and run")
    line = len(path.read_text("utf-8").splitlines())
    later.wait_for_banner(
        f"its mutation my_mutation: m.py, line {line} (return tour[1:]): its result is not a tour"
    )
    later.wait(lambda: not later.session.running)
