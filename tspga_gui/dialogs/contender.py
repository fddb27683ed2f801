"""Names a contender and gives it settings of its own."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QWidget

from tspga.algorithms.settings import MAIN, OPERATORS, OPTIONS
from tspga.errors import InputError
from tspga.operators.components import ComponentSpec
from tspga.study.contender_specs import ContenderSpec
from tspga_gui.dialogs.base import Dialog
from tspga_gui.sidebar.form import SettingsForm, ask_about_commas
from tspga_gui.widgets.basics import STRETCH, column, label, named, row


class ContenderDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        entry: ContenderSpec,
        shared: Mapping[str, str],
        taken: Collection[str],
        keep: Callable[[ContenderSpec], object],
        available: Sequence[ComponentSpec],
    ) -> None:
        super().__init__(parent, f"Contender with {entry.crossover}", "Keep")
        self._entry, self._shared, self._taken, self._keep = entry, shared, taken, keep
        self._available = available
        self.name = QLineEdit(entry.label)
        self.name.selectAll()
        left = {name: item for name, item in OPTIONS.items() if item.group in (MAIN, OPERATORS)}
        right = {name: item for name, item in OPTIONS.items() if name not in left}
        self.forms = [SettingsForm(options, headings=True) for options in (left, right)]
        for form in self.forms:
            form.offer(available)
            form.set_inherited(shared)
            form.set_texts(entry.overrides)
        sides = row(*(column(form, STRETCH) for form in self.forms))
        sides.setSpacing(24)
        hint = label("An empty field follows the main window, whose value shows in grey.", "muted")
        self.fill(named("Name", self.name), sides, hint)

    def accept(self) -> None:
        ask_about_commas(self, self.forms[0].fields | self.forms[1].fields, super().accept)

    def apply(self) -> None:
        name = self.name.text().strip()
        if name in self._taken:
            raise InputError(f"another contender is called {name!r}")
        own = self.forms[0].texts() | self.forms[1].texts()
        entry = replace(self._entry, label=name, overrides=own, ticked=True)
        entry.contenders(self._shared, self._available)
        self._keep(entry)
