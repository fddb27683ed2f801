"""Tours that the user brings."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tspga.algorithms.settings import FIRST_TOURS, Own
from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.io.tsplib.tours import read_tours
from tspga.type_aliases import Nodes, stored_node


@dataclass(frozen=True)
class GivenTours:
    nodes: int
    content: bytes = field(repr=False)  # the tours one after another, each with node 0 first

    @property
    def array(self) -> Nodes:
        return np.frombuffer(self.content, stored_node(self.nodes)).reshape(-1, self.nodes)

    def is_same(self, other: "GivenTours") -> bool:
        return self == other

    def check_fit(self, instance: Instance) -> None:
        if self.nodes != instance.nodes:
            raise InputError(
                f"your first tours have {self.nodes} nodes, and {instance.name} has "
                f"{instance.nodes}; they must fit every instance of the study"
            )


def of_arrays(tours: Sequence[ArrayLike], instance: Instance) -> Own:
    """A value for the setting. It is named after the tours alone, wherever they came from."""
    checked = [instance.check_tour(tour, f"first tour {n}") for n, tour in enumerate(tours, 1)]
    content = np.array(
        [np.roll(tour, -np.argmin(tour)) for tour in checked], stored_node(instance.nodes)
    ).tobytes()
    return Own(
        f"own-{hashlib.sha256(content).hexdigest()[:8]}", GivenTours(instance.nodes, content)
    )


def read(path: Path, instances: Sequence[Instance]) -> list[Nodes]:
    """Every tour in a file, which must mean the same on all the instances."""
    try:
        first, *others = (read_tours(path, instance) for instance in instances)
    except InputError as error:
        raise InputError(f"first tours in {path}: {error}") from error
    if not all(np.array_equal(first, other) for other in others):
        raise InputError(f"first tours in {path}: the instances number their nodes differently")
    return first


def of_files(paths: Sequence[Path], instance: Instance) -> Own:
    return of_arrays([tour for path in paths for tour in read(path, [instance])], instance)


def values(items: Sequence[object], instances: Sequence[Instance]) -> list[str]:
    """Each rule's name is one value of the setting. All tours and files together are one more."""
    rules: list[str] = []
    tours: list[ArrayLike] = []
    for item in items:
        if isinstance(item, str) and not _names_file(item):
            rules.append(item)
        elif not instances:
            raise InputError("first tours of your own need an instance")
        elif isinstance(item, str | Path):
            tours += read(Path(item), instances)
        else:
            tours.append(item)  # type: ignore[arg-type]  # of_arrays checks it
    return [*rules, of_arrays(tours, instances[0])] if tours else rules


def _names_file(text: str) -> bool:
    if isinstance(text, Own) or text.lower() in FIRST_TOURS:
        return False
    return bool(Path(text).suffix) or os.path.isfile(text)  # noqa: PTH113 (never raises)
