"""The type of a component, which is one replaceable step of an algorithm.

Built-in operators, plug-ins and the user's first tours are all a `ComponentSpec`. This module does
not import numpy or numba, so that the window and the command line start quickly.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from tspga.errors import InputError

if TYPE_CHECKING:
    from tspga.instances.model import Instance
    from tspga.type_aliases import Array

MIX_SIGN = "+"  # joins the names of a mix's operators
MIX_SETTINGS = ("operator_choice",)


class Kind(StrEnum):
    """The role of a component. Each value is the name of the setting that chooses it."""

    INITIALIZATION = "first_tours"
    SELECTION = "selection"
    CROSSOVER = "crossover"
    MUTATION = "mutation"
    LOCAL_SEARCH = "local_search_operator"
    REPLACEMENT = "replacement"
    ALGORITHM = "algorithm"  # a baseline or the user's own, which has no crossover
    METRIC = "metrics"  # it belongs to a study, so it alone is not a setting

    @property
    def noun(self) -> str:
        """Its name in messages, such as "local search"."""
        return self.name.lower().replace("_", " ")

    @property
    def makes_contender(self) -> bool:
        """Whether a component of this kind is a contender, rather than a setting of others."""
        return self in (Kind.CROSSOVER, Kind.ALGORITHM)

    @property
    def can_mix(self) -> bool:
        """Whether several components of this kind can take turns in one run."""
        return self in (Kind.CROSSOVER, Kind.MUTATION)


SETTING_KINDS = tuple(kind for kind in Kind if kind != Kind.METRIC)
Key: TypeAlias = tuple[Kind, str]  # a component's kind and name


class Implementation(NamedTuple):
    """A component in the form that an algorithm calls.

    Attributes:
        function: A kernel, or for an initialization a Python function. The module of each kind
            states the signature.
        children: The number of children, for a crossover.
        explain: Turns an exception from the function into the one that the user sees. It takes
            the exception, the inputs that the function was given, and the run's random state.
        is_pure: Whether a call has no effect but its result, so that the result may be cached.
        follows_mutation: Whether a replacement is called after mutation, and not before.
        keeps_shortest: Whether a replacement always prefers a shorter tour, wherever it stands.
        draws_independently: Whether a selection can fill a mating pool of any size.
        members: The operators of a mix, which has no function of its own.
    """

    function: Any
    children: int = 0
    explain: Callable[[Exception, Sequence[Any], "Array"], Exception] = lambda error, *_: error
    is_pure: bool = True
    follows_mutation: bool = False
    keeps_shortest: bool = False
    draws_independently: bool = False
    members: tuple[Any, ...] = ()

    @property
    def operators(self) -> tuple["Implementation", ...]:
        """The members of a mix, or else this component alone."""
        return self.members or (self,)


@dataclass(frozen=True)
class ComponentSpec:
    """A component as a contender names it.

    Attributes:
        kind: Its role in an algorithm.
        name: The value of the setting that chooses it.
        params: The values of its parameters, in the order of `parameter_names`.
            `Settings.component` fills them in.
        code_digest: The fingerprint of the user's code or tours. It is empty for a built-in.
        parameter_names: The settings that it reads.
        defaults: The parameters of the user's function, each with its default or None.
    """

    kind: Kind
    name: str
    params: tuple[Any, ...] = ()
    code_digest: str = ""
    parameter_names: tuple[str, ...] = field(default=(), compare=False, repr=False, kw_only=True)
    defaults: Mapping[str, Any] = field(
        default_factory=dict, compare=False, repr=False, kw_only=True
    )

    def __str__(self) -> str:
        return self.name

    @property
    def is_built_in(self) -> bool:
        """Whether tspga provides it."""
        return not self.code_digest

    @property
    def has_code(self) -> bool:
        """Whether it can be called. A plug-in from a study's file cannot, until it is loaded."""
        return True

    @property
    def operators(self) -> tuple["ComponentSpec", ...]:
        """The members of a mix, or else this component alone."""
        return (self,)

    @property
    def key(self) -> "Key":
        """Its kind and its name, which are unique among the components of one contender."""
        return self.kind, self.name

    def is_same(self, other: "ComponentSpec") -> bool:
        """Returns whether the two components behave identically."""
        return self == other

    def check_fit(self, instance: "Instance") -> None:
        """Raises an InputError if the component cannot be used on the instance."""

    def implementation(self) -> Implementation:
        """Returns the function to call. A plug-in has none until `contender_code` makes it."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Mix(ComponentSpec):
    """Several crossovers or mutations, of which a run draws one for each call."""

    members: tuple[ComponentSpec, ...]

    @staticmethod
    def of(members: Sequence[ComponentSpec]) -> "Mix":
        """Returns the mix of these components. Raises InputError if it repeats one."""
        names = [member.name for member in members]
        name = MIX_SIGN.join(names)
        if repeated := next((x for x in names if names.count(x) > 1), None):
            raise InputError(f"the mix {name} has {repeated} twice; name each operator once")
        return Mix(
            members[0].kind,
            name,
            code_digest="".join(member.code_digest for member in members),
            parameter_names=MIX_SETTINGS,
            members=tuple(members),
        )

    @property
    def operators(self) -> tuple[ComponentSpec, ...]:
        """Its members."""
        return self.members

    def is_same(self, other: ComponentSpec) -> bool:
        """Returns whether the other is a mix of the same operators, in the same order."""
        pairs = zip(self.members, other.operators, strict=False)
        return self.name == other.name and all(a.is_same(b) for a, b in pairs)

    def implementation(self) -> Implementation:
        """Returns the functions of its members, which must be built in."""
        return Implementation(None, members=tuple(x.implementation() for x in self.members))


def split_mix(text: str) -> list[str]:
    """Returns the names in a text such as "OX+ERX", or the one name in any other."""
    return [name.strip() for name in text.split(MIX_SIGN)]
