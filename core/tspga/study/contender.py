"""A contender, which is one labelled algorithm of a study."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tspga.algorithms.options import MAIN, format_setting
from tspga.algorithms.settings import (
    OPTIONS,
    Settings,
    find_option,
)
from tspga.errors import InputError, checks_arguments, wrong_type_error
from tspga.instances.model import Instance, uses_cost_matrix
from tspga.operators import registry
from tspga.operators.components import ComponentSpec, Kind
from tspga.plugins.loading import Plugin


@checks_arguments
@dataclass(frozen=True)
class Contender:
    """A labelled algorithm with its components and parameters.

    Attributes:
        label: Its name in tables and figures.
        settings: The algorithm, its components and its parameters.
        plugin: The user's crossover, if it has one. `tspga.plan` sets it.
        colour: The number of its hue and shade in the window, once the window has shown it.

    Raises:
        InputError: If the label is empty or the crossover is unknown.

    Example:
        >>> contender = tspga.Contender("Large OX", tspga.Settings(crossover="ox", population=200))
        >>> contender.settings.crossover
        'OX'
    """

    label: str
    settings: Settings
    plugin: Plugin | None = None
    colour: int | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.label, str) or not self.label.strip():
            raise InputError("a contender needs a label, as text")
        if not isinstance(self.settings, Settings):
            raise wrong_type_error("a contender's settings", "a tspga.Settings", self.settings)
        if not isinstance(self.plugin, Plugin | None):
            raise InputError("give your own crossover to tspga.plan, which makes its contenders")
        crossover = self.plugin or self.settings.user_component(Kind.CROSSOVER)
        crossover = crossover or registry.find_crossover(self.settings.crossover)
        object.__setattr__(self, "plugin", crossover if isinstance(crossover, Plugin) else None)
        object.__setattr__(self, "settings", self.settings.with_component(crossover))

    @staticmethod
    def of(spec: ComponentSpec) -> "Contender":
        """Returns the contender that is named after a crossover or algorithm, with the defaults."""
        settings = Settings().with_component(spec)
        return Contender(settings.main_name, settings)

    @property
    def family(self) -> str:
        """The family of its crossovers. It is empty unless they are built in and have the same."""
        return self.settings.crossover_family

    @property
    def hardly_evolves(self) -> bool:
        """Whether it pairs a blind crossover with the paper's selection, which barely evolves."""
        settings = self.settings
        keeps_shortest = (
            settings.algorithm == registry.STEADY_STATE or settings.replacement == "plus"
        )
        is_weak = settings.selection == Settings.selection and not keeps_shortest
        return self.family == registry.BLIND and is_weak

    @property
    def plugins(self) -> list[Plugin]:
        """Its components that are the user's code."""
        return [spec for spec in self.settings.user_components if isinstance(spec, Plugin)]

    @property
    def main_plugin(self) -> Plugin | None:
        """The user's algorithm or crossover, after which it is named, if it has one."""
        algorithm = self.settings.user_component(Kind.ALGORITHM)
        return algorithm if isinstance(algorithm, Plugin) else self.plugin

    @property
    def lacks_code(self) -> bool:
        """Whether a plug-in must still be loaded. A study file names plug-ins, but has no code."""
        return not all(plugin.has_code for plugin in self.plugins)

    def needs_matrix(self, instance: Instance) -> bool:
        """Returns whether its runs use a matrix of costs, as a plug-in always does."""
        return bool(self.plugins) or uses_cost_matrix(instance)

    def matrix_bytes(self, instance: Instance) -> int:
        """Returns the size of the instance's matrix, or 0 if this contender runs without one."""
        return instance.nodes**2 * instance.cost_type.itemsize if self.needs_matrix(instance) else 0

    def with_component(self, spec: ComponentSpec) -> "Contender":
        """Returns a copy that has this component in place of the one of its kind."""
        return replace(self, settings=self.settings.with_component(spec), plugin=None)

    with_plugin = with_component  # its name in earlier releases

    def with_code(self, loaded: Sequence[Plugin]) -> "Contender":
        """Returns the contender with the code of those of its plug-ins that are loaded."""
        contender = self
        for required in (plugin for plugin in self.plugins if not plugin.has_code):
            if plugin := next((x for x in loaded if x.has_code and x.is_same(required)), None):
                contender = contender.with_component(plugin)
        return contender

    def without_time_limit(self) -> "Contender":
        """Returns a copy whose runs a slower computer can repeat, if another limit ended them."""
        if not self.settings.time_limit:
            return self
        return replace(self, settings=replace(self.settings, time_limit=OPTIONS["time_limit"].high))

    def runs_like(self, other: "Contender") -> bool:
        """Returns whether the two make the same runs, whatever their labels and unused settings."""
        return self.settings.identity == other.settings.identity

    def stands_for(self, other: "Contender") -> bool:
        """Returns whether this contender makes the other one redundant in a study.

        It must make the same runs, and have the same label or the same settings. A contender that
        differs in both is a separate column in the user's tables, even if its runs are the same.
        """
        alike = self.label == other.label or self.settings == other.settings
        return alike and self.runs_like(other)

    def describe(self) -> str:
        """Returns the crossover, the main settings, and any others that are not the paper's."""
        shown = {
            name: value
            for name, option in OPTIONS.items()
            if (value := getattr(self.settings, name)) != option.default or option.group == MAIN
        }
        shown = {name: value for name, value in shown.items() if self.settings.accepts(name)}
        shown |= {key: self.settings.value(key) for key in self.settings.parameter_keys}
        return label_with_settings(self.settings.main_name, shown)


def label_with_settings(label: str, values: Mapping[str, Any]) -> str:
    """Returns the label followed by the settings, such as "CSCX, population 20"."""
    parts = (f"{find_option(key).noun} {format_setting(value)}" for key, value in values.items())
    return ", ".join([label, *parts])


def has_unlike_evaluations(contenders: Iterable[Contender]) -> bool:
    """Returns whether a baseline meets another algorithm, so that only their times compare."""
    names = {item.settings.algorithm_spec.name for item in contenders}
    return len(names) > 1 and not names.isdisjoint(registry.BASELINES)
