"""Reading, writing and making instances."""

from typing import Any

from tspga.api import arguments
from tspga.api.arguments import InstanceLike, Place
from tspga.errors import checks_arguments, wrong_type_error
from tspga.instances import generator
from tspga.instances.model import Instance
from tspga.io.tsplib import tours
from tspga.io.tsplib.instances import write_instance
from tspga.type_aliases import Nodes


@checks_arguments
def read(source: Place, **choices: Any) -> Instance:
    """Opens a file, or an instance of the library by its name.

    For a table, `choices` correct what is told from its content: layout, columns, names, distance,
    cost, directed, missing, header, separator, decimal, encoding and sheet. Doubts, and whatever
    was left out, are raised as Python warnings.
    """
    return arguments.read(source, choices)


@checks_arguments
def read_tour(path: Place, instance: InstanceLike) -> Nodes:
    """The tour in a TSPLIB file, with nodes counted from 0."""
    return tours.read_tour(arguments.path(path), arguments.instance(instance))


@checks_arguments
def write(instance: InstanceLike, path: Place) -> None:
    """Saves an instance in TSPLIB's format."""
    write_instance(arguments.instance(instance), arguments.path(path))


@checks_arguments
def generate(kind: str, nodes: int, seed: int = 1) -> Instance:
    """A random instance: "uniform", "clustered" or "asymmetric"."""
    if not isinstance(kind, str):
        raise wrong_type_error("kind", "uniform, clustered or asymmetric", kind)
    return generator.generate(kind, arguments.whole(nodes, "nodes"), arguments.whole(seed, "seed"))
