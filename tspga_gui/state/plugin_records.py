"""What the preferences hold about the user's plug-ins. None of it is code, and none is run."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from tspga import paths
from tspga.algorithms.parameters import Parameters
from tspga.errors import InputError
from tspga.operators.components import Kind
from tspga.plugins.loading import Plugin
from tspga.plugins.signatures import SIGNATURES
from tspga_gui.state import preferences

_KEY = "plugin_files"  # for each version of a plug-in, the digests of its files by their paths


def remember_files(plugin: Plugin) -> None:
    """Records the file from which a plug-in has just been loaded, and those that it imported."""
    if plugin.path:
        files = map(paths.real_path, (plugin.path, *plugin.imported))
        digests = {str(file): paths.file_digest(file) for file in files}
        preferences.put_entry(_KEY, _prefix(plugin) + plugin.code_digest, digests)


def file_of(plugin: Plugin) -> Path | None:
    """Returns the file that last held this version of a plug-in, or else any, if it exists."""
    entries = _entries()
    names = [x for x in reversed(entries) if x.startswith(_prefix(plugin))]
    names.sort(key=lambda name: name != _prefix(plugin) + plugin.code_digest)
    files = (Path(next(iter(entries[name]))) for name in names)
    return next(filter(paths.file_digest, files), None)


def edited_file(plugin: Plugin) -> Path | None:
    """Returns a file that has been edited since this version was loaded from it, if there is one.

    Only loading the file can show whether the edit changed the plug-in.
    """
    digests = _entries().get(_prefix(plugin) + plugin.code_digest, {})
    edited = (Path(x) for x, old in digests.items() if paths.file_digest(Path(x)) not in ("", old))
    return next(edited, None)


def last_folder() -> Path | None:
    """Returns the folder of the plug-in that was loaded last, if it exists."""
    folders = (Path(next(iter(files))).parent for files in reversed(_entries().values()))
    with suppress(OSError):
        return next(filter(Path.is_dir, folders), None)
    return None


def to_records(plugins: Iterable[Plugin]) -> list[Any]:
    """Returns JSON data that names the plug-ins as a study file does, without their code."""
    return [
        [x.kind.value, x.name, x.code_digest, x.has_legacy_digest, dict(x.defaults)]
        for x in plugins
    ]


def from_records(records: object) -> list[Plugin]:
    """Returns the plug-ins in the result of `to_records`, and skips invalid records."""
    plugins = []
    for record in records if isinstance(records, list) else ():
        with suppress(InputError, ValueError, TypeError):
            kind, name, digest, is_legacy, defaults = record
            plugins.append(
                Plugin(
                    Kind(kind),
                    str(name),
                    code_digest=str(digest),
                    has_legacy_digest=bool(is_legacy),
                    defaults=Parameters.checked(defaults),
                    parameter_names=SIGNATURES[Kind(kind)].settings,
                )
            )
    return plugins


def _prefix(plugin: Plugin) -> str:
    return f"{plugin.kind.value} {plugin.name} "


def _entries() -> dict[str, dict[str, str]]:
    entries = preferences.get(_KEY, dict[str, Any]())
    return {name: files for name, files in entries.items() if files and isinstance(files, dict)}
