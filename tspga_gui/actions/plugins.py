"""The user's own operators' files: writing the template, loading, reloading, and their errors.

Opens a file in a text editor.

The program that belongs to the file's ending is never used: for .py that may be Python itself.
"""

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
from tspga_gui.dialogs.progress import with_progress
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.widgets.notifications import Banner, ErrorMessage, choose, confirm, show_error

_EDITORS = ("gnome-text-editor", "gedit", "kate", "kwrite", "mousepad", "xed", "pluma", "code")


def command() -> list[str]:
    """What edits the file that is named after it. Empty if no editor is found."""
    platform = sys.platform
    if platform == "win32":
        return [str(Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "notepad.exe"))]
    if platform == "darwin":
        return ["/usr/bin/open", "-t"]
    if (launcher := shutil.which("gtk-launch")) and (entry := _plain_text_entry()):
        return [launcher, entry]
    return next(([program] for name in _EDITORS if (program := shutil.which(name))), [])


def edit(parent: QWidget, path: Path) -> None:
    if not path.is_file():
        show_error(parent, f"there is no file {path} any more")
    elif not (words := command()) or not _start([*words, str(path.absolute())]):
        show_error(parent, f"no text editor could be started. Open this file in yours:\n{path}")


def _plain_text_entry() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        query = ["xdg-mime", "query", "default", "text/plain"]
        return subprocess.check_output(query, text=True, timeout=2).strip()
    return ""


def _start(words: list[str]) -> bool:
    environment = QProcessEnvironment.systemEnvironment()
    if getattr(sys, "frozen", False):  # the editor must not load the package's own libraries
        environment.insert("LD_LIBRARY_PATH", environment.value("LD_LIBRARY_PATH_ORIG"))
        environment.remove("QT_PLUGIN_PATH")
    process = QProcess()
    process.setProgram(words[0])
    process.setArguments(words[1:])
    process.setProcessEnvironment(environment)
    return bool(process.startDetached())


class PluginFiles:
    def __init__(self, parent: QWidget, sidebar: Sidebar, banner: Banner) -> None:
        self._parent, self._sidebar, self._banner = parent, sidebar, banner
        self._contenders = sidebar.contenders
        self.files: dict[Path, list[Plugin]] = {}
        self._unloaded: set[Path] = set()  # whose last loading failed or was cancelled
        self._failed: dict[str, Plugin | None] = {}  # in the study on show, by operator

    @property
    def loaded(self) -> list[Plugin]:
        return [plugin for plugins in self.files.values() for plugin in plugins]

    def write_template(self, signature: Signature = CROSSOVER) -> None:
        def write(path: Path) -> None:
            paths.write_text(path, signature.template())
            self._banner.say(
                f"The template is in {path}. It works as it is: change it in any text editor.",
                "Load it",
                lambda: self.load([path]),
            )

        file_dialogs.new_file(
            self._parent, f"New {signature.kind}", f"my_{signature.kind}", {"py": "Python"}, write
        )

    def choose(self, signature: Signature = CROSSOVER) -> None:
        file_dialogs.files(self._parent, f"Load your {signature.kind}", "Python (*.py)", self.load)

    def reload(self) -> None:
        self.load(list(self.files))

    def when_fresh(self, action: Callable[[], object]) -> None:
        """Asks first, rather than run old code or leave out a file that did not load."""
        in_use = self._contenders.plugins_in_use()
        edited = list({p.path: None for p in in_use if p.path and p.is_stale()})
        if missed := [path for path in self.files if self._is_missed(path)]:
            names = ", ".join(path.name for path in missed)
            answers = {
                "Reload and run": partial(self.load, list(dict.fromkeys(missed + edited)), action),
                "Run without it": partial(self._go_without, missed, action),
            }
            choose(self._parent, f"Your operator in {names} is not loaded.", answers)
        elif edited:
            question = f"{edited[0].name} has changed since you loaded it."
            confirm(self._parent, question, "Reload and run", lambda: self.load(edited, action))
        else:
            action()

    def load(self, files: Sequence[Path], then: Callable[[], object] = lambda: None) -> None:
        for path in files:  # the old code goes first, whatever becomes of the new
            self.files[path] = [replace(p, function=None) for p in self.files.get(path, [])]
        self._unloaded.update(files)
        self._offer()

        def keep(outcomes: list[list[Plugin] | InputError]) -> None:
            self._banner.say("")
            for path, outcome in zip(files, outcomes, strict=True):
                if isinstance(outcome, InputError):
                    self._refuse(path, outcome)
                else:
                    self._accept(path, outcome)
            self._offer()
            if self._unloaded.isdisjoint(files):
                self._announce([plugin for path in files for plugin in self.files[path]])
                then()

        text = f"Compiling {', '.join(path.name for path in files)}"
        with_progress(self._parent, text, lambda _: [_tried(path) for path in files], keep)

    def show_failures(self, results: StudyResults | None) -> None:
        """One error for each operator that failed in this study, in place of earlier ones."""
        for name in list(self._failed):
            self._withdraw_failure(name)
        for cell in results or ():
            culprit = _culprit(cell)
            name = culprit.name if culprit else cell.contender.settings.crossover
            if cell.failure and name not in self._failed:
                self._failed[name] = culprit
                text = f"{cell.contender.label} failed on {cell.instance.name}: {cell.failure}"
                self._banner.alarm(("failed", name), self._failure(name, text))

    def _announce(self, plugins: list[Plugin]) -> None:
        sentences = []
        if names := ", ".join(plugin.name for plugin in loading.of_kind(plugins, Kind.CROSSOVER)):
            sentences.append(f"Loaded {names}. It is in the list of contenders.")
        mutations = loading.of_kind(plugins, Kind.MUTATION)
        if mutations:
            sentences.append(
                f"Loaded {', '.join(map(str, mutations))}. It is under Advanced, in Mutation."
            )
        if len(mutations) == 1 and mutations[0] not in self._contenders.plugins_in_use():
            use = partial(self._sidebar.use, mutations[0])
            self._banner.say(" ".join(sentences), f"Use {mutations[0]}", use)
        else:
            self._banner.say(" ".join(sentences))

    def _failure(self, name: str, text: str) -> ErrorMessage:
        for plugin in reversed(self.loaded):
            if plugin.name == name and plugin.path:
                remedy = f"Mend {plugin.path.name}, reload it, and press Run."
                return ErrorMessage(text, remedy, self._repairs(plugin.path))
        if self._failed[name]:
            return ErrorMessage(
                text, "Mend its file, load it, and press Run.", {"Load": self.choose}
            )
        return ErrorMessage(text, "Change its settings or untick it, and press Run.")

    def _withdraw_failure(self, name: str) -> None:
        del self._failed[name]
        self._banner.withdraw(("failed", name))

    def _repairs(self, path: Path) -> dict[str, Callable[[], object]]:
        return {
            "Open in editor": partial(edit, self._parent, path),
            "Reload": partial(self.load, [path]),
        }

    def _refuse(self, path: Path, error: InputError) -> None:
        for plugin in self.files[path]:
            if plugin.name in self._failed:
                self._withdraw_failure(plugin.name)
        remedy = f"Mend {path.name}, save it, and reload it."
        self._banner.alarm(path, ErrorMessage(f"Not loaded: {error}", remedy, self._repairs(path)))

    def _accept(self, path: Path, plugins: list[Plugin]) -> None:
        names = {plugin.name for plugin in self.files[path] + plugins}
        for name in names & self._failed.keys():
            if self._failed[name] not in plugins:  # the same code would only fail again
                self._withdraw_failure(name)
        self.files[path] = plugins
        self._unloaded.discard(path)
        self._banner.withdraw(path)

    def _is_missed(self, path: Path) -> bool:
        """Whether it is not loaded, although the user has not unticked or removed what it held."""
        if path not in self._unloaded:
            return False
        ticked = (entry.plugin for entry in self._contenders.entries if entry.ticked)
        return not self.files[path] or any(plugin and plugin.path == path for plugin in ticked)

    def _go_without(self, files: Sequence[Path], action: Callable[[], object]) -> None:
        for path in files:
            self._banner.withdraw(path)
            if not self.files[path]:
                self._unloaded.discard(path)
        entries = [
            replace(entry, ticked=False) if entry.plugin and entry.plugin.path in files else entry
            for entry in self._contenders.entries
        ]
        self._contenders.fill(entries)
        self.when_fresh(action)

    def _offer(self) -> None:
        self._sidebar.user_components.set_loaded(self.loaded)
        entries = contender_specs.with_plugins(self._contenders.entries, self.loaded)
        self._contenders.fill(entries, self.loaded[-1].name if self.loaded else "")


def _culprit(cell: Cell) -> Plugin | None:
    """The user's operator that the cell's failure is about."""
    plugins = reversed(cell.contender.plugins)  # the crossover last, as its prefix is empty
    return next(
        (plugin for plugin in plugins if cell.failure.startswith(plugin.error_prefix)), None
    )


def _tried(path: Path) -> list[Plugin] | InputError:
    try:
        return load_and_compile(path)
    except InputError as error:
        return error
