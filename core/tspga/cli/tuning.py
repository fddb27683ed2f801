"""`tspga tune`, and `tspga resume` for a folder in which one was interrupted."""

from argparse import Namespace
from collections.abc import Sequence

from tspga import paths
from tspga.cli import studies
from tspga.cli.console import open_instance, progress_bar, say, stopping_on_interrupt
from tspga.cli.finishing import REMEDY, finish, resuming
from tspga.cli.flags import (
    crossovers_of,
    instances_of,
    measured,
    note_idle_mutations,
    plugins_of,
    values_of,
)
from tspga.cli.hiring import hiring
from tspga.cli.reporting import wishes_of
from tspga.errors import InputError
from tspga.exiting import INTERRUPTED
from tspga.ga.plugins import loading
from tspga.ga.plugins.loading import Plugin
from tspga.ga.settings import OPTIONS
from tspga.study import draft
from tspga.study.plan import Study
from tspga.study.results import Results
from tspga.study.running import workshop
from tspga.study.storage.store import STUDY_FILE
from tspga.tuning import saving
from tspga.tuning.journal import Journal
from tspga.tuning.plan import Tuning, entrants_for
from tspga.tuning.saving import ExistingStudy
from tspga.tuning.tuner import Tuner


@hiring
def tune(options: Namespace) -> int:
    """Plug-ins are tuned too, unless -x picks among them."""
    plugins = plugins_of(options)
    instances = instances_of(options)
    test = [open_instance(source, options) for source in options.test]
    given = {name: value for name in OPTIONS if (value := getattr(options, name)) is not None}
    lists = values_of(options, [*instances, *test])
    given |= draft.with_own({n: lists[n] for n in given if OPTIONS[n].own}, {}, plugins)
    chosen = crossovers_of(options, plugins)
    if all(isinstance(item, str) for item in chosen):
        chosen += loading.crossovers(plugins)
    entrants = entrants_for(chosen, options.preset, given)
    note_idle_mutations(plugins, [item.untuned for item in entrants])
    instances, test = measured(instances, options), measured(test, options)
    tuning = Tuning(instances, entrants, options.budget, test, options.runs, options.seed)
    return _carry_out(tuning, plugins, options)


@hiring
def resume(options: Namespace) -> int:
    """Goes on with a folder's tuning, unless that would replace a study without permission."""
    names_study = options.study.name == STUDY_FILE
    journal = Journal(folder := options.study.parent if names_study else options.study)
    if not journal.exists():
        return studies.resume(options)
    existing = saving.existing_study(journal)
    may_replace = not names_study and (existing == ExistingStudy.REPLACEABLE or options.overwrite)
    if existing not in (ExistingStudy.ABSENT, ExistingStudy.FINAL) and not may_replace:
        say(
            f"note: {folder} also holds an unfinished tuning. To finish that, in place of this "
            f"study: {resuming(folder)} --overwrite"
        )
        return studies.resume(options)
    if options.out and paths.real(options.out) != paths.real(folder):
        raise InputError(f"the tuning in {folder} must end there; export its results afterwards")
    options.out, plugins = folder, plugins_of(options)
    return _carry_out(journal.tuning(plugins), plugins, options)


def _carry_out(tuning: Tuning, plugins: Sequence[Plugin], options: Namespace) -> int:
    former = saving.former_wishes(options.out, tuning) if options.out else None
    options.wishes = wishes = wishes_of(options, former)
    workshop.check_plugins([item.untuned for item in tuning.entrants])
    if not options.out:
        study = _race(tuning, None, options)
        return finish(Results.empty(study), None, options) if study else INTERRUPTED
    with saving.journal_in(options.out, tuning, options.overwrite, REMEDY, wishes) as journal:
        if not (study := _race(tuning, journal, options)):
            say(f"Stopped; go on with: {resuming(options.out)}")
            return INTERRUPTED
        with saving.final_study(journal, study, plugins) as results:
            status = finish(results, journal.study_file, options)
        if status != INTERRUPTED:
            journal.remove()
        return status


def _race(tuning: Tuning, journal: Journal | None, options: Namespace) -> Study | None:
    tuner = Tuner(tuning, journal, options.hire)
    with progress_bar("Tuning") as bar, stopping_on_interrupt(tuner.stop):
        winners = tuner.run(lambda standings: bar(standings.share, standings.describe()))
    if winners is None:
        return None
    study = tuning.final_study(winners)
    print(tuning.table(study).plain(), study.note, "", sep="\n\n", end="", flush=True)
    return study
