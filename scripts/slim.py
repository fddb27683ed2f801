"""Shrinks the packaged folder on Linux, and adds the licences of its system libraries."""

import re
import shutil
import subprocess
from pathlib import Path


def slim(folder: Path) -> None:
    """Removes unused and duplicate libraries, strips symbols, and appends the licence notices."""
    internal = folder / "_internal"
    _remove_unused_libraries(internal)
    _link_duplicates(internal)
    # numpy's and SciPy's libraries are skipped: they were patched after linking, so strip can
    # break them.
    patterns = ("libpython*", "python3*/lib-dynload/*.so", "llvmlite/binding/*.so")
    libraries = [path for pattern in patterns for path in internal.glob(pattern)]
    subprocess.run(["strip", *libraries], check=True)
    (folder / "tspga").unlink()  # the two programs differ only in their names
    (folder / "tspga").symlink_to("tspga-gui")
    shutil.rmtree(folder / "docs")  # the program's Help has the same files
    (folder / "docs").symlink_to(Path("_internal", "tspga", "docs"))
    with (folder / "THIRD-PARTY-NOTICES.txt").open("a", encoding="utf-8") as notices:
        for file in sorted(_copyright_files(internal)):
            rule = "=" * 80
            notices.write(
                f"\n{rule}\n{file.parent.name}\n{rule}\n\n{file.read_text('utf-8', 'replace')}"
            )


def _system_libraries(internal: Path) -> dict[str, Path]:
    found = internal.glob("lib*.so*")
    return {p.name: p for p in found if not p.is_symlink() and not p.name.startswith("libpython")}


def _remove_unused_libraries(internal: Path) -> None:
    """Removes the system libraries that only the Qt plug-ins excluded by build.spec need."""
    unused = _system_libraries(internal)
    dependants = [path for path in internal.rglob("*.so*") if path not in unused.values()]
    while dependants:
        listing = subprocess.check_output(["readelf", "--dynamic", *dependants], text=True)
        needed = set(re.findall(r"\(NEEDED\).*\[(.+)\]", listing))
        dependants = [unused.pop(name) for name in needed & unused.keys()]
    for path in unused.values():
        path.unlink()


def _link_duplicates(internal: Path) -> None:
    """Replaces each of SciPy's libraries that is identical to one of numpy's by a link."""
    for copy in (internal / "scipy.libs").iterdir():
        original = internal / "numpy.libs" / copy.name
        if original.is_file() and original.read_bytes() == copy.read_bytes():
            copy.unlink()
            copy.symlink_to(Path("..", "numpy.libs", copy.name))


def _copyright_files(internal: Path) -> set[Path]:
    """Returns the licence files of the bundled system libraries, from dpkg's file lists."""
    names, found = _system_libraries(internal).keys(), set()
    for listing in Path("/var/lib/dpkg/info").glob("lib*.list"):
        if names & {line.rpartition("/")[2] for line in listing.read_text().splitlines()}:
            found.add(Path("/usr/share/doc", listing.stem.partition(":")[0], "copyright"))
    return {path for path in found if path.is_file()}
