"""The dialog that generates a random instance."""

from collections.abc import Callable

from PySide6.QtWidgets import QFormLayout, QSpinBox, QWidget

from tspga import limits
from tspga.algorithms.settings import SEED
from tspga_gui.dialogs.base import FormDialog
from tspga_gui.widgets.basics import combo


class GenerateDialog(FormDialog):
    """Asks for the kind, size and seed of a random instance."""

    def __init__(self, parent: QWidget, generate: Callable[[str, int, int], object]) -> None:
        super().__init__(parent, "Random instance", "Generate", 340)
        self._generate = generate
        hint = "Points in a square, points in clusters, or random costs that differ by direction"
        self.kind = combo(hint, "Uniform", "Clustered", "Asymmetric")
        self.nodes = QSpinBox(minimum=limits.MIN_NODES, maximum=limits.MAX_POINTS, value=100)
        self.nodes.setToolTip(f"Up to {limits.MAX_POINTS:,}")
        self.seed = QSpinBox(maximum=int(SEED.high), value=SEED.default)
        self.seed.setToolTip("The same seed gives the same instance")
        form = QFormLayout()
        for title, field in (("&Kind", self.kind), ("&Nodes", self.nodes), ("&Seed", self.seed)):
            form.addRow(title, field)
        self.set_content(form)

    def apply(self) -> None:
        """Passes the kind, size and seed to the callback."""
        self._generate(self.kind.currentText().lower(), self.nodes.value(), self.seed.value())
