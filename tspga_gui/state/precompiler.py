"""Compiles the kernels of the ticked contenders before the user presses Run."""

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


def warm_up(kernels: Sequence[KernelSet], progress: Progress) -> None:
    """Loads the kernels, and performs slow imports that would otherwise stall the window later."""
    precompile_kernels(kernels, progress)
    import_module("scipy.stats")


class KernelPrecompiler(QObject):
    """Compiles in the background the kernels that the planned study needs."""

    def __init__(self, parent: QObject, get_study: Callable[[], Study]) -> None:
        super().__init__(parent)
        self._get_study = get_study
        self._requested: set[KernelSet] = set()
        self.busy = False

    def compile_missing(self) -> None:
        """Starts compiling the kernels not yet requested. If it is busy, it does so afterwards."""
        if self.busy:
            return
        with suppress(InputError):
            kernels = [
                kernel_set
                for kernel_set in kernel_sets(self._get_study())
                if kernel_set not in self._requested
            ]
            if kernels:
                self._requested.update(kernels)
                self.busy = True
                BackgroundJob(
                    self,
                    partial(warm_up, kernels),
                    self._on_job_finished,
                    self._on_job_finished,
                )

    def _on_job_finished(self, outcome: object) -> None:
        gc.freeze()  # numba creates many objects that are never freed
        self.busy = False
        QTimer.singleShot(0, self, self.compile_missing)
