"""Study > Tune: sets a tuning up, races it off the UI thread, and hands its test to the window."""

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
from tspga_gui.actions.plugins import PluginFiles
from tspga_gui.dialogs.progress import with_progress
from tspga_gui.dialogs.tuning import RaceDialog, TuningDialog
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.state.session import Session, yield_to_window
from tspga_gui.widgets.notifications import Banner, show_error


def _folder() -> Path:
    """The window keeps one journal, so a new tuning takes the place of one that was stopped."""
    return paths.data_folder() / "tuning"


def _journal() -> Journal:
    return Journal(_folder())


class TuningActions:
    def __init__(
        self,
        parent: QWidget,
        sidebar: Sidebar,
        banner: Banner,
        plugins: PluginFiles,
        run: Callable[[Study], object],
        session: Session,
    ) -> None:
        self._parent, self._sidebar, self._banner = parent, sidebar, banner
        self._plugins, self._run, self._session = plugins, run, session

    def ask(self) -> None:
        self._sidebar.when_unambiguous(lambda: self._plugins.when_fresh(self._ask))

    def offer_unfinished(self) -> bool:
        if unfinished := _journal().exists():
            self._banner.say(
                "A tuning is unfinished.", "Go on with it", self._go_on, _journal().remove
            )
        return unfinished

    def _ask(self) -> None:
        sidebar = self._sidebar
        try:
            study = sidebar.study()
        except InputError as error:
            show_error(self._parent, error)
            return
        entries = [entry for entry in sidebar.contenders.entries if entry.ticked]
        others = [item for item in sidebar.instances.all if item not in sidebar.instances.ticked]
        settings = sidebar.shared(), sidebar.given()
        own = sidebar.user_components.specs
        TuningDialog(self._parent, study, entries, settings, own, others, self.start).open()

    def _go_on(self) -> None:
        def read(progress: Progress) -> Tuning:
            return _journal().tuning(self._plugins.loaded)

        with_progress(
            self._parent, "Reading the tuning", read, self.start, failed=self.offer_unfinished
        )

    def start(self, tuning: Tuning) -> None:
        tested: list[Study] = []
        dialog = RaceDialog(self._parent, tuning, lambda: self._adopt(tested[0]))
        race = _RaceObserver()

        def watch(share: float) -> None:
            if standings := race.take_status():
                dialog.show_standings(standings)

        def won(study: Study | None) -> None:
            assert study
            watch(1)
            tested.append(study)
            dialog.show_end()
            self._run(tested[0])
            self._banner.say(tested[0].note, "Use the winners", partial(self._adopt, tested[0]))

        def failed(error: Error) -> None:
            dialog.object_to(error)
            dialog.stop.setText("Close")

        def closed() -> None:
            if not tested:
                job.cancel()
                race.stop()
                self.offer_unfinished()

        work = partial(race.race, tuning, self._session.executor)
        job = BackgroundJob(self._parent, work, won, failed, watch)
        dialog.rejected.connect(closed)
        dialog.open()

    def _adopt(self, study: Study) -> None:
        self._sidebar.show_study(study, self._plugins.loaded)
        self._banner.say("The winners are in the list of contenders, under Your own.")


class _RaceObserver(Observer):
    """Keeps the latest status of a race that runs on a job's thread, for the window to take."""

    def __init__(self) -> None:
        super().__init__()
        self._tuner: Stoppable | None = None
        self._status: TuningStatus | None = None

    def race(self, tuning: Tuning, executor: ExecutorFactory, progress: Progress) -> Study | None:
        """Runs the races on the calling thread. `progress` raises if the job is cancelled."""
        self._progress = progress
        yield_to_window()
        return race_with_autosave(tuning, _folder(), executor, self)

    @contextmanager
    def running(self, job: Stoppable) -> Iterator[Callable[[TuningStatus], None]]:
        """Keeps the tuner, so that it can be stopped."""

        def watch(status: TuningStatus) -> None:
            self._status = status
            self._progress(status.share)

        self._tuner = job
        yield watch

    def take_status(self) -> TuningStatus | None:
        """Returns the latest status, unless it has been taken already."""
        status, self._status = self._status, None
        return status

    def stop(self) -> None:
        """Stops the races."""
        if self._tuner:
            self._tuner.stop()
