"""Chooses, orders and renames the contenders and instances that a report shows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tspga.errors import InputError, wrong_type_error
from tspga.formatting import join_names
from tspga.study.imported import labels_of
from tspga.study.results import StudyResults


@dataclass(frozen=True)
class Selection:
    """The part of a study that is reported. The study itself never changes.

    Attributes:
        contenders, instances: The names of those to show, in order, or nothing for all. An item
            may list several with commas.
        rename: New names, by the contender's or instance's name in the study.
    """

    contenders: tuple[str, ...] = ()
    instances: tuple[str, ...] = ()
    rename: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def of(contenders: Any = None, instances: Any = None, rename: Any = None) -> "Selection":
        """Builds a selection from the user's arguments. Raises InputError for a wrong type."""
        if rename is not None and not isinstance(rename, Mapping):
            raise wrong_type_error("rename", "a dictionary from old names to new ones", rename)
        for old, new in (rename or {}).items():
            if not isinstance(old, str) or not isinstance(new, str) or not new.strip():
                raise InputError(f"the new name of {old} must be some text, not {new!r}")
        return Selection(
            as_texts("contenders", contenders), as_texts("instances", instances), dict(rename or {})
        )

    def keywords(self) -> dict[str, Any]:
        """Returns the arguments from which `of` rebuilds this selection."""
        return {
            "contenders": list(self.contenders),
            "instances": list(self.instances),
            "rename": dict(self.rename),
        }

    def apply(self, results: StudyResults) -> StudyResults:
        """Returns the chosen part of the results, under its new names.

        Raises:
            InputError: If a name is unknown, or if two would be the same.
        """
        if self == Selection():
            return results
        names = [item.name for item in results.study.instances]
        new = self._new_names(results)
        labels = _chosen(self.contenders, results.labels, "contender", new)
        instances = _chosen(self.instances, names, "instance", new)
        own = [item.label for item in results.study.contenders]
        if not (columns := [own.index(label) for label in labels if label in own]):
            raise InputError("choose at least one contender that is not imported")
        rows = [names.index(name) for name in instances]
        study = replace(
            results.study,
            instances=[replace(results.study.instances[i], name=instances[names[i]]) for i in rows],
            contenders=[
                replace(results.study.contenders[c], label=labels[own[c]]) for c in columns
            ],
            imported=tuple(
                row._replace(label=labels[row.label])
                for row in results.study.imported
                if row.label in labels
            ),
        )
        present = [*own, *(label for label in labels if labels[label] in labels_of(study.imported))]
        if self.contenders and (absent := [label for label in labels if label not in present]):
            raise InputError(f"{absent[0]} has no result on the chosen instances")
        cells = tuple(
            tuple(
                replace(results.cells[i][c], instance=instance, contender=contender)
                for c, contender in zip(columns, study.contenders, strict=True)
            )
            for i, instance in zip(rows, study.instances, strict=True)
        )
        return StudyResults(study, cells, tuple(labels.values()))

    def fits(self, results: StudyResults) -> bool:
        """Returns whether it can be applied to these results."""
        try:
            self.apply(results)
        except InputError:
            return False
        return True

    def describe(self, results: StudyResults) -> str:
        """Returns a phrase such as "3 of 7 contenders on all instances"."""
        shown = self.apply(results)
        contenders, instances = (
            f"all {noun}" if count == total else f"{count} of {total} {noun}"
            for noun, count, total in (
                ("contenders", len(shown.labels), len(results.labels)),
                ("instances", len(shown.cells), len(results.cells)),
            )
        )
        renamed = f", {len(self.rename)} renamed" if self.rename else ""
        return f"{contenders} on {instances}{renamed}"

    def shown_label(self, results: StudyResults, name: str) -> str:
        """Returns the new label of the reference, which is given by either of its labels."""
        shown, old = self.apply(results).labels, find_name(name, results.labels)
        if name not in shown and old:
            name = self._new_names(results).get(old, old)
        if name not in shown and old:
            raise InputError(
                f"the reference {old} must be among the chosen contenders, and have a result on "
                "the chosen instances"
            )
        return require_name(name, shown, "contender")

    def _new_names(self, results: StudyResults) -> dict[str, str]:
        known = [*results.labels, *(item.name for item in results.study.instances)]
        return {
            require_name(old, known, "contender or instance"): new.strip()
            for old, new in self.rename.items()
        }


def as_texts(name: str, value: Any) -> tuple[str, ...]:
    """Returns an argument that is None, a text or several texts as a tuple."""
    if value is None:
        return ()
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(item, str) for item in items):
        raise wrong_type_error(name, "a name or a list of names", value)
    return tuple(items)


def find_name(name: str, known: Sequence[str]) -> str | None:
    """Returns the known name that is meant. Case matters only where two differ by it."""
    if name in known:
        return name
    alike = {x for x in known if x.strip().casefold() == name.strip().casefold()}
    return alike.pop() if len(alike) == 1 else None


def require_name(name: str, known: Sequence[str], noun: str) -> str:
    """Like `find_name`, but raises an InputError that lists the known names."""
    if (found := find_name(name, known)) is None:
        choices = join_names([f"“{item}”" for item in known], "or", letters=600)
        raise InputError(f"there is no {noun} “{name}” here; choose from {choices}")
    return found


def _chosen(
    items: Sequence[str], known: Sequence[str], noun: str, new: Mapping[str, str]
) -> dict[str, str]:
    """Returns the new name of each chosen one, by its old name and in the chosen order."""
    names = [name for item in items for name in _split(item, known, noun)] or known
    chosen = {name: new.get(name, name) for name in names}
    shown = list(chosen.values())
    if repeated := next((name for name in shown if shown.count(name) > 1), None):
        raise InputError(f"two {noun}s would be called “{repeated}”; rename one of them")
    return chosen


def _split(text: str, known: Sequence[str], noun: str) -> list[str]:
    """Splits a list at its commas, except for those within a known name."""
    parts, names = text.split(","), []
    while parts:
        counts = range(len(parts), 0, -1)
        count = next((n for n in counts if find_name(",".join(parts[:n]), known)), 1)
        names.append(require_name(",".join(parts[:count]), known, noun))
        del parts[:count]
    return names
