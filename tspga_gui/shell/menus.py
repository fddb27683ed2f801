"""The menus and the tool bar."""

from collections.abc import Callable
from functools import partial
from itertools import filterfalse
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QTabBar, QToolBar

from tspga.plugins.signatures import SIGNATURES
from tspga_gui.actions.commands import Commands
from tspga_gui.dialogs.help import ManualDialog, show_about
from tspga_gui.state import autosave, preferences
from tspga_gui.style import theme
from tspga_gui.style.icons import icon
from tspga_gui.style.theme import current_theme

_TOOL_BAR_ACTIONS = ("sidebar", "open", "library", "", "run", "pause", "stop", "", "export")


class Menus:
    """Builds the menus and the tool bar, and enables their actions. `actions` has them by name."""

    def __init__(self, window: QMainWindow, commands: Commands, tabs: QTabBar) -> None:
        self._window, self._commands, self._tabs = window, commands, tabs
        self.actions: dict[str, QAction] = {}
        self._build_file_menu(window.menuBar().addMenu("&File"))
        self._build_study_menu(window.menuBar().addMenu("&Study"))
        self._build_view_menu(window.menuBar().addMenu("&View"))
        menu = window.menuBar().addMenu("&Help")
        self._add_action(menu, "manual", "&Manual", lambda: ManualDialog(window).show(), "F1")
        self._add_action(menu, "about", "&About tspga", lambda: show_about(window))
        self.tool_bar = QToolBar("Tools", movable=False)
        self.tool_bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.tool_bar.toggleViewAction().setVisible(False)
        for name in _TOOL_BAR_ACTIONS:
            if name:
                self.tool_bar.addAction(self.actions[name])
            else:
                self.tool_bar.addSeparator()
        self.tool_bar.widgetForAction(self.actions["run"]).setObjectName("primary")
        sidebar_button = self.tool_bar.widgetForAction(self.actions["sidebar"])
        sidebar_button.setProperty("toolButtonStyle", Qt.ToolButtonStyle.ToolButtonIconOnly)
        window.addToolBar(self.tool_bar)
        commands.session.state_changed.connect(self._update_actions)
        commands.sidebar.edited.connect(self._update_actions)
        commands.session.view_changed.connect(self._update_actions)
        commands.session.instance_selected.connect(self._update_actions)
        self._update_actions()
        self._update_icons()

    def set_appearance(self, name: str) -> None:
        """Applies an appearance and saves it in the preferences."""
        preferences.put("appearance", name)
        self.apply_theme()

    def set_text_zoom(self, per_cent: int) -> None:
        """Applies a size of text and saves it in the preferences."""
        preferences.put("text_zoom", per_cent)
        self.apply_theme()

    def apply_theme(self) -> None:
        """Applies the appearance and the size of text that the preferences hold."""
        theme.apply(preferences.appearance(), preferences.text_zoom())
        self._update_icons()

    def _step_text_zoom(self, step: int) -> None:
        index = theme.TEXT_ZOOMS.index(preferences.text_zoom()) + step
        if 0 <= index < len(theme.TEXT_ZOOMS):
            self.set_text_zoom(theme.TEXT_ZOOMS[index])

    def _toggle_full_screen(self) -> None:
        self._window.setWindowState(self._window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _update_icons(self) -> None:
        self.tool_bar.setIconSize(QSize(theme.scaled(18), theme.scaled(18)))
        for name in filter(None, _TOOL_BAR_ACTIONS):
            colour = current_theme().on_accent if name == "run" else None
            self.actions[name].setIcon(icon(name, colour))
            self.actions[name].setIconVisibleInMenu(False)

    def _add_action(
        self, menu: QMenu, name: str, text: str, slot: Callable[[], object], shortcut: str = ""
    ) -> QAction:
        action = self.actions[name] = menu.addAction(text)
        action.triggered.connect(lambda: slot())
        if shortcut:
            action.setShortcut(QKeySequence(shortcut))
            shortcut_text = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setToolTip(f"{action.iconText()} ({shortcut_text})")
        return action

    def _build_file_menu(self, menu: QMenu) -> None:
        window, commands = self._window, self._commands
        self._add_action(menu, "open", "&Open...", commands.open_files, "Ctrl+O")
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._fill_recent_menu, recent))
        self._add_action(menu, "history", "&History...", commands.studies.show_history, "Ctrl+Y")
        self._add_action(menu, "library", "&Library...", commands.open_library, "Ctrl+L")
        self._add_action(menu, "paste", "&Paste a table...", commands.paste_table, "Ctrl+V")
        self._add_action(
            menu, "generate", "Ra&ndom instance...", commands.generate_instance, "Ctrl+N"
        )
        menu.addSeparator()
        self._add_action(menu, "import", "I&mport results...", commands.import_results)
        self._add_action(menu, "export", "&Export...", commands.export_results, "Ctrl+E")
        self._add_action(menu, "save", "Save study &as...", commands.save_study, "Ctrl+S")
        self._add_action(menu, "route", "Save rou&te...", commands.save_route, "Ctrl+T")
        self._add_action(menu, "instance", "Save &instance as TSPLIB...", commands.save_instance)
        menu.addSeparator()
        self._add_action(menu, "quit", "&Quit", window.close, "Ctrl+Q")

    def _build_study_menu(self, menu: QMenu) -> None:
        session, commands = self._commands.session, self._commands
        self._add_action(menu, "new", "Ne&w", commands.studies.new_study, "Ctrl+Shift+N")
        self._add_action(menu, "run", "&Run", commands.studies.run, "Ctrl+R")
        self._add_action(
            menu, "pause", "&Pause", lambda: session.set_paused(not session.paused), "Ctrl+P"
        )
        self._add_action(menu, "stop", "&Stop", session.stop, "Ctrl+.")
        self._add_action(menu, "resume", "Res&ume unfinished study", commands.studies.resume)
        self._add_action(menu, "verify", "&Verify the runs", commands.verify_runs)
        self._add_action(
            menu, "unimport", "Re&move imported results...", commands.remove_imported_results
        )
        self._add_action(menu, "run_on", "Run &on...", commands.choose_cluster)
        menu.addSeparator()
        self._add_action(menu, "tune", "Tun&e...", commands.tunings.set_up, "Ctrl+Shift+T")
        self._add_action(
            menu, "resume_tuning", "Resume unfinished tunin&g", commands.tunings.resume
        )
        menu.aboutToShow.connect(self._update_actions)  # no signal tells of a tuning's journal
        self._add_action(
            menu, "solve", "&Find the shortest route...", commands.find_route, "Ctrl+F"
        )
        self._add_action(menu, "best", "Find the &best length", commands.find_best_length)
        self._add_action(
            menu, "reproduce", "Reproduce the p&aper", commands.studies.reproduce_paper
        )
        self._add_action(
            menu, "reset", "Reset to the paper's se&ttings", self._commands.sidebar.reset
        )
        menu.addSeparator()
        plugins, templates = commands.plugins, menu.addMenu("&New operator from template")
        for signature in SIGNATURES.values():
            text = f"{signature.kind.noun.capitalize()}..."
            write = partial(plugins.write_template, signature)
            self._add_action(templates, f"new_{signature.word}", text, write)
        self._add_action(menu, "plugin", "&Load your operators...", plugins.choose_and_load)
        self._add_action(menu, "operators", "&Your operators...", plugins.show_operators)
        self._add_action(menu, "reload", "Reloa&d your operators", plugins.reload, "F5")
        self._add_action(menu, "output", "Output of your &code...", commands.show_code_output)

    def _build_view_menu(self, menu: QMenu) -> None:
        tabs = self._tabs
        for i in range(tabs.count()):
            name = tabs.tabText(i)
            self._add_action(menu, name, name, partial(tabs.setCurrentIndex, i), f"Ctrl+{i + 1}")
        menu.addSeparator()
        sidebar = self._commands.sidebar
        show = self._add_action(
            menu, "sidebar", "&Sidebar", lambda: sidebar.setVisible(sidebar.isHidden()), "Ctrl+B"
        )
        show.setCheckable(True)
        show.setChecked(True)
        self._add_action(menu, "full_screen", "&Full screen", self._toggle_full_screen, "F11")
        larger = self._add_action(menu, "larger", "&Larger text", partial(self._step_text_zoom, 1))
        larger.setShortcuts([QKeySequence("Ctrl++"), QKeySequence("Ctrl+=")])
        self._add_action(
            menu, "smaller", "S&maller text", partial(self._step_text_zoom, -1), "Ctrl+-"
        )
        self._add_action(menu, "usual", "&Usual text", partial(self.set_text_zoom, 100), "Ctrl+0")
        menu.addSeparator()
        group = QActionGroup(menu)
        for name in theme.APPEARANCES:
            choose = partial(self.set_appearance, name)
            action = group.addAction(self._add_action(menu, name, f"{name} colours", choose))
            action.setCheckable(True)
            action.setChecked(name == preferences.appearance())

    def _fill_recent_menu(self, menu: QMenu) -> None:
        menu.clear()
        for path in filterfalse(autosave.is_autosave, preferences.recent_files()):
            action = menu.addAction(f"{path.name}, in {path.parent.name}".replace("&", "&&"))
            action.triggered.connect(partial(self._open_recent, path))
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)

    def _open_recent(self, path: Path) -> None:
        self._commands.opener.open([path])

    def _update_actions(self) -> None:
        session = self._commands.session
        results, idle = session.results, not session.running
        for names, enabled in (
            (("run", "run_on", "tune", "reproduce"), idle),
            (("solve",), idle and session.instance),
            (("best",), session.instance and session.instance.best_known is None),
            (("pause", "stop"), not idle),
            (("resume",), idle and results and results.resumable),
            (("resume_tuning",), idle and self._commands.tunings.unfinished),
            (("export",), results),
            (("route",), session.selected_cells or session.route),
            (("reload", "operators", "output"), self._commands.plugins.files),
            (("save", "new", "import", "verify"), idle and results),
            (("unimport",), idle and results and results.study.imported),
            (("instance",), session.instance),
        ):
            for name in names:
                self.actions[name].setEnabled(bool(enabled))
        self.actions["pause"].setText("&Continue" if session.paused else "&Pause")
