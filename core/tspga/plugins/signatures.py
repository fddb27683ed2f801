"""The kinds of operator that a user can write, and all that differs between them."""

from dataclasses import dataclass
from types import FunctionType

from tspga import paths
from tspga.algorithms.settings import MUTATIONS, as_choice
from tspga.operators.registry import RESERVED

_EXTRAS = ("costs", "rng")


@dataclass(frozen=True)
class Kind:
    name: str
    tours: tuple[str, ...]  # its first arguments; it returns at most as many
    titles: tuple[str, ...]  # of those arguments, in a message
    product: str  # what it makes
    returns: str

    @property
    def signature(self) -> str:
        return f"def name({', '.join(self.tours + _EXTRAS)})"

    @property
    def how_to_load(self) -> str:
        return f"load its file first (Study > Load your {self.name}, or --plugin)"

    def template(self) -> str:
        return paths.shipped("resources", f"{self.name}_template.py").read_text("utf-8")

    def fault(self, function: FunctionType) -> str:
        """Why the function cannot be one, or nothing."""
        code, name = function.__code__, function.__name__
        if self == CROSSOVER and name.upper() in RESERVED:
            return f"{name.upper()} is built in, so give this function another name"
        if self == MUTATION and as_choice(name) in MUTATIONS:
            return f"{as_choice(name)} is built in, so give this function another name"
        if not 0 <= code.co_argcount - len(self.tours) <= len(_EXTRAS) or code.co_kwonlyargcount:
            return f"the arguments must be like {self.signature}; the last two may be left out"
        return ""


CROSSOVER = Kind(
    "crossover",
    ("parent1", "parent2"),
    ("Parent 1", "Parent 2"),
    "child",
    "the child, or two children, as arrays or lists of nodes",
)
MUTATION = Kind(
    "mutation", ("tour",), ("Tour",), "result", "the changed tour, as an array or a list of nodes"
)
KINDS = {kind.name: kind for kind in (CROSSOVER, MUTATION)}


def arguments_of(function: FunctionType) -> tuple[str, ...]:
    return function.__code__.co_varnames[: function.__code__.co_argcount]


def kind_of(function: FunctionType) -> Kind:
    """A mutation takes nothing after its tour but `costs` and `rng`."""
    names = arguments_of(function)
    is_mutation = names == MUTATION.tours or (len(names) > 1 and names[1] in _EXTRAS)
    return MUTATION if is_mutation else CROSSOVER
