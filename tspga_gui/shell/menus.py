"""The menus and the tool bar."""

from collections.abc import Callable
from functools import partial
from itertools import filterfalse
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QTabWidget, QToolBar

from tspga.plugins.signatures import MUTATION
from tspga_gui.actions.commands import Commands
from tspga_gui.dialogs.help import Manual, about
from tspga_gui.state import autosave, preferences
from tspga_gui.style import theme
from tspga_gui.style.icons import icon

_TOOLS = ("open", "library", "", "run", "pause", "stop", "", "export")


class Menus:
    def __init__(
        self,
        window: QMainWindow,
        commands: Commands,
        tabs: QTabWidget,
        save_route: Callable[[], object],
    ) -> None:
        self._window, self._commands, self._tabs = window, commands, tabs
        self._save_route = save_route
        self.actions: dict[str, QAction] = {}
        self._file(window.menuBar().addMenu("&File"))
        self._study(window.menuBar().addMenu("&Study"))
        self._view(window.menuBar().addMenu("&View"))
        menu = window.menuBar().addMenu("&Help")
        self._add(menu, "manual", "&Manual", lambda: Manual(window).show(), "F1")
        self._add(menu, "about", "&About tspga", lambda: about(window))
        self.bar = QToolBar("Tools", movable=False, iconSize=QSize(18, 18))
        self.bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.bar.toggleViewAction().setVisible(False)
        for name in _TOOLS:
            if name:
                self.bar.addAction(self.actions[name])
            else:
                self.bar.addSeparator()
        self.bar.widgetForAction(self.actions["run"]).setObjectName("primary")
        window.addToolBar(self.bar)
        commands.session.state_changed.connect(self._enable)
        commands.sidebar.edited.connect(self._enable)
        commands.session.selected.connect(self._enable)
        self._enable()
        self._paint()

    def set_appearance(self, name: str) -> None:
        preferences.put("appearance", name)
        theme.apply(name)
        self._paint()

    def _paint(self) -> None:
        for name in filter(None, _TOOLS):
            colour = theme.current().on_accent if name == "run" else None
            self.actions[name].setIcon(icon(name, colour))
            self.actions[name].setIconVisibleInMenu(False)

    def _add(
        self, menu: QMenu, name: str, text: str, slot: Callable[[], object], keys: str = ""
    ) -> QAction:
        action = self.actions[name] = menu.addAction(text)
        action.triggered.connect(lambda: slot())
        if keys:
            action.setShortcut(QKeySequence(keys))
            shown = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setToolTip(f"{action.iconText()} ({shown})")
        return action

    def _file(self, menu: QMenu) -> None:
        window, commands = self._window, self._commands
        self._add(menu, "open", "&Open...", commands.open, "Ctrl+O")
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        self._add(menu, "history", "&History...", commands.studies.history, "Ctrl+Y")
        self._add(menu, "library", "&Library...", commands.library, "Ctrl+L")
        self._add(menu, "paste", "&Paste a table...", commands.paste, "Ctrl+V")
        self._add(menu, "generate", "Ra&ndom instance...", commands.generate, "Ctrl+N")
        menu.addSeparator()
        self._add(menu, "export", "&Export...", commands.export, "Ctrl+E")
        self._add(menu, "save", "Save study &as...", commands.save_study, "Ctrl+S")
        self._add(menu, "route", "Save rou&te...", self._save_route, "Ctrl+T")
        self._add(menu, "instance", "Save &instance as TSPLIB...", commands.save_instance)
        menu.addSeparator()
        self._add(menu, "quit", "&Quit", window.close, "Ctrl+Q")

    def _study(self, menu: QMenu) -> None:
        session, commands = self._commands.session, self._commands
        self._add(menu, "new", "Ne&w", commands.studies.new, "Ctrl+Shift+N")
        self._add(menu, "run", "&Run", commands.studies.run, "Ctrl+R")
        self._add(menu, "pause", "&Pause", lambda: session.pause(not session.paused), "Ctrl+P")
        self._add(menu, "stop", "&Stop", session.stop, "Ctrl+.")
        self._add(menu, "resume", "Res&ume unfinished study", commands.studies.resume)
        self._add(menu, "run_on", "Run &on...", commands.choose_workers)
        menu.addSeparator()
        self._add(menu, "tune", "Tun&e...", commands.tunings.ask, "Ctrl+Shift+T")
        self._add(menu, "solve", "&Find the shortest route...", commands.find_route, "Ctrl+F")
        self._add(menu, "best", "Find the &best length", commands.find_best_length)
        self._add(menu, "reproduce", "Reproduce the p&aper", commands.studies.reproduce)
        self._add(menu, "reset", "Reset to the paper's se&ttings", self._commands.sidebar.reset)
        menu.addSeparator()
        self._add(
            menu, "template", "&New crossover from template...", commands.plugins.write_template
        )
        self._add(menu, "plugin", "&Load your crossover...", commands.plugins.choose)
        write, load = commands.plugins.write_template, commands.plugins.choose
        self._add(menu, "mutation", "New &mutation from template...", partial(write, MUTATION))
        self._add(menu, "load_mutation", "Load &your mutation...", partial(load, MUTATION))
        self._add(menu, "reload", "Reloa&d your operators", commands.plugins.reload, "F5")

    def _view(self, menu: QMenu) -> None:
        tabs = self._tabs
        for i in range(tabs.count()):
            name = tabs.tabText(i)
            self._add(menu, name, name, partial(tabs.setCurrentIndex, i), f"Ctrl+{i + 1}")
        menu.addSeparator()
        group = QActionGroup(menu)
        for name in theme.APPEARANCES:
            choose = partial(self.set_appearance, name)
            action = group.addAction(self._add(menu, name, f"{name} colours", choose))
            action.setCheckable(True)
            action.setChecked(name == preferences.appearance())

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in filterfalse(autosave.is_autosave, preferences.recent()):
            action = menu.addAction(f"{path.name}, in {path.parent.name}".replace("&", "&&"))
            action.triggered.connect(partial(self._open, path))
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)

    def _open(self, path: Path) -> None:
        self._commands.opener.open([path])

    def _enable(self) -> None:
        session = self._commands.session
        results, idle = session.results, not session.running
        for names, enabled in (
            (("run", "run_on", "tune", "reproduce"), idle),
            (("solve",), idle and session.instance),
            (("best",), session.instance and session.instance.best_known is None),
            (("pause", "stop"), not idle),
            (("resume",), idle and results and results.resumable),
            (("export", "route"), results),
            (("reload",), self._commands.plugins.files),
            (("save", "new"), idle and results),
            (("instance",), session.instance),
        ):
            for name in names:
                self.actions[name].setEnabled(bool(enabled))
        self.actions["pause"].setText("&Continue" if session.paused else "&Pause")
