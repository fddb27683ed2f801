"""Separates a note's facts from its advice to the user, which does not belong in a paper."""

from collections.abc import Iterable


class _NoteWithAdvice(str):
    """The whole text of a note, which remembers the part that states facts."""

    facts: str


def with_advice(facts: str, advice: str) -> str:
    """Returns a note that consists of both texts, each of which has whole sentences."""
    note = _NoteWithAdvice(f"{facts} {advice}")
    note.facts = facts
    return note


def without_advice(notes: Iterable[str]) -> list[str]:
    """Returns the notes as a paper prints them."""
    return [note.facts if isinstance(note, _NoteWithAdvice) else note for note in notes]
