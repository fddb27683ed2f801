"""Sets a tuning up: its budget, its test instances, and the settings that are held or bounded."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QLineEdit, QListWidget, QListWidgetItem, QWidget

from tspga.ga.settings import BUDGET, OPTIONS, OwnValues, show
from tspga.instances.model import Instance
from tspga.study.draft import Entry
from tspga.study.plan import Study
from tspga.tuning import space
from tspga.tuning.plan import EVALUATIONS, Tuning, entrant_of
from tspga.tuning.space import Span
from tspga.wording import listed
from tspga_gui.dialogs.base import Dialog
from tspga_gui.sidebar.form import ask_about_commas
from tspga_gui.widgets.basics import STRETCH, column, label, row

_HINT = "A value is held fixed. A range such as 20..200, or a list, is tuned within."


class TuningDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        study: Study,
        entries: Sequence[Entry],
        shared: tuple[Mapping[str, str], Mapping[str, str]],
        at_hand: OwnValues,
        others: Sequence[Instance],
        start: Callable[[Tuning], object],
    ) -> None:
        """`shared` has all of the sidebar's settings, and those of them that the user has set."""
        super().__init__(parent, "Tune", "Tune")
        self._study, self._entries, self._others, self._start = study, entries, others, start
        self._shared, self._given = shared
        self._at_hand = at_hand
        self.budget = QLineEdit(str(BUDGET.default))
        self.evaluations = QLineEdit(self._given.get("max_evaluations", str(EVALUATIONS)))
        effort = QFormLayout()
        effort.addRow("Runs for each crossover", self.budget)
        effort.addRow("Evaluations in each run", self.evaluations)
        self.test = QListWidget()
        self.test.setAccessibleName("Test instances")
        for instance in others:
            QListWidgetItem(instance.name, self.test).setCheckState(Qt.CheckState.Unchecked)
        self.test.setVisible(bool(others))
        testing = "Test the winners on these, or with none ticked, on fresh seeds:"
        if not others:
            testing = (
                "The winners will be tested on the same instances with fresh seeds. For a test on "
                "other instances, open them first and leave them unticked."
            )
        self.fields, space_form = self._space()
        names = listed([entry.label for entry in entries], letters=120)
        instances = listed([item.name for item in study.instances], letters=120)
        what = label(
            f"Races settings for {names} on {instances}, with one budget for all.", wrap=True
        )
        left = column(effort, label(testing, wrap=True), self.test if others else STRETCH)
        sides = row(left, column(space_form, label(_HINT, "muted", wrap=True), STRETCH))
        sides.setSpacing(24)
        self.fill(what, sides)
        self.resize(760, self.height())

    def _space(self) -> tuple[dict[str, QLineEdit], QFormLayout]:
        fields, form = {}, QFormLayout(verticalSpacing=4)
        for name, values in space.usual(EVALUATIONS, 0).items():
            usual = "..".join(map(show, values)) if isinstance(values, Span) else "any"
            fields[name] = QLineEdit(self._given.get(name, ""), placeholderText=usual)
            form.addRow(OPTIONS[name].title, fields[name])
        return fields, form

    def accept(self) -> None:
        ask_about_commas(self, self.fields, super().accept)

    def apply(self) -> None:
        typed = {
            name: text for name, field in self.fields.items() if (text := field.text().strip())
        }
        others = {name: text for name, text in self._given.items() if name not in self.fields}
        others.pop("generations", None)  # the evaluations take their place
        given = others | typed | {"max_evaluations": self.evaluations.text()}
        entrants = [
            entrant_of(entry, self._shared, given, self._at_hand) for entry in self._entries
        ]
        ticks = (self.test.item(i).checkState() for i in range(self.test.count()))
        test = [
            item
            for item, tick in zip(self._others, ticks, strict=True)
            if tick == Qt.CheckState.Checked
        ]
        study, budget = self._study, BUDGET.parse(self.budget.text())
        self._start(Tuning(study.instances, entrants, budget, test, study.runs, study.seed))
