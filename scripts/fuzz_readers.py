"""Feeds damaged files to the readers, which must give an instance or an InputError, and quickly."""

import argparse
import io
import sys
import time
import traceback
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from random import Random

from environment import call, prepare

_JUNK = [
    *(bytes([sign]) for sign in b"\n\t ,;:\"'-#09.[]{}()<>/&\\\0\xff"),
    *(
        b"",
        b"nan",
        b"1e999",
        b"9" * 400,
        b"\nEOF\n",
        b"null",
        b"Total",
        b"-1",
        b"\n\n",
        b'"\\ud800"',
    ),
]
_CHOICES: dict[str, Sequence[object]] = {
    "layout": ("points", "edges", "matrix", "triangle"),
    "columns": ("1,2", "2,3", "3,2,1"),
    "names": ("1", "9"),
    "cost": (1, 3),
    "header": (True, False),
    "directed": (True, False),
    "missing": ("0", "x"),
    "separator": ("comma", "space", "tab"),
    "decimal": ("comma", "point"),
    "distance": ("great-circle", "EUC_3D", "GEO"),
}
_SLOW_SECONDS = 2


def damaged(random: Random, content: bytes) -> bytes:
    if content.startswith(b"PK") and random.random() < 0.9:
        return _damaged_inside(random, content)
    for _ in range(random.randint(1, 4)):
        lines = content.splitlines(keepends=True)
        if random.random() < 0.3 and lines:
            at = random.randrange(len(lines))
            lines[at : at + random.randint(1, 4)] = random.choices(lines, k=random.randint(0, 2))
            content = b"".join(lines)
        else:
            at = random.randint(0, len(content))
            content = content[:at] + random.choice(_JUNK) + content[at + random.randint(0, 9) :]
    return content


def _damaged_inside(random: Random, content: bytes) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, damaged(random, old.read(name)) if "sheet1" in name else old.read(name)
            )
    return packed.getvalue()


def fault(seed: int, samples: Sequence[bytes] = ()) -> str | None:
    """What went wrong with the file of this seed, if anything did."""
    from random_files import random_file
    from tspga.errors import InputError
    from tspga.io.options import ReadOptions
    from tspga.io.reader import read_source
    from tspga.io.text import Source

    random = Random(seed)
    sound = random.choice(samples) if samples and seed % 2 else random_file(seed).content
    content = damaged(random, sound)
    names = random.sample(sorted(_CHOICES), random.choice((0, 0, 1, 2)))
    choices = {name: random.choice(_CHOICES[name]) for name in names}
    try:
        read_source(Source("fuzzed", content), ReadOptions(**choices))  # type: ignore[arg-type]
    except InputError:
        pass
    except Exception:
        return f"{choices} {content[:600]!r}\n{traceback.format_exc(-2)}"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", nargs="*", type=Path, help="files to damage, beside random ones")
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first file")
    options = parser.parse_args()
    python = prepare()
    if Path(sys.prefix) != Path(python).parents[1]:
        call(python, __file__, *sys.argv[1:], cwd=Path.cwd())
        return
    samples = [path.read_bytes() for path in options.samples]
    warnings.simplefilter("error")
    faults = 0
    for seed in range(options.seed, options.seed + options.count):
        started = time.process_time()
        found = fault(seed, samples)
        if not found and time.process_time() - started > _SLOW_SECONDS:
            found = "it was slow"
        if found:
            faults += 1
            print(f"seed {seed}: {found}")
    print(f"{faults} faults in {options.count:,} files")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
