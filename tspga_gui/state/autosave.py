"""The folder of autosaved studies and the history of studies. Only the user deletes a study."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from tspga import paths
from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.service import StudySummary, read_summary
from tspga.study.plan import Study
from tspga.type_aliases import Progress, no_progress
from tspga_gui.state import preferences


def folder() -> Path:
    """Returns the folder of the autosaves."""
    return paths.data_folder() / "autosaves"


def is_autosave(path: Path) -> bool:
    """Returns True if the file is in the folder of the autosaves."""
    return paths.real_path(path).parent == paths.real_path(folder())


def new_path(study: Study) -> Path:
    """Returns an unused autosave path, named after the current time and the study's title."""
    name = f"{datetime.now():%Y-%m-%d %H.%M.%S} {paths.safe_stem(study.title).replace('_', ' ')}"
    return folder() / f"{unique_name(name, [path.stem for path in _autosaves()])}.tspga"


def history(progress: Progress = no_progress) -> list[StudySummary]:
    """Returns summaries of the autosaves and of recently opened studies, newest first."""
    files, summaries = _study_paths(), []
    for index, path in enumerate(files):
        progress(index / len(files))
        with suppress(InputError):
            summaries.append(read_summary(path))
    return summaries


def remember_last_study(path: Path | None) -> None:
    """Records the study to offer at the next launch. With None, no study is offered."""
    preferences.put("last_study", str(paths.real_path(path)) if path else "")
    if path and not is_autosave(path):
        preferences.remember_file(path)


def last_study() -> StudySummary | None:
    """Returns a summary of the study that was used last, or None if there is no readable one."""
    newest = next(map(str, _study_paths()), "")
    if name := preferences.get("last_study", newest):
        with suppress(InputError):
            return read_summary(Path(name))
    return None


def _autosaves() -> list[Path]:
    try:
        return list(paths.real_path(folder()).glob("*.tspga"))
    except OSError:
        return []


def _study_paths() -> list[Path]:
    """Returns the paths of the autosaves and of recently opened studies, newest first."""
    modified_times = {}
    for path in (*_autosaves(), *preferences.recent_files()):
        with suppress(OSError):
            if path.suffix == ".tspga":
                modified_times[path] = path.stat().st_mtime
    return sorted(modified_times, key=modified_times.__getitem__, reverse=True)
