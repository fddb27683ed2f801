"""The dialog that lists the user's loaded operators, and checks them on a small instance."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, SignalInstance
from PySide6.QtWidgets import QPushButton, QTreeWidgetItem, QWidget

from tspga.errors import Error
from tspga.operators.components import Kind
from tspga.plugins.loading import Plugin
from tspga.plugins.signatures import SIGNATURES
from tspga.service import OperatorCheck, check_operator
from tspga.study import contender_specs
from tspga_gui.sidebar.form import ParametersForm
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.widgets.basics import (
    STRETCH,
    WrappingFrame,
    as_sentence,
    button,
    code_view,
    column,
    combo,
    label,
    labelled,
    row,
    scroll_area,
    set_style,
)
from tspga_gui.widgets.dialog import Dialog
from tspga_gui.widgets.splitters import weighted_splitter
from tspga_gui.widgets.tick_list import TickList, is_ticked, set_ticked

_OTHERS = "Other functions"
_TYPING_MILLISECONDS = 400  # after the last key, before a check with a new parameter starts
_VISIBLE_PARAMETERS = 3


class LoadedFiles(Protocol):
    """What the dialog needs of the loaded files."""

    files: dict[Path, list[Plugin]]
    other_functions: dict[Path, list[str]]
    errors: dict[Path, str]

    @property
    def changed(self) -> SignalInstance: ...

    def choose_and_load(self) -> None: ...

    def reload(self) -> None: ...

    def set_kind(self, path: Path, name: str, kind: Kind) -> None: ...

    def edit(self, path: Path) -> None: ...


class _Entry(NamedTuple):
    """A line of the list: a function of a file, or the file itself if it did not load."""

    path: Path
    name: str
    plugin: Plugin | None


class OperatorsDialog(Dialog):
    """Lists the operators by kind, to be ticked. It stays open while the user edits and runs."""

    def __init__(self, parent: QWidget, files: LoadedFiles, sidebar: Sidebar) -> None:
        super().__init__(parent, "Your operators", 880, 460)
        self._files, self._sidebar = files, sidebar
        self._rows: list[tuple[_Entry, QTreeWidgetItem]] = []
        self._job: BackgroundJob | None = None
        self._seed = 1
        self.tree = TickList("Your operators")
        self.heading = label(style="heading", wrap=True)
        self.summary = label(style="muted", wrap=True)
        self.kind = combo("What tspga calls it as", *(x.noun.capitalize() for x in SIGNATURES))
        self.kind.setPlaceholderText("Choose")
        self.mode, self.example = label(wrap=True), code_view()
        self.mode.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.parameters = ParametersForm(headings=False)
        self._parameter_area = scroll_area(column(self.parameters))
        self.again = button("Try other inputs", self._check_with_next_seed)
        self.edit_button = button("Open in editor", self._edit)
        self._typing_timer = QTimer(self, singleShot=True, interval=_TYPING_MILLISECONDS)
        self._build_layout()
        self.tree.currentItemChanged.connect(self._show_current)
        self.tree.itemChanged.connect(self._on_ticked)
        self.kind.activated.connect(self._on_kind_chosen)
        self.parameters.edited.connect(self._on_parameter_edited)
        self._typing_timer.timeout.connect(self._check)
        files.changed.connect(self._fill)
        sidebar.edited.connect(self._follow_sidebar)
        self.finished.connect(self._cancel_check)
        self._fill()

    def select(self, path: Path, name: str = "") -> None:
        """Selects the named function of a file, or else the file's first."""
        items = [(entry.name != name, item) for entry, item in self._rows if entry.path == path]
        if items:
            self.tree.setCurrentItem(min(items, key=lambda pair: pair[0])[1])

    def _build_layout(self) -> None:
        caption = label("One call on a map of 12 nodes, counted from 0", "muted")
        top = row(self.heading, labelled("Kind", self.kind))
        top.setStretch(0, 1)
        parts = (
            top,
            self.summary,
            self.mode,
            self._parameter_area,
            row(caption, STRETCH, self.again),
        )
        self._details = WrappingFrame(column(*parts, self.example, stretch_index=len(parts)))
        body = weighted_splitter(Qt.Orientation.Horizontal, (self.tree, 0), (self._details, 1))
        body.setSizes([220, 640])
        close = button("Close", self.reject)
        self.reload_button = button("Reload", self._files.reload, tooltip="Read the files again")
        load = button("Load a file...", self._files.choose_and_load)
        buttons = row(load, self.edit_button, self.reload_button, STRETCH, close)
        self.set_body(column(body), buttons)
        for each in self.findChildren(QPushButton):  # Return in a field must not press one
            each.setAutoDefault(False)

    @property
    def _current(self) -> _Entry | None:
        return next((entry for entry, item in self._rows if item is self.tree.currentItem()), None)

    def _fill(self) -> None:
        files, previous = self._files, self._current
        groups: dict[str, list[_Entry]] = {kind.noun.capitalize(): [] for kind in SIGNATURES}
        groups["Not loaded"] = [_Entry(path, path.name, None) for path in files.errors]
        for path in (path for path in files.files if path not in files.errors):
            for plugin in files.files[path]:
                groups[plugin.kind.noun.capitalize()].append(_Entry(path, plugin.variable, plugin))
            others = files.other_functions.get(path, ())
            groups.setdefault(_OTHERS, []).extend(_Entry(path, name, None) for name in others)
        with QSignalBlocker(self.tree):
            self._rows = []
            self.tree.clear()
            for title, entries in groups.items():
                if entries:
                    parent = QTreeWidgetItem(self.tree, [title])
                    parent.setFlags(Qt.ItemFlag.ItemIsEnabled)
                    for entry in entries:
                        text = entry.plugin.name if entry.plugin else entry.name
                        self._rows.append((entry, QTreeWidgetItem(parent, [text])))
            self.tree.expandAll()
            if self._rows:
                self.tree.setCurrentItem(self._rows[0][1])
            if previous:
                self.select(previous.path, previous.name)
        self._follow_sidebar()
        self._show_current()

    def _follow_sidebar(self) -> None:
        """Shows the sidebar's ticks and parameters, which the user may change there too."""
        with QSignalBlocker(self.tree):
            for entry, item in self._rows:
                if entry.plugin and entry.plugin.kind != Kind.METRIC:  # that is chosen in a plot
                    set_ticked(item, self._sidebar.uses_plugin(entry.plugin))
        if not self.parameters.isAncestorOf(self.focusWidget()) or not self.isActiveWindow():
            self.parameters.set_texts(self._sidebar.parameters.texts())

    def _on_ticked(self, item: QTreeWidgetItem) -> None:
        plugin = next((entry.plugin for entry, other in self._rows if other is item), None)
        if plugin:
            self._sidebar.set_plugin_used(plugin, is_ticked(item))

    def _on_kind_chosen(self, index: int) -> None:
        if entry := self._current:
            self._files.set_kind(entry.path, entry.name, list(SIGNATURES)[index])

    def _on_parameter_edited(self) -> None:
        self._sidebar.parameters.set_texts(self.parameters.texts())
        self._sidebar.parameters.edited.emit()
        self._typing_timer.start()

    def _edit(self) -> None:
        if entry := self._current:
            self._files.edit(entry.path)

    def _show_current(self) -> None:
        entry = self._current
        plugin = entry and entry.plugin
        error = self._files.errors.get(entry.path, "") if entry else ""
        self.edit_button.setEnabled(bool(entry))
        self.reload_button.setEnabled(bool(self._files.files))
        self.kind.setEnabled(bool(entry) and not error)
        self.kind.setCurrentIndex(list(SIGNATURES).index(plugin.kind) if plugin else -1)
        self.again.setEnabled(bool(plugin))
        settable = plugin if plugin and plugin.kind != Kind.METRIC else None
        self.parameters.set_components([settable] if settable else [])
        self.parameters.set_texts(self._sidebar.parameters.texts())
        count = min(len(settable.defaults), _VISIBLE_PARAMETERS) if settable else 0
        self._parameter_area.setVisible(bool(count))
        self._parameter_area.setFixedHeight(count * (self.kind.sizeHint().height() + 4))
        if not entry:
            self.heading.setText("No file is loaded")
            self.summary.setText(
                "Load a Python file, or choose Study > New operator from template."
            )
        else:
            self.heading.setText(entry.name if error else f"{entry.name}, in {entry.path.name}")
            advice = "" if error else "If this is an operator and not a helper, choose its kind."
            self.summary.setText(plugin.summary if plugin else advice)
        self._check()
        if error:
            self._show_outcome(
                "It is not loaded. Fix it, save it, and reload it.", error, failed=True
            )

    def _check_with_next_seed(self) -> None:
        self._seed += 1
        self._check()

    def _check(self) -> None:
        """Starts a check of the selected operator, with the first value of each parameter."""
        self._cancel_check()
        plugin = self._current and self._current.plugin
        if not plugin or plugin.function is None:
            self._show_outcome("", "")
            return
        self._show_outcome("Checking...", "")
        work: Callable[..., OperatorCheck] = partial(
            _check, plugin, self.parameters.texts(), self._seed
        )
        self._job = BackgroundJob(self, work, self._on_checked, self._on_check_failed)

    def _cancel_check(self) -> None:
        if self._job:
            self._job.cancel()
            self._job = None

    def _on_checked(self, outcome: OperatorCheck) -> None:
        self._job = None
        if outcome.error:
            self._show_outcome("It failed in this check.", outcome.example, failed=True)
        else:
            self._show_outcome(f"{outcome.mode}.", outcome.example)

    def _on_check_failed(self, error: Error) -> None:
        self._job = None
        self._show_outcome(as_sentence(str(error)), "", failed=True)

    def _show_outcome(self, headline: str, example: str, failed: bool = False) -> None:
        self.mode.setText(headline)
        set_style(self.mode, "danger" if failed else "")
        self.example.setPlainText(example)


def _check(
    plugin: Plugin, texts: Mapping[str, str], seed: int, progress: Callable[[float], None]
) -> OperatorCheck:
    values = contender_specs.parse_values(texts, ())
    return check_operator(plugin, {key: given[0] for key, given in values.items()}, seed, progress)
