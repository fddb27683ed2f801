"""The controls that move through the steps of an explanation, and the sentence of a step."""

from PySide6.QtCore import QEvent, QRect, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QApplication, QLabel, QSlider, QWidget

from tspga_gui.style.theme import scaled
from tspga_gui.widgets.basics import IconButton, label, row, set_style

_STEP_MILLISECONDS = 1200  # time to read a step's sentence
_MIN_TEXT_WIDTH = 160
_MEASURED_TEXTS = 4  # the longest sentences of a walkthrough


class Stepper(QWidget):
    """Buttons and a slider that move through the steps, manually or automatically."""

    step_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.timer = QTimer(self, interval=_STEP_MILLISECONDS)
        self.timer.timeout.connect(self._advance)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setValue(1)
        self.slider.setMinimumWidth(60)
        self.slider.setPageStep(3)
        self.slider.setAccessibleName("Step")
        self.slider.valueChanged.connect(self._on_value_changed)
        self.slider.actionTriggered.connect(self._pause)
        self.play = IconButton("run", "Play or pause (Space)", self.play_or_pause)
        self.buttons = [
            IconButton("first", "Go to the start (Home)", self.go_to_start),
            IconButton("back", "Step back (Left)", self.step_back),
            IconButton("closed", "Step forwards (Right)", self.step_forwards),
            IconButton("last", "Go to the end (End)", self.go_to_end),
        ]
        self.counter = label(style="muted")
        layout = row(self.play, *self.buttons, self.slider, self.counter)
        layout.setSpacing(3)
        self.setLayout(layout)

    @property
    def step(self) -> int:
        """The number of steps that are done."""
        return self.slider.value()

    def set_step_count(self, count: int) -> None:
        """Sets the total number of steps."""
        self.slider.setMaximum(count)
        self._on_value_changed()

    def go_to_start(self) -> None:
        """Goes to the state before the first step."""
        self._go_to(0)

    def step_back(self) -> None:
        """Goes back one step."""
        self._go_to(self.step - 1)

    def step_forwards(self) -> None:
        """Goes forwards one step."""
        self._go_to(self.step + 1)

    def go_to_end(self) -> None:
        """Goes to the last step."""
        self._go_to(self.slider.maximum())

    def play_or_pause(self) -> None:
        """Starts or pauses playback. At the last step, it restarts from the beginning."""
        if self.timer.isActive():
            self._pause()
        elif self.isEnabled():
            self.play.set_icon("pause")
            self.timer.start()
            if self.step == self.slider.maximum():
                self.slider.setValue(0)
            else:
                self._advance()

    def hideEvent(self, event: QHideEvent) -> None:
        self._pause()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.EnabledChange:
            self._pause()

    def _go_to(self, step: int) -> None:
        if self.isEnabled():
            self._pause()
            self.slider.setValue(step)

    def _advance(self) -> None:
        self.slider.setValue(self.step + 1)
        if self.step == self.slider.maximum():
            self._pause()

    def _pause(self) -> None:
        self.timer.stop()
        self.play.set_icon("run")

    def _on_value_changed(self) -> None:
        total = str(self.slider.maximum())
        step = str(self.step).rjust(len(total), "\N{FIGURE SPACE}")  # keeps the slider's width
        self.counter.setText(f"Step {step} of {total}")
        self.step_changed.emit()


class StepText(QLabel):
    """The sentence of a step. It is as tall as the longest one, so that the diagrams stay put."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._texts = [""]

    def show_text(self, text: str, style: str = "") -> None:
        """Shows a text in a style from the style sheet."""
        self.setText(text)
        set_style(self, style)

    def set_zoom(self, zoom: float) -> None:
        """Makes the text bold, at a multiple of the application's size."""
        # A style sheet is used because restyling resets a font that is set directly.
        sheet = f"font-weight: 600; font-size: {zoom * QApplication.font().pointSizeF():.1f}pt;"
        if sheet != self.styleSheet():
            self.setStyleSheet(sheet)
        self.setMinimumWidth(scaled(_MIN_TEXT_WIDTH))

    def make_room_for(self, texts: list[str]) -> None:
        """Keeps enough height for each of these texts."""
        self._texts = texts
        self.updateGeometry()

    def heightForWidth(self, width: int) -> int:
        room, metrics = QRect(0, 0, width, 0), self.fontMetrics()
        longest = sorted(self._texts, key=len)[-_MEASURED_TEXTS:]
        heights = (
            metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, x).height() for x in longest
        )
        return max(super().heightForWidth(width), 2 * metrics.lineSpacing(), *heights)
