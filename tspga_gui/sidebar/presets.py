"""The box that sets all of the GA's settings at once, and says which preset they amount to."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox

from tspga.ga.presets import PRESETS
from tspga.ga.settings import OPERATORS, OPTIONS, show
from tspga_gui.widgets.basics import tip

PAPER, TEXTBOOK = "Paper", "Textbook"
# The sizes of a run, and all that is not an operator, are the user's under any preset.
_DECIDED = (
    "crossover_rate",
    "mutation_rate",
    *(x for x, item in OPTIONS.items() if item.group == OPERATORS),
)


def texts_of(preset: str) -> dict[str, str]:
    settings = PRESETS[preset.lower()].settings
    return {name: show(getattr(settings, name)) for name in _DECIDED}


class PresetBox(QComboBox):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__(placeholderText="Your own")
        self.addItems([PAPER, TEXTBOOK])
        self.setAccessibleName("Preset")
        hints = (f"{name}: {PRESETS[name.lower()].summary}." for name in (PAPER, TEXTBOOK))
        self.setToolTip(
            tip("\n".join(["Sets the rates, selection, mutation and elitism.", *hints]))
        )
        self.textActivated.connect(self.chosen)

    def show_texts(self, texts: Mapping[str, str]) -> None:
        matching = (name for name in (PAPER, TEXTBOOK) if texts_of(name).items() <= texts.items())
        self.setCurrentIndex(self.findText(next(matching, "")))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling past it must not change the settings
