"""Writing things at the user's request: an export, the study, an instance."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga.instances.model import Instance
from tspga.io.tsplib.instances import write_instance
from tspga.service import (
    ExportOptions,
    Observer,
    Output,
    StudyFile,
    describe_kept_files,
    write_results,
)
from tspga.type_aliases import Progress
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import with_progress
from tspga_gui.state.session import Session
from tspga_gui.widgets import notifications


class _ExportObserver(Observer):
    """Notes which of the user's files an export kept."""

    skipped: Sequence[str] = ()

    def written(self, output: Output, skipped: list[str]) -> None:
        """Keeps their names for the window's thread."""
        self.skipped = skipped


def export(
    parent: QWidget, session: Session, folder: Path, export_options: ExportOptions, overwrite: bool
) -> None:
    """Writes the results to a folder that the export dialog has checked."""
    results, file = session.results, session.file
    assert results

    def write(progress: Progress) -> Sequence[str]:
        observer = _ExportObserver(progress)
        write_results(results, file, Output(folder, export_options, overwrite), observer)
        return observer.skipped

    def tell(skipped: Sequence[str]) -> None:
        remark = f"; {describe_kept_files(skipped)}" if skipped else ""
        notifications.announce(parent, f"Exported to {folder}{remark}", folder)

    with_progress(parent, "Exporting", write, tell)


def study(parent: QWidget, session: Session) -> None:
    results = session.results
    assert results

    def save(path: Path) -> None:
        file = StudyFile(path)
        write = partial(file.create, results, replace=True)  # the file dialog has asked
        with_progress(parent, "Saving", write, lambda _: session.move_to(file))

    file_dialogs.new_file(parent, "Save study as", results.study.title, {"tspga": "Study"}, save)


def instance(parent: QWidget, chosen: Instance) -> None:
    def save(path: Path) -> None:
        write = partial(write_instance, chosen, path)
        with_progress(
            parent, "Saving", write, lambda _: notifications.saved(parent, chosen.name, path)
        )

    kinds = {"tsp" if chosen.symmetric else "atsp": "TSPLIB instance"}
    file_dialogs.new_file(parent, "Save instance as TSPLIB", chosen.name, kinds, save)
