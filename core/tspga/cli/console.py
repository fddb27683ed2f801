"""The helpers that the commands share.

Progress and messages go to standard error, so that results can be piped.
"""

import signal
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Protocol

from tspga import paths
from tspga.errors import InputError, StorageError, write_error
from tspga.instances.model import Instance
from tspga.io.library import local
from tspga.io.options import ReadOptions


class ProgressBar(Protocol):
    """A function that shows the fraction of the work that is done, with an optional text."""

    def __call__(self, share: float, text: str = "") -> None: ...


def say(text: str) -> None:
    """Prints a message to standard error."""
    print(text, file=sys.stderr)


@contextmanager
def progress_bar(title: str) -> Iterator[ProgressBar]:
    """Yields a progress bar, which appears only on a terminal and only after half a second."""
    if not sys.stderr.isatty():
        yield lambda share, text="": None
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}% |{bar:24}| {desc}"
    with tqdm(total=1.0, desc=title, bar_format=layout, leave=False, delay=0.5, miniters=0) as bar:

        def show(share: float, text: str = "") -> None:
            bar.set_description_str(text or title, refresh=False)
            bar.update(min(share, 1.0) - bar.n)

        yield show


@contextmanager
def stopping_on_interrupt(stop: Callable[[], object]) -> Iterator[None]:
    """Makes Ctrl-C call `stop` instead of raising, so that the results so far can be saved."""
    previous = signal.signal(signal.SIGINT, lambda *_: stop())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def check_overwriting(options: Namespace) -> None:
    """Raises StorageError if --out is no valid name, or exists and --overwrite is not given."""
    try:
        paths.check_name(options.out)
        exists = options.out.exists()
    except OSError as error:
        raise write_error(options.out, error) from error
    if exists and not options.overwrite:
        raise StorageError(f"{options.out} exists; choose another name, or pass --overwrite")


def _refuse_study(source: str) -> None:
    """Raises an InputError that names the right commands, if the source is a study."""
    from tspga import service  # it is slow to import, and most commands do without it

    if service.is_study_file(service.as_study_file(Path(source))):
        name = f'"{source}"' if " " in source else source
        raise InputError(
            f"{source} is a saved study, not an instance. Repeat it with 'tspga verify {name}', "
            f"finish it with 'tspga resume {name}', add to it with 'tspga extend {name}', or write "
            f"its results with 'tspga export {name} --out DIR'"
        ) from None


def open_instance(source: str, options: Namespace) -> Instance:
    """Reads a file or library name with the reading flags, and prints any warnings."""
    read_options = ReadOptions(
        **{item.name: getattr(options, item.name) for item in fields(ReadOptions)}
    )
    try:
        with progress_bar(f"Reading {source}") as bar:
            result = local.resolve(source, read_options, bar)
    except InputError:
        _refuse_study(source)
        raise
    if result.options:
        say(f"{source}: read {result.description}")
    for warning in result.warnings:
        say(f"warning: {source}: {warning}")
    return result.instance
