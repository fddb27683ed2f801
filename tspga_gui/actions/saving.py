"""Exports results, and saves studies and instances, at the user's request."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga.algorithms.metric_set import ALL, MetricSet
from tspga.analysis.metrics import metric_notes
from tspga.instances.model import Instance
from tspga.io.tsplib.instances import portability_warning, write_instance
from tspga.service import (
    ExportTarget,
    Observer,
    StudyFile,
    describe_kept_files,
    measure_study,
    write_results,
)
from tspga.type_aliases import Progress
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.state.measurements import Measurements
from tspga_gui.state.session import Session
from tspga_gui.widgets import notifications
from tspga_gui.widgets.basics import as_sentence


class _ExportObserver(Observer):
    """Records which of the user's files an export did not overwrite."""

    skipped: Sequence[str] = ()

    def written(self, output: ExportTarget, skipped: list[str]) -> None:
        """Stores the names of the skipped files for the UI thread."""
        self.skipped = skipped


def export_results(
    parent: QWidget,
    session: Session,
    measurements: Measurements,
    output: ExportTarget,
    measures: bool,
) -> None:
    """Writes the results to a folder that the export dialog has checked.

    With `measures`, the runs first get every built-in and loaded metric.
    """
    results = session.results
    file = session.file
    folder = output.folder
    loaded = measurements.loaded
    assert results
    metrics = measurements.with_references(MetricSet.parse([ALL], loaded), results.study.instances)

    def write(progress: Progress) -> list[str]:
        observer = _ExportObserver(progress)
        found = measure_study(metrics, loaded, None, observer, results) if measures else results
        found = found.with_code(loaded) if output.options.plugin_source else found
        write_results(found, file, output, observer)
        kept = [as_sentence(describe_kept_files(observer.skipped))] if observer.skipped else []
        return kept + metric_notes(list(found), found.study.metrics)

    def report(notes: list[str]) -> None:
        notifications.notify_with_folder(
            parent, _with_notes(f"Exported to {folder}", notes), folder
        )

    run_with_progress(parent, "Measuring and exporting" if measures else "Exporting", write, report)


def save_study(parent: QWidget, session: Session) -> None:
    """Asks for a file name, saves the current study there, and makes that its file."""
    results = session.results
    assert results

    def save(path: Path) -> None:
        file = StudyFile(path)
        write = partial(file.create, results, replace=True)  # the file dialog has asked
        run_with_progress(parent, "Saving", write, lambda _: session.set_file(file))

    file_dialogs.ask_save_file(
        parent, "Save study as", results.study.title, {"tspga": "Study"}, save
    )


def save_instance(parent: QWidget, instance: Instance) -> None:
    """Asks for a file name, and saves an instance in the TSPLIB format, with any warning."""

    notes = [as_sentence(warning)] if (warning := portability_warning(instance)) else []

    def save(path: Path) -> None:
        text = _with_notes(f"Saved {instance.name} as {path}", notes)
        report = partial(notifications.notify_with_folder, parent, text, path.parent)
        write = partial(write_instance, instance, path)
        run_with_progress(parent, "Saving", write, lambda _: report())

    formats = {"tsp" if instance.symmetric else "atsp": "TSPLIB instance"}
    file_dialogs.ask_save_file(
        parent, "Save instance as TSPLIB", instance.name, formats, save, ("tsp", "atsp")
    )


def _with_notes(text: str, notes: Sequence[str]) -> str:
    """Returns a notice that ends with a path, followed by any further sentences."""
    return f"{text}. {' '.join(notes).removesuffix('.')}" if notes else text
