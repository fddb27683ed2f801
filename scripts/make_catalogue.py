"""Writes resources/tsplib.csv from a copy of TSPLIB: make_catalogue.py FOLDER.

FOLDER holds tsp/, atsp/ and an optima.csv of name, type, dimension, edge_weight_type and optimum.
"""

import csv
import sys
from pathlib import Path

from tspga import paths
from tspga.io.reader import read_source
from tspga.io.text import Source


def main(folder: Path) -> None:
    """Writes the catalogue, reading each instance in `folder` for its fingerprint."""
    with (folder / "optima.csv").open(newline="") as file:
        optima = list(csv.reader(file))[1:]
    with paths.bundled_path("resources", "tsplib.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["name", "type", "nodes", "distance", "optimum", "fingerprint", "note"])
        for name, kind, nodes, distance, optimum in optima:
            source = Source.file(folder / kind.lower() / f"{name}.{kind.lower()}")
            instance = read_source(source).instance
            fingerprint, note = instance.fingerprint, "a fixed edge" if instance.fixed_edges else ""
            table.writerow([name, kind, nodes, distance, optimum, fingerprint, note])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
