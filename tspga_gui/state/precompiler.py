"""Gets the kernels of whatever is ticked ready, before Run is pressed."""

import gc
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module

from PySide6.QtCore import QObject, QTimer

from tspga.errors import InputError
from tspga.service import KernelSet, kernel_sets, precompile_kernels
from tspga.study.plan import Study
from tspga.type_aliases import Progress
from tspga_gui.state.jobs import BackgroundJob


def prepare_runs(needs: Sequence[KernelSet], progress: Progress) -> None:
    """Loads the kernels, and does the slow imports that would otherwise stall a running window."""
    precompile_kernels(needs, progress)
    import_module("scipy.stats")


class KernelPrecompiler(QObject):
    def __init__(self, parent: QObject, study: Callable[[], Study]) -> None:
        super().__init__(parent)
        self._study = study
        self._asked: set[KernelSet] = set()
        self.busy = False

    def review(self) -> None:
        """What is ticked meanwhile waits for its turn."""
        if self.busy:
            return
        with suppress(InputError):
            needs = [need for need in kernel_sets(self._study()) if need not in self._asked]
            if needs:
                self._asked.update(needs)
                self.busy = True
                BackgroundJob(self, partial(prepare_runs, needs), self._go_on, self._go_on)

    def _go_on(self, outcome: object) -> None:
        gc.freeze()  # numba's objects are many, and stay
        self.busy = False
        QTimer.singleShot(0, self, self.review)
