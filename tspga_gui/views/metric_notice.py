"""The line that says what a metric means, how far measuring is, and which runs lack it."""

from collections.abc import Sequence
from dataclasses import replace

from tspga.algorithms.metric_set import MetricSet
from tspga.analysis.metrics import metric_notes, reference_notes
from tspga.analysis.scopes import Row
from tspga.formatting import join_names
from tspga_gui.state.measurements import Measurements
from tspga_gui.state.session import Session
from tspga_gui.style.theme import scaled
from tspga_gui.widgets.basics import (
    ElidedLabel,
    ProgressBar,
    WrappingFrame,
    as_sentence,
    link_button,
    row,
    set_style,
)


class MetricNotice(WrappingFrame):
    """Asks for the metrics that a view shows, and reports on them. It is hidden at first."""

    def __init__(self, session: Session, measurements: Measurements) -> None:
        super().__init__()
        self._session, self._measurements = session, measurements
        self.text = ElidedLabel("muted", max_lines=4)
        self.bar = ProgressBar()
        self.bar.setAccessibleName("Progress of measuring")
        self.bar.setFixedWidth(scaled(70))
        self.stop = link_button("Stop", measurements.stop)
        self.retry = link_button("Measure", measurements.retry)
        self.setLayout(row(self.text, self.bar, self.stop, self.retry, margin=2))
        self.hide()
        measurements.progressed.connect(self._show_progress)

    def show_metrics(
        self, rows: Sequence[Row], shown: MetricSet, asked: MetricSet, summary: str = ""
    ) -> None:
        """Measures what the rows lack of the `asked` metrics, and reports on the `shown` ones.

        The summary is shown if there is nothing else to say.
        """
        session, measurements = self._session, self._measurements
        assert session.results
        refusal = measurements.request(asked, [cells[0].instance for cells in rows])
        cells = [cell for cells in rows for cell in cells]
        shown = replace(shown, references=session.results.study.metrics.references)
        problems = [as_sentence(refusal)] if refusal else metric_notes(cells, shown)
        if session.running and problems:
            problems = ["The runs are measured once the study has ended."]
        notes = [*reference_notes(cells, shown), *_inapplicable_notes(rows[0], shown)]
        self.text.setText(" ".join([*problems, *notes]) or summary)
        set_style(self.text, "changed" if problems and not measurements.busy else "muted")
        self.retry.setVisible(bool(refusal))
        for widget in (self.bar, self.stop):
            widget.setVisible(measurements.busy)
        self._show_progress()
        self.setVisible(bool(self.text.text()))

    def _show_progress(self) -> None:
        if self._measurements.busy:
            self.text.setText(f"{self._measurements.activity}...")
            self.bar.set_fraction(self._measurements.share)


def _inapplicable_notes(cells: Row, metrics: MetricSet) -> list[str]:
    labels = [x.contender.label for x in cells if not metrics.applies_to(x.contender.settings)]
    subject = "This metric does" if len(metrics.names) == 1 else "These metrics do"
    return [f"{subject} not apply to {join_names(labels, letters=80)}."] if labels else []
