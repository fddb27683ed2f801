"""The dialog that names a contender and overrides its settings."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QWidget

from tspga.algorithms.options import BASELINE, MAIN, OPERATORS, START
from tspga.algorithms.parameters import is_parameter, parameter_options
from tspga.algorithms.settings import OPTIONS
from tspga.errors import InputError
from tspga.operators.components import ComponentSpec
from tspga.study.contender_specs import ContenderSpec, shared_settings_in_use
from tspga_gui.dialogs.base import FormDialog
from tspga_gui.sidebar.form import SettingsForm, resolve_ambiguous_commas
from tspga_gui.widgets.basics import STRETCH, column, label, labelled, row


class ContenderDialog(FormDialog):
    """Edits a contender's label and the settings in which it differs from the shared ones."""

    def __init__(
        self,
        parent: QWidget,
        spec: ContenderSpec,
        shared_texts: Mapping[str, str],
        taken_labels: Collection[str],
        on_accepted: Callable[[ContenderSpec], object],
        components: Sequence[ComponentSpec],
        plugins: Sequence[ComponentSpec],
    ) -> None:
        """`components` may be named in the settings, and `plugins` are those that it uses."""
        super().__init__(parent, f"Contender with {spec.crossover}", "OK", 620)
        self._spec = spec
        self._shared_texts = shared_texts
        self._taken_labels = taken_labels
        self._on_accepted = on_accepted
        self._components = components
        self.name = QLineEdit(spec.label)
        self.name.selectAll()
        left = {
            name: item
            for name, item in OPTIONS.items()
            if item.group in (MAIN, OPERATORS, START, BASELINE)
        }
        right = {name: item for name, item in OPTIONS.items() if name not in left}
        left |= parameter_options(plugins)
        self.forms = [SettingsForm(options, headings=True) for options in (left, right)]
        for form in self.forms:
            form.set_user_components(components)
            form.set_inherited(shared_texts)
            form.set_texts(spec.overrides)
        self._show_settings_in_use()  # before the layout measures the forms
        sides = row(*(column(form, STRETCH) for form in self.forms))
        sides.setSpacing(24)
        hint = label(
            "An empty field uses the main window's value, which is shown in grey.", "muted", True
        )
        self.set_content(labelled("Name", self.name), sides, hint, STRETCH)
        for form in self.forms:
            form.edited.connect(self._show_settings_in_use)

    def _overrides(self) -> dict[str, str]:
        return self.forms[0].texts() | self.forms[1].texts()

    def _show_settings_in_use(self) -> None:
        """Shows the settings that the contender uses, its parameters, and all that have a text."""
        plain, typed = replace(self._spec, overrides={}, ticked=True), self._overrides()
        used = shared_settings_in_use([plain], {**self._shared_texts, **typed}, self._components)
        for form in self.forms:
            form.show_only({*used, *typed, *filter(is_parameter, form.fields)})

    def accept(self) -> None:
        """Resolves ambiguous commas, and then accepts the dialog."""
        resolve_ambiguous_commas(self, self.forms[0].fields | self.forms[1].fields, super().accept)

    def apply(self) -> None:
        """Validates the edited spec and passes it on. Raises InputError if it is not valid."""
        name = self.name.text().strip()
        if name in self._taken_labels:
            raise InputError(f"another contender is called {name!r}")
        spec = replace(self._spec, label=name, overrides=self._overrides(), ticked=True)
        spec.contenders(self._shared_texts, self._components)
        self._on_accepted(spec)
