"""The definition of a route problem, and the look-up of its ends by name."""

import difflib
import re
import unicodedata
from dataclasses import dataclass

from tspga.errors import InputError
from tspga.formatting import join_names
from tspga.instances.model import Instance

_MAX_SUGGESTIONS = 5


@dataclass(frozen=True)
class RouteProblem:
    """A request for the shortest route through all nodes of an instance.

    Attributes:
        instance: The nodes and their costs.
        start: The index of the first node, or None if any node may be first.
        end: The index of the last node of a path, or None if any node may be last.
        closed: Whether the route returns to its first node.
    """

    instance: Instance
    start: int | None = None
    end: int | None = None
    closed: bool = True

    @staticmethod
    def from_ends(
        instance: Instance, start: int | None, end: int | None, closed: bool
    ) -> "RouteProblem":
        """Creates a problem from ends as a user gives them.

        An `end` overrides `closed`: the route is a closed tour if `end` equals `start`, and
        otherwise a path.
        """
        if end is None:
            return RouteProblem(instance, start, None, closed)
        if end == start:
            return RouteProblem(instance, start)
        return RouteProblem(instance, start, end, closed=False)


def find_node(instance: Instance, text: str, role: str) -> int:
    """Returns the index of the node that a user's text refers to.

    Args:
        instance: The instance to search.
        text: A node's name, or a part of it that no other name has, or its number in the input.
            Case and accents need not match.
            A text such as "#5" selects the number even if a node has that name.
        role: "start" or "end", for the error message.

    Raises:
        InputError: If the text matches no node, or several. The message suggests alternatives.
    """
    query, labels = text.strip(), instance.labels or ()
    by_number = [node for node, number in enumerate(instance.ids) if f"#{number}" == query]
    matches = by_number or [node for node, label in enumerate(labels) if label == query]
    if not matches:
        matches = [node for node, number in enumerate(instance.ids) if str(number) == query]
    matches = matches or _matching_labels(labels, _normalise(query))
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"the {role} {query!r} fits {len(matches)} places; "
            f"choose {_format_suggestions(instance, matches)}"
        )
    if closest := _closest_matches(labels, _normalise(query)):
        advice = f"did you mean {_format_suggestions(instance, closest)}?"
    else:
        advice = f"the nodes are numbered from {min(instance.ids)} to {max(instance.ids)}"
    raise InputError(f"there is no {query!r} to {role} at; {advice}")


def unique_node_name(instance: Instance, node: int) -> str:
    """Returns a text that `find_node` resolves to this node: its name, or `#` and its number."""
    label = instance.label(node)
    distinct = instance.labels is None or instance.labels.count(label) == 1
    parses_as_name = label == label.strip() and not label.startswith("#")
    return label if distinct and parses_as_name else f"#{instance.ids[node]}"


def _normalise(text: str) -> str:
    """Folds case, and removes accents and extra spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def _matching_labels(labels: tuple[str, ...], query: str) -> list[int]:
    """Returns the nodes whose labels are the query, or have it as words, or start a word with it.

    A number that is part of a longer one does not count.
    """
    normalised, text = list(map(_normalise, labels)), re.escape(query)
    patterns = (rf"^{text}$", rf"(?<!\w){text}(?!\w)", rf"(?<!\w){text}(?!\d)")
    for pattern in map(re.compile, patterns if query else ()):
        if matches := [node for node, label in enumerate(normalised) if pattern.search(label)]:
            return matches
    return []


def _closest_matches(labels: tuple[str, ...], query: str) -> list[int]:
    """Returns the nodes whose labels contain the query, then those with a similar spelling."""
    normalised = list(map(_normalise, labels))
    containing = [node for node, label in enumerate(normalised) if query in label]
    similar = difflib.get_close_matches(query, normalised, _MAX_SUGGESTIONS)
    if not containing and not similar:
        similar = difflib.get_close_matches(query, normalised, 3, cutoff=0.01)
    return list(dict.fromkeys([*containing, *map(normalised.index, similar)]))


def _format_suggestions(instance: Instance, nodes: list[int]) -> str:
    names = [f"{instance.label(node)} (#{instance.ids[node]})" for node in nodes[:_MAX_SUGGESTIONS]]
    return join_names(names, "or", letters=sum(map(len, names)))
