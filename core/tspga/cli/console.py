"""Progress and remarks, which go to standard error so that results can be piped."""

import signal
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Protocol

from tspga.errors import StorageError
from tspga.instances.model import Instance
from tspga.io.library import local
from tspga.io.options import ReadOptions


class Bar(Protocol):
    def __call__(self, share: float, text: str = "") -> None: ...


def say(text: str) -> None:
    print(text, file=sys.stderr)


@contextmanager
def progress_bar(title: str) -> Iterator[Bar]:
    """Drawn only on a terminal, and only for work that takes a moment."""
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
    """Ctrl-C stops the runs, and lets what they found be saved."""
    usual = signal.signal(signal.SIGINT, lambda *_: stop())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def check_overwriting(options: Namespace) -> None:
    """For the commands whose --out is one file."""
    if options.out.exists() and not options.overwrite:
        raise StorageError(f"{options.out} exists; choose another name, or pass --overwrite")


def open_instance(source: str, options: Namespace) -> Instance:
    choices = ReadOptions(
        **{item.name: getattr(options, item.name) for item in fields(ReadOptions)}
    )
    with progress_bar(f"Reading {source}") as bar:
        reading = local.resolve(source, choices, bar)
    if reading.options:
        say(f"{source}: read {reading.description}")
    for warning in reading.warnings:
        say(f"warning: {source}: {warning}")
    return reading.instance
