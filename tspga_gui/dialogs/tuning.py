"""Sets a tuning up: its budget, its test instances, and the settings that are held or bounded.

Shows a tuning while it races, and its winners at the end.
"""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QWidget,
)

from tspga.algorithms.settings import BUDGET, OPTIONS, show
from tspga.formatting import join_names
from tspga.instances.model import Instance
from tspga.operators.components import ComponentSpec
from tspga.reports import result_tables
from tspga.service import TuningStatus
from tspga.study.contender_specs import ContenderSpec
from tspga.study.plan import Study
from tspga.tuning import search_space
from tspga.tuning.plan import EVALUATIONS, Tuning, scenario_from_spec
from tspga.tuning.search_space import Interval
from tspga_gui.dialogs.base import Dialog
from tspga_gui.plots.chart_widget import ChartCard
from tspga_gui.plots.tuning_progress import Races
from tspga_gui.sidebar.form import ask_about_commas
from tspga_gui.state import colours
from tspga_gui.state.view_state import ViewState
from tspga_gui.widgets.basics import STRETCH, column, label, row
from tspga_gui.widgets.table import TablePanel

_TITLE = (
    "Each round brings new candidates near the survivors, and tests drop those that fall behind"
)


class RaceDialog(Dialog):
    def __init__(self, parent: QWidget, tuning: Tuning, adopt: Callable[[], object]) -> None:
        super().__init__(parent, "Tuning", "Use the winners as contenders")
        self._tuning, self._adopt = tuning, adopt
        untuned = Study(tuning.instances, [item.untuned for item in tuning.scenarios], runs=1)
        self._looks = colours.looks(colours.coloured(untuned, {}).contenders)
        self._standings = TuningStatus((), tuning.budget)
        focus = ViewState(self)
        focus.changed.connect(lambda: self.show_standings(self._standings))
        self.figure, self.leaders = ChartCard(focus), TablePanel()
        self.bar, self.status = QProgressBar(textVisible=False, maximum=1000), label(wrap=True)
        self.stop = self.buttons.button(QDialogButtonBox.StandardButton.Cancel)
        self.stop.setText("Stop")
        self.ok.setEnabled(False)
        self.fill(self.figure, self.leaders, self.bar, self.status, grow=0)
        self.resize(940, 560)
        self.show_standings(self._standings)

    def show_standings(self, standings: TuningStatus) -> None:
        self._standings = standings
        self.figure.show_drawing(Races(_TITLE, self._looks, standings.races, standings.budget))
        self.bar.setValue(round(1000 * standings.share) if standings.races else 0)
        if not self.ok.isEnabled():
            self.status.setText(standings.describe() if standings.races else "Starting...")
        leaders = {race.label: race.leader for race in standings.races if race.leader}
        title = "The winners" if self.ok.isEnabled() else "In the lead"
        self.leaders.show_table(
            result_tables.settings_table(title, leaders, self._tuning.tuned_names), self._looks
        )
        self.leaders.view.fit_rows(6)

    def show_end(self) -> None:
        self.ok.setEnabled(True)
        self.show_standings(self._standings)
        self.bar.hide()
        self.stop.setText("Close")
        self.status.setText(f"{self._tuning.statement} That test is in the main window.")

    def apply(self) -> None:
        self._adopt()


_HINT = "A value is held fixed. A range such as 20..200, or a list, is tuned within."


class TuningDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        study: Study,
        entries: Sequence[ContenderSpec],
        shared: tuple[Mapping[str, str], Mapping[str, str]],
        available: Sequence[ComponentSpec],
        others: Sequence[Instance],
        start: Callable[[Tuning], object],
    ) -> None:
        """`shared` has all of the sidebar's settings, and those of them that the user has set."""
        super().__init__(parent, "Tune", "Tune")
        self._study, self._entries, self._others, self._start = study, entries, others, start
        self._shared, self._given = shared
        self._available = available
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
        names = join_names([entry.label for entry in entries], letters=120)
        instances = join_names([item.name for item in study.instances], letters=120)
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
        for name, values in search_space.default_space(EVALUATIONS, 0).items():
            usual = "..".join(map(show, values)) if isinstance(values, Interval) else "any"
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
        scenarios = [
            scenario_from_spec(entry, self._shared, given, self._available)
            for entry in self._entries
        ]
        ticks = (self.test.item(i).checkState() for i in range(self.test.count()))
        test = [
            item
            for item, tick in zip(self._others, ticks, strict=True)
            if tick == Qt.CheckState.Checked
        ]
        study, budget = self._study, BUDGET.parse(self.budget.text())
        self._start(Tuning(study.instances, scenarios, budget, test, study.runs, study.seed))
