"""Compares the code that a study names with the user's files, and asks for what is missing."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from PySide6.QtWidgets import QWidget

from tspga.plugins.loading import Plugin
from tspga.study.contender import Contender
from tspga.study.contender_specs import loaded_version
from tspga_gui.actions.plugin_files import PluginFiles
from tspga_gui.state import plugin_records
from tspga_gui.widgets.notifications import ask_choice

_Action = Callable[[], object]


class PluginPrompts:
    """The questions and notices on code that is not loaded, or has changed since it made runs.

    A file is loaded only when the user presses a button that says so.
    """

    def __init__(self, parent: QWidget, files: PluginFiles) -> None:
        self._parent, self._files = parent, files
        self._kept: set[Plugin] = set()  # the user chose their runs in spite of an edit

    def missing(self, contenders: Iterable[Contender]) -> list[Plugin]:
        """Returns the contenders' plug-ins whose own version is not loaded."""
        coded = (item.with_code(self._files.loaded) for item in contenders)
        return list(dict.fromkeys(x for item in coded for x in item.plugins if not x.has_code))

    def describe_changes(self, contenders: Iterable[Contender]) -> str:
        """Returns a sentence for each plug-in whose code is or may be another now."""
        plugins = dict.fromkeys(x for item in contenders for x in item.plugins)
        return " ".join(filter(None, map(self._describe_change, plugins)))

    def ask_for(
        self, plugin: Plugin, work: str, retry: _Action, start_anew: _Action | None = None
    ) -> None:
        """Asks for the code of a plug-in that must run, and calls `retry` once a file is loaded.

        Args:
            work: What needs it, such as "study".
            start_anew: Starts the work again with the version that is loaded, if there is one.
        """
        file = plugin_records.file_of(plugin)
        choose = partial(self._files.choose_for, plugin, retry)
        question = f"This {work} needs your {plugin.kind.noun} {plugin.name}"
        answers: Mapping[str, _Action]
        if self._other_version(plugin):
            question += f" as it was when the {work} began. The loaded code is different."
            answers = {f"New {work} with the loaded code": start_anew} if start_anew else {}
            answers = {**answers, "Load the earlier version...": choose}
        elif file:
            question += f", which is not loaded. It was in {file}."
            if edited := plugin_records.edited_file(plugin):
                question += f" {edited.name} has been edited since."
            load = partial(self._files.load_for_study, [file], retry)
            answers = {f"Load {file.name}": load, "Choose another file...": choose}
        else:
            question += ", which is not loaded."
            answers = {"Load its file...": choose}
        ask_choice(self._parent, question, answers)

    def when_edits_are_known(
        self, contenders: Iterable[Contender], proceed: _Action, retry: _Action
    ) -> None:
        """Calls `proceed`, but asks first if it would reuse the runs of a file that was edited.

        If the user loads the file, `retry` is called instead.
        """
        for plugin in self.missing(contenders):
            if plugin in self._kept or self._other_version(plugin):
                continue
            if (change := self._describe_change(plugin)) and (
                file := plugin_records.file_of(plugin)
            ):
                answers = {
                    f"Load {file.name}": partial(self._files.load_for_study, [file], retry),
                    "Keep the earlier runs": partial(self._keep, plugin, retry),
                }
                question = f"{change} If you load it and the code differs, they are made again."
                ask_choice(self._parent, question, answers)
                return
        proceed()

    def _keep(self, plugin: Plugin, retry: _Action) -> None:
        self._kept.add(plugin)
        retry()

    def _other_version(self, plugin: Plugin) -> bool:
        return not loaded_version(plugin, self._files.loaded).is_same(plugin)

    def _describe_change(self, plugin: Plugin) -> str:
        if self._other_version(plugin):
            return f"The loaded code of {plugin.name} is not the code that made these runs."
        if file := plugin_records.edited_file(plugin):
            return f"{file.name} has been edited since {plugin.name} made these runs."
        return ""
