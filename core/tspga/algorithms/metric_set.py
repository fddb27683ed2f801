"""The metrics that a study records, besides the diversity that every run has."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.kernels.series import DIVERSITY, OPTIMAL_EDGES
from tspga.operators.components import ComponentSpec, Kind
from tspga.operators.registry import METRICS, USER_ALGORITHM
from tspga.type_aliases import Nodes

ALL = "all"


def optional_metrics() -> tuple[str, ...]:
    """Returns the names of the built-in metrics that a run has only on request."""
    return tuple(name for name in METRICS if name != DIVERSITY)


@dataclass(frozen=True)
class ReferenceTour:
    """The shortest known tour of an instance, whose edges `optimal_edges` looks for.

    Attributes:
        fingerprint: The fingerprint of its instance.
        description: Its source, its length and whether it was proved shortest, as a phrase.
    """

    fingerprint: str
    nodes: tuple[int, ...] = field(repr=False)
    description: str
    is_proved: bool = False

    @property
    def tour(self) -> Nodes:
        """The nodes as an array."""
        return np.array(self.nodes, np.intp)


@dataclass(frozen=True)
class MetricSet:
    """A choice of metrics, with all that determines their values.

    Attributes:
        built_in: The names of the built-in metrics.
        plugins: The user's metrics. One that has no code is not recorded.
        references: The reference tours of those instances that have one.
    """

    built_in: tuple[str, ...] = ()
    plugins: tuple[ComponentSpec, ...] = ()
    references: tuple[ReferenceTour, ...] = ()

    @staticmethod
    def parse(
        chosen: Iterable[str | ComponentSpec], loaded: Sequence[ComponentSpec] = ()
    ) -> "MetricSet":
        """Returns the metrics with these names in any letter case. "all" includes the loaded ones.

        Raises:
            InputError: If a name is that of no metric.
        """
        own = [spec for spec in loaded if spec.kind == Kind.METRIC]
        known: dict[str, Sequence[str | ComponentSpec]] = {x.name.lower(): [x] for x in own}
        known |= {name: [name] for name in METRICS} | {ALL: [*optional_metrics(), *own]}
        found: list[str | ComponentSpec] = []
        for item in chosen:
            if isinstance(item, str) and item.strip().lower() not in known:
                names = ", ".join([ALL, *optional_metrics(), *(x.name for x in own)])
                raise InputError(f"unknown metric {item!r}; choose from {names}")
            found += known[item.strip().lower()] if isinstance(item, str) else [item]
        plugins = dict.fromkeys(item for item in found if not isinstance(item, str))
        return MetricSet(tuple(x for x in optional_metrics() if x in found), tuple(plugins))

    def __bool__(self) -> bool:
        return bool(self.names)

    def __or__(self, other: "MetricSet") -> "MetricSet":
        """Returns the union, in which the other's code and reference tours replace these."""
        plugins = {x.name: x for x in (*self.plugins, *other.plugins)}
        references = {x.fingerprint: x for x in (*self.references, *other.references)}
        built_in = (x for x in optional_metrics() if x in (*self.built_in, *other.built_in))
        return MetricSet(tuple(built_in), tuple(plugins.values()), tuple(references.values()))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the metrics, which are those of their series."""
        return *self.built_in, *(plugin.name for plugin in self.plugins)

    def reference(self, instance: Instance) -> ReferenceTour | None:
        """Returns the instance's reference tour, if it has one."""
        return next((x for x in self.references if x.fingerprint == instance.fingerprint), None)

    def applies_to(self, settings: Settings) -> bool:
        """Returns whether any of the metrics applies to a contender."""
        return any(_applies(name, settings) for name in self.names)

    def applicable(self, instance: Instance, settings: Settings) -> "MetricSet":
        """Returns those metrics that apply to a contender, with the instance's reference tour."""
        reference = self.reference(instance)
        names = (name for name in self.built_in if reference or name != OPTIMAL_EDGES)
        built_in = tuple(name for name in names if _applies(name, settings))
        plugins = tuple(x for x in self.plugins if _applies(x.name, settings))
        references = (reference,) if reference and OPTIMAL_EDGES in built_in else ()
        return MetricSet(built_in, plugins, references)

    def recordable(self, instance: Instance, settings: Settings) -> "MetricSet":
        """Returns the applicable metrics, without those whose code is not loaded."""
        applicable = self.applicable(instance, settings)
        return replace(applicable, plugins=tuple(x for x in applicable.plugins if x.has_code))

    def definitions(self, instance: Instance) -> set[tuple[str, Hashable]]:
        """Returns each metric's name, with whatever else its values on the instance depend on."""
        reference = self.reference(instance)
        nodes = reference.nodes if reference else None
        built_in = ((name, nodes if name == OPTIMAL_EDGES else None) for name in self.built_in)
        return {*built_in, *((x.name, x.code_digest) for x in self.plugins)}


NO_METRICS = MetricSet()


def _applies(name: str, settings: Settings) -> bool:
    """A built-in metric needs a population, and the user's needs only a tour that tspga can see."""
    algorithm = settings.algorithm_spec
    if name not in METRICS:
        return algorithm is not USER_ALGORITHM
    has_children = algorithm.reports_children or not METRICS[name].needs_children
    return settings.tours_in_generation > 1 and has_children
