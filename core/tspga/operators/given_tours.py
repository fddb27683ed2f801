"""The initialization that starts a run from the user's own tours."""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.io.tsplib.tours import read_tours
from tspga.operators.components import ComponentSpec, Implementation, Kind
from tspga.operators.registry import BUILT_INS
from tspga.type_aliases import Array, Nodes, stored_tour_dtype


@dataclass(frozen=True, kw_only=True)
class GivenTours(ComponentSpec):
    """Tours that the user supplies. They are named after their content, not their source."""

    nodes: int
    content: bytes = field(repr=False)  # the tours one after another, each with node 0 first

    @property
    def array(self) -> Nodes:
        """The tours, one in each row."""
        return np.frombuffer(self.content, stored_tour_dtype(self.nodes)).reshape(-1, self.nodes)

    def check_fit(self, instance: Instance) -> None:
        """Raises an InputError unless the instance has as many nodes as the tours."""
        if self.nodes != instance.nodes:
            raise InputError(
                f"your first tours have {self.nodes} nodes, and {instance.name} has "
                f"{instance.nodes}; they must fit every instance of the study"
            )

    def implementation(self) -> Implementation:
        """Returns an initialization that copies as many of the tours as there is room for."""

        def initialize(problem: object, tours: Nodes, rng: Array, stop: Callable[[], bool]) -> int:
            given = self.array[: len(tours)]
            tours[: len(given)] = given
            return len(given)

        return Implementation(initialize)


def from_arrays(tours: Sequence[ArrayLike], instance: Instance) -> GivenTours:
    """Makes the component from tours that may start anywhere, or raises an InputError."""
    checked = [instance.check_tour(tour, f"first tour {n}") for n, tour in enumerate(tours, 1)]
    content = np.array(
        [np.roll(tour, -np.argmin(tour)) for tour in checked], stored_tour_dtype(instance.nodes)
    ).tobytes()
    digest = hashlib.sha256(content).hexdigest()
    return GivenTours(
        Kind.INITIALIZATION,
        f"own-{digest[:8]}",
        code_digest=digest,
        parameter_names=("first_tours_share",),
        nodes=instance.nodes,
        content=content,
    )


def from_files(paths: Sequence[Path], instance: Instance) -> GivenTours:
    """Makes the component from every tour in the files."""
    return from_arrays([tour for path in paths for tour in _read(path, [instance])], instance)


def setting_values(
    items: Sequence[object], instances: Sequence[Instance]
) -> list[str | ComponentSpec]:
    """Returns the values of the setting `first_tours` for a mix of components, files and tours.

    Each component or name of one is one value. All files and tours together make one more.
    """
    names: list[str | ComponentSpec] = []
    tours: list[ArrayLike] = []
    for item in items:
        if isinstance(item, ComponentSpec) or (isinstance(item, str) and not _is_file_name(item)):
            names.append(item)
        elif not instances:
            raise InputError("first tours of your own need an instance")
        elif isinstance(item, str | Path):
            tours += _read(Path(item), instances)
        else:
            tours.append(item)  # type: ignore[arg-type]  # from_arrays checks it
    return [*names, from_arrays(tours, instances[0])] if tours else names


def _read(path: Path, instances: Sequence[Instance]) -> list[Nodes]:
    """Returns every tour in a file, which must mean the same on all the instances."""
    try:
        first, *others = (read_tours(path, instance) for instance in instances)
    except InputError as error:
        raise InputError(f"first tours in {path}: {error}") from error
    if not all(np.array_equal(first, other) for other in others):
        raise InputError(f"first tours in {path}: the instances number their nodes differently")
    return first


def _is_file_name(text: str) -> bool:
    if text.lower() in BUILT_INS[Kind.INITIALIZATION]:
        return False
    return bool(Path(text).suffix) or os.path.isfile(text)  # noqa: PTH113 (never raises)
