"""Manages the files of the user's operators: templates, loading, errors and editing."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QProcess, QProcessEnvironment
from PySide6.QtWidgets import QWidget

from tspga import paths
from tspga.errors import InputError
from tspga.operators.components import Kind
from tspga.plugins import loading
from tspga.plugins.loading import Plugin
from tspga.plugins.signatures import CROSSOVER, Signature
from tspga.service import load_and_compile
from tspga.study import contender_specs
from tspga.study.results import Cell, StudyResults
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.widgets.notifications import Banner, ErrorMessage, ask_choice, confirm, show_error

_EDITORS = ("gnome-text-editor", "gedit", "kate", "kwrite", "mousepad", "xed", "pluma", "code")


class PluginFiles:
    """The plug-in files that the user has loaded, and the errors that concern them."""

    def __init__(self, parent: QWidget, sidebar: Sidebar, banner: Banner) -> None:
        self._parent, self._sidebar, self._banner = parent, sidebar, banner
        self._contenders = sidebar.contenders
        self.files: dict[Path, list[Plugin]] = {}
        self._unloaded: set[Path] = set()  # files whose last load failed or was cancelled
        self._failed: dict[str, Plugin | None] = {}  # failures in the current study, by operator

    @property
    def loaded(self) -> list[Plugin]:
        """The plug-ins of all files."""
        return [plugin for plugins in self.files.values() for plugin in plugins]

    def write_template(self, signature: Signature = CROSSOVER) -> None:
        """Asks for a file name, writes an operator's template there, and offers to load it."""

        def write(path: Path) -> None:
            paths.write_text(path, signature.template())
            self._banner.show_notice(
                f"The template is in {path}. It works as it is: change it in any text editor.",
                "Load it",
                lambda: self.load([path]),
            )

        file_dialogs.ask_save_file(
            self._parent, f"New {signature.kind}", f"my_{signature.kind}", {"py": "Python"}, write
        )

    def choose_and_load(self) -> None:
        """Asks for plug-in files, and loads their operators of every kind."""
        file_dialogs.ask_open_files(self._parent, "Load your operators", "Python (*.py)", self.load)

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

        def on_loaded(outcomes: list[list[Plugin] | InputError]) -> None:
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

        text = f"Compiling {', '.join(path.name for path in files)}"
        run_with_progress(
            self._parent, text, lambda _: [_try_load(path) for path in files], on_loaded
        )

    def show_failures(self, results: StudyResults | None) -> None:
        """Shows one error for each operator that failed in the results, and clears earlier ones."""
        for name in list(self._failed):
            self._clear_failure(name)
        for cell in results or ():
            plugin = _failed_plugin(cell)
            name = plugin.name if plugin else cell.contender.settings.crossover
            if cell.failure and name not in self._failed:
                self._failed[name] = plugin
                text = f"{cell.contender.label} failed on {cell.instance.name}: {cell.failure}"
                self._banner.show_error(("failed", name), self._failure_message(name, text))

    def _report_loaded(self, plugins: list[Plugin]) -> None:
        sentences = []
        if names := ", ".join(plugin.name for plugin in loading.of_kind(plugins, Kind.CROSSOVER)):
            sentences.append(f"Loaded {names}. It is in the list of contenders.")
        mutations = loading.of_kind(plugins, Kind.MUTATION)
        if mutations:
            sentences.append(
                f"Loaded {', '.join(map(str, mutations))}. It is under Advanced, in Mutation."
            )
        if len(mutations) == 1 and mutations[0] not in self._contenders.plugins_in_use():
            use = partial(self._sidebar.use_component, mutations[0])
            self._banner.show_notice(" ".join(sentences), f"Use {mutations[0]}", use)
        else:
            self._banner.show_notice(" ".join(sentences))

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
            "Open in editor": partial(open_in_editor, self._parent, path),
            "Reload": partial(self.load, [path]),
        }

    def _on_load_failed(self, path: Path, error: InputError) -> None:
        for plugin in self.files[path]:
            if plugin.name in self._failed:
                self._clear_failure(plugin.name)
        remedy = f"Fix {path.name}, save it, and reload it."
        self._banner.show_error(
            path, ErrorMessage(f"Not loaded: {error}", remedy, self._fix_actions(path))
        )

    def _on_loaded(self, path: Path, plugins: list[Plugin]) -> None:
        names = {plugin.name for plugin in self.files[path] + plugins}
        for name in names & self._failed.keys():
            if self._failed[name] not in plugins:  # the same code would only fail again
                self._clear_failure(name)
        self.files[path] = plugins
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


def _failed_plugin(cell: Cell) -> Plugin | None:
    """Returns the user's operator that caused the cell's failure, if there is one."""
    plugins = reversed(cell.contender.plugins)  # the crossover last, as its prefix is empty
    return next(
        (plugin for plugin in plugins if cell.failure.startswith(plugin.error_prefix)), None
    )


def _try_load(path: Path) -> list[Plugin] | InputError:
    try:
        return load_and_compile(path)
    except InputError as error:
        return error


def open_in_editor(parent: QWidget, path: Path) -> None:
    """Opens a file in a text editor, or shows an error if that is not possible."""
    if not path.is_file():
        show_error(parent, f"there is no file {path} any more")
    elif not (arguments := editor_command()) or not _start_detached(
        [*arguments, str(path.absolute())]
    ):
        show_error(parent, f"no text editor could be started. Open this file in yours:\n{path}")


def editor_command() -> list[str]:
    """Returns the command of a text editor, to which a path is appended, or an empty list.

    The program associated with the file's extension is never used, because for .py that may be
    Python itself.
    """
    platform = sys.platform
    if platform == "win32":
        return [str(Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "notepad.exe"))]
    if platform == "darwin":
        return ["/usr/bin/open", "-t"]
    if (launcher := shutil.which("gtk-launch")) and (application := _default_text_application()):
        return [launcher, application]
    return next(([program] for name in _EDITORS if (program := shutil.which(name))), [])


def _default_text_application() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        query = ["xdg-mime", "query", "default", "text/plain"]
        return subprocess.check_output(query, text=True, timeout=2).strip()
    return ""


def _start_detached(arguments: list[str]) -> bool:
    environment = QProcessEnvironment.systemEnvironment()
    if getattr(sys, "frozen", False):  # the editor must not load the package's own libraries
        environment.insert("LD_LIBRARY_PATH", environment.value("LD_LIBRARY_PATH_ORIG"))
        environment.remove("QT_PLUGIN_PATH")
    process = QProcess()
    process.setProgram(arguments[0])
    process.setArguments(arguments[1:])
    process.setProcessEnvironment(environment)
    return bool(process.startDetached())
