"""The commands on studies and tunings, from running them to exporting and verifying them."""

import logging
import shlex
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, wraps
from pathlib import Path

from tspga import paths, service
from tspga.algorithms.metric_set import NO_METRICS
from tspga.analysis import paper
from tspga.analysis.scope_analysis import AnalysisOptions, analyse_widest_scopes
from tspga.cli import flag_values
from tspga.cli.console import open_instance, say
from tspga.cli.observer import ConsoleObserver, print_verdicts, resume_command, warn_of_plan
from tspga.errors import InputError
from tspga.io.options import ReadOptions
from tspga.io.records import read_records
from tspga.io.text import Source
from tspga.plugins.loading import Plugin
from tspga.plugins.output import OutputLog, write_to_terminal
from tspga.reports.journal_table import has_journal_table, journal_table
from tspga.reports.result_tables import overview_table
from tspga.service import ExecutorFactory, ExportOptions, ExportTarget, StudyFile
from tspga.shutdown import EXIT_BAD_INPUT, EXIT_INTERRUPTED
from tspga.study.choices import NO_CHOICES, plugin_names
from tspga.study.contender_specs import user_components_of
from tspga.study.importing import REQUIRED_COLUMNS
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga.tuning.plan import Tuning, scenarios_for

_EXIT_DIFFERENT = 1


def _with_executor(
    command: Callable[[Namespace, ExecutorFactory], int],
) -> Callable[[Namespace], int]:
    """Opens the executor that the flags ask for, and passes it to the command."""

    @wraps(command)
    def opening(options: Namespace) -> int:
        tls = service.TlsFiles(options.tls_ca_file, options.tls_cert, options.tls_key)
        if any(tls) and options.cluster is None:
            raise InputError("the TLS files are for --cluster, which is not given")
        logging.getLogger("distributed.client").disabled = True  # its tracebacks bury our message
        log = OutputLog(partial(write_to_terminal, details=True))
        with service.open_executor(options.jobs, options.cluster, tls, say, log) as executor:
            return command(options, executor)

    return opening


@_with_executor
def run(options: Namespace, executor: ExecutorFactory) -> int:
    """Runs a new study. Loaded crossovers and algorithms take part, unless some are named."""
    instances = flag_values.instances(options)
    choices = flag_values.choices(options, instances)
    plugins = flag_values.plugins(options, choices.names())
    contenders = choices.resolved(plugins).contenders(joining=plugins)
    metrics = flag_values.metrics(options, plugins, instances)
    study = Study(instances, contenders, options.runs, options.seed, metrics=metrics)
    flag_values.note_unused_plugins(plugins, study.plugins)
    return _debug(study, options) if options.debug else _run_study(study, options, executor)


@_with_executor
def reproduce(options: Namespace, executor: ExecutorFactory) -> int:
    """Runs the paper's study."""
    study = paper.build_study(options.runs, options.seed)
    metrics = flag_values.metrics(options, [], study.instances)
    return _run_study(replace(study, metrics=metrics), options, executor)


@_with_executor
def tune(options: Namespace, executor: ExecutorFactory) -> int:
    """Runs a tuning. Loaded crossovers are tuned too, unless -x names some of them."""
    instances = flag_values.instances(options)
    test = [open_instance(source, options) for source in options.test]
    choices = flag_values.choices(options, [*instances, *test], tuning=True)
    plugins = flag_values.plugins(options, choices.names())
    choices = choices.resolved(plugins).joined_by(plugins)
    scenarios = scenarios_for(choices.crossovers, choices.presets, choices.values)
    flag_values.note_unused_plugins(
        plugins, [x for item in scenarios for x in item.untuned.plugins]
    )
    instances, test = (flag_values.with_best_lengths(options, each) for each in (instances, test))
    tuning = Tuning(instances, scenarios, options.budget, test, options.runs, options.seed)
    return _run_tuning(tuning, plugins, options, executor)


@_with_executor
def resume(options: Namespace, executor: ExecutorFactory) -> int:
    """Finishes a folder's tuning, or else a study. It never replaces a study without permission."""
    if journal := service.find_tuning(options.study):
        folder = journal.folder
        if service.may_resume(journal, options.study, options.overwrite):
            if options.out and paths.real_path(options.out) != paths.real_path(folder):
                raise InputError(
                    f"the tuning in {folder} must end there; export its results afterwards"
                )
            untuned = [scenario.untuned for scenario in journal.tuning(None).scenarios]
            options.out, plugins = folder, flag_values.plugins(options, plugin_names(untuned))
            return _run_tuning(journal.tuning(plugins), plugins, options, executor)
        say(
            f"note: {folder} also holds an unfinished tuning. To finish that, in place of this "
            f"study: {resume_command(folder, options)} --overwrite"
        )
    file = service.resolve_study_file(options.study)
    saved = file.read()
    plugins = flag_values.plugins(options, NO_CHOICES.names(saved.study))
    results = service.plan_extension(saved, plugins=plugins).results
    output = _output_for(file, results, options)
    say(f"{results.tally} are already finished")
    with ConsoleObserver(options, output) as observer:
        return observer.conclude(service.finish_study(results, file, output, executor, observer))


@_with_executor
def extend(options: Namespace, executor: ExecutorFactory) -> int:
    """Extends a study. Loaded crossovers that it lacks join it, unless -x names some of them."""
    file = service.resolve_study_file(options.study)
    saved = file.read()
    choices = flag_values.choices(options, saved.study.instances)
    plugins = flag_values.plugins(options, choices.names(saved.study))
    present = {x.name for item in saved.study.contenders for x in item.plugins}
    choices = choices.resolved([*user_components_of(saved.study.contenders), *plugins])
    change = service.plan_extension(
        saved,
        choices=choices.joined_by(plugin for plugin in plugins if plugin.name not in present),
        instances=flag_values.instances(options),
        runs=options.runs,
        plugins=plugins,
        measure=partial(flag_values.with_best_lengths, options),
    )
    results = change.results
    metrics = flag_values.metrics(options, plugins, results.study.instances)
    output = _output_for(file, results, options)
    results = service.add_metrics(results, metrics, ConsoleObserver(options, output), options.jobs)
    flag_values.note_unused_plugins(plugins, results.study.plugins)
    if file.is_up_to_date(results):
        say("note: the study already has all that was asked for")
    say(f"Runs: {change}")
    warn_of_plan(results.study)
    with ConsoleObserver(options, output) as observer:
        return observer.conclude(service.finish_study(results, file, output, executor, observer))


def merge(options: Namespace) -> None:
    """Unites studies in a new folder."""
    output = flag_values.output(options, options.out)
    assert output
    files, observer = (
        map(service.resolve_study_file, options.studies),
        ConsoleObserver(options, output),
    )
    results = service.merge_into_folder([file.path for file in files], output, observer)
    observer.report(results)
    if results.resumable:
        command = resume_command(output.folder / service.STUDY_FILE, options)
        say(f"The merged study has {results.tally}; make the rest with: {command}")


def export(options: Namespace) -> int:
    """Writes a saved study's results to a folder. It repeats the runs that lack asked metrics."""
    output = flag_values.output(options, options.out)
    assert output
    file = service.resolve_study_file(options.study)
    results = file.read()
    chosen = replace(output.options, selection=flag_values.selection(options, results))
    # If new figures cannot be drawn, a folder that has figures must stay as it is.
    output = replace(output, options=chosen, figures_optional=not _has_figures(output.folder))
    observer = ConsoleObserver(options, output)
    plugins = flag_values.plugins(options, NO_CHOICES.names(results.study))
    results = results.with_code(plugins) if chosen.plugin_source else results
    metrics = flag_values.metrics(options, plugins, results.study.instances)
    measure = partial(service.measure_study, metrics, plugins, options.jobs, observer)
    unused = _unused_export_flags(file, results, chosen)
    results = service.export_study(results, file, output, observer, measure if metrics else None)
    if unused:
        say(
            f"note: the earlier results in {file.path.parent} had options that this export lacks; "
            f"to keep them, add {shlex.join(unused)}"
        )
    if options.reference or options.paired or options.statistics:
        shown, applied = chosen.applied_to(results)
        asked = applied.analysis_options
        for each in (asked.at_end, asked) if asked.budget else (asked,):
            analyses = analyse_widest_scopes(shown, each)
            if has_journal_table(analyses[0]):
                print("", journal_table(analyses[0], chosen.statistics).plain(), "", sep="\n")
                print_verdicts(analyses)
    if metrics:
        observer.report_metrics(results)
    if not results.complete:
        say(f"warning: the study is unfinished, with {results.tally}")
    observer.warn_of_results(results)
    return EXIT_BAD_INPUT if results.has_metric_errors else 0


def import_runs(options: Namespace) -> None:
    """Adds another program's results to a study, and renews the results beside it."""
    names = ("separator", "decimal", "encoding", "sheet")
    reading = ReadOptions(**{name: getattr(options, name) for name in names})
    file, observer = service.resolve_study_file(options.study), ConsoleObserver(options, None)
    table = read_records(Source.file(options.table), REQUIRED_COLUMNS, reading)
    outcome = service.import_results(file, table, observer, reading.decimal, options.replace)
    say(outcome.describe())
    for warning in outcome.warnings:
        say(f"warning: {warning}")
    analyses = analyse_widest_scopes(outcome.results, AnalysisOptions())
    print(overview_table(analyses[0].scope, analyses[0].rows).plain(), end="\n\n")
    print_verdicts(analyses)


@_with_executor
def verify(options: Namespace, executor: ExecutorFactory) -> int:
    """Repeats a study's runs. The status is 0 if they are equal, and 1 if any differs."""
    results = service.resolve_study_file(options.study).read()
    plugins = flag_values.plugins(options, NO_CHOICES.names(results.study))
    observer = ConsoleObserver(options, None)
    outcome = service.verify_study(results, plugins, options.sample, executor, observer)
    print(outcome)
    if not results.complete:
        say(f"note: the study is unfinished, with {results.tally}")
    if not outcome.repeated:
        return EXIT_BAD_INPUT
    return _EXIT_DIFFERENT if outcome.differences else 0


def _output_for(
    file: StudyFile, results: StudyResults, options: Namespace
) -> service.ExportTarget | None:
    make_output = partial(flag_values.output, options)
    output = service.output_for_saved_study(file, results, options.out, make_output)
    if not output or options.plugin_source:
        service.check_options(flag_values.export_options(options), results)
    return output


def _has_figures(folder: Path) -> bool:
    try:
        return any(folder.glob("figures/*"))
    except OSError:  # the export itself reports a folder that cannot be used
        return False


def _unused_export_flags(
    file: StudyFile, results: StudyResults, chosen: ExportOptions
) -> list[str]:
    """Returns the flags of the results beside the study for which an export has the defaults."""

    def as_before(folder: Path | None, previous: ExportOptions | None) -> ExportTarget | None:
        return ExportTarget(folder, previous) if folder and previous else None

    earlier = service.output_for_saved_study(file, results, None, as_before)
    flags, given = earlier.options.flags() if earlier else {}, set(chosen.flags())
    if chosen.analysis_options.budget:  # it replaces one in any unit
        given |= {name for name in flags if name.startswith("at_")}
    return [word for name, words in flags.items() if name not in given for word in words]


def _debug(study: Study, options: Namespace) -> int:
    """Makes one run of the user's own contender. It is not saved, as compiled code may differ."""
    if options.out or options.cluster:
        raise InputError("--debug makes one run in this process; leave out --out and --cluster")
    own = [item for item in study.contenders if item.plugins] or study.contenders
    results = service.run_once(replace(study, contenders=own, runs=1), debug=True)
    return ConsoleObserver(options, None).conclude(results)


def _run_study(study: Study, options: Namespace, executor: ExecutorFactory) -> int:
    def prepare(study: Study) -> Study:
        study = replace(study, instances=flag_values.with_best_lengths(options, study.instances))
        warn_of_plan(study)
        if options.metrics and not output:
            say("note: the metrics' curves are written only with --out")
        return service.with_metrics(study, NO_METRICS, observer, options.jobs)

    output = flag_values.output(options, options.out)
    service.check_options(flag_values.export_options(options), StudyResults.empty(study))
    with ConsoleObserver(options, output) as observer:
        if output:
            results = service.run_in_folder(study, output, executor, observer, prepare)
        else:
            results = service.run_study(prepare(study), executor, observer)
        return observer.conclude(results)


def _run_tuning(
    tuning: Tuning, plugins: Sequence[Plugin], options: Namespace, executor: ExecutorFactory
) -> int:
    previous = service.previous_options(options.out, tuning) if options.out else None
    output = flag_values.output(options, options.out, previous)
    final = tuning.final_study([scenario.untuned.settings for scenario in tuning.scenarios])
    service.check_options(flag_values.export_options(options), StudyResults.empty(final))
    with ConsoleObserver(options, output) as observer:
        if results := service.run_tuning(tuning, output, executor, observer, plugins):
            return observer.conclude(results)
    if output:
        say(f"Stopped; go on with: {resume_command(output.folder, options)}")
    return EXIT_INTERRUPTED
