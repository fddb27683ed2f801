"""The main window, which only connects its parts, and its status bar."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QApplication,
    QMainWindow,
    QStackedWidget,
    QStatusBar,
    QTabBar,
    QToolButton,
)

from tspga.study.results import StudyResults
from tspga_gui.actions.commands import Commands
from tspga_gui.shell.menus import Menus
from tspga_gui.shell.provenance import ProvenanceBar
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state import autosave, preferences
from tspga_gui.state.session import Session
from tspga_gui.views.base import View
from tspga_gui.views.compare import CompareView
from tspga_gui.views.live import LiveView
from tspga_gui.views.operator import OperatorView
from tspga_gui.views.paper import PaperView
from tspga_gui.views.population import PopulationView
from tspga_gui.views.tours import ToursView
from tspga_gui.widgets.basics import (
    STRETCH,
    ElidedLabel,
    ProgressBar,
    column,
    framed,
    label,
    row,
    set_style,
    tooltip_html,
)
from tspga_gui.widgets.notifications import Banner
from tspga_gui.widgets.splitters import weighted_splitter
from tspga_gui.widgets.step_keys import Player, StepKeyFilter

_TAB_TITLES = ("Live", "Tours", "Compare", "Population", "Paper", "Operator")


class MainWindow(QMainWindow):
    """The main window: a sidebar, a banner and a tab for each view, which share one session."""

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.session = Session(self)
        self.sidebar, self.banner = Sidebar(self.session), Banner(closable=True)
        self.commands = Commands(self, self.session, self.sidebar, self.banner)
        self.measurements = self.commands.measurements
        self.live, self.tours = LiveView(self.session, self.measurements), ToursView(self.session)
        self.live.preview.route_requested.connect(self.commands.find_route)
        self.live.preview.save_requested.connect(self.commands.save_route)
        self.compare = CompareView(self.session, self.measurements)
        self.population = PopulationView(self.session, self.measurements)
        self.paper = PaperView(self.session, self.commands.studies.reproduce_paper)
        self.operator = OperatorView(self.session, self.sidebar)
        views = (self.live, self.tours, self.compare, self.population, self.paper, self.operator)
        self._build_layout(dict(zip(_TAB_TITLES, views, strict=True)))
        self.menus = Menus(self, self.commands, self.tab_bar)
        for title in _TAB_TITLES:  # also if that tab is already the current one
            self.menus.actions[title].triggered.connect(self._step_keys.focus_tab)
        self.status = StatusBar(self.session, self.commands.show_code_output)
        self.setStatusBar(self.status)
        self.session.state_changed.connect(self._update_title)
        QApplication.styleHints().colorSchemeChanged.connect(self._on_colour_scheme_changed)
        self._may_close = False
        self._restore_state()
        (self.live if self.sidebar.isHidden() else self.sidebar.contenders.tree).setFocus()

    def _build_layout(self, views: dict[str, View]) -> None:
        self.tab_bar, self.tabs = QTabBar(expanding=False, drawBase=False), QStackedWidget()
        self.provenance = ProvenanceBar(self.session, self.sidebar, self.commands.restore_set_up)
        top = row(self.tab_bar, STRETCH)
        top.setContentsMargins(0, 0, 8, 0)
        for title, view in views.items():
            index = self.tabs.addWidget(view)
            self.tab_bar.addTab(title)
            view.drawn.connect(self.provenance.setVisible)
            QTimer.singleShot(50 + 20 * index, view, view.warm_up)  # one after another
            if view.chooser:
                top.addWidget(view.chooser)
                view.chooser.hide()
        self.tab_bar.currentChanged.connect(self.tabs.setCurrentIndex)
        self.tabs.currentChanged.connect(self.tab_bar.setCurrentIndex)
        self.provenance.hide()
        notices = row(self.banner)  # below the tabs, so that no message moves them
        notices.setContentsMargins(6, 2, 6, 4)
        right = column(top, self.provenance, self.tabs, notices, stretch_index=2)
        right.setSpacing(0)
        area = framed(right)
        self._step_keys = StepKeyFilter(area, self.tabs, self._current_player)
        self.tab_bar.tabBarClicked.connect(self._step_keys.focus_tab)
        self._splitter = weighted_splitter(Qt.Orientation.Horizontal, (self.sidebar, 0), (area, 1))
        self._splitter.setSizes([self.sidebar.sizeHint().width(), 1])
        self.setCentralWidget(self._splitter)

    def _current_player(self) -> Player | None:
        view = self.tabs.currentWidget()
        return view.player if isinstance(view, View) else None

    def _restore_state(self) -> None:
        available = self.screen().availableSize()
        self.resize(available.boundedTo(QSize(1360, 820)))
        if available.height() < 860:  # no space for the title bar
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.restoreGeometry(QByteArray.fromHex(preferences.get("geometry", "").encode()))
        self._splitter.restoreState(QByteArray.fromHex(preferences.get("splitter", "").encode()))
        self.sidebar.restore_state(preferences.get("sidebar", dict[str, object]()))
        if preferences.get("sidebar_hidden", False):
            self.menus.actions["sidebar"].trigger()
        self.operator.restore_state(preferences.get("operator_tab", dict[str, object]()))
        self.commands.instance_autosave.start()
        self._update_title()

    def _on_colour_scheme_changed(self) -> None:
        self.menus.apply_theme()

    def _update_title(self) -> None:
        results = self.session.results
        self.setWindowTitle(f"{results.study.title} – tspga" if results else "tspga")

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange and self.isVisible():
            width = self.sidebar.sizeHint().width()
            self._splitter.setSizes([width, self.width() - width])
        super().changeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        self.commands.opener.open([url.toLocalFile() for url in urls if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.session.unsaved and not self._may_close:
            event.ignore()
            self.commands.studies.confirm_if_unsaved("Quit", self._close_anyway)
            return
        self.measurements.close()
        self.session.close()
        preferences.put("geometry", bytes(self.saveGeometry().data()).hex())
        preferences.put("splitter", bytes(self._splitter.saveState().data()).hex())
        preferences.put("sidebar", self.sidebar.save_state())
        preferences.put("sidebar_hidden", self.sidebar.isHidden())
        preferences.put("operator_tab", self.operator.save_state())

    def _close_anyway(self) -> None:
        self._may_close = True
        self.close()


class StatusBar(QStatusBar):
    """Shows the study's progress, where it runs, and whether it is saved."""

    def __init__(self, session: Session, show_output: Callable[[], object]) -> None:
        super().__init__(sizeGripEnabled=False)
        self._session = session
        self.progress_bar = ProgressBar()
        self.progress_bar.setAccessibleName("Progress")
        self.progress_bar.setFixedWidth(140)
        self.text, self.save_state = ElidedLabel(), label(style="muted")
        self.cluster = ElidedLabel("muted")
        self.output_button = QToolButton(autoRaise=True)
        self.output_button.setText("Output of your code")
        self.output_button.clicked.connect(lambda: show_output())
        self.output_button.hide()
        session.code_output.line_added.connect(self.output_button.show)
        layout = row(
            self.progress_bar, self.text, self.output_button, self.cluster, self.save_state
        )
        layout.setContentsMargins(8, 2, 8, 2)
        layout.setSpacing(10)
        self.addPermanentWidget(framed(layout), 1)
        session.state_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        session = self._session
        results, snapshot, file = session.results, session.snapshot, session.file
        self.cluster.setText(f"Runs on {session.cluster.name}" if session.cluster else "")
        self.cluster.setVisible(bool(session.cluster))
        self.progress_bar.setVisible(session.running)
        self.progress_bar.set_fraction(snapshot.share if snapshot else 0)
        if not results:
            text = "Ready"
        elif session.paused:
            text = f"Paused at {results.tally}"
        elif session.running:
            text = snapshot.describe() if snapshot else "Starting..."
        else:
            text = _describe_outcome(results)
        failed = ", ".join(results.failures) if results else ""
        self.text.setText(f"{failed} failed. {text}" if failed else text)
        set_style(self.text, "danger" if failed or (results and results.transient_errors) else "")
        if session.running and file and file.busy_since:
            self.save_state.setText("Waiting to save: file in use")
        elif not results or session.running:
            self.save_state.clear()
        elif not file:
            self.save_state.setText("Not saved")
        else:
            self.save_state.setText("Autosaved" if autosave.is_autosave(file.path) else "Saved")
        self.save_state.setToolTip(tooltip_html(str(file.path)) if file else "")
        set_style(self.save_state, "muted" if file else "danger")


def _describe_outcome(results: StudyResults) -> str:
    if results.complete:
        return f"Finished {results.tally}"
    if results.resumable:
        return f"Stopped after {results.tally}"
    return f"Only {results.tally} were made"
