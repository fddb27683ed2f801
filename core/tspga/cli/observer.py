"""Prints the progress, the tables and the warnings of the commands on studies."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from tspga import service
from tspga.analysis import budgets, paper, scopes
from tspga.analysis.metrics import reference_notes
from tspga.analysis.scope_analysis import Analysis, AnalysisOptions, analyse_widest_scopes
from tspga.cli import flag_values
from tspga.cli.console import progress_bar, say, stopping_on_interrupt
from tspga.errors import StorageError
from tspga.reports import comparison_tables, metric_tables, result_tables
from tspga.reports.journal_table import journal_table
from tspga.service import ExportOptions, ExportTarget, StudyJob
from tspga.shutdown import EXIT_BAD_INPUT, EXIT_INTERRUPTED
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga.study.selection import find_name
from tspga.tuning.plan import Tuning
from tspga.type_aliases import Progress


class ConsoleObserver(service.Observer):
    """Shows a workflow on the terminal, and lets Ctrl-C stop it.

    As a context manager, it prints the runs that were made if they then cannot be saved.
    """

    def __init__(self, options: Namespace, output: ExportTarget | None) -> None:
        super().__init__()
        self._options, self._output = options, output
        self._job: StudyJob | None = None
        self._initial_results: StudyResults | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, error: object, traceback: object) -> None:
        job = self._job
        if isinstance(error, StorageError) and job and job.results is not self._initial_results:
            self.report(job.results)

    @contextmanager
    def running(self, job: service.Stoppable) -> Iterator[Callable[[Any], object]]:
        """Shows a progress bar, and stops the job on Ctrl-C."""
        file, title = None, "Tuning"
        if isinstance(job, StudyJob):
            self._job, self._initial_results, file, title = job, job.results, job.file, "Starting"
        with progress_bar(title) as bar, stopping_on_interrupt(job.stop):

            def watch(status: Any) -> None:
                waiting = " (saving waits for another program)" if file and file.busy_since else ""
                bar(status.share, status.describe() + waiting)

            yield watch

    @contextmanager
    def working(self, title: str) -> Iterator[Progress]:
        """Shows a progress bar."""
        with progress_bar(title) as bar:
            yield bar

    def written(self, output: ExportTarget, skipped: list[str]) -> None:
        """Prints where the results are, and which of the user's files were kept."""
        if skipped:
            remedy = "" if output.is_renewal else "; --overwrite replaces such files"
            say(f"warning: {service.describe_kept_files(skipped)}{remedy}")
        for warning in output.warnings:
            say(f"warning: {warning}")
        done = "Renewed the results in" if output.is_renewal else "Wrote the results to"
        say(f"{done} {output.folder}")
        if (chosen := output.options.selection).contenders or chosen.instances:
            say("note: the files show only the chosen contenders and instances; the study has all")

    def tuned(self, tuning: Tuning, final_study: Study) -> None:
        """Prints the winners, and how they were chosen."""
        table = tuning.table(final_study).plain()
        print(table, final_study.statement, "", sep="\n\n", end="", flush=True)

    def conclude(self, results: StudyResults) -> int:
        """Prints the results and any errors, and returns the program's exit status."""
        self.report(results)
        for label, failure in results.failures.items():
            say(f"tspga: error: {label} was stopped: {failure}")
        for error in results.transient_errors:
            say(f"tspga: error: {error}")
        if results.resumable:
            file = self._job and self._job.file
            advice = f"; finish with: {resume_command(file.path, self._options)}" if file else ""
            say(f"Stopped after {results.tally}{advice}")
            return EXIT_BAD_INPUT if results.transient_errors else EXIT_INTERRUPTED
        return EXIT_BAD_INPUT if results.failures or results.has_metric_errors else 0

    def report(self, results: StudyResults) -> None:
        """Prints the tables, the verdict and the warnings."""
        options, statistics = self._analysis_options(results), self._export_options.statistics
        for row in results.compared:
            print(result_tables.instance_table(row).plain(), end="\n\n")
        matched = paper.find_matches(results)
        if len(matched) == len(paper.published_results()):
            averages = result_tables.paper_averages_table(matched)
            print(averages.plain(), paper.describe_agreement(matched), "", sep="\n")
        at_the_end = analyse_widest_scopes(results, options.at_end)
        if self._options.targets:
            print(comparison_tables.target_table(at_the_end[0]).plain(), end="\n\n")
        if options.reference or self._options.statistics:
            print(journal_table(at_the_end[0], statistics).plain(), end="\n\n")
        if results.study.imported or not isinstance(options.budget, budgets.EqualTime):
            print_verdicts(at_the_end)
        if budget := options.budget:
            for row in results.cells:
                table = result_tables.instance_table(budgets.row_at(row, budget), budget.on(row))
                print("", table.plain(), sep="\n")
            if len(results.study.contenders) > 1:
                print("", analyse_widest_scopes(results, options)[0].text, sep="\n")
        self.report_metrics(results)
        self.warn_of_results(results)

    @property
    def _export_options(self) -> ExportOptions:
        return self._output.options if self._output else flag_values.export_options(self._options)

    def _analysis_options(self, results: StudyResults) -> AnalysisOptions:
        """The terminal shows the whole study under its own names, whatever the files show."""
        options = self._export_options.analysis_options.with_default_budget(results)
        return replace(options, reference=find_name(options.reference, results.labels) or "")

    def report_metrics(self, results: StudyResults) -> None:
        """Prints the operator profile, and the tours whose edges count as optimal."""
        if metric_tables.has_profile(results.cells):
            analysis = Analysis(results, *scopes.all_scopes(results)[0], AnalysisOptions())
            print("", metric_tables.profile_table(analysis).plain(), sep="\n")
        for note in reference_notes(results, results.study.metrics):
            print(note)

    def warn_of_results(self, results: StudyResults) -> None:
        """Prints the warnings about how the runs ended and about their tours."""
        sys.stdout.flush()  # so that in one log the warnings follow the tables
        for warning in service.result_warnings(results, "pass --generations off"):
            say(f"warning: {warning}")


def print_verdicts(analyses: Sequence[Analysis]) -> None:
    """Prints the verdict of the widest scope, and of those that an imported contender has."""
    for analysis in analyses if len(analyses[0].rows[0]) > 1 else ():
        if analysis is analyses[0]:
            print(analysis.text)
        elif analysis.scope not in scopes.BY_SYMMETRY:
            print(f"\nOn the {analysis.scope}:", analysis.text, sep="\n")


def warn_of_plan(study: Study) -> None:
    """Prints what the user should know about a study before it runs."""
    for warning in study.duplicates():
        say(f"warning: {warning}")
    for note in study.cautions():
        say(f"note: {note}")
    if study.wants_textbook:
        say(
            "note: classic crossovers barely evolve by the paper's selection; try --preset textbook"
        )


def resume_command(path: Path, options: Namespace) -> str:
    """Returns the command that finishes the study or tuning at the path, with the same plug-ins."""
    files = getattr(options, "plugin", ())
    words = ["tspga", "resume", str(path), *(str(x) for file in files for x in ("--plugin", file))]
    return " ".join(f'"{word}"' if " " in word else word for word in words)
