"""What the Tune dialog held when it was last closed, kept in the preferences."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from tspga.instances.model import Instance
from tspga_gui.state import preferences

_KEY = "last_tuning"


@dataclass(frozen=True)
class LastTuning:
    """The user's entries in the Tune dialog.

    Attributes:
        typed: The text of each field that the user changed, by the field's name.
        suggested: The sidebar's text for each of those fields at the time.
        training: The fingerprints of the training instances.
        test: The fingerprints of the test instances.
    """

    typed: dict[str, str] = field(default_factory=dict)
    suggested: dict[str, str] = field(default_factory=dict)
    training: list[str] = field(default_factory=list)
    test: list[str] = field(default_factory=list)

    @staticmethod
    def read() -> "LastTuning":
        """Returns the saved entries. A damaged part is empty."""
        saved, empty = preferences.get(_KEY, dict[str, Any]()), asdict(LastTuning())
        return LastTuning(
            **{name: saved[name] for name, x in empty.items() if type(saved.get(name)) is type(x)}
        )

    def save(self) -> None:
        """Saves the entries."""
        preferences.put(_KEY, asdict(self))

    def text(self, name: str, suggested: str) -> str:
        """Returns what was typed in a field, unless the sidebar has since been given a value."""
        is_newer = suggested and suggested != self.suggested.get(name)
        return suggested if is_newer else str(self.typed.get(name, suggested))

    def training_instances(
        self, ticked: Sequence[Instance], listed: Sequence[Instance]
    ) -> list[Instance]:
        """Returns the training instances if the test instances are ticked, or else the ticked."""
        by_fingerprint = {item.fingerprint: item for item in listed}
        training = [by_fingerprint[x] for x in map(str, self.training) if x in by_fingerprint]
        is_test = {item.fingerprint for item in ticked} == set(map(str, self.test))
        return training if is_test and training else list(ticked)
