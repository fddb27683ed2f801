"""Writing things at the user's request: an export, the study, an instance."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga.exporting import writer
from tspga.exporting.options import ExportOptions
from tspga.instances.model import Instance
from tspga.io.tsplib.instances import write_instance
from tspga.storage.study_file import StudyFile
from tspga.type_aliases import Progress
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import with_progress
from tspga_gui.state.session import Session
from tspga_gui.widgets import notifications

_DRAWING = 0.8  # its share of an export's time


def export(
    parent: QWidget, session: Session, folder: Path, export_options: ExportOptions, overwrite: bool
) -> None:
    results, file = session.results, session.file
    assert results

    def write(progress: Progress) -> list[str]:
        drawn = writer.drawn(results, export_options, lambda share: progress(_DRAWING * share))
        return writer.export(
            results,
            folder,
            export_options,
            drawn,
            file=file,
            overwrite=overwrite,
            progress=lambda share: progress(_DRAWING + (1 - _DRAWING) * share),
        )

    def tell(spared: list[str]) -> None:
        remark = f"; {writer.sparing(spared)}" if spared else ""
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
