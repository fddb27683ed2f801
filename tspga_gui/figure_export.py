"""Renders a study's figures for an export, without a window (`tspga-gui --draw JOB`)."""

import json
import math
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from tspga import paths, platforms
from tspga.algorithms.metric_set import MetricSet
from tspga.analysis import axis_limits, budgets, paper, scopes
from tspga.analysis.curves import cell_band, share_series_in
from tspga.analysis.scope_analysis import Analysis, AnalysisOptions, analyse_widest_scopes
from tspga.errors import Error
from tspga.exporting.writer import (
    END_OF_OUTPUT,
    PROGRESS_PREFIX,
    RENDER_OPTIONS_FILE,
    RENDER_OUTPUT_FOLDER,
)
from tspga.instances.layout import lay_out
from tspga.kernels.series import (
    DIVERSITY,
    EVALUATIONS,
    GENERATION,
    OPTIMAL_EDGES,
    SECONDS,
    SHARE_PREFIX,
)
from tspga.service import STUDY_FILE, ExportOptions, read_study
from tspga.study.contender import has_unlike_evaluations
from tspga.study.results import Cell, StudyResults, best_cell
from tspga_gui.plots import figure_files, sweeps
from tspga_gui.plots.bars import BarPlot, bars_are_readable
from tspga_gui.plots.boxes import BoxPlot
from tspga_gui.plots.canvas import ChartPage
from tspga_gui.plots.curves import CurveOptions, CurvePlot, paper_figure_1
from tspga_gui.plots.ecdf import EcdfPlot
from tspga_gui.plots.figure_files import Printable
from tspga_gui.plots.heat_map import HeatMap
from tspga_gui.plots.paper_comparison import PaperComparisonPlot
from tspga_gui.plots.ranks import RankDiagram
from tspga_gui.plots.tour import TourPicture
from tspga_gui.plots.tour_widget import best_tour_title
from tspga_gui.state import colours
from tspga_gui.style.theme import ContenderStyle

_NamedFigures = Iterator[tuple[str, Printable]]
_LINEAR_GENERATIONS = 100  # a longer run's metrics change mostly in its first few per cent
_PAGE_WIDTH = 1000  # in pixels; bars that this cannot hold also get a heat map


def render_job(job: Path) -> int:
    """Renders every figure of the study in the folder `job`, and returns the exit status.

    The folder also holds the export's options, and receives the figures in a subfolder. Progress is
    printed for the process that started this one.
    """
    if sys.platform == "linux":
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    else:  # there is always a screen, and the offscreen platform would have no fonts
        os.environ.pop("QT_QPA_PLATFORM", None)
    sys.excepthook = _exit_on_error
    application = QApplication(["tspga"])
    results = read_study(job / STUDY_FILE)
    export_options = ExportOptions.of(json.loads((job / RENDER_OPTIONS_FILE).read_bytes()))
    coloured = replace(results, study=colours.assign_colours(results.study, {}))
    results, export_options = export_options.applied_to(coloured)
    styles, analysis_options = colours.results_styles(results), export_options.analysis_options
    figures = [
        *_instance_figures(results, analysis_options, styles),
        *_study_figures(results, analysis_options, styles),
    ]
    (job / RENDER_OUTPUT_FOLDER).mkdir()
    for index, (name, figure) in enumerate(figures):
        print(PROGRESS_PREFIX, index / len(figures), flush=True)
        titled = export_options.figure_titles or (
            isinstance(figure, ChartPage) and figure.plot.title_warns
        )
        for file_format in export_options.figures:
            content = figure_files.render_figure(figure, file_format, export_options.page, titled)
            paths.extended_length_path(
                job / RENDER_OUTPUT_FOLDER / f"{name}.{file_format}"
            ).write_bytes(content)
        application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    print(END_OF_OUTPUT, flush=True)
    return 0


def _exit_on_error(
    error_type: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """Exits at once.

    Qt would continue after an error in painting, and leave a figure half drawn. The error's
    last line becomes the export's message.
    """
    if isinstance(error, Error):
        print(error, flush=True)
    else:
        sys.__excepthook__(error_type, error, trace)
    print(END_OF_OUTPUT, flush=True)
    platforms.exit_at_once(1)


def _budget_variants(analysis_options: AnalysisOptions) -> Iterator[tuple[str, AnalysisOptions]]:
    """Yields a file name suffix and options for the final results, and for any budget."""
    yield "", analysis_options.at_end
    if analysis_options.budget:
        yield "-at-budget", analysis_options


def _instance_figures(
    results: StudyResults, analysis_options: AnalysisOptions, styles: Mapping[str, ContenderStyle]
) -> _NamedFigures:
    stems = paths.unique_stems(item.name for item in results.study.instances)
    for cells, compared, stem in zip(results.cells, results.compared, stems, strict=True):
        if not (cell := best_cell(cells)) or not cell.best:
            continue
        instance = cell.instance
        axis = budgets.main_axis(cells)
        yield f"{stem}-curves", _length_curves(cells, styles, CurveOptions(axis))
        for name, figure in _metric_figures(cells, results.study.metrics, styles):
            yield f"{stem}-{name}", figure
        yield f"{stem}-curves-evaluations", _length_curves(cells, styles, CurveOptions(EVALUATIONS))
        for suffix, options in _budget_variants(analysis_options):
            boxes = BoxPlot.from_analysis(
                Analysis(results, instance.name, [compared], options), styles
            )
            yield f"{stem}-boxes{suffix}", ChartPage(boxes)
        excesses = dict(enumerate(scopes.valid_excesses(compared)))
        if len(axis_limits.select_competitive(excesses)) < sum(
            not math.isnan(x) for x in excesses.values()
        ):
            full_range = CurveOptions(SECONDS if axis == SECONDS else EVALUATIONS, log_y=True)
            yield f"{stem}-curves-full-range", _length_curves(cells, styles, full_range)
            final_analysis = Analysis(results, instance.name, [compared], analysis_options.at_end)
            yield (
                f"{stem}-boxes-full-range",
                ChartPage(BoxPlot.from_analysis(final_analysis, styles, full_range=True)),
            )
        style = styles[cell.contender.label]
        yield (
            f"{stem}-tour",
            TourPicture(best_tour_title(cell), instance, lay_out(instance), cell.best.tour, style),
        )


def _length_curves(
    cells: Sequence[Cell], styles: Mapping[str, ContenderStyle], options: CurveOptions
) -> ChartPage:
    """Returns the curves of the best length, whose title warns of unlike evaluations."""
    plot = CurvePlot.from_cells(cells, styles, options)
    if options.axis == EVALUATIONS and has_unlike_evaluations(cell.contender for cell in cells):
        plot = replace(plot, title=f"{plot.title}; these algorithms' evaluations differ in cost")
    return ChartPage(plot)


def _metric_figures(
    cells: Sequence[Cell], metrics: MetricSet, styles: Mapping[str, ContenderStyle]
) -> _NamedFigures:
    """Yields the curves of diversity, of each other metric and of each mixed operator's share."""
    names = [DIVERSITY, *metrics.names, *share_series_in(cells)]
    reserved = ["curves", "boxes", "tour"]  # a user's metric may have any name
    stems_of_series = paths.unique_stems([*reserved, *(x.replace(":", "-") for x in names)])
    for series, name in zip(names, list(stems_of_series)[len(reserved) :], strict=True):
        if having := [item for item in cells if cell_band(item, GENERATION, series)]:
            longest = max(run.generations for item in having for run in item.runs.values())
            is_log = longest > _LINEAR_GENERATIONS and not series.startswith(SHARE_PREFIX)
            options = CurveOptions(series=series, log_x=is_log or None)
            plot = CurvePlot.from_cells(having, styles, options)
            if series == OPTIMAL_EDGES and (tour := metrics.reference(cells[0].instance)):
                proof = "proved" if tour.is_proved else "not proved"
                plot = replace(plot, title=f"{plot.title}; that tour is {proof} shortest")
            yield name, ChartPage(plot)


def _study_figures(
    results: StudyResults, analysis_options: AnalysisOptions, styles: Mapping[str, ContenderStyle]
) -> _NamedFigures:
    for suffix, options in _budget_variants(analysis_options):
        analyses = analyse_widest_scopes(results, options)
        groups = (scopes.file_stem(x.scope) if len(x.rows) > 1 else "all" for x in analyses)
        for analysis, group in zip(analyses, paths.unique_stems(groups), strict=True):
            if len(analysis.rows) > 1:
                yield (
                    f"mean-excess-{group}{suffix}",
                    ChartPage(BarPlot.from_analysis(analysis, styles)),
                )
            if len(analysis.rows) > 1 and not bars_are_readable(analysis, _PAGE_WIDTH):
                yield (
                    f"heat-map-{group}{suffix}",
                    ChartPage(HeatMap.from_analysis(analysis, styles)),
                )
            if sweep := sweeps.sweep_plot(analysis, styles):
                yield f"sweep-{group}{suffix}", ChartPage(sweep)
            if analysis.all_pairs.mean_ranks:
                yield (
                    f"ranks-{group}{suffix}",
                    ChartPage(RankDiagram.from_analysis(analysis, styles)),
                )
            if not options.budget and analysis.ecdfs[EVALUATIONS]:
                for axis, measure in ((EVALUATIONS, "evaluations"), (SECONDS, "seconds")):
                    yield (
                        f"ecdf-{group}-{measure}",
                        ChartPage(EcdfPlot.from_analysis(analysis, styles, axis)),
                    )
    if matches := paper.find_matches(results):
        yield "paper-agreement", ChartPage(PaperComparisonPlot.from_matches(matches, styles))
        if figure_1 := paper_figure_1(matches, styles):
            yield "paper-figure-1", ChartPage(figure_1)
