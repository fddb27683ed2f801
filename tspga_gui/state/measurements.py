"""Measures the current study's runs in the background, when a view asks for a metric."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from tspga import service
from tspga.algorithms.metric_set import MetricSet, ReferenceTour
from tspga.algorithms.presets import PRESETS
from tspga.errors import Error, InputError
from tspga.instances.model import Instance
from tspga.kernels.series import OPTIMAL_EDGES
from tspga.operators.components import Kind
from tspga.plugins.loading import Plugin, of_kind
from tspga.routes.references import reference_tour
from tspga.routes.route import Route
from tspga.study.contender import Contender
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga.type_aliases import Progress
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.state.session import Session


class _Request(NamedTuple):
    """The metrics that a view wants on some instances, and the code that was loaded then."""

    metrics: MetricSet
    instances: tuple[Instance, ...]
    loaded: tuple[Plugin, ...]


class _StepObserver(service.Observer):
    """Remembers the title of the step that is under way, for the UI thread to read."""

    title = "Preparing to measure the runs"

    @contextmanager
    def working(self, title: str) -> Iterator[Progress]:
        """Notes the title, and yields the receiver of the step's progress."""
        self.title = title
        with super().working(title) as progress:
            yield progress


class Measurements(QObject):
    """Gives the session's results the metrics that views ask for, and finds reference tours.

    The values stay in memory, and reach the study's file when it is next saved for another reason.

    Args:
        get_loaded: Returns the user's loaded plug-ins.

    Attributes:
        share: The completed fraction of the step that is under way.
    """

    progressed = Signal()

    def __init__(self, session: Session, get_loaded: Callable[[], Sequence[Plugin]]) -> None:
        super().__init__(session)
        self._session, self._get_loaded = session, get_loaded
        self._job: BackgroundJob | None = None
        self._request: _Request | None = None
        self._observer = _StepObserver()
        self._refusals: dict[_Request, str] = {}  # why each was stopped or failed
        self._found_references: dict[str, ReferenceTour | None] = {}  # by fingerprint
        self._search: tuple[str, BackgroundJob] | None = None
        self.share = 0.0
        session.study_replaced.connect(self._reset)

    @property
    def busy(self) -> bool:
        """Whether runs are being measured."""
        return self._job is not None

    @property
    def activity(self) -> str:
        """The title of the step that is under way."""
        return self._observer.title

    @property
    def loaded(self) -> tuple[Plugin, ...]:
        """The user's plug-ins that have their code."""
        return tuple(plugin for plugin in self._get_loaded() if plugin.has_code)

    @property
    def user_metrics(self) -> list[Plugin]:
        """The loaded metrics."""
        return of_kind(self.loaded, Kind.METRIC)

    def with_references(self, metrics: MetricSet, instances: Sequence[Instance]) -> MetricSet:
        """Returns the metrics with those reference tours that they need and that are known."""
        known = map(self.reference, instances if OPTIMAL_EDGES in metrics.built_in else ())
        return metrics | MetricSet(references=tuple(filter(None, known)))

    def request(self, metrics: MetricSet, instances: Sequence[Instance]) -> str:
        """Starts measuring the runs that lack these metrics, in place of any other such work.

        Returns:
            An empty text, or the reason if the same request has failed or was stopped before.
        """
        session, instances = self._session, tuple(instances)
        request = _Request(self.with_references(metrics, instances), instances, self.loaded)
        if request != self._request:
            self._cancel()
        if session.results and not session.running and request not in self._refusals:
            results = session.results.with_code(request.loaded)
            if not self._job and self._needs_work(results, request):
                self._start(results, request)
        return self._refusals.get(request, "")

    def stop(self) -> None:
        """Abandons the measuring, until `retry` is called."""
        self._on_failed(Error("measuring was stopped"))

    def retry(self) -> None:
        """Lets the views' requests start again."""
        self._refusals.clear()
        self._session.view_changed.emit()

    def reference(self, instance: Instance) -> ReferenceTour | None:
        """Returns the opened tour, or else the shortest tour that the study or a search has."""
        session, key = self._session, instance.fingerprint
        if (opened := session.opened_tours.get(key)) is not None:
            kept = session.route_of(instance)
            is_route = kept and kept.route.closed and (kept.route.stops == opened).all()
            route = (
                kept.route
                if kept and is_route
                else Route(instance, opened, source="the opened tour")
            )
            with suppress(InputError):
                return reference_tour(route)
        stored = session.results and session.results.study.metrics.reference(instance)
        kept = session.route_of(instance)
        if not stored and kept and kept.route.closed and kept.route.valid and kept.route.searched:
            return reference_tour(kept.route)
        return stored or self._found_references.get(key)

    def is_searching(self, instance: Instance) -> bool:
        """Returns whether a reference tour of the instance is being searched for."""
        return bool(self._search and self._search[0] == instance.fingerprint)

    def search_reference(self, instance: Instance) -> None:
        """Starts the search for a reference tour on one core, unless it has been made."""
        key = instance.fingerprint
        if key in self._found_references or self.is_searching(instance) or self.reference(instance):
            return
        if self._search:
            self._search[1].cancel()

        def on_found(reference: ReferenceTour | None) -> None:
            self._found_references[key], self._search = reference, None
            self._session.view_changed.emit()

        work = partial(_find_reference, instance)
        self._search = key, BackgroundJob(self, work, on_found, lambda error: on_found(None))

    def close(self) -> None:
        """Abandons all work."""
        self._cancel()
        if self._search:
            self._search[1].cancel()
            self._search = None

    def _needs_work(self, results: StudyResults, request: _Request) -> bool:
        metrics, known = request.metrics, results.study.metrics
        for instance in request.instances:
            key = instance.fingerprint
            is_searched = key in self._found_references or metrics.reference(instance)
            if OPTIMAL_EDGES in metrics.built_in and not is_searched:
                return True
            if not (known | metrics).definitions(instance) <= known.definitions(instance):
                return True
        return bool(service.unmeasured_runs(results, known | metrics, request.instances))

    def _start(self, results: StudyResults, request: _Request) -> None:
        executor, observer = self._session.executor, _StepObserver()

        def work(progress: Progress) -> StudyResults:
            observer.progress = progress
            planned = service.add_metrics(results, request.metrics, observer, instances=searched)
            return service.measure_runs(planned, executor, observer, request.instances)

        searched = request.instances if OPTIMAL_EDGES in request.metrics.built_in else ()
        study = replace(results.study, metrics=results.study.metrics | request.metrics)
        self._publish(service.reuse_runs(study, [results]))  # without any values that are outdated
        self._request, self._observer, self.share = request, observer, 0.0
        self._job = BackgroundJob(
            self, work, partial(self._on_measured, searched), self._on_failed, self._on_progress
        )

    def _on_progress(self, share: float) -> None:
        self.share = share
        self.progressed.emit()

    def _on_measured(self, searched: Sequence[Instance], results: StudyResults) -> None:
        self._job = None
        for instance in searched:
            self._found_references.setdefault(instance.fingerprint, None)
        self._publish(results)

    def _publish(self, results: StudyResults) -> None:
        """Drops the code of the user's metrics, so that a later study never calls them unasked."""
        metrics = results.study.metrics
        plugins = tuple(x.without_code() for x in metrics.plugins if isinstance(x, Plugin))
        study = replace(results.study, metrics=replace(metrics, plugins=plugins))
        self._session.set_measured(replace(results, study=study))

    def _on_failed(self, error: Error) -> None:
        if self._request:
            self._refusals[self._request] = str(error) or "measuring failed"
        self._cancel()
        self._session.view_changed.emit()

    def _cancel(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = self._request = None

    def _reset(self) -> None:
        self._cancel()
        self._refusals.clear()


def _find_reference(instance: Instance, progress: Progress) -> ReferenceTour | None:
    """Searches for a reference tour. Another process compiles, so the window stays responsive."""
    contender = Contender("any", PRESETS["shortest"].settings)
    service.precompile_kernels(service.kernel_sets(Study([instance], [contender], 1)), progress)
    return service.find_reference(instance, 1, progress)
