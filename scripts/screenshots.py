"""Renews the manual's screenshots in docs/images, by driving the real window.

Run it with the Python of the tests' environment, which has Pillow:

    QT_QPA_PLATFORM=xcb xvfb-run -a -s "-screen 0 1600x1000x24" python scripts/screenshots.py
"""

import os
import re
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from PIL import Image
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QWidget

import tspga
from tspga import paths
from tspga_gui.dialogs.import_preview import ImportDialog
from tspga_gui.dialogs.operators import OperatorsDialog
from tspga_gui.dialogs.route import RouteDialog
from tspga_gui.dialogs.tuning import TuningDialog
from tspga_gui.shell.window import MainWindow
from tspga_gui.style import theme
from tspga_gui.views.base import View

DOCS = Path(__file__).resolve().parents[1] / "docs"
TIMEOUT_SECONDS = 300

DialogT = TypeVar("DialogT", bound=QWidget)


def wait(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the window did not reach the expected state")
        QApplication.processEvents()
        time.sleep(0.01)  # releases the GIL for the window's background jobs


def save(widget: QWidget, name: str) -> None:
    QTest.qWait(500)
    path = DOCS / "images" / f"{name}.png"
    widget.grab().save(str(path))
    with_palette(Image.open(path).convert("RGB")).save(path, optimize=True)


def with_palette(picture: Image.Image) -> Image.Image:
    """Reduces a picture to 256 colours. The commonest stay exact, so that no area changes tint."""
    reduced = picture.quantize(224, Image.Quantize.FASTOCTREE)
    pixels, indices = np.asarray(picture), np.array(reduced)
    colours, counts = np.unique(pixels.reshape(-1, 3), axis=0, return_counts=True)
    commonest = colours[np.argsort(-counts)[:32]]
    for index, colour in enumerate(commonest, 224):
        indices[(pixels == colour).all(axis=2)] = index
    result = Image.fromarray(indices)
    result.putpalette((reduced.getpalette() or [])[: 3 * 224] + commonest.ravel().tolist())
    return result


def choose(box: QComboBox, text: str) -> None:
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())


def dialog(window: MainWindow, kind: type[DialogT]) -> DialogT:
    wait(lambda: window.findChild(kind))
    found = window.findChild(kind)
    assert found
    return found


def show(window: MainWindow, view: View) -> None:
    """Switches to a tab, and waits for everything that it computes in the background."""
    window.tabs.setCurrentWidget(view)
    jobs = (window.session.analysis_cache, window.measurements, window.population)
    for _ in range(2):  # the first drawing starts the jobs
        view.refresh()
        wait(lambda: not any(job.busy for job in jobs))


def run(window: MainWindow, *labels: str) -> None:
    contenders = window.sidebar.contenders
    contenders.set_specs([replace(spec, ticked=spec.label in labels) for spec in contenders.specs])
    window.menus.actions["run"].trigger()
    wait(lambda: window.session.results and not window.session.running)
    window.banner.hide()


def results(window: MainWindow) -> None:
    run(window, "MHX", "VGX", "ASCX", "GSCX", "RGSCX", "CSCX")
    show(window, window.live)
    save(window, "window")

    window.sidebar.hide()
    window.resize(900, 680)
    show(window, window.population)
    choose(window.population.contender, "CSCX")
    choose(window.population.rival, "GSCX")
    window.population.generation.setValue(100)
    instance = window.session.instance
    wait(lambda: instance and window.measurements.reference(instance))
    show(window, window.population)
    save(window.tabs, "population")

    show(window, window.compare)
    window.compare.select_table("Pairs")
    save(window.tabs, "compare")

    window.commands.opener.open(["towns60", "streets80", "board200"])
    wait(lambda: not window.commands.opener.busy)
    run(window, "MHX", "GSCX", "CSCX")
    show(window, window.compare)
    choose(window.compare.scope, window.compare.scope.itemText(0))
    choose(window.compare.options_bar.reference, "CSCX against each")
    window.compare.select_table("Journal")
    window.compare.figure_switch.click()
    window.resize(900, 520)
    show(window, window.compare)
    save(window.tabs, "journal")


def teaching(window: MainWindow) -> None:
    view = window.operator
    window.resize(900, 660)
    show(window, view)
    choose(view.crossover, "PMX")
    wait(lambda: view.walkthroughs)
    view.stepper.slider.setValue(5)
    save(window.tabs, "crossover-steps")

    choose(view.chooser, "One generation")
    wait(lambda: view.generation.steps)
    stages = [step.stage.name for step in view.generation.steps]
    view.generation.stepper.slider.setValue(stages.index("CROSSOVER"))
    save(window.tabs, "generation-steps")


def dialogs(window: MainWindow, folder: Path) -> None:
    window.menus.actions["tune"].trigger()
    tuning = dialog(window, TuningDialog)
    save(tuning, "tuning")
    tuning.close()

    points = tspga.generate("uniform", 25).coordinates
    assert points is not None
    rows = [f"Shop {i},{i * 7 % 9 + 1},{x:.0f},{y:.0f}" for i, (x, y) in enumerate(points, 1)]
    table = folder / "deliveries.csv"
    table.write_text("\n".join(["Deliveries on Monday", "Name,Parcels,X,Y", *rows]))
    window.commands.opener.open([table])
    preview = dialog(window, ImportDialog)
    wait(lambda: preview.read_result)
    save(preview, "import")
    preview.ok.click()

    window.menus.actions["solve"].trigger()
    route = dialog(window, RouteDialog)
    wait(lambda: route.route and not route.busy)
    route.resize(900, 560)
    save(route, "route")
    route.close()

    code = re.findall(r"(?s)```python\n(.*?)```", (DOCS / "your-code.md").read_text("utf-8"))[0]
    (folder / "mine.py").write_text(code)
    window.commands.plugins.load_and_show([folder / "mine.py"])
    operators = dialog(window, OperatorsDialog)
    wait(operators.example.toPlainText)
    operators.resize(880, 320)
    save(operators, "your-operators")
    operators.close()


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["TSPGA_CACHE"] = str(paths.cache_folder())
        os.environ["TSPGA_HOME"] = home  # the pictures show a first launch
        application = QApplication(["tspga"])
        theme.apply("Light")
        window = MainWindow()
        window.resize(1200, 780)
        window.show()
        wait(lambda: window.session.instance)
        results(window)
        teaching(window)
        dialogs(window, Path(home))
        window.close()
        application.quit()


if __name__ == "__main__":
    main()
