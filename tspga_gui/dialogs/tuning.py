"""The dialogs that set up a tuning and show its progress."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from tspga.algorithms.options import format_setting
from tspga.algorithms.parameters import parameter_name, parameter_options
from tspga.algorithms.settings import BUDGET, OPTIONS
from tspga.formatting import join_names
from tspga.instances.model import Instance
from tspga.operators.components import ComponentSpec
from tspga.reports import result_tables
from tspga.service import RaceStatus, TuningStatus
from tspga.study.contender_specs import ContenderSpec
from tspga.study.plan import Study
from tspga.tuning import search_space
from tspga.tuning.plan import DEFAULT_EVALUATIONS, Tuning, scenario_from_spec
from tspga.tuning.search_space import Interval
from tspga_gui.dialogs.base import FormDialog
from tspga_gui.plots.chart_widget import ChartCard
from tspga_gui.plots.painting import AxisSpec, DataPainter
from tspga_gui.plots.plot import Plot, PlotAxes, paint_lines, step_line
from tspga_gui.sidebar.form import resolve_ambiguous_commas
from tspga_gui.state import colours
from tspga_gui.state.last_tuning import LastTuning
from tspga_gui.state.view_state import ViewState
from tspga_gui.widgets.basics import STRETCH, ProgressBar, column, label, row
from tspga_gui.widgets.splitters import ChartTableSplitter
from tspga_gui.widgets.table import TablePanel

_RACE_PLOT_TITLE = (
    "Each round samples candidates near the best so far, and statistical tests drop the worse ones"
)
_RANGE_HINT = (
    "One value fixes a setting. A range such as 20..200, or a list, limits the values tried."
)


@dataclass(frozen=True)
class RacePlot(Plot):
    """The number of candidates left in each race, against the runs spent."""

    races: Sequence[RaceStatus]
    budget: int

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns axes that span the whole budget."""
        max_alive = max((alive for race in self.races for _, alive in race.course), default=10)
        x, y = AxisSpec("Runs spent", 0, self.budget), AxisSpec("Candidates", 0, 1.08 * max_alive)
        return PlotAxes(x, y, dict.fromkeys(self.styles, ""))

    def paint(self, painter: DataPainter) -> None:
        """Paints a step line for each race."""
        lines = {
            race.label: step_line(*np.array([*race.course, (race.spent, race.alive)], float).T)
            for race in self.races
            if race.course and race.label in self.visible_labels
        }
        paint_lines(painter, self, lines)


class TuningDialog(FormDialog):
    """Asks for a tuning's budget, its test instances, and the settings to fix or limit.

    It opens with the entries that it had when it was last closed.
    """

    def __init__(
        self,
        parent: QWidget,
        study: Study,
        specs: Sequence[ContenderSpec],
        texts: tuple[Mapping[str, str], Mapping[str, str]],
        components: Sequence[ComponentSpec],
        test_candidates: Sequence[Instance],
        start: Callable[[Tuning], object],
        replaces_unfinished: bool = False,
    ) -> None:
        """`texts` holds the sidebar's shared settings, and those that the user set explicitly."""
        super().__init__(parent, "Tune", "Tune", 760)
        self._study = study
        self._specs = specs
        self._test_candidates = test_candidates
        self._start = start
        self._shared_texts, self._explicit_texts = texts
        self._components = components
        self._last = LastTuning.read()
        self.budget = QLineEdit(self._first_text("budget") or str(BUDGET.default))
        self.evaluations = QLineEdit(
            self._first_text("max_evaluations") or str(DEFAULT_EVALUATIONS)
        )
        budget_form = QFormLayout()
        budget_form.addRow("Runs for each contender", self.budget)
        budget_form.addRow("Evaluations in each run", self.evaluations)
        self.test_list = QListWidget()
        self.test_list.setAccessibleName("Test instances")
        for instance in test_candidates:
            was_ticked = instance.fingerprint in self._last.test
            state = Qt.CheckState.Checked if was_ticked else Qt.CheckState.Unchecked
            QListWidgetItem(instance.name, self.test_list).setCheckState(state)
        self.test_list.setVisible(bool(test_candidates))
        test_hint = "Test the winners on these, or with none ticked, on fresh seeds:"
        if not test_candidates:
            test_hint = (
                "The winners will be tested on the same instances with fresh seeds. For a test on "
                "other instances, open them first and leave them unticked."
            )
        self.fields, space_form = self._build_search_space_form()
        names = join_names([spec.label for spec in specs], letters=120)
        instances = join_names([item.name for item in study.instances], letters=120)
        text = f"Tunes the settings of {names} on {instances}, with the same budget for each."
        if replaces_unfinished:
            text += " This discards the unfinished tuning, which the Study menu can still resume."
        description = label(text, wrap=True)
        left = column(
            budget_form, label(test_hint, wrap=True), self.test_list if test_candidates else STRETCH
        )
        sides = row(left, column(space_form, label(_RANGE_HINT, "muted", wrap=True), STRETCH))
        sides.setSpacing(24)
        self.set_content(description, sides)
        self.finished.connect(self._remember)

    def _first_text(self, name: str) -> str:
        return self._last.text(name, self._explicit_texts.get(name, ""))

    def _remember(self) -> None:
        fields = self.fields | {"budget": self.budget, "max_evaluations": self.evaluations}
        suggested = {name: self._explicit_texts.get(name, "") for name in fields}
        typed = {x: field.text() for x, field in fields.items() if field.text() != suggested[x]}
        hidden = {name: text for name, text in self._last.typed.items() if name not in fields}
        LastTuning(
            hidden | typed,
            self._last.suggested | suggested,
            [item.fingerprint for item in self._study.instances],
            [item.fingerprint for item in self._test_instances()],
        ).save()

    def _test_instances(self) -> list[Instance]:
        return [
            item
            for index, item in enumerate(self._test_candidates)
            if self.test_list.item(index).checkState() == Qt.CheckState.Checked
        ]

    def _build_search_space_form(self) -> tuple[dict[str, QLineEdit], QFormLayout]:
        fields, form = {}, QFormLayout(verticalSpacing=4)
        for name, values in search_space.default_space(DEFAULT_EVALUATIONS, 0).items():
            if not any(
                item.settings.algorithm_spec.has_setting(name) for item in self._study.contenders
            ):
                continue
            default_range = (
                "..".join(map(format_setting, values)) if isinstance(values, Interval) else "any"
            )
            fields[name] = QLineEdit(self._first_text(name), placeholderText=default_range)
            form.addRow(OPTIONS[name].title, fields[name])
        used = (
            x for item in self._study.contenders for x in item.plugins if item.settings.uses(x.kind)
        )
        for key, option in parameter_options(used).items():
            fixed = f"fixed at {format_setting(option.default)}"
            fields[key] = QLineEdit(self._first_text(key), placeholderText=fixed)
            form.addRow(label(parameter_name(key)), fields[key])
        return fields, form

    def accept(self) -> None:
        """Resolves ambiguous commas, and then accepts the dialog."""
        resolve_ambiguous_commas(self, self.fields, super().accept)

    def apply(self) -> None:
        """Starts the tuning. Raises InputError if a field is not valid."""
        typed = {
            name: text for name, field in self.fields.items() if (text := field.text().strip())
        }
        others = {
            name: text for name, text in self._explicit_texts.items() if name not in self.fields
        }
        others.pop("generations", None)  # the evaluations take their place
        texts = others | typed | {"max_evaluations": self.evaluations.text()}
        scenarios = [
            scenario_from_spec(spec, self._shared_texts, texts, self._components)
            for spec in self._specs
        ]
        study, test, budget = self._study, self._test_instances(), BUDGET.parse(self.budget.text())
        self._start(Tuning(study.instances, scenarios, budget, test, study.runs, study.seed))


class RaceDialog(FormDialog):
    """Shows a tuning's races while they run, and the winners at the end."""

    def __init__(self, parent: QWidget, tuning: Tuning) -> None:
        super().__init__(parent, "Tuning", "Show the test", 940, 560)
        self._tuning = tuning
        untuned = Study(tuning.instances, [item.untuned for item in tuning.scenarios], runs=1)
        self._styles = colours.contender_styles(colours.assign_colours(untuned, {}).contenders)
        self._tuning_status = TuningStatus((), tuning.budget)
        view_state = ViewState(self)
        view_state.changed.connect(lambda: self.show_status(self._tuning_status))
        self.figure, self.leaders = ChartCard(view_state), TablePanel()
        self.progress_bar = ProgressBar()
        self.status = label(wrap=True)
        self.stop = self.buttons.button(QDialogButtonBox.StandardButton.Cancel)
        self.stop.setText("Stop")
        self.ok.setEnabled(False)
        self.splitter = ChartTableSplitter(self.figure, self.leaders)
        rows = min(len(tuning.scenarios) + 1, 6)
        self.splitter.suggest_table_height(self.leaders.height_for_rows(rows))
        self.set_content(self.splitter, self.progress_bar, self.status, stretch_index=0)
        self.show_status(self._tuning_status)

    def show_status(self, status: TuningStatus) -> None:
        """Shows the progress of the races and their leading candidates."""
        self._tuning_status = status
        self.figure.show_plot(RacePlot(_RACE_PLOT_TITLE, self._styles, status.races, status.budget))
        self.progress_bar.set_fraction(status.share if status.races else 0)
        if not self.ok.isEnabled():
            self.status.setText(status.describe() if status.races else "Starting...")
        leaders = {race.label: race.leader for race in status.races if race.leader}
        title = "The winners" if self.ok.isEnabled() else "In the lead"
        self.leaders.show_table(
            result_tables.settings_table(title, leaders, self._tuning.tuned_names), self._styles
        )

    def show_finished(self) -> None:
        """Shows the winners."""
        self.ok.setEnabled(True)
        self.show_status(self._tuning_status)
        self.progress_bar.hide()
        self.stop.hide()
        self.status.setText(f"{self._tuning.statement} That test is in the main window.")

    def apply(self) -> None:
        """Does nothing, as the main window already has the test."""
