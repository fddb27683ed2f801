"""What a study's note records of a tuning, and what that means for the study as it is now.

A study that tests a tuning's winners can gain and lose instances and contenders, or have them
changed or renamed. Its note therefore ends with digests of the training instances and of the
settings, and every statement about the test is composed anew from those. A note from an earlier
release has no digests, so names and labels stand in for them.
"""

import hashlib
import re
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

_DIGEST_LENGTH, _MAX_LIST_LENGTH = 8, 400
_RECORD = re.compile(
    r"(?P<prose>Each (?:crossover|contender) was tuned by iterated racing, with (?P<budget>up to "
    r"[\d,]+ runs of [\d,]+ evaluations) on (?P<training>.+?)\. "
    r"(?P<baseline>(?:The|For .+?, the) untuned baseline was .+?\. )?"
    r"Tuned and untuned settings were then tested (?:on the same instances with fresh seeds, which "
    r"says little about other instances|with fresh seeds on (?P<test>.+?)"
    r"(?:: test instances that the tuning never saw|; the tuning had seen (?P<seen>.+?)"
    r"(?=\.(?:\Z| \[| For .+?, tuning found| Each \w+ was tuned))))\."  # names may hold stops
    r"(?: For .+?, tuning found nothing better than the untuned settings\.)?)"
    r"(?: \[(?P<assumed>Assumed d|D)igests: instances (?P<instances>[\w ]*); "
    r"tuned (?P<winners>[\w ]*); untuned (?P<baselines>[\w ]*)\.\])?",
    re.DOTALL,
)


@dataclass(frozen=True)
class TuningRecord:
    """One tuning, as a study's note records it.

    Attributes:
        prose: The description of the tuning and of its first test.
        budget, training, baseline, test, seen: Parts of that description, which may be empty.
        instances, winners, baselines: The digests of the training instances, and of the tuned and
            the untuned settings.
        is_assumed: Whether the digests come from a study's labels, and not from the tuning itself.
    """

    prose: str
    budget: str
    training: str
    baseline: str
    test: str
    seen: str
    instances: tuple[str, ...]
    winners: tuple[str, ...]
    baselines: tuple[str, ...]
    is_assumed: bool

    def __str__(self) -> str:
        return (
            f"{self.prose} [{'Assumed digests' if self.is_assumed else 'Digests'}: instances "
            f"{' '.join(self.instances)}; tuned {' '.join(self.winners)}; "
            f"untuned {' '.join(self.baselines)}.]"
        )

    def tuned_labels(self, contenders: LabelledSettings) -> list[str]:
        """Returns the contenders that have a winner's settings, whatever their limits."""
        return [
            label
            for label, settings in contenders.items()
            if (digest := _settings_digest(settings)) in self.winners
            and (digest not in self.baselines or label.endswith(TUNED_SUFFIX))
        ]

    def untuned_labels(self, contenders: LabelledSettings) -> list[str]:
        """Returns the other contenders that have the settings of an untuned baseline."""
        tuned = self.tuned_labels(contenders)
        return [
            label
            for label, settings in contenders.items()
            if _settings_digest(settings) in self.baselines and label not in tuned
        ]

    def has_seen(self, instance: Instance) -> bool:
        """Returns whether the instance, or a copy of it, is known to be a training instance."""
        if self.is_assumed and any(_lists(x, instance.name) for x in (self.training, self.seen)):
            return True
        has_size = any(digest.startswith(f"{instance.nodes}_") for digest in self.instances)
        return has_size and _instance_digest(instance) in self.instances

    def describe(self, instances: Sequence[Instance], contenders: LabelledSettings) -> list[str]:
        """Returns sentences on the tuning and its test. There are none without a winner."""
        if not (tuned := self.tuned_labels(contenders)):
            return []
        untuned = self.untuned_labels(contenders)
        sentences = [
            f"The settings of {_join(tuned)} were chosen by iterated racing, with {self.budget} "
            f"for each race on {self.training}."
        ]
        if self.is_assumed:
            sentences.append("The study does not record whether they were changed afterwards.")
        if untuned and self.baseline:
            sentences.append(self.baseline)
            sentences += self._describe_departures({x: contenders[x] for x in untuned})
        subject = "Tuned and untuned settings" if untuned else "The tuned settings"
        sentences.append(f"{subject} were then tested {self._describe_test(instances)}.")
        if unbeaten := [x for x in tuned if _settings_digest(contenders[x]) in self.baselines]:
            sentences.append(
                f"For {_join([x.removesuffix(TUNED_SUFFIX) for x in unbeaten])}, tuning found "
                "nothing better than the untuned settings."
            )
        return sentences + _describe_equal({x: contenders[x] for x in tuned if x not in unbeaten})

    def _describe_test(self, instances: Sequence[Instance]) -> str:
        seen = [item for item in instances if self.has_seen(item)]
        names = _join([item.name for item in instances])
        if len(seen) == len(instances) and (
            names == self.training
            or (not self.is_assumed and set(map(_instance_digest, seen)) == set(self.instances))
        ):
            return "on the same instances with fresh seeds, which says little about other instances"
        tested = f"with fresh seeds on {names}"
        if seen:
            return (
                f"{tested}; the tuning had seen {_join([item.name for item in seen])}, so results "
                "there say little about other instances"
            )
        is_abbreviated = self.is_assumed and re.search(r" and \d+ more$", self.training)
        if is_abbreviated and (names != self.test or self.seen):
            return f"{tested}, which the tuning may have seen"
        return f"{tested}: test instances that the tuning never saw"

    def _describe_departures(self, untuned: LabelledSettings) -> Iterator[str]:
        """A note without digests names the baseline's preset, but not what the user changed."""
        names = re.findall(r"baseline was the preset (\w+) \(", self.baseline)
        presets = [name for name in names if name in PRESETS]
        groups: dict[tuple[str, str], list[str]] = {}
        for label, settings in untuned.items() if self.is_assumed and presets else ():
            changes = {name: departures(settings, PRESETS[name].settings) for name in presets}
            preset = min(changes, key=lambda name: len(changes[name]))
            if changes[preset] and settings.algorithm_spec.is_genetic:
                groups.setdefault((preset, ", ".join(changes[preset])), []).append(label)
        for (preset, text), labels in groups.items():
            yield f"Unlike the preset {preset}, {_join(labels)} had {text}."


def new_note(
    prose: str,
    training: Sequence[Instance],
    winners: Iterable[Settings],
    baselines: Iterable[Settings],
) -> str:
    """Returns the note of a tuning's final study: its description, followed by the digests."""
    record = replace(read_records(prose, (), {})[0], prose=prose)
    return str(_with_digests(replace(record, is_assumed=False), training, winners, baselines))


def read_records(
    note: str, instances: Sequence[Instance], contenders: LabelledSettings
) -> list[TuningRecord]:
    """Returns the tunings in a note. Missing digests are taken from the note's study."""
    records = (_read_record(match, instances, contenders) for match in _RECORD.finditer(note))
    return list(dict.fromkeys(records))


def with_digests(note: str, instances: Sequence[Instance], contenders: LabelledSettings) -> str:
    """Returns a study's note in a form that stays true in a study that is derived from it."""
    return _RECORD.sub(lambda match: str(_read_record(match, instances, contenders)), note)


def describe(note: str, instances: Sequence[Instance], contenders: LabelledSettings) -> str:
    """Returns what is true of this study in its note. Text of the user's own is kept."""
    records = read_records(note, instances, contenders)
    parts = [text for text in _RECORD.sub("\0", note).split("\0") if text.strip()]
    parts += [" ".join(record.describe(instances, contenders)) for record in records]
    parts += changed_notes(records, contenders)
    return " ".join(dict.fromkeys(filter(None, map(str.strip, parts))))


def changed_notes(records: Sequence[TuningRecord], contenders: LabelledSettings) -> list[str]:
    """Returns a note on contenders whose labels claim settings that no tuning gave them."""
    digests = {
        TUNED_SUFFIX: {digest for item in records for digest in item.winners},
        UNTUNED_SUFFIX: {digest for item in records for digest in item.baselines},
    }
    changed = [
        label
        for label, settings in contenders.items()
        for suffix, known in digests.items()
        if records and label.endswith(suffix) and _settings_digest(settings) not in known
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


def _read_record(
    match: re.Match[str], instances: Sequence[Instance], contenders: LabelledSettings
) -> TuningRecord:
    parts = match.groupdict("")
    record = TuningRecord(
        prose=parts["prose"],
        budget=parts["budget"],
        training=parts["training"],
        baseline=parts["baseline"].strip(),
        test=parts["test"],
        seen=parts["seen"],
        instances=tuple(parts["instances"].split()),
        winners=tuple(parts["winners"].split()),
        baselines=tuple(parts["baselines"].split()),
        is_assumed=parts["assumed"] != "D",
    )
    if not record.is_assumed:
        return record
    seen = list(filter(record.has_seen, instances))
    if parts["assumed"]:  # a training instance may have joined the study since
        digests = dict.fromkeys([*record.instances, *map(_instance_digest, seen)])
        return replace(record, instances=tuple(digests))
    return _with_digests(
        record,
        seen,
        (x for label, x in contenders.items() if label.endswith(TUNED_SUFFIX)),
        (x for label, x in contenders.items() if label.endswith(UNTUNED_SUFFIX)),
    )


def _with_digests(
    record: TuningRecord,
    training: Iterable[Instance],
    winners: Iterable[Settings],
    baselines: Iterable[Settings],
) -> TuningRecord:
    return replace(
        record,
        instances=tuple(map(_instance_digest, training)),
        winners=tuple(map(_settings_digest, winners)),
        baselines=tuple(map(_settings_digest, baselines)),
    )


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


def _settings_digest(settings: Settings) -> str:
    text = "\n".join([settings.algorithm_spec.name, settings.main_name, *_tunable_values(settings)])
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:_DIGEST_LENGTH]


def _instance_digest(instance: Instance) -> str:
    return f"{instance.nodes}_{cost_signature(instance)[:_DIGEST_LENGTH]}"


def _lists(names: str, name: str) -> bool:
    """Returns whether a phrase such as "a, b and c" has the name."""
    return bool(re.search(rf"(^|, | and ){re.escape(name)}(, | and |$)", names))


def _join(names: Sequence[str]) -> str:
    return join_names(names, letters=_MAX_LIST_LENGTH)
