"""A tuning's plan and its trials so far, in a folder, so that a kill loses next to nothing.

The race is a pure function of its plan and scores, so going on means racing again from the start
with the scores at hand. The folder is removed when the tuning has ended.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tspga import paths
from tspga.errors import InputError, StorageError, describe_failure
from tspga.exporting import ownership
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
    def __init__(self, place: Path) -> None:
        """`place` is the folder of results that the journal is hidden in."""
        self.study_file = StudyFile(place / STUDY_FILE)  # where the final study goes
        self.folder, folder = place, place / ownership.TUNING_FOLDER
        self._setup, self._plan = folder / "setup.tspga", place / ownership.TUNING_PLAN
        self._trials, self._output = folder / "trials.jsonl", folder / "output.json"

    def exists(self) -> bool:
        return ownership.has_tuning(self.folder)

    def holds(self, tuning: Tuning) -> bool:
        wanted = _setup(tuning)
        plugins = [plugin for contender in wanted.contenders for plugin in contender.plugins]
        try:
            study = read_study(self._setup).with_plugins(plugins).study
            return same_plan(study, wanted) and json.loads(self._plan.read_bytes()) == _plan(tuning)
        except (OSError, ValueError):
            return False

    def begin(self, tuning: Tuning, export_options: ExportOptions) -> None:
        """The final study may replace the folder's present one."""
        self.remove()
        StudyFile(self._setup).create(StudyResults.empty(_setup(tuning)))
        self.set_output(export_options, replaces_study=True)
        paths.write_text(self._plan, json.dumps(_plan(tuning)))

    def set_output(self, export_options: ExportOptions, *, replaces_study: bool) -> None:
        """Records how the results are wanted, and the digest of the study that they may replace."""
        replaces = paths.file_digest(self.study_file.path) if replaces_study else ""
        facts = {"wishes": export_options.keywords(), "replaces": replaces}
        paths.write_text(self._output, json.dumps(facts))

    def export_options(self) -> ExportOptions:
        export_options = self._output_facts().get("wishes")
        with suppress(InputError):
            if isinstance(export_options, dict):
                return ExportOptions.of(export_options)
        return ExportOptions()

    def may_replace_study(self) -> bool:
        allowed = self._output_facts().get("replaces")
        return bool(allowed) and allowed == paths.file_digest(self.study_file.path)

    def _output_facts(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._output.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def tuning(self, plugins: Sequence[Plugin] | None) -> Tuning:
        """With None for `plugins`, the user's operators have no code, and it cannot be run."""
        setup = read_study(self._setup)
        study = (setup if plugins is None else setup.with_plugins(plugins)).study
        try:
            plan = json.loads(self._plan.read_bytes())
            budget, trained = int(plan["budget"]), int(plan["trained"])
            names = list(zip(study.instances, map(str, plan["names"]), strict=True))
            scenarios = [
                Scenario(contender, {name: _domain(values) for name, values in domains})
                for contender, domains in zip(study.contenders, plan["domains"], strict=True)
            ]
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"the tuning in {self.folder} is damaged: {describe_failure(error)}"
            ) from error
        named = [replace(instance, name=name) for instance, name in names]
        return Tuning(named[:trained], scenarios, budget, named[trained:], study.runs, study.seed)

    def has_legacy_digests(self) -> bool:
        contenders = read_study(self._setup).study.contenders
        return any(
            plugin.has_legacy_digest for contender in contenders for plugin in contender.plugins
        )

    def scores(self) -> dict[str, float]:
        """A line that a kill cut short is passed over."""
        found: dict[str, float] = {}
        with suppress(OSError):
            for line in self._trials.read_bytes().splitlines():
                with suppress(ValueError, TypeError):
                    found.update(json.loads(line))
        return found

    def add(self, scores: Mapping[str, float]) -> None:
        try:
            with self._trials.open("a", encoding="utf-8") as file:
                file.write(f"\n{json.dumps(scores)}")
        except OSError as error:
            raise StorageError(f"cannot write {self._trials}: {describe_failure(error)}") from error

    def remove(self) -> None:
        ownership.discard_tuning(self.folder)


def _setup(tuning: Tuning) -> Study:
    contenders = [item.untuned for item in tuning.scenarios]
    return Study([*tuning.instances, *tuning.test], contenders, tuning.runs, tuning.seed)


def _plan(tuning: Tuning) -> dict[str, Any]:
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


def _domain(values: Any) -> Domain:
    return Interval(**values) if isinstance(values, dict) else list(values)
