"""The catalogue of the samples and TSPLIB's instances. It holds metadata, not their costs."""

import csv
import re
from dataclasses import dataclass
from functools import cache

from tspga import paths
from tspga.instances.model import Instance

_SAMPLES = "sample"
TSPLIB = "TSPLIB"


@dataclass(frozen=True)
class CatalogueEntry:
    """The metadata of one instance, with its optimum and the fingerprint of its data."""

    name: str
    collection: str
    kind: str  # TSP or ATSP
    nodes: int
    distance: str
    optimum: int
    fingerprint: str
    note: str

    @property
    def file_name(self) -> str:
        return f"{self.name}.{self.kind.lower()}"


@cache
def entries() -> tuple[CatalogueEntry, ...]:
    """Returns every entry, with the samples first."""
    result = []
    for collection, file_name in ((_SAMPLES, "samples.csv"), (TSPLIB, "tsplib.csv")):
        with paths.bundled_path("resources", file_name).open(encoding="utf-8", newline="") as file:
            result += [
                CatalogueEntry(
                    row["name"],
                    collection,
                    row["type"],
                    int(row["nodes"]),
                    row["distance"],
                    int(row["optimum"]),
                    row["fingerprint"],
                    row["note"],
                )
                for row in csv.DictReader(file)
            ]
    return tuple(result)


@cache
def find_entry(name: str) -> CatalogueEntry | None:
    """Returns the entry with this name, ignoring case, or None."""
    return next((entry for entry in entries() if entry.name.lower() == name.lower()), None)


def split_names(text: str) -> tuple[list[CatalogueEntry], list[str]]:
    """Returns the entries in a list of names, and the words that are not names.

    Spaces, punctuation and the endings of files are ignored. Both lists are empty unless the text
    is such a list: it has two names, or one beside a comma, semicolon or line break.
    """
    words = re.findall(r"\w+", re.sub(r"(?i)\.a?tsp(\.gz)?\b|\band\b", " ", text))
    named = list(dict.fromkeys(filter(None, map(find_entry, words))))
    if len(named) < (1 if re.search(r"[,;\n]", text) else 2):
        return [], []
    return named, [word for word in dict.fromkeys(words) if not find_entry(word)]


def search(text: str) -> list[CatalogueEntry]:
    """Returns the entries that `text` lists by name, or else those that mention all its words.

    An exact match of a name comes first.
    """
    if named := split_names(text)[0]:
        return named

    def matches(entry: CatalogueEntry) -> bool:
        metadata = (
            f"{entry.name} {entry.collection} {entry.kind} {entry.distance} {entry.note}".lower()
        )
        return all(word in metadata for word in text.lower().split())

    return sorted(filter(matches, entries()), key=lambda entry: entry != find_entry(text.strip()))


def identify(instance: Instance) -> CatalogueEntry | None:
    """Returns the entry with the instance's fingerprint, whatever its name, or None."""
    nodes = instance.nodes
    same_size = (entry for entry in entries() if entry.nodes == nodes)
    return next((entry for entry in same_size if entry.fingerprint == instance.fingerprint), None)
