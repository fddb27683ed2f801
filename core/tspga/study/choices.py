"""Turns the operators and values that a user named, by flags or by keywords, into contenders."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tspga.algorithms.options import as_choice
from tspga.algorithms.settings import OPTIONS, Settings
from tspga.errors import InputError
from tspga.operators.components import MIX_SIGN, SETTING_KINDS, ComponentSpec, Key, Kind, split_mix
from tspga.operators.registry import ALGORITHM_NAMES, BASELINES, GA, find_crossover
from tspga.plugins.loading import Plugin, of_kind
from tspga.study.contender import Contender
from tspga.study.plan import Study, check_applicable, contenders_for

Operators = Sequence[str | ComponentSpec]


@dataclass(frozen=True)
class Choices:
    """What the user asked for. A name may stand for a plug-in that is still to be loaded.

    Attributes:
        values: The list of values for each setting and parameter, by its key.
    """

    crossovers: Operators
    algorithms: Operators
    presets: Sequence[str]
    values: Mapping[str, Any]

    def names(self, study: Study | None = None) -> list[Key]:
        """Returns the names that may be those of the user's functions, with a study's own."""
        given = {Kind.CROSSOVER: self.crossovers, Kind.ALGORITHM: self.algorithms}
        given |= {kind: self.values[kind] for kind in SETTING_KINDS if kind in self.values}
        texts = [(kind, x) for kind, items in given.items() for x in items if isinstance(x, str)]
        named = [(kind, name) for kind, text in texts for name in split_mix(text)]
        return named + [plugin.key for plugin in (study.plugins if study else ())]

    def plugins(self) -> list[Plugin]:
        """Returns the plug-ins that were given as functions."""
        lists = (x for key, x in self.values.items() if key in SETTING_KINDS)
        items = (x for items in (self.crossovers, self.algorithms, *lists) for x in items)
        return [item for item in items if isinstance(item, Plugin)]

    def resolved(self, available: Sequence[ComponentSpec]) -> "Choices":
        """Returns a copy with the user's components in place of their names.

        Algorithms without a crossover then follow the crossovers, as `contenders_for` takes them,
        and the others are values of the setting. Of two components with one name, the later counts.
        A choice of the local search's operator or rate turns it on.

        Raises:
            InputError: If a name is that of no algorithm or setting's value.
        """
        plugins = [spec for spec in available if isinstance(spec, Plugin)]
        crossovers = [_find_crossover(item, plugins) for item in self.crossovers]
        algorithms = [_find_algorithm(item, plugins) for item in self.algorithms]
        whole = [item for item in algorithms if not isinstance(item, str)]
        values = dict(self.values)
        if genetic := [item for item in algorithms if isinstance(item, str)]:
            if whole and not crossovers and not self.presets:
                crossovers = [Settings.crossover]
            if genetic != [GA]:
                values[Kind.ALGORITHM.value] = genetic
        if any(OPTIONS[name].requires == "local_search" for name in values.keys() & OPTIONS.keys()):
            values.setdefault("local_search", [True])
        for name in values.keys() & OPTIONS.keys():
            if (option := OPTIONS[name]).component and option.user_values:
                found = [_find(item, option.component, plugins) for item in values[name]]
                values[name] = [option.parse(x, available) if type(x) is str else x for x in found]
        return replace(self, crossovers=[*crossovers, *whole], algorithms=(), values=values)

    def joined_by(self, loaded: Iterable[Plugin]) -> "Choices":
        """Adds the loaded crossovers and algorithms to resolved choices that name none of them."""
        if any(not isinstance(x, str) and not x.is_built_in for x in self.crossovers):
            return self
        joining = [plugin for plugin in loaded if plugin.kind.makes_contender]
        return replace(self, crossovers=[*self.crossovers, *joining])

    def contenders(self, joining: Sequence[Plugin] = ()) -> list[Contender]:
        """Returns the contenders of resolved choices, and those that `joined_by` would add.

        Raises:
            InputError: If a name or value is invalid, or no contender has a parameter.
        """
        contenders = contenders_for(self.crossovers, self.presets, self.values)
        if added := self.joined_by(joining).crossovers[len(self.crossovers) :]:
            presets = self.presets if of_kind(joining, Kind.CROSSOVER) else ()
            contenders += contenders_for(added, presets, self.values)
        check_applicable(self.values, contenders)
        return contenders


NO_CHOICES = Choices((), (), (), {})


def plugin_names(contenders: Iterable[Contender]) -> list[Key]:
    """Returns the kind and the name of each plug-in that the contenders have."""
    return [plugin.key for item in contenders for plugin in item.plugins]


def _find_crossover(item: str | ComponentSpec, plugins: Sequence[Plugin]) -> str | ComponentSpec:
    """Returns the plug-in or the mix that a name means, or else the item itself."""
    if not isinstance(item, str) or MIX_SIGN not in item:
        found: str | ComponentSpec = _find(item, Kind.CROSSOVER, plugins)
        return found
    members = [_find(name, Kind.CROSSOVER, plugins) for name in split_mix(item)]
    own = [member for member in members if isinstance(member, Plugin)]
    return find_crossover(MIX_SIGN.join(map(str, members)), own)


def _find_algorithm(item: str | ComponentSpec, plugins: Sequence[Plugin]) -> str | ComponentSpec:
    """Returns the component of an algorithm without a crossover, and the name of any other."""
    found: str | ComponentSpec = _find(item, Kind.ALGORITHM, plugins)
    if not isinstance(found, str):
        return found
    name = as_choice(found.strip())
    if name not in ALGORITHM_NAMES:
        raise InputError(
            f"algorithm must be one of {', '.join(ALGORITHM_NAMES)}, or a loaded one of "
            f"your own, not {found!r}"
        )
    return ComponentSpec(Kind.ALGORITHM, name) if name in BASELINES else name


def _find(item: Any, kind: Kind, plugins: Iterable[Plugin]) -> Any:
    """Returns the plug-in that a name means, or else the item itself.

    A function that has the name of a built-in is meant only by its exact spelling. In a file with
    a crossover, a mutation of such a name was a helper in earlier releases, and is not meant.
    """
    if type(item) is not str:
        return item
    name, plugins = item.strip(), list(plugins)
    files = {x.path for x in plugins if x.kind == Kind.CROSSOVER and kind == Kind.MUTATION}
    candidates = [plugin for plugin in reversed(plugins) if plugin.kind == kind]
    exact = (
        x for x in candidates if x.name == name or (x.variable == name and x.path not in files)
    )
    return next(exact, None) or next(
        (x for x in candidates if x.name.lower() == name.lower()), item
    )
