"""What the commands on studies print, and the flags that choose what they print and write."""

import sys
from argparse import Namespace
from dataclasses import replace

from tspga.cli.console import say
from tspga.errors import InputError
from tspga.study.analysis import budgets, cautions, endings, paper
from tspga.study.analysis.dossier import dossiers
from tspga.study.output import findings, reports
from tspga.study.output.exports.wishes import Wishes
from tspga.study.results import Results

_FLAGS = (
    "decimal_comma",
    "figures",
    "figure_size",
    "targets",
    "at_generation",
    "at_evaluations",
    "at_seconds",
)


def wishes_of(options: Namespace, former: Wishes | None = None) -> Wishes:
    """Results that are renewed stay as they were asked for, unless flags say otherwise."""
    given = {name: getattr(options, name) for name in _FLAGS}
    asked = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    wishes = (former or Wishes()).updated(asked)
    if wishes.figures and not options.out:
        raise InputError("--figures needs --out, the folder to draw them in")
    if options.figure_size and not wishes.figures:
        raise InputError("--figure-size needs --figures")
    return wishes


def report(results: Results, options: Namespace) -> None:
    questions = options.wishes.questions
    for row in results.cells:
        print(reports.on_instance(row).plain(), end="\n\n")
    matched = paper.matches(results)
    if len(matched) == len(paper.published()):
        print(reports.paper_averages(matched).plain(), paper.agreement(matched), "", sep="\n")
    at_the_end = dossiers(results, replace(questions, budget=None))[0]
    if options.targets:
        print(findings.targets(at_the_end).plain(), end="\n\n")
    several = len(results.study.contenders) > 1
    if several:
        print(at_the_end.comparison.text)
    if budget := questions.budget:
        for row in results.cells:
            print("", reports.on_instance(budgets.row_at(row, budget), budget).plain(), sep="\n")
        if several:
            print("", dossiers(results, questions)[0].text, sep="\n")
    warn_of_tours(results)


def warn_of_tours(results: Results) -> None:
    sys.stdout.flush()  # so that in one log the warnings follow the tables
    early = endings.warnings(results.cells, "pass --generations off")
    for caution in early + cautions.on_rows(results.cells):
        say(f"warning: {caution}")
