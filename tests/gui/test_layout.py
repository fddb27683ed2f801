"""Every tab and dialog fits small and large screens, without overlaps or clipped text."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QSize
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication, QLabel, QWidget

import tspga
from layout_faults import layout_faults
from tspga.operators.registry import CROSSOVERS, EAX
from tspga.service import FigureSize
from tspga.tuning.plan import Tuning, scenarios_for
from tspga_gui.dialogs.export import ExportDialog
from tspga_gui.dialogs.import_preview import ImportDialog
from tspga_gui.dialogs.route import RouteDialog
from tspga_gui.dialogs.selection import SelectionDialog
from tspga_gui.dialogs.tuning import RaceDialog
from tspga_gui.plots.canvas import ChartPage
from tspga_gui.plots.figure_files import render_figure
from tspga_gui.plots.heat_map import HeatMap
from tspga_gui.state import preferences
from tspga_gui.style import theme
from tspga_gui.widgets.dialog import Dialog
from tspga_gui.widgets.notifications import ErrorMessage

SCREENS = [(960, 540), (1280, 720), (1920, 1080)]
TITLE_BAR = 30
TEMPLATE = Path(__file__).parents[2] / "resources" / "templates" / "crossover.py"


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    """The files of 2 contenders on one instance, and of 24 on 28."""
    folder = tmp_path_factory.mktemp("layout")
    tspga.run("towns60", "CSCX,MHX", runs=5, generations=60, path=folder / "small.tspga")
    kinds = ["asymmetric"] + 27 * ["clustered"]  # a layout from costs has more buttons
    instances = [tspga.generate(kind, nodes) for nodes, kind in enumerate(kinds, 12)]
    small = {"runs": 2, "generations": 5, "population": 6}
    plain = tspga.plan(instances, [name for name in CROSSOVERS if name != EAX], **small)
    swept = tspga.plan(instances, "PMX,OX", mutation_rate=[0.05, 0.8], **small)
    study = tspga.Study(instances, [*plain.contenders, *swept.contenders], 2)
    assert len(tspga.run(study, path=folder / "large.tspga").study.contenders) == 24
    return {name: folder / f"{name}.tspga" for name in ("small", "large")}


@pytest.fixture
def use_screen(user, monkeypatch):
    def use(width, height):
        room = QSize(width, height - TITLE_BAR)
        monkeypatch.setattr("tspga_gui.widgets.dialog.room_on_screen", lambda widget: room)
        user.window.showNormal()
        user.window.resize(room)
        return room

    yield use
    theme.apply("Light")


def faults_of_every_tab(user, room, usual_font=True):
    faults = []
    for tab in range(user.window.tabs.count()):
        user.window.tab_bar.setCurrentIndex(tab)
        if user.window.tabs.currentWidget() is user.window.operator:
            user.wait(lambda: user.window.operator.walkthroughs)
        user.wait_until_drawn()
        user.window.grab()
        faults += [(tab, fault) for fault in layout_faults(user.window, usual_font)]
        assert user.window.size() == room
    return faults


def test_the_check_finds_overlapping_and_clipped_widgets(qtbot):
    qtbot.addWidget(parent := QWidget())
    parent.resize(100, 100)
    QLabel("A text that is too long", parent).setGeometry(0, 0, 30, 30)
    QLabel("b", parent).setGeometry(20, 20, 90, 30)
    parent.show()
    found = " ".join(layout_faults(parent))
    assert all(words in found for words in ("overlaps", "needs", "reaches out of"))


@pytest.mark.parametrize("study", [None, "small", "large"])
def test_every_tab_fits_every_screen(user, use_screen, studies, study):
    if study:
        user.open(studies[study])
        user.set(max_evaluations="30000", population="80")
    for screen in SCREENS:
        assert faults_of_every_tab(user, use_screen(*screen)) == []
    room = use_screen(*SCREENS[0])
    message = ErrorMessage("It failed.\nHere", "Fix it, and press Run.", {"Reload": print})
    user.window.banner.show_error("topic", message)
    user.window.banner.show_notice("Exported to /" + "folder" * 20, "Show")
    assert faults_of_every_tab(user, room) == []


@pytest.mark.slow
@pytest.mark.parametrize(("family", "zoom"), [("DejaVu Sans Mono", 100), ("DejaVu Serif", 200)])
def test_every_tab_fits_under_another_font(user, use_screen, studies, monkeypatch, family, zoom):
    user.open(studies["large"])
    with monkeypatch.context() as patch:
        patch.setattr(theme, "_system_font", QFont(family, QApplication.font().pointSize()))
        user.window.menus.set_text_zoom(zoom)
    for screen in SCREENS[:2]:
        assert faults_of_every_tab(user, use_screen(*screen), usual_font=False) == []


def open_each_dialog(user):
    window, commands = user.window, user.window.commands
    window.sidebar.contenders.select("CSCX")
    user.wait_until_drawn()
    names = ("history", "library", "manual", "export", "tune", "run_on", "generate")
    for command in (
        *(window.menus.actions[name].trigger for name in names),
        window.provenance.details_button.click,
        window.live.verdict.explain_button.click,
        window.sidebar.contenders.duplicate_current,
        commands.show_code_output,
        lambda: commands.plugins.load_and_show([TEMPLATE]),
    ):
        command()
        yield user.dialog(Dialog)
    user.press("export")
    (export := user.dialog(ExportDialog))._choose()
    yield user.dialog(SelectionDialog)
    export.close()
    commands.opener.paste("Oslo\t59.9\t10.7\nBern\t46.9\t7.4\nRiga\t56.9\t24.1\nRome\t41.9\t12.5\n")
    user.wait(user.dialog(ImportDialog).chooser.isVisible)
    yield user.dialog(ImportDialog)
    user.press("solve")
    user.wait(lambda: user.dialog(RouteDialog).route)
    yield user.dialog(RouteDialog)
    tuning = Tuning([user.session.instance], scenarios_for(["OX", "PMX"], [], {}), 100, [], 3, 1)
    RaceDialog(window, tuning).open()
    yield user.dialog(RaceDialog)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("screen", "zoom"), [*((screen, 100) for screen in SCREENS), (SCREENS[0], 150)]
)
def test_every_dialog_fits_the_screen(user, use_screen, studies, screen, zoom):
    user.open(studies["large"])
    user.window.menus.set_text_zoom(zoom)
    room, seen = use_screen(*screen), set()
    for dialog in open_each_dialog(user):
        user.settle_layout()
        seen.add(type(dialog))
        assert dialog.size().boundedTo(room) == dialog.size(), dialog.windowTitle()
        assert layout_faults(dialog, zoom == 100) == [], dialog.windowTitle()
        dialog.close()

    def concrete(base):
        return {x for sub in base.__subclasses__() for x in concrete(sub) or {sub}}

    assert seen >= concrete(Dialog)


def test_a_large_study_opens_as_a_heat_map_that_a_click_sorts(user, studies):
    user.open(studies["large"])
    user.window.tabs.setCurrentWidget(compare := user.window.compare)
    user.wait_until_drawn()
    results, chart = user.session.results, compare.figure.chart
    assert isinstance(chart.plot, HeatMap)
    ranks = dict(zip(results.study.contenders, compare.analysis.comparison.mean_ranks, strict=True))
    assert chart.plot.order == [item.label for item in sorted(ranks, key=ranks.get)]
    chart.clicked.emit(5.5, 0.5)
    means = {cell.contender.label: cell.summary.mean for cell in results.cells[5]}
    assert [means[label] for label in chart.plot.order] == sorted(means.values())

    table = compare.table.view
    assert not table.frozen.isVisible()
    table.horizontalScrollBar().setValue(300)
    table.verticalScrollBar().setValue(50)
    assert table.frozen.isVisible() and table.columnViewportPosition(0) < 0
    assert table.frozen.rowViewportPosition(4) == table.rowViewportPosition(4)

    compare.splitter.moveSplitter(0, 1)
    user.wait_until_drawn()
    assert compare.splitter.sizes()[0] == 0


@pytest.mark.slow
def test_the_journal_table_has_room_for_its_rows_on_a_small_screen(user, use_screen, studies):
    user.open(studies["large"])
    user.window.tabs.setCurrentWidget(compare := user.window.compare)
    use_screen(*SCREENS[1])
    user.wait_until_drawn()
    use_screen(*SCREENS[0])
    user.settle_layout()
    sizes, view = compare.splitter.sizes(), compare.table.view
    user.choose(compare.options_bar.reference, "CSCX against each")
    user.wait_until_drawn()
    assert compare.table.notes.isVisible() and view.horizontalScrollBar().isVisible()
    assert view.viewport().height() >= 6 * view.rowHeight(0)
    assert compare.splitter.sizes() == sizes  # so the tabs have stayed under the mouse
    assert sizes[1] <= compare.page.viewport().height()


@pytest.mark.parametrize("suffix", ["", " with a long label that fills half of the page"])
def test_a_narrow_page_has_every_name_and_number_of_a_heat_map(user, studies, monkeypatch, suffix):
    user.open(studies["large"])
    user.window.tabs.setCurrentWidget(compare := user.window.compare)
    user.wait_until_drawn()
    plot = compare.figure.chart.plot
    hidden = frozenset(plot.order[4:])
    monkeypatch.setattr(type(plot.analysis), "shown_label", lambda _, label: label + suffix)
    plot = replace(plot, emphasis=plot.emphasis._replace(hidden=hidden))
    svg = ElementTree.fromstring(render_figure(ChartPage(plot), "svg", FigureSize(85)))
    texts = [element.text for element in svg.iterfind(".//{*}text")]
    instances = user.session.results.study.instances
    names = [label + suffix for label in plot.order]
    assert {*names, *(instance.name for instance in instances)} <= set(texts)
    assert sum(text[0].isdigit() for text in texts) == 4 * (1 + len(instances))


@pytest.mark.slow
def test_the_text_zoom_is_kept_and_the_sidebar_and_full_screen_toggle(user):
    usual = user.sidebar.size_note.fontMetrics().height()
    try:
        for _ in range(3):
            user.press("larger")
        assert preferences.text_zoom() == 150
        assert user.sidebar.size_note.fontMetrics().height() > 1.3 * usual
    finally:
        user.press("usual")
    assert user.sidebar.size_note.fontMetrics().height() == usual
    for shown in (False, True):
        user.press("sidebar")
        user.press("full_screen")
        assert (user.sidebar.isVisible(), user.window.isFullScreen()) == (shown, not shown)
