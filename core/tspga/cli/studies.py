"""`tspga run`, `reproduce`, `resume`, `extend`, `merge` and `export`."""

import os
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace

from tspga.cli.console import say
from tspga.cli.finishing import REMEDY, finish, resuming, write
from tspga.cli.flags import (
    crossovers_of,
    instances_of,
    measured,
    note_idle_mutations,
    plugins_of,
    values_of,
)
from tspga.cli.hiring import hiring
from tspga.cli.reporting import report, warn_of_tours, wishes_of
from tspga.errors import InputError
from tspga.ga.plugins import loading
from tspga.study import draft, growth, merging
from tspga.study.analysis import paper
from tspga.study.output.exports import folder as folders
from tspga.study.output.exports import ownership
from tspga.study.plan import Study, contenders_for
from tspga.study.results import Results
from tspga.study.running import workshop
from tspga.study.storage.restore import read_study
from tspga.study.storage.store import STUDY_FILE, StudyFile


@hiring
def run(options: Namespace) -> int:
    """Plug-ins join the race, unless -x picks among them."""
    plugins, instances = plugins_of(options), instances_of(options)
    values = draft.with_own(values_of(options, instances), {}, plugins)
    contenders = contenders_for(crossovers_of(options, plugins), options.preset, values)
    if (own := loading.crossovers(plugins)) and not any(item.plugin for item in contenders):
        contenders += contenders_for(own, options.preset, values)
    note_idle_mutations(plugins, contenders)
    return _start(Study(instances, contenders, options.runs, options.seed), options)


@hiring
def reproduce(options: Namespace) -> int:
    return _start(paper.study(options.runs, options.seed), options)


def resume(options: Namespace) -> int:
    """The command starts in `tuning.resume`, which has hired the workers."""
    file = ownership.study_file(options.study)
    results = file.read().with_plugins(plugins_of(options))
    _choose_folder(file, results, options)
    say(f"{results.tally} are already finished")
    return finish(results, file, options)


@hiring
def extend(options: Namespace) -> int:
    """Plug-ins that the study lacks join it, unless -x picks among them."""
    file = ownership.study_file(options.study)
    saved, plugins = file.read(), plugins_of(options)
    chosen = crossovers_of(options, plugins)
    if all(isinstance(item, str) for item in chosen):
        present = {item.settings.crossover for item in saved.study.contenders if item.plugin}
        chosen += [plugin for plugin in loading.crossovers(plugins) if plugin.name not in present]
    values = values_of(options, saved.study.instances)
    newcomers = draft.newcomers(saved.study, chosen, options.preset, values, plugins)
    study = growth.extended(saved, instances_of(options), newcomers, options.runs)
    workshop.check_plugins(newcomers)
    study = growth.extended(saved, measured(study.instances, options), newcomers, options.runs)
    change = growth.change(saved, study)
    results = change.results.with_plugins(plugins)
    note_idle_mutations(plugins, study.contenders)
    _choose_folder(file, results, options)
    if file.holds(results):
        say("note: the study already has all that was asked for")
    say(f"Runs: {change}")
    _caution(study)
    return finish(results, file, options)


def merge(options: Namespace) -> None:
    options.wishes = wishes_of(options)
    files = [ownership.study_file(path).path for path in options.studies]
    results = merging.merged({str(path): read_study(path) for path in files})
    target = options.out / STUDY_FILE
    if os.path.exists(target) and any(map(target.samefile, files)):  # noqa: PTH110 (never raises)
        raise InputError(f"{target} is one of the studies to merge; choose another folder")
    if not options.overwrite:
        ownership.check_unused(options.out, REMEDY, results=results)
    write(results, None, options)
    report(results, options)
    if results.resumable:
        say(f"The merged study has {results.tally}; make the rest with: {resuming(target)}")


def export(options: Namespace) -> None:
    options.wishes = wishes_of(options)
    file = ownership.study_file(options.study)
    results = file.read()
    if not options.overwrite:
        ownership.check_unused(options.out, REMEDY, file.path, results)
    if not results.complete:
        say(f"warning: the study is unfinished, with {results.tally}")
    write(results, file, options)
    warn_of_tours(results)


def _choose_folder(file: StudyFile, results: Results, options: Namespace) -> None:
    """A study.tspga renews the results beside it, unless they are wanted elsewhere."""
    if options.out is None and file.path.name == STUDY_FILE:
        options.out = file.path.parent
    renewing = options.out is not None and ownership.is_home(options.out, file)
    former = ownership.former_wishes(options.out, file) if renewing else None
    options.wishes = wishes_of(options, former)
    if options.out and not options.overwrite and not renewing:
        ownership.check_unused(options.out, REMEDY, results=results)


def _caution(study: Study) -> None:
    for warning in study.duplicates():
        say(f"warning: {warning}")
    for note in study.cautions():
        say(f"note: {note}")
    if study.wants_textbook:
        say("note: blind crossovers barely evolve by the paper's selection; try --preset textbook")


def _empty(study: Study, options: Namespace) -> Results:
    """Best lengths take time to find, so they wait until all else has been checked."""
    study = replace(study, instances=measured(study.instances, options))
    _caution(study)
    return Results.empty(study)


def _start(study: Study, options: Namespace) -> int:
    options.wishes = wishes_of(options)
    if not options.out:
        return finish(_empty(study, options), None, options)
    file = StudyFile(options.out / STUDY_FILE)
    with file.locked(), ExitStack() as stack:
        if not options.overwrite:
            ownership.check_unused(options.out, REMEDY)
        results = _empty(study, options)
        if file.path.is_file() or ownership.has_tuning(options.out):
            workshop.check_plugins(study.contenders)  # a typo is no reason to lose either
        ownership.discard_tuning(options.out)
        folders.request(options.out, file.identity, options.wishes.keywords())
        if file.path.is_file():
            stack.enter_context(file.superseding(results))
        else:
            file.create(results)
        return finish(results, file, options)
