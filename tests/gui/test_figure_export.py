"""Checks which figures an export has, and that their marks do not mislead."""

import pytest

import tspga
from tspga.analysis.scope_analysis import AnalysisOptions
from tspga_gui import figure_export
from tspga_gui.state import colours


@pytest.fixture(scope="module")
def plots():
    sweep = {"population": [4, 6, 8], "mutation_rate": [0.1, 0.5, 0.9]}
    study = tspga.plan(["paper9", "towns60"], "CSCX,OX", runs=2, generations=2, **sweep)
    results = tspga.run(colours.assign_colours(study, {}))
    figures = figure_export._study_figures(
        results, AnalysisOptions(), colours.results_styles(results)
    )
    return {name: page.plot for name, page in figures}


def test_bars_that_colours_cannot_identify_get_a_heat_map_too(plots):
    assert {"heat-map-all", "mean-excess-all"} <= plots.keys()


def test_the_maps_of_a_sweep_share_one_scale(plots):
    plot = plots["sweep-all"]
    good, bad = ([x.mean for x in plot.sweep.families[name].values()] for name in ("CSCX", "OX"))
    assert max(good) < min(bad) and plot.strength(max(good)) > plot.strength(min(bad))


def test_a_rank_diagram_without_power_names_the_test_and_has_no_bar(plots):
    plot = plots["ranks-all"]
    assert "Wilcoxon's test" in plot.title and plot.title_warns and not plot.cliques
