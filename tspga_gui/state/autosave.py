"""Where the window keeps studies, and which it has worked on. Only the user deletes one."""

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
    return paths.data_folder() / "autosaves"


def is_autosave(path: Path) -> bool:
    return paths.real_path(path).parent == paths.real_path(folder())


def new_path(study: Study) -> Path:
    name = f"{datetime.now():%Y-%m-%d %H.%M.%S} {paths.safe_stem(study.title).replace('_', ' ')}"
    return folder() / f"{unique_name(name, [path.stem for path in _autosaves()])}.tspga"


def history(progress: Progress = no_progress) -> list[StudySummary]:
    """The autosaves, and the user's own studies that were opened lately. The newest is first."""
    files, found = _studies(), []
    for done, path in enumerate(files):
        progress(done / len(files))
        with suppress(InputError):
            found.append(read_summary(path))
    return found


def remember_work(path: Path | None) -> None:
    preferences.put("last_study", str(paths.real_path(path)) if path else "")
    if path and not is_autosave(path):
        preferences.remember_file(path)


def last_work() -> StudySummary | None:
    newest = next(map(str, _studies()), "")
    if name := preferences.get("last_study", newest):
        with suppress(InputError):
            return read_summary(Path(name))
    return None


def _autosaves() -> list[Path]:
    try:
        return list(paths.real_path(folder()).glob("*.tspga"))
    except OSError:
        return []


def _studies() -> list[Path]:
    changed = {}
    for path in (*_autosaves(), *preferences.recent()):
        with suppress(OSError):
            if path.suffix == ".tspga":
                changed[path] = path.stat().st_mtime
    return sorted(changed, key=changed.__getitem__, reverse=True)
