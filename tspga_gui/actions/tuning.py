"""Sets up a tuning, runs its races off the UI thread, and then runs its test study."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga import paths
from tspga.errors import Error, InputError
from tspga.service import (
    ExecutorFactory,
    Journal,
    Observer,
    Stoppable,
    TuningStatus,
    race_with_autosave,
)
from tspga.study.plan import Study
from tspga.tuning.plan import Tuning
from tspga.type_aliases import Progress
from tspga_gui.actions.plugin_files import PluginFiles
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.dialogs.tuning import RaceDialog, TuningDialog
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.state.session import Session, lower_thread_priority
from tspga_gui.widgets.notifications import Banner, show_error


def _journal_folder() -> Path:
    """Returns the folder of the only journal, so a new tuning replaces one that was stopped."""
    return paths.data_folder() / "tuning"


def _journal() -> Journal:
    return Journal(_journal_folder())


class TuningActions:
    """The commands that start and resume a tuning."""

    def __init__(
        self,
        parent: QWidget,
        sidebar: Sidebar,
        banner: Banner,
        plugins: PluginFiles,
        run_study: Callable[[Study], object],
        session: Session,
    ) -> None:
        self._parent, self._sidebar, self._banner = parent, sidebar, banner
        self._plugins, self._run_study, self._session = plugins, run_study, session

    def set_up(self) -> None:
        """Opens the dialog that sets up a tuning of the ticked contenders."""
        self._sidebar.when_unambiguous(lambda: self._plugins.when_up_to_date(self._open_dialog))

    def offer_unfinished(self) -> bool:
        """Offers in the banner to resume an unfinished tuning. Returns True if there is one."""
        if unfinished := _journal().exists():
            self._banner.show_notice(
                "A tuning is unfinished.", "Resume tuning", self._resume, _journal().remove
            )
        return unfinished

    def _open_dialog(self) -> None:
        sidebar = self._sidebar
        try:
            study = sidebar.study()
        except InputError as error:
            show_error(self._parent, error)
            return
        specs = [spec for spec in sidebar.contenders.specs if spec.ticked]
        unticked = [item for item in sidebar.instances.all if item not in sidebar.instances.ticked]
        settings = sidebar.shared_texts(), sidebar.explicit_texts()
        components = sidebar.user_components.specs
        TuningDialog(self._parent, study, specs, settings, components, unticked, self.start).open()

    def _resume(self) -> None:
        def read(progress: Progress) -> Tuning:
            return _journal().tuning(self._plugins.loaded)

        run_with_progress(
            self._parent, "Reading the tuning", read, self.start, on_failure=self.offer_unfinished
        )

    def start(self, tuning: Tuning) -> None:
        """Runs a tuning's races while a dialog shows them, and then runs its test study."""
        test_studies: list[Study] = []
        dialog = RaceDialog(self._parent, tuning, lambda: self._use_winners(test_studies[0]))
        observer = _RaceObserver()

        def on_progress(fraction: float) -> None:
            if status := observer.take_status():
                dialog.show_status(status)

        def on_success(study: Study | None) -> None:
            assert study
            on_progress(1)
            test_studies.append(study)
            dialog.show_finished()
            self._run_study(study)
            self._banner.show_notice(
                study.statement, "Use the winners", partial(self._use_winners, study)
            )

        def on_error(error: Error) -> None:
            dialog.set_error(error)
            dialog.stop.setText("Close")

        def on_closed() -> None:
            if not test_studies:
                job.cancel()
                observer.stop()
                self.offer_unfinished()

        work = partial(observer.run, tuning, self._session.executor)
        job = BackgroundJob(self._parent, work, on_success, on_error, on_progress)
        dialog.rejected.connect(on_closed)
        dialog.open()

    def _use_winners(self, study: Study) -> None:
        self._sidebar.load_study(study, self._plugins.loaded)
        self._banner.show_notice("The winners are in the list of contenders, under Your own.")


class _RaceObserver(Observer):
    """Holds the latest status of races that run on a job's thread, for the UI thread to take."""

    def __init__(self) -> None:
        super().__init__()
        self._tuner: Stoppable | None = None
        self._status: TuningStatus | None = None

    def run(self, tuning: Tuning, executor: ExecutorFactory, progress: Progress) -> Study | None:
        """Runs the races on the calling thread. `progress` raises if the job is cancelled."""
        self._progress = progress
        lower_thread_priority()
        return race_with_autosave(tuning, _journal_folder(), executor, self)

    @contextmanager
    def running(self, job: Stoppable) -> Iterator[Callable[[TuningStatus], None]]:
        """Keeps the tuner, so that it can be stopped."""

        def on_status(status: TuningStatus) -> None:
            self._status = status
            self._progress(status.share)

        self._tuner = job
        yield on_status

    def take_status(self) -> TuningStatus | None:
        """Returns the latest status, unless it has been taken already."""
        status, self._status = self._status, None
        return status

    def stop(self) -> None:
        """Stops the races."""
        if self._tuner:
            self._tuner.stop()
