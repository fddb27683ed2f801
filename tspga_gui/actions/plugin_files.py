"""Manages the files of the user's operators: templates, loading, errors and editing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from tspga import paths
from tspga.algorithms.settings import OPTIONS
from tspga.errors import InputError
from tspga.formatting import join_names
from tspga.operators.components import Kind
from tspga.plugins import loading
from tspga.plugins.loading import Named, Plugin, PluginFile
from tspga.plugins.output import OutputLog, capturing_output
from tspga.plugins.signatures import Signature
from tspga.study import contender_specs
from tspga.study.results import Cell, StudyResults
from tspga_gui.actions.editor import open_in_editor
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.base import bring_to_front
from tspga_gui.dialogs.operators import OperatorsDialog
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state import plugin_records
from tspga_gui.state.code_output import CodeOutput
from tspga_gui.widgets.notifications import Banner, ErrorMessage, ask_choice, confirm


class PluginFiles(QObject):
    """The plug-in files that the user has loaded, and the errors that concern them.

    Attributes:
        files: The operators of each file.
        other_functions: The names of each file's functions that are not taken for operators.
        errors: Why each file that is not loaded failed to load.
    """

    changed = Signal()

    def __init__(
        self, parent: QWidget, sidebar: Sidebar, banner: Banner, output: CodeOutput
    ) -> None:
        super().__init__(parent)
        self._output = output
        self._parent, self._sidebar, self._banner = parent, sidebar, banner
        self._contenders = sidebar.contenders
        self.files: dict[Path, list[Plugin]] = {}
        self.other_functions: dict[Path, list[str]] = {}
        self.errors: dict[Path, str] = {}
        self._chosen_kinds: dict[Path, dict[str, Kind]] = {}  # by the function's name
        self._unloaded: set[Path] = set()  # files whose last load failed or was cancelled
        self._failed: dict[str, Plugin | None] = {}  # failures in the current study, by operator

    @property
    def loaded(self) -> list[Plugin]:
        """The plug-ins of all files."""
        return [plugin for plugins in self.files.values() for plugin in plugins]

    def write_template(self, signature: Signature) -> None:
        """Asks for a file name, writes an operator's template there, and offers to load it."""

        def write(path: Path) -> None:
            paths.write_text(path, signature.template())
            self._banner.show_notice(
                f"The template is in {path}. It works as it is: change it in any text editor.",
                "Load it",
                partial(self.load_and_show, [path]),
            )

        file_dialogs.ask_save_file(
            self._parent,
            f"New {signature.kind.noun}",
            f"my_{signature.kind.name.lower()}",
            {"py": "Python"},
            write,
        )

    def choose_and_load(self) -> None:
        """Asks for plug-in files, and loads their operators of every kind."""
        self._choose(plugin_records.last_folder(), self.load_and_show)

    def choose_for(self, plugin: Plugin, on_success: Callable[[], object]) -> None:
        """Asks for the file of a study's plug-in, starting where that was, and loads it."""
        file = plugin_records.file_of(plugin)
        folder = file.parent if file else plugin_records.last_folder()
        self._choose(folder, lambda files: self.load_for_study(files, on_success))

    def load_for_study(self, files: Sequence[Path], on_success: Callable[[], object]) -> None:
        """Loads files that a set-up needs. Their other operators do not join it."""
        listed = {spec.label for spec in self._contenders.specs}

        def on_loaded() -> None:
            specs = self._contenders.specs
            self._contenders.set_specs(
                [replace(x, ticked=x.ticked and x.label in listed) for x in specs]
            )
            on_success()

        self.load(files, on_loaded)

    def load_and_show(self, files: Sequence[Path]) -> None:
        """Loads files, and then shows what they offer."""
        self.load(files, lambda: self.show_operators().select(files[0]))

    def show_operators(self) -> OperatorsDialog:
        """Opens the dialog of the loaded operators, or brings it to the front, and returns it."""
        dialog = self._parent.findChild(OperatorsDialog) or OperatorsDialog(
            self._parent, self, self._sidebar
        )
        bring_to_front(dialog)
        return dialog

    def set_kind(self, path: Path, name: str, kind: Kind) -> None:
        """Loads a file again, with one of its functions as an operator of this kind."""
        before = self._chosen_kinds.get(path, {})
        self._chosen_kinds[path] = chosen = before | {name: kind}
        self.load([path], lambda: self._chosen_kinds.update({path: chosen}))
        self._chosen_kinds[path] = before  # until it has loaded, as the kind may not suit it

    def edit(self, path: Path) -> None:
        """Opens a file in a text editor."""
        open_in_editor(self._parent, path)

    def reload(self) -> None:
        """Loads every known file again."""
        self.load(list(self.files))

    def when_up_to_date(self, action: Callable[[], object]) -> None:
        """Calls `action`, but asks first if a file in use has changed or has failed to load."""
        in_use = self._contenders.plugins_in_use()
        edited = list({p.path: None for p in in_use if p.path and p.is_stale()})
        if missing := [path for path in self.files if self._is_missing(path)]:
            names = ", ".join(path.name for path in missing)
            answers = {
                "Reload and run": partial(self.load, list(dict.fromkeys(missing + edited)), action),
                "Run without it": partial(self._continue_without, missing, action),
            }
            ask_choice(self._parent, f"Your operator in {names} is not loaded.", answers)
        elif edited:
            question = f"{edited[0].name} has changed since you loaded it."
            confirm(self._parent, question, "Reload and run", lambda: self.load(edited, action))
        else:
            action()

    def load(self, files: Sequence[Path], on_success: Callable[[], object] = lambda: None) -> None:
        """Loads files in the background, and calls `on_success` if all of them load."""
        for path in files:  # unload the old code, even if the new code fails to load
            self.files[path] = [replace(p, function=None) for p in self.files.get(path, [])]
        self._unloaded.update(files)
        self._update_sidebar()

        def on_loaded(outcomes: list[PluginFile | InputError]) -> None:
            self._banner.show_notice("")
            for path, outcome in zip(files, outcomes, strict=True):
                if isinstance(outcome, InputError):
                    self._on_load_failed(path, outcome)
                else:
                    self._on_loaded(path, outcome)
            self._update_sidebar()
            if self._unloaded.isdisjoint(files):
                self._report_loaded([plugin for path in files for plugin in self.files[path]])
                on_success()

        text, log = f"Loading {', '.join(path.name for path in files)}", self._output.new_log()
        named = {path: self._names_in(path) for path in files}
        run_with_progress(
            self._parent,
            text,
            lambda _: [self._try_load(x, named[x], log) for x in files],
            on_loaded,
        )

    def show_failures(self, results: StudyResults | None) -> None:
        """Shows one error for each operator that failed in the results, and clears earlier ones."""
        for name in list(self._failed):
            self._clear_failure(name)
        for cell in results or ():
            plugin = _failed_plugin(cell)
            name = plugin.name if plugin else cell.contender.settings.main_name
            if cell.failure and name not in self._failed:
                self._failed[name] = plugin
                text = f"{cell.contender.label} failed on {cell.instance.name}: {cell.failure}"
                self._banner.show_error(("failed", name), self._failure_message(name, text))

    def _choose(self, folder: Path | None, on_selected: Callable[[list[Path]], object]) -> None:
        file_dialogs.ask_open_files(
            self._parent, "Load your operators", "Python (*.py)", on_selected, start=folder
        )

    def _names_in(self, path: Path) -> Named:
        """Returns the kind and name of each function that the user or an opened study declared."""
        chosen = self._chosen_kinds.get(path, {})
        stored = self._sidebar.user_components.stored_names
        return [
            *((kind, x) for x, kind in chosen.items()),
            *(x for x in stored if x[1] not in chosen),
        ]

    def _try_load(self, path: Path, named: Named, log: OutputLog) -> PluginFile | InputError:
        try:
            with capturing_output(log, path.name):
                found = loading.load_file(path, named)
        except InputError as error:
            return error
        return found if any(found) else InputError(f"{path.name} holds no function")

    def _report_loaded(self, plugins: list[Plugin]) -> None:
        by_place: dict[str, list[str]] = {}
        for plugin in plugins:
            place = "in the list of contenders"
            if plugin.kind == Kind.METRIC:
                place = "on the Live tab, in the list of what to plot"
            elif not plugin.kind.makes_contender:
                place = f"under Advanced, in {OPTIONS[plugin.kind].title}"
            by_place.setdefault(place, []).append(plugin.name)
        text = " ".join(
            f"Loaded {join_names(names, letters=120)}. "
            f"{'They are' if names[1:] else 'It is'} {place}."
            for place, names in by_place.items()
        )
        is_setting = len(plugins) == 1 and plugins[0].kind in OPTIONS
        if is_setting and not (
            plugins[0].kind.makes_contender or self._sidebar.uses_plugin(plugins[0])
        ):
            use = partial(self._sidebar.use_component, plugins[0])
            self._banner.show_notice(text, f"Use {plugins[0]}", use)
        else:
            text = text or "No function was recognised as an operator. Choose their kinds yourself."
            self._banner.show_notice(text, "Show and check", self.show_operators)

    def _failure_message(self, name: str, text: str) -> ErrorMessage:
        for plugin in reversed(self.loaded):
            if plugin.name == name and plugin.path:
                remedy = f"Fix {plugin.path.name}, reload it, and press Run."
                return ErrorMessage(text, remedy, self._fix_actions(plugin.path))
        if self._failed[name]:
            return ErrorMessage(
                text, "Fix its file, load it, and press Run.", {"Load": self.choose_and_load}
            )
        return ErrorMessage(text, "Change its settings or untick it, and press Run.")

    def _clear_failure(self, name: str) -> None:
        del self._failed[name]
        self._banner.clear_error(("failed", name))

    def _fix_actions(self, path: Path) -> dict[str, Callable[[], object]]:
        return {
            "Open in editor": partial(self.edit, path),
            "Reload": partial(self.load, [path]),
        }

    def _on_load_failed(self, path: Path, error: InputError) -> None:
        for plugin in self.files[path]:
            if plugin.name in self._failed:
                self._clear_failure(plugin.name)
        self.errors[path] = str(error)
        remedy = f"Fix {path.name}, save it, and reload it."
        self._banner.show_error(
            path, ErrorMessage(f"Not loaded: {error}", remedy, self._fix_actions(path))
        )

    def _on_loaded(self, path: Path, found: PluginFile) -> None:
        plugins, self.other_functions[path] = found
        self.errors.pop(path, None)
        names = {plugin.name for plugin in self.files[path] + plugins}
        for name in names & self._failed.keys():
            if self._failed[name] not in plugins:  # the same code would only fail again
                self._clear_failure(name)
        self.files[path] = plugins
        for plugin in plugins:
            plugin_records.remember_files(plugin)
        self._unloaded.discard(path)
        self._banner.clear_error(path)

    def _is_missing(self, path: Path) -> bool:
        """Returns True if the file is not loaded, and its operators are not unticked or removed."""
        if path not in self._unloaded:
            return False
        ticked = (spec.plugin for spec in self._contenders.specs if spec.ticked)
        return not self.files[path] or any(plugin and plugin.path == path for plugin in ticked)

    def _continue_without(self, files: Sequence[Path], action: Callable[[], object]) -> None:
        for path in files:
            self._banner.clear_error(path)
            if not self.files[path]:
                self._unloaded.discard(path)
        specs = [
            replace(spec, ticked=False) if spec.plugin and spec.plugin.path in files else spec
            for spec in self._contenders.specs
        ]
        self._contenders.set_specs(specs)
        self.when_up_to_date(action)

    def _update_sidebar(self) -> None:
        self._sidebar.user_components.set_loaded(self.loaded)
        specs = contender_specs.with_plugins(self._contenders.specs, self.loaded)
        self._contenders.set_specs(specs, self.loaded[-1].name if self.loaded else "")
        self.changed.emit()


def _failed_plugin(cell: Cell) -> Plugin | None:
    """Returns the user's operator that caused the cell's failure, if there is one."""
    plugins = sorted(cell.contender.plugins, key=lambda plugin: not plugin.error_prefix)
    return next(
        (plugin for plugin in plugins if cell.failure.startswith(plugin.error_prefix)), None
    )
