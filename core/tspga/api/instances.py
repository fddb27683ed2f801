"""The public functions that read, write and generate instances, and read tours."""

from typing import Any

from tspga.api import arguments
from tspga.api.arguments import InstanceLike, StrPath
from tspga.errors import checks_arguments, wrong_type_error
from tspga.instances import generator
from tspga.instances.model import Instance
from tspga.io.tsplib import tours
from tspga.io.tsplib.instances import write_instance
from tspga.type_aliases import Nodes


@checks_arguments
def read(source: StrPath, **choices: Any) -> Instance:
    """Reads an instance from a file or from the library.

    The format is detected from the content. Doubts about it, and any data that was skipped, are
    reported as Python warnings.

    Args:
        source: A file, or the name of an instance in the library.
        **choices: For a table, these override what is detected. A column is given as a heading or
            as a number from 1.

            - `layout`: "points", "edges", "matrix", "triangle", or "instances" for one in each row.
            - `columns`: The columns of the coordinates, or of the ends of an edge.
            - `names`: The columns that name the nodes.
            - `distance`: "euclidean", "great-circle", or one of TSPLIB's such as "EUC_2D".
            - `cost`: The column of an edge list that holds the costs.
            - `directed`: Whether each edge of an edge list is one-way.
            - `missing`: A further cell value that marks a missing edge.
            - `header`: Whether the table has a row of headings.
            - `separator`: "tab", "semicolon", "bar", "comma" or "space".
            - `decimal`: The decimal mark, "point" or "comma".
            - `encoding`: A text encoding, such as "utf-8".
            - `sheet`: The sheet of a workbook, or a list or an array in a file of several.
            - `range`: The cells to read, such as "B2:K11", "B:K" or "2:11".
            - `index`: Which instance to read, from 1, of a file that holds many.
            - `skip_incomplete`: True leaves out the points that lack a coordinate, with a warning.

    Returns:
        The instance.

    Raises:
        InputError: If the source is missing or cannot be read as an instance, or a choice is
            invalid.

    Example:
        >>> instance = tspga.read("towns60")
        >>> instance.nodes, instance.symmetric
        (60, True)
    """
    return arguments.read_instance(source, choices)


@checks_arguments
def read_tour(path: StrPath, instance: InstanceLike) -> Nodes:
    r"""Reads a tour of an instance from a file.

    Args:
        path: A TSPLIB .tour file, Concorde's .sol file, a route that was saved as CSV, or a plain
            list of node numbers. Of several tours, the first is read.
        instance: An `Instance`, a file, a library name, or an array of points or costs.

    Returns:
        The tour as an array of nodes counted from 0.

    Raises:
        InputError: If the file cannot be read, or holds no tour of the instance.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("square.tour").write_text("TYPE: TOUR\nTOUR_SECTION\n1 3 2 4 -1\n")
        >>> tspga.read_tour("square.tour", [(0, 0), (1, 1), (0, 1), (1, 0)]).tolist()
        [0, 2, 1, 3]
    """
    return tours.read_tour(arguments.as_path(path), arguments.as_instance(instance))


@checks_arguments
def write(instance: InstanceLike, path: StrPath) -> None:
    """Saves an instance in TSPLIB's format.

    Args:
        instance: An `Instance`, a file, a library name, or an array of points or costs.
        path: The file to write. An existing file is replaced.

    Raises:
        InputError: If an argument is invalid.
        Error: If the file cannot be written.

    Example:
        >>> tspga.write(tspga.generate("uniform", 20), "random.tsp")
        >>> tspga.read("random.tsp").nodes
        20
    """
    write_instance(arguments.as_instance(instance), arguments.as_path(path))


@checks_arguments
def generate(kind: str, nodes: int, seed: int = 1) -> Instance:
    """Generates a random instance. The same arguments always give the same instance.

    Args:
        kind: "uniform" or "clustered" for points in a square, or "asymmetric" for a matrix of
            random costs.
        nodes: The number of nodes.
        seed: The seed, which is 0 or more.

    Returns:
        The instance, which has no best-known length.

    Raises:
        InputError: If the kind is unknown, or the number of nodes or the seed is out of range.

    Example:
        >>> instance = tspga.generate("asymmetric", 30, seed=2)
        >>> instance.name, instance.symmetric
        ('asymmetric30-2', False)
    """
    if not isinstance(kind, str):
        raise wrong_type_error("kind", "uniform, clustered or asymmetric", kind)
    return generator.generate(
        kind, arguments.as_integer(nodes, "nodes"), arguments.as_integer(seed, "seed")
    )
