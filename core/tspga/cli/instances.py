"""`tspga library`.

`tspga generate` and `tspga convert`.
"""

from argparse import Namespace

from tspga.analysis import paper
from tspga.cli.console import check_overwriting, open_instance, progress_bar, say
from tspga.instances.generator import generate as make
from tspga.instances.model import Instance
from tspga.io.library import catalogue, local
from tspga.io.library.download import download as fetch
from tspga.io.tsplib.instances import write_instance
from tspga.reports import result_tables


def generate(options: Namespace) -> None:
    _write(make(options.kind, options.nodes, options.seed), options)


def convert(options: Namespace) -> None:
    _write(open_instance(options.instance, options), options)


def _write(instance: Instance, options: Namespace) -> None:
    check_overwriting(options)
    with progress_bar(f"Writing {options.out}") as bar:
        write_instance(instance, options.out, bar)
    say(f"Wrote {instance.name} to {options.out}")


def show(options: Namespace) -> None:
    print(result_tables.library_table(catalogue.entries(), local.available_files()).plain())


def add(options: Namespace) -> None:
    for path in options.paths:
        with progress_bar(f"Adding {path}") as bar:
            added = local.add(path, bar)
        print(f"Added {len(added)} from {path} to {local.folder()}")


def download(options: Namespace) -> None:
    names = options.names + (paper.instance_names() if options.paper else [])
    wanted = [local.require_entry(name) for name in names] or catalogue.entries()
    at_hand = local.available_files()
    missing = [item for item in dict.fromkeys(wanted) if item.name not in at_hand]
    with progress_bar("Downloading") as bar:
        fetch(missing, bar)
    print(f"Downloaded {len(missing)} to {local.folder()}" if missing else "All are at hand")
