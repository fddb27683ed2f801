"""`tspga tune`, and `tspga resume` for a folder in which one was interrupted."""

from argparse import Namespace
from collections.abc import Sequence

from tspga import paths
from tspga.algorithms.settings import OPTIONS
from tspga.cli import run
from tspga.cli.arguments import (
    crossovers_of,
    instances_of,
    measured,
    note_idle_mutations,
    plugins_of,
    values_of,
)
from tspga.cli.console import open_instance, progress_bar, say, stopping_on_interrupt
from tspga.cli.report import export_options_from
from tspga.cli.run import REMEDY, finish, hiring, resuming
from tspga.errors import InputError
from tspga.operators.components import Kind
from tspga.plugins import loading
from tspga.plugins.loading import Plugin
from tspga.service import tuning as service_tuning
from tspga.service.plugins import check_plugins
from tspga.service.tuning import ExistingStudy
from tspga.shutdown import INTERRUPTED
from tspga.storage.study_file import STUDY_FILE
from tspga.study import contender_specs
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga.tuning.journal import Journal
from tspga.tuning.plan import Tuning, scenarios_for
from tspga.tuning.tuner import Tuner


@hiring
def tune(options: Namespace) -> int:
    """Plug-ins are tuned too, unless -x picks among them."""
    plugins = plugins_of(options)
    instances = instances_of(options)
    test = [open_instance(source, options) for source in options.test]
    given = {name: value for name in OPTIONS if (value := getattr(options, name)) is not None}
    lists = values_of(options, [*instances, *test])
    given |= contender_specs.resolve_names(
        {n: lists[n] for n in given if OPTIONS[n].user_values}, plugins
    )
    chosen = crossovers_of(options, plugins)
    if all(isinstance(item, str) for item in chosen):
        chosen += loading.of_kind(plugins, Kind.CROSSOVER)
    scenarios = scenarios_for(chosen, options.preset, given)
    note_idle_mutations(plugins, [item.untuned for item in scenarios])
    instances, test = measured(instances, options), measured(test, options)
    tuning = Tuning(instances, scenarios, options.budget, test, options.runs, options.seed)
    return _carry_out(tuning, plugins, options)


@hiring
def resume(options: Namespace) -> int:
    """Goes on with a folder's tuning, unless that would replace a study without permission."""
    names_study = options.study.name == STUDY_FILE
    journal = Journal(folder := options.study.parent if names_study else options.study)
    if not journal.exists():
        return run.resume(options)
    existing = service_tuning.existing_study(journal)
    may_replace = not names_study and (existing == ExistingStudy.REPLACEABLE or options.overwrite)
    if existing not in (ExistingStudy.ABSENT, ExistingStudy.FINAL) and not may_replace:
        say(
            f"note: {folder} also holds an unfinished tuning. To finish that, in place of this "
            f"study: {resuming(folder)} --overwrite"
        )
        return run.resume(options)
    if options.out and paths.real(options.out) != paths.real(folder):
        raise InputError(f"the tuning in {folder} must end there; export its results afterwards")
    options.out, plugins = folder, plugins_of(options)
    return _carry_out(journal.tuning(plugins), plugins, options)


def _carry_out(tuning: Tuning, plugins: Sequence[Plugin], options: Namespace) -> int:
    former = service_tuning.previous_options(options.out, tuning) if options.out else None
    options.export_options = export_options = export_options_from(options, former)
    check_plugins([item.untuned for item in tuning.scenarios])
    if not options.out:
        study = _race(tuning, None, options)
        return finish(StudyResults.empty(study), None, options) if study else INTERRUPTED
    with service_tuning.journal_in(
        options.out, tuning, options.overwrite, REMEDY, export_options
    ) as journal:
        if not (study := _race(tuning, journal, options)):
            say(f"Stopped; go on with: {resuming(options.out)}")
            return INTERRUPTED
        with service_tuning.final_study(journal, study, plugins) as results:
            status = finish(results, journal.study_file, options)
        if status != INTERRUPTED:
            journal.remove()
        return status


def _race(tuning: Tuning, journal: Journal | None, options: Namespace) -> Study | None:
    tuner = Tuner(tuning, journal, options.executor)
    with progress_bar("Tuning") as bar, stopping_on_interrupt(tuner.stop):
        winners = tuner.run(lambda standings: bar(standings.share, standings.describe()))
    if winners is None:
        return None
    study = tuning.final_study(winners)
    print(tuning.table(study).plain(), study.note, "", sep="\n\n", end="", flush=True)
    return study
