"""`tspga run`, `reproduce`, `resume`, `extend`, `merge` and `export`.

Gives the commands that make runs their workers.

Makes the runs that a study lacks, writes its results and reports how it ended.
"""

import logging
import os
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from functools import wraps
from pathlib import Path

from tspga.analysis import paper
from tspga.cli.arguments import (
    crossovers_of,
    instances_of,
    measured,
    note_idle_mutations,
    plugins_of,
    values_of,
)
from tspga.cli.console import progress_bar, say, stopping_on_interrupt
from tspga.cli.report import export_options_from, report, warn_of_tours
from tspga.errors import InputError, StorageError
from tspga.execution.cluster.connection import TlsFiles
from tspga.execution.runner import Snapshot
from tspga.exporting import manifest, ownership, writer
from tspga.operators.components import Kind
from tspga.plugins import loading
from tspga.service.executors import open_executor
from tspga.service.plugins import check_plugins
from tspga.service.study_job import StudyJob
from tspga.shutdown import BAD_INPUT, INTERRUPTED
from tspga.storage.reader import read_study
from tspga.storage.study_file import STUDY_FILE, StudyFile
from tspga.study import contender_specs, merging, reuse
from tspga.study.plan import Study, contenders_for
from tspga.study.results import StudyResults

_Command = Callable[[Namespace], int]


def hiring(command: _Command) -> _Command:
    """The command finds them in `options.executor`."""

    @wraps(command)
    def with_workers(options: Namespace) -> int:
        tls = TlsFiles(options.tls_ca_file, options.tls_cert, options.tls_key)
        if any(tls) and options.cluster is None:
            raise InputError("the TLS files are for --cluster, which is not given")
        logging.getLogger("distributed.client").disabled = True  # its tracebacks bury our message
        with open_executor(options.jobs, options.cluster, tls, say) as executor:
            options.executor = executor
            return command(options)

    return with_workers


REMEDY = "choose another folder, or pass --overwrite"


def finish(results: StudyResults, file: StudyFile | None, options: Namespace) -> int:
    sitting = StudyJob(results, file, options.executor)
    is_home = bool(file and options.out and ownership.is_home(options.out, file))
    # The study's own folder may have results, while the new ones go elsewhere.
    renews = bool(file and options.out and not is_home and ownership.will_renew(file, results))
    try:
        with file.unchanged() if file and (is_home or renews) else nullcontext():
            if file and is_home:
                manifest.request(options.out, file.identity, options.export_options.keywords())
            _sit(sitting, file)
            if file and renews:
                writer.renew(sitting.results, file)
                say(f"Renewed the results in {file.path.parent}")
            if options.out:
                write(sitting.results, file, options)
    except StorageError:
        if sitting.results is not results:  # what was found is at least shown
            report(sitting.results, options)
        raise
    results = sitting.results
    report(results, options)
    for label, failure in results.failures.items():
        say(f"tspga: error: {label} was stopped: {failure}")
    for transient_error in results.transient_errors:
        say(f"tspga: error: {transient_error}")
    if results.resumable:
        advice = f"; finish with: {resuming(file.path)}" if file else ""
        say(f"Stopped after {results.tally}{advice}")
        return BAD_INPUT if results.transient_errors else INTERRUPTED
    return BAD_INPUT if results.failures else 0


def _sit(sitting: StudyJob, file: StudyFile | None) -> None:
    with progress_bar("Starting") as bar, stopping_on_interrupt(sitting.runner.stop):

        def watch(snapshot: Snapshot) -> None:
            waiting = " (saving waits for another program)" if file and file.busy_since else ""
            bar(snapshot.share, snapshot.describe() + waiting)

        sitting.run(watch)


def resuming(path: Path) -> str:
    return f'tspga resume "{path}"' if " " in str(path) else f"tspga resume {path}"


def write(results: StudyResults, file: StudyFile | None, options: Namespace) -> None:
    """If the figures cannot be drawn, all else is written before that is reported."""
    drawn, failure = {}, None
    try:
        with progress_bar("Drawing the figures") as bar:
            drawn = writer.drawn(results, options.export_options, bar)
    except StorageError as error:
        failure = error
    spared = writer.export(
        results, options.out, options.export_options, drawn, file=file, overwrite=options.overwrite
    )
    if spared:
        say(f"warning: {writer.sparing(spared)}; --overwrite replaces such files")
    say(f"Wrote the results to {options.out}")
    if failure:
        raise failure


@hiring
def run(options: Namespace) -> int:
    """Plug-ins join the race, unless -x picks among them."""
    plugins, instances = plugins_of(options), instances_of(options)
    values = contender_specs.resolve_names(values_of(options, instances), plugins)
    contenders = contenders_for(crossovers_of(options, plugins), options.preset, values)
    if (own := loading.of_kind(plugins, Kind.CROSSOVER)) and not any(
        item.plugin for item in contenders
    ):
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
        chosen += [
            plugin
            for plugin in loading.of_kind(plugins, Kind.CROSSOVER)
            if plugin.name not in present
        ]
    values = values_of(options, saved.study.instances)
    added = contender_specs.added_contenders(saved.study, chosen, options.preset, values, plugins)
    study = reuse.extended_study(saved, instances_of(options), added, options.runs)
    check_plugins(added)
    study = reuse.extended_study(saved, measured(study.instances, options), added, options.runs)
    change = reuse.study_change(saved, study)
    results = change.results.with_plugins(plugins)
    note_idle_mutations(plugins, study.contenders)
    _choose_folder(file, results, options)
    if file.holds(results):
        say("note: the study already has all that was asked for")
    say(f"Runs: {change}")
    _caution(study)
    return finish(results, file, options)


def merge(options: Namespace) -> None:
    options.export_options = export_options_from(options)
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
    options.export_options = export_options_from(options)
    file = ownership.study_file(options.study)
    results = file.read()
    if not options.overwrite:
        ownership.check_unused(options.out, REMEDY, file.path, results)
    if not results.complete:
        say(f"warning: the study is unfinished, with {results.tally}")
    write(results, file, options)
    warn_of_tours(results)


def _choose_folder(file: StudyFile, results: StudyResults, options: Namespace) -> None:
    """A study.tspga renews the results beside it, unless they are wanted elsewhere."""
    if options.out is None and file.path.name == STUDY_FILE:
        options.out = file.path.parent
    renewing = options.out is not None and ownership.is_home(options.out, file)
    former = ownership.previous_options(options.out, file) if renewing else None
    options.export_options = export_options_from(options, former)
    if options.out and not options.overwrite and not renewing:
        ownership.check_unused(options.out, REMEDY, results=results)


def _caution(study: Study) -> None:
    for warning in study.duplicates():
        say(f"warning: {warning}")
    for note in study.cautions():
        say(f"note: {note}")
    if study.wants_textbook:
        say("note: blind crossovers barely evolve by the paper's selection; try --preset textbook")


def _empty(study: Study, options: Namespace) -> StudyResults:
    """Best lengths take time to find, so they wait until all else has been checked."""
    study = replace(study, instances=measured(study.instances, options))
    _caution(study)
    return StudyResults.empty(study)


def _start(study: Study, options: Namespace) -> int:
    options.export_options = export_options_from(options)
    if not options.out:
        return finish(_empty(study, options), None, options)
    file = StudyFile(options.out / STUDY_FILE)
    with file.locked(), ExitStack() as stack:
        if not options.overwrite:
            ownership.check_unused(options.out, REMEDY)
        results = _empty(study, options)
        if file.path.is_file() or ownership.has_tuning(options.out):
            check_plugins(study.contenders)  # a typo is no reason to lose either
        ownership.discard_tuning(options.out)
        manifest.request(options.out, file.identity, options.export_options.keywords())
        if file.path.is_file():
            stack.enter_context(file.superseding(results))
        else:
            file.create(results)
        return finish(results, file, options)
