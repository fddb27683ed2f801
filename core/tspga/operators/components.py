"""The type of a component, which is one replaceable step of an algorithm.

Built-in operators, plug-ins and the user's first tours are all a `ComponentSpec`. This module does
not import numpy or numba, so that the window and the command line start quickly.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from tspga.instances.model import Instance
    from tspga.type_aliases import Array


class Kind(StrEnum):
    """The role of a component. Each value is the name of the setting that chooses it."""

    INITIALIZATION = "first_tours"
    SELECTION = "selection"
    CROSSOVER = "crossover"
    MUTATION = "mutation"
    LOCAL_SEARCH = "local_search_operator"
    REPLACEMENT = "replacement"
    ALGORITHM = "algorithm"  # the user's own, which takes the place of all the others

    @property
    def noun(self) -> str:
        """Its name in messages, such as "local search"."""
        return self.name.lower().replace("_", " ")

    @property
    def makes_contender(self) -> bool:
        """Whether a component of this kind is a contender, rather than a setting of others."""
        return self in (Kind.CROSSOVER, Kind.ALGORITHM)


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
    """

    function: Any
    children: int = 0
    explain: Callable[[Exception, Sequence[Any], "Array"], Exception] = lambda error, *_: error
    is_pure: bool = True
    follows_mutation: bool = False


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

    def is_same(self, other: "ComponentSpec") -> bool:
        """Returns whether the two components behave identically."""
        return self == other

    def check_fit(self, instance: "Instance") -> None:
        """Raises an InputError if the component cannot be used on the instance."""

    def implementation(self) -> Implementation:
        """Returns the function to call. A plug-in has none until `plugins.binding` makes it."""
        raise NotImplementedError
