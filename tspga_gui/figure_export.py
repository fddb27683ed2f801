"""`tspga-gui --draw JOB`: draws every figure of a study for an export, and shows nothing."""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from tspga import paths
from tspga.analysis import axis_limits, paper, scopes
from tspga.analysis.scope_analysis import Analysis, AnalysisOptions, analyse_widest_scopes
from tspga.exporting.writer import PROGRESS_PREFIX, RENDER_OPTIONS_FILE, RENDER_OUTPUT_FOLDER
from tspga.instances.layout import lay_out
from tspga.kernels.series import EVALUATIONS, SECONDS
from tspga.service import STUDY_FILE, ExportOptions, read_study
from tspga.study.results import StudyResults, leader
from tspga_gui.plots import figure_files, sweeps
from tspga_gui.plots.bars import Bars
from tspga_gui.plots.boxes import Boxes
from tspga_gui.plots.canvas import ChartPage
from tspga_gui.plots.curves import CurveOptions, Curves, figure_one
from tspga_gui.plots.figure_files import Printable
from tspga_gui.plots.paper_comparison import Agreement
from tspga_gui.plots.ranks import Ranks
from tspga_gui.plots.runtimes import Runtimes
from tspga_gui.plots.tour import TourPicture
from tspga_gui.plots.tour_widget import best_title
from tspga_gui.state import colours
from tspga_gui.style.theme import ContenderStyle

_Named = Iterator[tuple[str, Printable]]


def draw(job: Path) -> int:
    if sys.platform == "linux":  # elsewhere it has no fonts, and there is always a screen
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    sys.excepthook = _give_up
    application = QApplication(["tspga"])
    results = read_study(job / STUDY_FILE)
    export_options = ExportOptions.of(json.loads((job / RENDER_OPTIONS_FILE).read_bytes()))
    looks = colours.looks(colours.coloured(results.study, {}).contenders)
    figures = [
        *_of_instances(results, export_options.analysis_options, looks),
        *_of_study(results, export_options.analysis_options, looks),
    ]
    (job / RENDER_OUTPUT_FOLDER).mkdir()
    for done, (name, item) in enumerate(figures):
        print(PROGRESS_PREFIX, done / len(figures), flush=True)
        for kind in export_options.figures:
            content = figure_files.content(item, kind, export_options.page)
            paths.extended_length_path(job / RENDER_OUTPUT_FOLDER / f"{name}.{kind}").write_bytes(
                content
            )
        application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return 0


def _give_up(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """Qt would go on after an error in painting, and leave a figure half drawn."""
    sys.__excepthook__(kind, error, trace)
    os._exit(1)


def _budgets(analysis_options: AnalysisOptions) -> Iterator[tuple[str, AnalysisOptions]]:
    """With the ending of their figures' names."""
    yield "", replace(analysis_options, budget=None)
    if analysis_options.budget:
        yield "-at-budget", analysis_options


def _of_instances(
    results: StudyResults, analysis_options: AnalysisOptions, looks: Mapping[str, ContenderStyle]
) -> _Named:
    stems = paths.unique_stems(item.name for item in results.study.instances)
    for cells, stem in zip(results.cells, stems, strict=True):
        if not (cell := leader(cells)) or not cell.best:
            continue
        instance = cell.instance
        yield f"{stem}-curves", ChartPage(Curves.of(cells, looks, CurveOptions()))
        by_evaluations = Curves.of(cells, looks, CurveOptions(EVALUATIONS))
        yield f"{stem}-curves-evaluations", ChartPage(by_evaluations)
        for ending, asked in _budgets(analysis_options):
            boxes = Boxes.of(Analysis(results, instance.name, [cells], asked), looks)
            yield f"{stem}-boxes{ending}", ChartPage(boxes)
        excesses = dict(enumerate(scopes.valid_excesses(cells)))
        if len(axis_limits.select_competitive(excesses)) < sum(bool(item.valid) for item in cells):
            everyone = Curves.of(cells, looks, CurveOptions(EVALUATIONS, log_y=True))
            yield f"{stem}-curves-full-range", ChartPage(everyone)
            at_the_end = Analysis(
                results, instance.name, [cells], replace(analysis_options, budget=None)
            )
            yield (
                f"{stem}-boxes-full-range",
                ChartPage(Boxes.of(at_the_end, looks, full_range=True)),
            )
        look = looks[cell.contender.label]
        yield (
            f"{stem}-tour",
            TourPicture(best_title(cell), instance, lay_out(instance), cell.best.tour, look),
        )


def _of_study(
    results: StudyResults, analysis_options: AnalysisOptions, looks: Mapping[str, ContenderStyle]
) -> _Named:
    for ending, asked in _budgets(analysis_options):
        for analysis in analyse_widest_scopes(results, asked):
            group = analysis.scope.split()[0] if len(analysis.rows) > 1 else "all"
            if len(analysis.rows) > 1:
                yield f"mean-excess-{group}{ending}", ChartPage(Bars.of(analysis, looks))
            if sweep := sweeps.drawing_of(analysis, looks):
                yield f"sweep-{group}{ending}", ChartPage(sweep)
            if analysis.comparison.mean_ranks:
                yield f"ranks-{group}{ending}", ChartPage(Ranks.of(analysis, looks))
            if not asked.budget and analysis.ecdfs[EVALUATIONS]:
                for axis, measure in ((EVALUATIONS, "evaluations"), (SECONDS, "seconds")):
                    yield f"ecdf-{group}-{measure}", ChartPage(Runtimes.of(analysis, looks, axis))
    if matches := paper.find_matches(results):
        yield "paper-agreement", ChartPage(Agreement.of(matches, looks))
        if first := figure_one(matches, looks):
            yield "paper-figure-1", ChartPage(first)
