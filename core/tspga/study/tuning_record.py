"""The record of a tuning, and the statements that follow from it for the study at hand.

A study that tests a tuning's winners can gain and lose instances and contenders, or have them
changed or renamed. The record therefore identifies instances and settings by their digests.
"""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from tspga.algorithms.options import format_setting
from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import OPTIONS, Settings
from tspga.formatting import join_names
from tspga.instances.model import Instance
from tspga.instances.signature import cost_signature
from tspga.operators.registry import LIMITS

TUNED_SUFFIX, UNTUNED_SUFFIX = " tuned", " untuned"  # end the labels in a tuning's final study

LabelledSettings: TypeAlias = Mapping[str, Settings]
NamedDigests: TypeAlias = Mapping[str, str]  # a study's instances, as `named_digests` gives them

_DIGEST_LENGTH, _MAX_LIST_LENGTH = 8, 400


@dataclass(frozen=True)
class TuningRecord:
    """One tuning whose winners a study tests. Study files store the fields under these names.

    Attributes:
        prose: What the tuning wrote into the study's note. `describe` replaces it.
        runs, evaluations: The budget of each race, and the limit of each of its runs.
        training_names, training_digests: The training instances.
        baseline: Sentences on the untuned settings, or an empty string.
        winner_digests, baseline_digests: The tuned and the untuned settings.
        is_inferred: Whether the record comes from the note and the labels of an older file.
            Instances are then recognised by their names too. Only such a record has the rest.
        unnamed: The number of training instances that the note counted without naming them.
        seen_names, unseen_names: The test instances that the tuning saw, and those it did not.
        presets: The presets that `baseline` names.
    """

    prose: str
    runs: int
    evaluations: int
    training_names: tuple[str, ...]
    training_digests: tuple[str, ...]
    baseline: str
    winner_digests: tuple[str, ...]
    baseline_digests: tuple[str, ...]
    is_inferred: bool = False
    unnamed: int = 0
    seen_names: tuple[str, ...] = ()
    unseen_names: tuple[str, ...] = ()
    presets: tuple[str, ...] = ()

    def tuned_labels(self, contenders: LabelledSettings) -> list[str]:
        """Returns the contenders that have a winner's settings, whatever their limits."""
        return [
            label
            for label, settings in contenders.items()
            if (digest := settings_digest(settings)) in self.winner_digests
            and (digest not in self.baseline_digests or label.endswith(TUNED_SUFFIX))
        ]

    def untuned_labels(self, contenders: LabelledSettings) -> list[str]:
        """Returns the other contenders that have the settings of an untuned baseline."""
        tuned = self.tuned_labels(contenders)
        return [
            label
            for label, settings in contenders.items()
            if settings_digest(settings) in self.baseline_digests and label not in tuned
        ]

    def seen(self, instances: NamedDigests) -> list[str]:
        """Returns the names of those that are known to be training instances, or copies of them."""
        return [
            name
            for name, digest in instances.items()
            if digest in self.training_digests or self._infers_training_on(name)
        ]

    def with_digests_of(self, instances: Iterable[Instance]) -> "TuningRecord":
        """Adds the digests of instances that it knows only by name, so that they can be renamed."""
        found = {instance_digest(x) for x in instances if self._infers_training_on(x.name)}
        return replace(self, training_digests=tuple(sorted(found.union(self.training_digests))))

    def describe(self, instances: NamedDigests, contenders: LabelledSettings) -> list[str]:
        """Returns sentences on the tuning and its test. There are none without a winner."""
        if not (tuned := self.tuned_labels(contenders)):
            return []
        untuned = self.untuned_labels(contenders)
        sentences = [
            f"The settings of {_join(tuned)} were chosen by iterated racing, with up to "
            f"{self.runs:,} runs of {self.evaluations:,} evaluations for each race on "
            f"{self._training}."
        ]
        if self.is_inferred:
            sentences.append("The study does not record whether they were changed afterwards.")
        if untuned and self.baseline:
            sentences.append(self.baseline)
            sentences += self._describe_departures({x: contenders[x] for x in untuned})
        subject = "Tuned and untuned settings" if untuned else "The tuned settings"
        sentences.append(f"{subject} were then tested {self._describe_test(instances)}.")
        unbeaten = [x for x in tuned if settings_digest(contenders[x]) in self.baseline_digests]
        if unbeaten:
            sentences.append(
                f"For {_join([x.removesuffix(TUNED_SUFFIX) for x in unbeaten])}, tuning found "
                "nothing better than the untuned settings."
            )
        return sentences + _describe_equal({x: contenders[x] for x in tuned if x not in unbeaten})

    @property
    def _training(self) -> str:
        return _join([*self.training_names, *([f"{self.unnamed} more"] if self.unnamed else [])])

    def _infers_training_on(self, name: str) -> bool:
        lists = (self.training_names, self.seen_names)
        return self.is_inferred and any(_has_name(names, name) for names in lists)

    def _describe_test(self, instances: NamedDigests) -> str:
        seen, names = self.seen(instances), _join(list(instances))
        if len(seen) == len(instances) and (
            names == self._training
            or (not self.is_inferred and set(instances.values()) == set(self.training_digests))
        ):
            return "on the same instances with fresh seeds, which says little about other instances"
        tested = f"with fresh seeds on {names}"
        if seen:
            return (
                f"{tested}; the tuning had seen {_join(seen)}, so results there say little about "
                "other instances"
            )
        if self.unnamed and not set(instances) <= set(self.unseen_names):
            return f"{tested}, which the tuning may have seen"
        return f"{tested}: test instances that the tuning never saw"

    def _describe_departures(self, untuned: LabelledSettings) -> Iterator[str]:
        """An older note names the baseline's preset, but not what the user changed."""
        presets = [name for name in self.presets if name in PRESETS]
        groups: dict[tuple[str, str], list[str]] = {}
        for label, settings in untuned.items() if presets else ():
            changes = {name: departures(settings, PRESETS[name].settings) for name in presets}
            preset = min(changes, key=lambda name: len(changes[name]))
            if changes[preset] and settings.algorithm_spec.is_genetic:
                groups.setdefault((preset, ", ".join(changes[preset])), []).append(label)
        for (preset, text), labels in groups.items():
            yield f"Unlike the preset {preset}, {_join(labels)} had {text}."


def describe(
    note: str,
    records: Sequence[TuningRecord],
    instances: NamedDigests,
    contenders: LabelledSettings,
) -> str:
    """Returns the user's own text in a study's note, and what is true there of its tunings."""
    for prose in sorted((item.prose for item in records), key=len, reverse=True):
        note = note.replace(prose, "\0")  # the longest first, as one may begin with another
    parts = note.split("\0")
    parts += [" ".join(record.describe(instances, contenders)) for record in records]
    parts += changed_notes(records, contenders)
    return " ".join(dict.fromkeys(filter(None, map(str.strip, parts))))


def changed_notes(records: Sequence[TuningRecord], contenders: LabelledSettings) -> list[str]:
    """Returns a note on contenders whose labels claim settings that no tuning gave them."""
    digests = {
        TUNED_SUFFIX: {digest for item in records for digest in item.winner_digests},
        UNTUNED_SUFFIX: {digest for item in records for digest in item.baseline_digests},
    }
    changed = [
        label
        for label, settings in contenders.items()
        for suffix, known in digests.items()
        if records and label.endswith(suffix) and settings_digest(settings) not in known
    ]
    return [f"The settings of {_join(changed)} are not those from the tuning."] if changed else []


def departures(settings: Settings, preset: Settings, ignored: Iterable[str] = ()) -> list[str]:
    """Returns the settings in use that differ from a preset's, such as "population 20"."""
    return [
        f"{option.noun} {format_setting(value)}"
        for name, option in OPTIONS.items()
        if name not in (*LIMITS, *ignored)
        and (settings.uses(name) or (name == "algorithm" and settings.algorithm_spec.is_genetic))
        and (value := settings.value(name)) != preset.value(name)
    ]


def settings_digest(settings: Settings) -> str:
    """Returns a digest of the algorithm and its settings, apart from its limits."""
    text = "\n".join([settings.algorithm_spec.name, settings.main_name, *_tunable_values(settings)])
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:_DIGEST_LENGTH]


def instance_digest(instance: Instance) -> str:
    """Returns the number of nodes and a digest of the costs, which copies of the instance share."""
    return f"{instance.nodes}_{cost_signature(instance)[:_DIGEST_LENGTH]}"


def named_digests(instances: Iterable[Instance], records: Iterable[TuningRecord]) -> NamedDigests:
    """Returns each instance's digest by its name.

    A digest is slow to compute, so it is left empty if no training instance has the same size.
    """
    sizes = {digest.partition("_")[0] for item in records for digest in item.training_digests}
    return {x.name: instance_digest(x) if str(x.nodes) in sizes else "" for x in instances}


def _describe_equal(winners: LabelledSettings) -> list[str]:
    """Explains why different crossovers can have winners that agree to every digit."""
    groups: dict[tuple[str, ...], dict[str, str]] = {}
    for label, settings in winners.items():
        groups.setdefault(_tunable_values(settings), {})[settings.main_name] = label
    return [
        f"{_join(list(labels.values()))} have the same settings, as all races draw their "
        "candidates from one seed, and the same candidate won theirs."
        for values, labels in groups.items()
        if values and len(labels) > 1
    ]


def _tunable_values(settings: Settings) -> tuple[str, ...]:
    """Defaults are left out, so that a setting which a later release adds changes no digest."""
    names = (x for x in OPTIONS if x not in LIMITS and settings.value(x) != OPTIONS[x].default)
    keys = sorted([*filter(settings.uses, names), *settings.parameter_keys])
    return tuple(f"{key}={format_setting(settings.value(key))}" for key in keys)


def _has_name(names: Sequence[str], name: str) -> bool:
    """An inferred list has a name such as "Paris, France" as two consecutive entries."""
    whole, part = (f", {text}, ".replace(" and ", ", ") for text in (", ".join(names), name))
    return part in whole


def _join(names: Sequence[str]) -> str:
    return join_names(names, letters=_MAX_LIST_LENGTH)
