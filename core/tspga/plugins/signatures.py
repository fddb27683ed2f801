"""What a user's function of each kind takes and returns, and the decorators that name its kind."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from tspga import paths
from tspga.errors import checks_arguments
from tspga.operators.components import Kind

HOW_TO_LOAD = "load its file first (Study > Load your operators, or --plugin)"
_KIND_ATTRIBUTE = "_tspga_kind_"

_F = TypeVar("_F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Signature:
    """How a user's function of one kind is called, and how messages describe that.

    Attributes:
        inputs: The names of its first arguments in the template.
        titles: The titles of those inputs in a message.
        product: The word for what it returns.
        returns: A description of what it must return.
        required: How many of the inputs it must take.
    """

    kind: Kind
    inputs: tuple[str, ...]
    titles: tuple[str, ...]
    product: str
    returns: str
    required: int = 1

    def __str__(self) -> str:
        return f"def name({', '.join(self.inputs)})"

    @property
    def word(self) -> str:
        """The kind's name in commands, such as `local-search`."""
        return self.kind.noun.replace(" ", "-")

    @property
    def flag(self) -> str:
        """The flag that names a function of this kind."""
        return "-x" if self.kind == Kind.CROSSOVER else f"--{self.kind.replace('_', '-')}"

    @property
    def settings(self) -> tuple[str, ...]:
        """The settings that matter only with a component of the user's of this kind."""
        return ("first_tours_share",) if self.kind == Kind.INITIALIZATION else ()

    @property
    def takes_tours(self) -> bool:
        """Whether its inputs are tours."""
        return self.kind in (Kind.CROSSOVER, Kind.MUTATION, Kind.LOCAL_SEARCH)

    @property
    def returns_indices(self) -> bool:
        """Whether it chooses among tours by their lengths, rather than makes any."""
        return self.kind in (Kind.SELECTION, Kind.REPLACEMENT)

    def template(self) -> str:
        """Returns the source of a working example."""
        return paths.bundled_path("resources", "templates", f"{self.word}.py").read_text("utf-8")


SIGNATURES = {
    signature.kind: signature
    for signature in (
        Signature(
            Kind.CROSSOVER,
            ("parent1", "parent2"),
            ("Parent 1", "Parent 2"),
            "child",
            "the child, or two children, as arrays or lists of nodes",
            required=2,
        ),
        Signature(
            Kind.MUTATION,
            ("tour",),
            ("Tour",),
            "result",
            "the changed tour, as an array or a list of nodes",
        ),
        Signature(
            Kind.LOCAL_SEARCH,
            ("tour",),
            ("Tour",),
            "result",
            "the improved tour, as an array or a list of nodes",
        ),
        Signature(
            Kind.SELECTION,
            ("lengths", "count"),
            ("Lengths", "Count"),
            "choice",
            "as many indices into the lengths as the count says",
        ),
        Signature(
            Kind.REPLACEMENT,
            ("parent_lengths", "child_lengths"),
            ("Parents", "Children"),
            "choice",
            "as many indices as there are parents, into the parents followed by the children",
            required=2,
        ),
        Signature(
            Kind.INITIALIZATION,
            ("nodes",),
            ("Nodes",),
            "result",
            "a tour, as an array or a list of nodes",
            required=0,
        ),
        Signature(Kind.ALGORITHM, ("run",), (), "result", "nothing"),
        Signature(Kind.METRIC, ("state",), (), "value", "a number", required=0),
    )
}


def declared_kind(function: object) -> Kind | None:
    """Returns the kind that a decorator gave the function, if any did."""
    kind = getattr(function, _KIND_ATTRIBUTE, None)
    return kind if isinstance(kind, Kind) else None


def _decorator(kind: Kind) -> Callable[[_F], _F]:
    def decorate(function: _F) -> _F:
        setattr(function, _KIND_ATTRIBUTE, kind)
        return function

    name, inputs = kind.name.lower(), ", ".join(SIGNATURES[kind].inputs)
    decorate.__name__ = decorate.__qualname__ = name
    decorate.__doc__ = f"""Marks a function as your own {kind.noun}, whatever its arguments.

    It is needed only where nothing else names the function's kind, as when the window loads a file.

    Args:
        function: It takes `({inputs})`, and returns {SIGNATURES[kind].returns}.

    Returns:
        The same function.

    Example:
        >>> @tspga.{name}
        ... def mine({inputs}): ...
    """
    return checks_arguments(decorate)


crossover = _decorator(Kind.CROSSOVER)
mutation = _decorator(Kind.MUTATION)
local_search = _decorator(Kind.LOCAL_SEARCH)
selection = _decorator(Kind.SELECTION)
replacement = _decorator(Kind.REPLACEMENT)
initialization = _decorator(Kind.INITIALIZATION)
algorithm = _decorator(Kind.ALGORITHM)
metric = _decorator(Kind.METRIC)
