"""A slider through the course of runs, which can also move on its own."""

import time
from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtWidgets import QSlider, QWidget

from tspga_gui.widgets.basics import IconButton, combo, label, row

_SLIDER_STEPS = 1000
_REPLAY_SECONDS = {"in 3 s": 3, "in 10 s": 10, "in 30 s": 30, "in 2 min": 120}
_FRAME_MILLISECONDS = 40


class ReplayBar(QWidget):
    """A slider with a button that replays the runs.

    `step` moves the view to its next position for 1, and to its previous one for -1.
    """

    position_changed = Signal()  # by the user or by playback; also emitted when either ends

    def __init__(self, tooltip: str, step: Callable[[int], None]) -> None:
        super().__init__()
        self._step = step
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _SLIDER_STEPS)
        self.slider.setSingleStep(10)
        self.slider.setPageStep(100)
        self.slider.setValue(_SLIDER_STEPS)
        self.slider.setAccessibleName("Replay")
        self.slider.setToolTip(tooltip)
        self.slider.valueChanged.connect(lambda: self.position_changed.emit())
        self.slider.sliderPressed.connect(self.stop)
        self.slider.sliderReleased.connect(self.position_changed)
        self.play = IconButton("run", "Replay the runs (Space)", self.play_or_pause)
        self.duration = combo("How long the replay takes", *_REPLAY_SECONDS)
        self.duration.setCurrentIndex(1)
        self._timer = QTimer(self, interval=_FRAME_MILLISECONDS)
        self._timer.timeout.connect(self._advance)
        self._position, self._last_tick = 0.0, 0.0
        self.setLayout(row(self.play, label("Replay", "muted"), self.duration, self.slider))

    @property
    def moving(self) -> bool:
        """True while the replay is playing or the slider is being dragged."""
        return self._timer.isActive() or self.slider.isSliderDown()

    @property
    def fraction(self) -> float | None:
        """The slider's position as a fraction, or None at the end."""
        return self.slider.value() / _SLIDER_STEPS if self.slider.value() < _SLIDER_STEPS else None

    def set_fraction(self, fraction: float | None) -> None:
        """Moves the slider without a signal. None moves it to the end."""
        with QSignalBlocker(self.slider):
            self.slider.setValue(
                _SLIDER_STEPS
                if fraction is None
                else min(round(fraction * _SLIDER_STEPS), _SLIDER_STEPS - 1)
            )

    def stop(self) -> None:
        """Stops playback at the current position."""
        self._timer.stop()
        self.play.set_icon("run")

    def go_to(self, fraction: float | None) -> None:
        """Stops playback, and moves to a fraction. None is the end."""
        self.stop()
        self.set_fraction(fraction)
        self.position_changed.emit()

    def go_to_start(self) -> None:
        """Goes to the start of the runs."""
        self.go_to(0)

    def step_back(self) -> None:
        """Goes to the previous position."""
        self._step_by(-1)

    def step_forwards(self) -> None:
        """Goes to the next position."""
        self._step_by(1)

    def go_to_end(self) -> None:
        """Goes to the end of the runs."""
        self.go_to(None)

    def _step_by(self, direction: int) -> None:
        if self._timer.isActive():
            self.play_or_pause()
        self._step(direction)

    def play_or_pause(self) -> None:
        """Starts or pauses playback. At the end, it restarts from the beginning."""
        if self._timer.isActive():
            self.stop()
        else:
            self._position, self._last_tick = self.fraction or 0.0, time.monotonic()
            self.set_fraction(self._position)
            self.play.set_icon("pause")
            self._timer.start()
        self.position_changed.emit()

    def _advance(self) -> None:
        now = time.monotonic()
        self._position += (now - self._last_tick) / _REPLAY_SECONDS[self.duration.currentText()]
        self._last_tick = now
        if self._position >= 1:
            self.stop()
        self.slider.setValue(int(self._position * _SLIDER_STEPS))
