"""Which route is wanted: through which places, and with which ends."""

import difflib
import unicodedata
from dataclasses import dataclass

from tspga.errors import InputError
from tspga.formatting import listed
from tspga.instances.model import Instance

_MOST_OFFERED = 5


@dataclass(frozen=True)
class RouteProblem:
    instance: Instance
    start: int | None = None  # nodes, counted from 0
    end: int | None = None
    closed: bool = True

    @staticmethod
    def of(instance: Instance, start: int | None, end: int | None, closed: bool) -> "RouteProblem":
        """An end makes the route a path, unless it is the start."""
        if end is None:
            return RouteProblem(instance, start, None, closed)
        if end == start:
            return RouteProblem(instance, start)
        return RouteProblem(instance, start, end, closed=False)


def node_called(instance: Instance, text: str, role: str) -> int:
    """By its name, or by its number in the input. Case and accents need not match."""
    wanted, labels = text.strip(), instance.labels or ()
    numbered = [node for node, number in enumerate(instance.ids) if f"#{number}" == wanted]
    found = numbered or [node for node, label in enumerate(labels) if label == wanted]
    if not found:
        found = [node for node, number in enumerate(instance.ids) if str(number) == wanted]
    if not found:
        found = [node for node, label in enumerate(labels) if _plain(label) == _plain(wanted)]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"the {role} {wanted!r} fits {len(found)} places; choose {_offered(instance, found)}"
        )
    if near := _nearest(labels, _plain(wanted)):
        advice = f"did you mean {_offered(instance, near)}?"
    else:
        advice = f"the nodes are numbered from {min(instance.ids)} to {max(instance.ids)}"
    raise InputError(f"there is no {wanted!r} to {role} at; {advice}")


def name_for(instance: Instance, node: int) -> str:
    """What `node_called` takes for this node alone."""
    label = instance.label(node)
    distinct = instance.labels is None or instance.labels.count(label) == 1
    plain = label == label.strip() and not label.startswith("#")
    return label if distinct and plain else f"#{instance.ids[node]}"


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def _nearest(labels: tuple[str, ...], wanted: str) -> list[int]:
    """Those that contain it, and then those that are spelled most like it."""
    plain = list(map(_plain, labels))
    containing = [node for node, label in enumerate(plain) if wanted in label]
    alike = difflib.get_close_matches(wanted, plain, _MOST_OFFERED)
    if not containing and not alike:
        alike = difflib.get_close_matches(wanted, plain, 3, cutoff=0.01)
    return list(dict.fromkeys([*containing, *map(plain.index, alike)]))


def _offered(instance: Instance, nodes: list[int]) -> str:
    names = [f"{instance.label(node)} (#{instance.ids[node]})" for node in nodes[:_MOST_OFFERED]]
    return listed(names, "or", letters=sum(map(len, names)))
