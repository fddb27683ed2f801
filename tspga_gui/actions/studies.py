"""Running, growing, opening and leaving studies. None of them loses a finished run unasked."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga.analysis import paper
from tspga.errors import InputError
from tspga.service import StudyFile, StudySummary, unverified_cells, verify_plugins
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga_gui.actions.plugins import PluginFiles
from tspga_gui.dialogs.history import HistoryDialog, described
from tspga_gui.dialogs.library import LibraryDialog
from tspga_gui.dialogs.progress import with_progress
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state import autosave
from tspga_gui.state.session import Session
from tspga_gui.widgets.basics import sentence
from tspga_gui.widgets.notifications import Banner, ErrorMessage, confirm, show_error

_UNSAVED, _TRANSIENT_ERROR = "unsaved", "transient_error"  # topics of errors


def _nothing() -> None:
    pass


class StudyActions:
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        sidebar: Sidebar,
        banner: Banner,
        plugins: PluginFiles,
    ) -> None:
        self._parent, self._session, self._sidebar = parent, session, sidebar
        self._banner, self._plugins = banner, plugins
        session.moved.connect(self._tell_move)
        session.ended.connect(self._tell_state)
        session.replaced.connect(self._withdraw_errors)
        session.state_changed.connect(self._notice_saving)

    def run(self) -> None:
        run = partial(self._run, self._sidebar.study)
        self._sidebar.when_unambiguous(lambda: self._plugins.when_fresh(run))

    def run_study(self, study: Study) -> None:
        self._run(lambda: study)

    def resume(self) -> None:
        if results := self._session.results:
            self.run_study(results.study)

    def reproduce(self) -> None:
        def start(study: Study) -> None:
            self._sidebar.show_study(study, self._plugins.loaded)
            self.run_study(study)

        if paper.missing_instances():
            LibraryDialog(self._parent, lambda _: self.reproduce(), for_paper=True).open()
        else:
            text = "Reading the paper's instances"
            with_progress(
                self._parent, text, lambda report: paper.build_study(progress=report), start
            )

    def new(self) -> None:
        def start_afresh() -> None:
            kept = " The last one is in File > History." if self._session.file else ""
            self._session.start_afresh()
            self._banner.say(f"This is a new study, with the same set-up and no runs.{kept}")

        self.unless_unsaved("Start afresh", start_afresh)

    def open(self, path: Path, ended: Callable[[], object] = _nothing) -> None:
        """`ended` follows any outcome."""
        file = StudyFile(path)

        def show(results: StudyResults) -> None:
            if self._session.running:
                show_error(self._parent, "stop the running study before you open another")
                ended()
            else:
                self.unless_unsaved("Open", partial(take_over, results), ended)

        def take_over(results: StudyResults) -> None:
            self._session.open(results, file)
            self._sidebar.show_study(results.study, self._plugins.loaded)
            self._banner.say("")
            self._tell_state()
            ended()

        with_progress(self._parent, f"Opening {path.name}", file.read, show, failed=ended)

    def history(self) -> None:
        def show(studies: list[StudySummary]) -> None:
            HistoryDialog(self._parent, studies, self.open).open()

        with_progress(self._parent, "Looking for studies", autosave.history, show)

    def offer_last_work(self) -> None:
        if study := autosave.last_work():
            self._banner.say(
                f"Your last study: {described(study)}.",
                "Reopen it",
                partial(self.open, study.path),
                partial(autosave.remember_work, None),
            )

    def unless_unsaved(
        self, verb: str, action: Callable[[], object], declined: Callable[[], object] = _nothing
    ) -> None:
        if self._session.unsaved:
            question = (
                "The study on show is in no file, and would be lost. "
                "To keep it, cancel and choose File > Save study as."
            )
            confirm(self._parent, question, f"{verb} anyway", action, declined)
        else:
            action()

    def _run(self, plan: Callable[[], Study]) -> None:
        session = self._session
        try:
            change = session.change_to(plan())
        except InputError as error:
            show_error(self._parent, error)
            return
        try:
            results = change.results.with_plugins(self._plugins.loaded)
        except InputError as error:
            confirm(self._parent, sentence(str(error)), "Load its file...", self._plugins.choose)
            return
        start = partial(self._start, results, change.grows)
        if not change.grows:
            start = partial(self.unless_unsaved, "Run", start)
        if unverified_cells(session.sources, results.study):
            check = partial(verify_plugins, session.sources, results.study)
            with_progress(self._parent, "Checking your operators", check, lambda _: start())
        else:
            start()

    def _start(self, results: StudyResults, same_study: bool) -> None:
        session, before = self._session, self._session.file
        if session.running:
            return
        self._sidebar.instances.keep_sample()
        session.start(results, same_study)
        if before and not same_study:
            text = "This is another study. The one before it is in File > History."
            self._banner.say(text, "Reopen that", partial(self.open, before.path))
        elif results.complete:
            self._banner.say(
                "Every run is made already. Tick more, raise Runs, or change the seed; "
                "Study > New starts afresh."
            )
        else:
            self._banner.say("")

    def _tell_move(self, why: str) -> None:
        if self._session.file:
            self._banner.say(f"{sentence(why)} The study goes on in a copy, under File > History.")
        else:
            remedy = "When it ends, keep it with File > Save study as."
            self._banner.alarm(
                _UNSAVED, ErrorMessage(f"The study is not being saved: {why}.", remedy)
            )

    def _notice_saving(self) -> None:
        if self._session.file:
            self._banner.withdraw(_UNSAVED)

    def _withdraw_errors(self) -> None:
        """Those of the study that was on show. What is still wrong will come up again."""
        self._banner.withdraw(_UNSAVED)
        self._banner.withdraw(_TRANSIENT_ERROR)
        self._plugins.show_failures(None)

    def _tell_state(self) -> None:
        results = self._session.results
        if results and results.resumable:
            text = f"This study is unfinished, with {results.tally}."
            if results.transient_errors:
                causes = "\n".join(map(sentence, results.transient_errors))
                remedy = "Close other programs and resume, or choose a smaller population."
                if self._session.cluster:
                    remedy = (
                        "Mend the cluster, or choose this computer in Study > Run on. Then resume."
                    )
                trouble = ErrorMessage(f"{text} {causes}", remedy, {"Resume": self.resume})
                self._banner.alarm(_TRANSIENT_ERROR, trouble)
            else:
                self._banner.say(text, "Resume", self.resume)
        self._plugins.show_failures(results)
