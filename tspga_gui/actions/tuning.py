"""Sets up a tuning, runs its races off the UI thread, and then runs its test study."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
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
from tspga.study import contender_specs
from tspga.study.plan import Study
from tspga.tuning.plan import Tuning
from tspga.type_aliases import Progress
from tspga_gui.actions.plugin_files import PluginFiles
from tspga_gui.actions.plugin_prompts import PluginPrompts
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.dialogs.tuning import RaceDialog, TuningDialog
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state import preferences
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.state.last_tuning import LastTuning
from tspga_gui.state.session import Session, lower_thread_priority
from tspga_gui.widgets.notifications import Banner, show_error

_OFFER = "offer_tuning"  # the preference for whether a launch offers the unfinished tuning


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
        code: PluginPrompts,
        run_study: Callable[[Study], object],
        session: Session,
    ) -> None:
        self._parent, self._sidebar, self._banner = parent, sidebar, banner
        self._plugins, self._run_study, self._session = plugins, run_study, session
        self._code = code

    @property
    def unfinished(self) -> bool:
        """Whether a tuning was stopped or interrupted, and can be resumed."""
        return _journal().exists()

    def set_up(self) -> None:
        """Opens the dialog that sets up a tuning of the ticked contenders."""
        self._sidebar.when_unambiguous(lambda: self._plugins.when_up_to_date(self._open_dialog))

    def offer_unfinished(self) -> bool:
        """Offers in the banner to resume an unfinished tuning, and returns whether it did.

        Once the offer is dismissed, only the menu resumes that tuning.
        """
        if offered := self.unfinished and preferences.get(_OFFER, True):
            self._banner.show_notice(
                "A tuning is unfinished. You can also resume it later from the Study menu.",
                "Resume tuning",
                self.resume,
                partial(preferences.put, _OFFER, False),
            )
        return offered

    def resume(self) -> None:
        """Continues the unfinished tuning, and asks first for any code that it lacks."""

        def read(progress: Progress) -> Tuning:
            tuning = _journal().tuning(None)
            lacks_code = self._code.missing(item.untuned for item in tuning.scenarios)
            return tuning if lacks_code else _journal().tuning(self._plugins.loaded)

        def start(tuning: Tuning) -> None:
            if missing := self._code.missing(item.untuned for item in tuning.scenarios):
                self._code.ask_for(missing[0], "tuning", self.resume)
            else:
                self.start(tuning)

        run_with_progress(
            self._parent, "Reading the tuning", read, start, on_failure=self.offer_unfinished
        )

    def _open_dialog(self) -> None:
        sidebar, loaded = self._sidebar, self._plugins.loaded
        specs = contender_specs.specs_to_tune(sidebar.contenders.specs)
        specs = [contender_specs.with_loaded_code(spec, loaded) for spec in specs]
        texts = sidebar.shared_texts(specs), sidebar.explicit_texts(specs)
        components, listed = sidebar.user_components.specs, sidebar.instances.all
        try:
            set_up = sidebar.study()
            instances = sidebar.instances.ticked
            if any(spec.ticked and spec.tuned_from for spec in sidebar.contenders.specs):
                instances = LastTuning.read().training_instances(instances, listed)
            contenders = contender_specs.ticked_contenders(specs, texts[0], components)
            study = replace(set_up, instances=instances, contenders=contenders)
        except InputError as error:
            show_error(self._parent, error)
            return
        if missing := self._code.missing(contenders):
            self._code.ask_for(missing[0], "tuning", self.set_up)
            return
        others = [item for item in listed if item not in instances]
        start = partial(self.start, set_up=set_up)
        TuningDialog(
            self._parent, study, specs, texts, components, others, start, self.unfinished
        ).open()

    def start(self, tuning: Tuning, set_up: Study | None = None) -> None:
        """Runs a tuning's races while a dialog shows them, and then runs its test study.

        That study replaces the sidebar's `set_up`, which the banner offers to restore.
        """
        preferences.put(_OFFER, True)
        test_studies: list[Study] = []
        dialog = RaceDialog(self._parent, tuning)
        observer = _RaceObserver()

        def on_progress(fraction: float) -> None:
            if status := observer.take_status():
                dialog.show_status(status)

        def on_success(study: Study | None) -> None:
            assert study
            on_progress(1)
            test_studies.append(study)
            dialog.show_finished()
            self._run_test(study, set_up)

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

    def _run_test(self, study: Study, set_up: Study | None) -> None:
        self._sidebar.instances.keep_sample()
        self._sidebar.load_study(study, self._plugins.loaded)
        self._run_study(study)
        text = (
            "The sidebar now has the tuning's test, with the winners under Your own. "
            "All settings says how they were found."
        )
        if set_up:
            restore = partial(self._sidebar.load_study, set_up, self._plugins.loaded)
            self._banner.show_notice(text, "Restore my set-up", restore)
        else:
            self._banner.show_notice(text)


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
