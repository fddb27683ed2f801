"""What the commands on studies print, and the flags that choose what they print and write."""

import sys
from argparse import Namespace
from dataclasses import replace

from tspga.analysis import budgets, paper, termination, warnings
from tspga.analysis.scope_analysis import analyses
from tspga.cli.console import say
from tspga.errors import InputError
from tspga.exporting.options import ExportOptions
from tspga.reports import result_tables, significance_tables
from tspga.study.results import StudyResults

_FLAGS = (
    "decimal_comma",
    "figures",
    "figure_size",
    "targets",
    "at_generation",
    "at_evaluations",
    "at_seconds",
)


def export_options_from(options: Namespace, former: ExportOptions | None = None) -> ExportOptions:
    """Results that are renewed stay as they were asked for, unless flags say otherwise."""
    given = {name: getattr(options, name) for name in _FLAGS}
    asked = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    export_options = (former or ExportOptions()).updated(asked)
    if export_options.figures and not options.out:
        raise InputError("--figures needs --out, the folder to draw them in")
    if options.figure_size and not export_options.figures:
        raise InputError("--figure-size needs --figures")
    return export_options


def report(results: StudyResults, options: Namespace) -> None:
    analysis_options = options.export_options.analysis_options
    for row in results.cells:
        print(result_tables.on_instance(row).plain(), end="\n\n")
    matched = paper.matches(results)
    if len(matched) == len(paper.published()):
        print(result_tables.paper_averages(matched).plain(), paper.agreement(matched), "", sep="\n")
    at_the_end = analyses(results, replace(analysis_options, budget=None))[0]
    if options.targets:
        print(significance_tables.targets(at_the_end).plain(), end="\n\n")
    several = len(results.study.contenders) > 1
    if several:
        print(at_the_end.comparison.text)
    if budget := analysis_options.budget:
        for row in results.cells:
            print(
                "", result_tables.on_instance(budgets.row_at(row, budget), budget).plain(), sep="\n"
            )
        if several:
            print("", analyses(results, analysis_options)[0].text, sep="\n")
    warn_of_tours(results)


def warn_of_tours(results: StudyResults) -> None:
    sys.stdout.flush()  # so that in one log the warnings follow the tables
    early = termination.warnings(results.cells, "pass --generations off")
    for caution in early + warnings.on_rows(results.cells):
        say(f"warning: {caution}")
