"""Infers the records of tunings from a study's note, which is all that formats up to 5 hold."""

import re
from collections.abc import Sequence

from tspga.formatting import join_names
from tspga.study.tuning_record import (
    TUNED_SUFFIX,
    UNTUNED_SUFFIX,
    LabelledSettings,
    TuningRecord,
    settings_digest,
)

_MAX_LIST_LENGTH = 400  # a note shortens a longer list of names to "a and 70 more"
_TUNING = re.compile(
    r"Each (?:crossover|contender) was tuned by iterated racing, with up to "
    r"(?P<runs>\d[\d,]{0,20}) runs of (?P<evaluations>\d[\d,]{0,20}) evaluations "
    r"on (?P<training>.+?)(?: and (?P<unnamed>[1-9]\d{0,9}) more)?\. "
    r"(?:(?P<baseline>(?:The|For .+?, the) untuned baseline was .+?\.) )?"
    r"Tuned and untuned settings were then tested (?:on the same instances with fresh seeds, which "
    r"says little about other instances|with fresh seeds on (?P<test>.+?)"
    r"(?:: test instances that the tuning never saw|; the tuning had seen (?P<seen>.+?)"
    r"(?=\.(?:\Z| For .+?, tuning found| Each \w+ was tuned))))\."  # names may hold full stops
    r"(?: For .+?, tuning found nothing better than the untuned settings\.)?",
    re.DOTALL,
)


def infer_tunings(
    note: str, names: Sequence[str], contenders: LabelledSettings
) -> tuple[TuningRecord, ...]:
    """Returns a record of each tuning that a note describes.

    Args:
        note: The study's note, which may also hold the user's own text.
        names: The names of the study's instances.
        contenders: Its contenders, whose labels tell the winners from the baselines.
    """

    def digests(suffix: str) -> tuple[str, ...]:
        return tuple(settings_digest(contenders[x]) for x in contenders if x.endswith(suffix))

    def infer(match: re.Match[str]) -> TuningRecord:
        parts = match.groupdict("")
        training = parts["training"]
        is_first_test = parts["test"] == join_names(names, letters=_MAX_LIST_LENGTH)
        return TuningRecord(
            prose=match[0],
            runs=int(parts["runs"].replace(",", "")),
            evaluations=int(parts["evaluations"].replace(",", "")),
            training_names=(training,) if parts["unnamed"] else _split_names(training),
            training_digests=(),  # `Study` adds those of the training instances that it has
            baseline=parts["baseline"],
            winner_digests=digests(TUNED_SUFFIX),
            baseline_digests=digests(UNTUNED_SUFFIX),
            is_inferred=True,
            unnamed=int(parts["unnamed"] or 0),
            seen_names=_split_names(parts["seen"]),
            unseen_names=tuple(names) if is_first_test and not parts["seen"] else (),
            presets=tuple(re.findall(r"baseline was the preset (\w+) \(", parts["baseline"])),
        )

    return tuple(map(infer, _TUNING.finditer(note)))


def _split_names(phrase: str) -> tuple[str, ...]:
    """Returns names that `join_names` joins into a phrase such as "a, b and c"."""
    others, _, last = phrase.rpartition(" and ")
    return tuple(filter(None, [*others.split(", "), last]))
