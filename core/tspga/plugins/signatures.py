"""The signature of each kind of component that a user can write as a function."""

from dataclasses import dataclass
from types import FunctionType

from tspga import paths
from tspga.algorithms.settings import as_choice
from tspga.operators.components import Kind
from tspga.operators.registry import BUILT_INS

_OPTIONAL_ARGUMENTS = ("costs", "rng")
_UNRESERVED = "GPX"  # a plug-in could have this name before the crossover was built in


@dataclass(frozen=True)
class Signature:
    """How a user's function of one kind is called, and how messages describe that."""

    kind: Kind
    tours: tuple[str, ...]  # its first arguments; it returns at most as many tours
    titles: tuple[str, ...]  # of those arguments, in a message
    product: str  # the word for a tour that it returns
    returns: str

    def __str__(self) -> str:
        return f"def name({', '.join(self.tours + _OPTIONAL_ARGUMENTS)})"

    @property
    def how_to_load(self) -> str:
        """The advice for a study that lacks the code of such a plug-in."""
        return f"load its file first (Study > Load your {self.kind}, or --plugin)"

    def template(self) -> str:
        """Returns the source of a working example."""
        return paths.bundled_path("resources", f"{self.kind}_template.py").read_text("utf-8")

    def mismatch(self, function: FunctionType) -> str:
        """Returns why the function cannot be of this kind, or an empty string if it can."""
        code, name = function.__code__, function.__name__
        for built_in in BUILT_INS[self.kind].keys() - {_UNRESERVED}:
            if as_choice(name) == as_choice(built_in):
                return f"{built_in} is built in, so give this function another name"
        optional = code.co_argcount - len(self.tours)
        if not 0 <= optional <= len(_OPTIONAL_ARGUMENTS) or code.co_kwonlyargcount:
            return f"the arguments must be like {self}; the last two may be left out"
        return ""


CROSSOVER = Signature(
    Kind.CROSSOVER,
    ("parent1", "parent2"),
    ("Parent 1", "Parent 2"),
    "child",
    "the child, or two children, as arrays or lists of nodes",
)
MUTATION = Signature(
    Kind.MUTATION,
    ("tour",),
    ("Tour",),
    "result",
    "the changed tour, as an array or a list of nodes",
)
SIGNATURES = {signature.kind: signature for signature in (CROSSOVER, MUTATION)}


def arguments_of(function: FunctionType) -> tuple[str, ...]:
    """Returns the names of a function's positional arguments."""
    return function.__code__.co_varnames[: function.__code__.co_argcount]


def infer_kind(function: FunctionType) -> Kind:
    """Tells the kind from the arguments: a mutation takes only `costs` and `rng` after its tour."""
    names = arguments_of(function)
    is_mutation = names == MUTATION.tours or (len(names) > 1 and names[1] in _OPTIONAL_ARGUMENTS)
    return Kind.MUTATION if is_mutation else Kind.CROSSOVER
