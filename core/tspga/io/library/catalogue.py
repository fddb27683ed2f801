"""What is known about the samples and TSPLIB's instances: facts and fingerprints, no data."""

import csv
from dataclasses import dataclass
from functools import cache

from tspga import paths
from tspga.instances.model import Instance

SAMPLES = "sample"
TSPLIB = "TSPLIB"


@dataclass(frozen=True)
class CatalogueEntry:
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
    found = []
    for collection, table in ((SAMPLES, "samples.csv"), (TSPLIB, "tsplib.csv")):
        with paths.shipped("resources", table).open(encoding="utf-8", newline="") as file:
            found += [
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
    return tuple(found)


@cache
def named(name: str) -> CatalogueEntry | None:
    return next((item for item in entries() if item.name.lower() == name.lower()), None)


def search(text: str) -> list[CatalogueEntry]:
    """The listings that mention every word, those with the very name first."""

    def matches(item: CatalogueEntry) -> bool:
        facts = f"{item.name} {item.collection} {item.kind} {item.distance} {item.note}".lower()
        return all(word in facts for word in text.lower().split())

    return sorted(filter(matches, entries()), key=lambda item: item != named(text.strip()))


def identify(instance: Instance) -> CatalogueEntry | None:
    """The listing with this very data, whatever the instance is called."""
    same_size = (item for item in entries() if item.nodes == instance.nodes)
    return next((item for item in same_size if item.fingerprint == instance.fingerprint), None)
