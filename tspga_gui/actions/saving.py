"""Exports results, and saves studies and instances, at the user's request."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga.instances.model import Instance
from tspga.io.tsplib.instances import write_instance
from tspga.service import (
    ExportOptions,
    ExportTarget,
    Observer,
    StudyFile,
    describe_kept_files,
    write_results,
)
from tspga.type_aliases import Progress
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.state.session import Session
from tspga_gui.widgets import notifications


class _ExportObserver(Observer):
    """Records which of the user's files an export did not overwrite."""

    skipped: Sequence[str] = ()

    def written(self, output: ExportTarget, skipped: list[str]) -> None:
        """Stores the names of the skipped files for the UI thread."""
        self.skipped = skipped


def export_results(
    parent: QWidget, session: Session, folder: Path, export_options: ExportOptions, overwrite: bool
) -> None:
    """Writes the results to a folder that the export dialog has checked."""
    results, file = session.results, session.file
    assert results

    def write(progress: Progress) -> Sequence[str]:
        observer = _ExportObserver(progress)
        write_results(results, file, ExportTarget(folder, export_options, overwrite), observer)
        return observer.skipped

    def report(skipped: Sequence[str]) -> None:
        note = f"; {describe_kept_files(skipped)}" if skipped else ""
        notifications.notify_with_folder(parent, f"Exported to {folder}{note}", folder)

    run_with_progress(parent, "Exporting", write, report)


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
    """Asks for a file name, and saves an instance in the TSPLIB format."""

    def save(path: Path) -> None:
        write = partial(write_instance, instance, path)
        run_with_progress(
            parent,
            "Saving",
            write,
            lambda _: notifications.notify_saved(parent, instance.name, path),
        )

    formats = {"tsp" if instance.symmetric else "atsp": "TSPLIB instance"}
    file_dialogs.ask_save_file(parent, "Save instance as TSPLIB", instance.name, formats, save)
