"""Saves a tuning's plan and the scores of its experiments, so that it can be resumed after a kill.

A race is a pure function of its plan and its scores, so resuming replays it from the start with the
saved scores. The journal is removed when the tuning has ended.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tspga import paths
from tspga.errors import InputError, describe_failure, write_error
from tspga.exporting import folder_status
from tspga.exporting.options import ExportOptions
from tspga.plugins.loading import Plugin
from tspga.storage.reader import read_study
from tspga.storage.study_file import STUDY_FILE, StudyFile
from tspga.storage.writer import same_plan
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga.tuning.plan import Scenario, Tuning
from tspga.tuning.search_space import Domain, Interval


class Journal:
    """The files of an unfinished tuning, which are hidden in its folder of results.

    Attributes:
        folder: The folder of results.
        study_file: The file to which the final study is saved.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.study_file = StudyFile(folder / STUDY_FILE)
        hidden = folder / folder_status.TUNING_FOLDER
        self._setup_path = hidden / "setup.tspga"
        self._plan_path = folder / folder_status.TUNING_PLAN
        self._scores_path = hidden / "trials.jsonl"
        self._output_path = hidden / "output.json"

    def exists(self) -> bool:
        """Returns whether the folder has an unfinished tuning."""
        return folder_status.has_tuning(self.folder)

    def matches(self, tuning: Tuning) -> bool:
        """Returns whether the journal is readable and belongs to this tuning."""
        expected = _setup_study(tuning)
        try:
            study = read_study(self._setup_path).with_plugins(expected.plugins).study
            if not same_plan(study, expected):
                return False
            return bool(json.loads(self._plan_path.read_bytes()) == _plan_to_json(tuning))
        except (OSError, ValueError):
            return False

    def begin(self, tuning: Tuning, export_options: ExportOptions) -> None:
        """Starts a new journal in place of any other. Its final study may replace the folder's."""
        self.remove()
        StudyFile(self._setup_path).create(StudyResults.empty(_setup_study(tuning)))
        self.set_output(export_options, replaces_study=True)
        paths.write_text(self._plan_path, json.dumps(_plan_to_json(tuning)))

    def set_output(self, export_options: ExportOptions, *, replaces_study: bool) -> None:
        """Records the export options, and the digest of the study that may be replaced, if any."""
        digest = paths.file_digest(self.study_file.path) if replaces_study else ""
        record = {"wishes": export_options.keywords(), "replaces": digest}
        paths.write_text(self._output_path, json.dumps(record))

    def export_options(self) -> ExportOptions:
        """Returns the recorded export options, or the defaults if they cannot be read."""
        keywords = self._read_output().get("wishes")
        with suppress(InputError):
            if isinstance(keywords, dict):
                return ExportOptions.of(keywords)
        return ExportOptions()

    def may_replace_study(self) -> bool:
        """Returns whether the folder's study is the one that may be replaced, and is unchanged."""
        digest = self._read_output().get("replaces")
        return bool(digest) and digest == paths.file_digest(self.study_file.path)

    def _read_output(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._output_path.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def tuning(self, plugins: Sequence[Plugin] | None) -> Tuning:
        """Reads the saved tuning.

        Args:
            plugins: The loaded plug-ins. With None, the user's operators get no code, and the
                tuning cannot be run.

        Raises:
            InputError: If the journal is damaged, or a plug-in is missing or has changed.
        """
        setup = read_study(self._setup_path)
        study = (setup if plugins is None else setup.with_plugins(plugins)).study
        try:
            plan = json.loads(self._plan_path.read_bytes())
            budget, training_count = int(plan["budget"]), int(plan["trained"])
            pairs = list(zip(study.instances, map(str, plan["names"]), strict=True))
            scenarios = [
                Scenario(contender, {name: _domain_from_json(values) for name, values in domains})
                for contender, domains in zip(study.contenders, plan["domains"], strict=True)
            ]
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"the tuning in {self.folder} is damaged: {describe_failure(error)}"
            ) from error
        instances = [replace(instance, name=name) for instance, name in pairs]
        training, test = instances[:training_count], instances[training_count:]
        return Tuning(training, scenarios, budget, test, study.runs, study.seed)

    def has_legacy_digests(self) -> bool:
        """Returns whether a plug-in is identified by a digest of format 2."""
        return any(x.has_legacy_digest for x in read_study(self._setup_path).study.plugins)

    def scores(self) -> dict[str, float]:
        """Returns the saved scores by experiment key. A line that a kill truncated is skipped."""
        scores: dict[str, float] = {}
        with suppress(OSError):
            for line in self._scores_path.read_bytes().splitlines():
                with suppress(ValueError, TypeError):
                    scores.update(json.loads(line))
        return scores

    def add(self, scores: Mapping[str, float]) -> None:
        """Appends scores to the journal. Raises StorageError if it cannot be written."""
        try:
            with self._scores_path.open("a", encoding="utf-8") as file:
                file.write(f"\n{json.dumps(scores)}")
        except OSError as error:
            raise write_error(self._scores_path, error) from error

    def remove(self) -> None:
        """Deletes the journal's files."""
        folder_status.discard_tuning(self.folder)


def _setup_study(tuning: Tuning) -> Study:
    """Returns a study that serves only to store the instances and the untuned contenders."""
    contenders = [item.untuned for item in tuning.scenarios]
    return Study([*tuning.instances, *tuning.test], contenders, tuning.runs, tuning.seed)


def _plan_to_json(tuning: Tuning) -> dict[str, Any]:
    return {
        "budget": tuning.budget,
        "names": [item.name for item in (*tuning.instances, *tuning.test)],
        "trained": len(tuning.instances),
        "domains": [
            [
                [name, values._asdict() if isinstance(values, Interval) else values]
                for name, values in item.domains.items()
            ]
            for item in tuning.scenarios
        ],
    }


def _domain_from_json(values: Any) -> Domain:
    return Interval(**values) if isinstance(values, dict) else list(values)
