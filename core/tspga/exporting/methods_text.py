"""Composes methods.txt, a paragraph for a paper with all that is needed to repeat the study."""

import platform
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tspga.algorithms.options import format_setting
from tspga.algorithms.settings import OPTIONS, Settings
from tspga.analysis import effort_notes, pairing, result_warnings, scopes, termination
from tspga.analysis.advice import without_advice
from tspga.analysis.budgets import EqualTime
from tspga.analysis.metrics import metric_notes, reference_notes
from tspga.analysis.scope_analysis import AnalysisOptions, analyse_widest_scopes
from tspga.analysis.significance import ALPHA, PAIRED_WILCOXON
from tspga.formatting import format_count, join_names
from tspga.instances.model import FOUND, PROVED
from tspga.operators.components import Kind, Mix
from tspga.operators.given_tours import GivenTours
from tspga.operators.registry import METRICS
from tspga.platforms import CPU_CLOCK, ELAPSED_CLOCK
from tspga.plugins.loading import Plugin
from tspga.reports.result_tables import describe_instance
from tspga.study.contender import Contender, label_with_settings
from tspga.study.descriptions import describe_limits
from tspga.study.plan import SEED_STRIDE, Study
from tspga.study.results import ImportedCell, StudyResults
from tspga.version import VERSION

_BASELINE_METHODS = {
    "sa": "simulated annealing with 2-opt and or-3opt moves to near neighbours, or only the latter "
    "on asymmetric instances, which cooled geometrically over the budget",
    "ils": "iterated local search with double-bridge kicks, which accepted a longer tour by the "
    "Metropolis rule at a constant temperature",
    "aco": "the MAX-MIN ant system with candidate lists, with as many ants as the population",
}
_NEAR_NEIGHBOURS = "taking the first improving move among near neighbours until there was none"
_LOCAL_SEARCH_METHODS = {
    "auto": "2-opt and Or-opt moves of up to three nodes, or on asymmetric instances Or-opt and "
    f"or-3opt moves, {_NEAR_NEIGHBOURS}",
    "2-opt": f"2-opt moves, {_NEAR_NEIGHBOURS}",
    "or-opt": f"Or-opt moves of up to three nodes, {_NEAR_NEIGHBOURS}",
}
_CLOCKS = {
    CPU_CLOCK: "the CPU time of its own thread",
    ELAPSED_CLOCK: "the elapsed time while it was computed, as it ran on Windows",
}


def methods_paragraph(
    results: StudyResults, analysis_options: AnalysisOptions, whole: StudyResults
) -> str:
    """Returns the paragraph on the study's design, settings, tests, measures and software.

    `results` is the part of the `whole` study that is reported.
    """
    study = results.study
    sentences = [
        *_describe_design(study),
        *_describe_settings(study),
        *termination.describe_termination(results.cells),
        *_describe_budgets(results),
        *_describe_imports(results),
        *result_warnings.impossible_import_warnings(results.compared),
        *_describe_omissions(results, whole),
    ]
    sentences += [
        *_describe_tests(results, analysis_options),
        *_describe_measures(study, analysis_options),
    ]
    sentences += _describe_metrics(results)
    if statement := study.statement:
        sentences.append(statement)
    if not results.complete:
        sentences.append(f"The study is unfinished, with {results.tally}.")
    sentences += [f"{label} failed, and is left out of the tests." for label in results.failures]
    sentences += _describe_computers(results) + result_warnings.cache_notes(results.cells)
    sentences += result_warnings.warnings_for_rows(results.cells)
    return " ".join([*without_advice(sentences), _describe_software()]) + "\n"


def _describe_design(study: Study) -> list[str]:
    instances = "; ".join(f"{item.name} ({describe_instance(item)})" for item in study.instances)
    is_genetic = all(item.settings.algorithm_spec.is_genetic for item in study.contenders)
    noun = "genetic algorithm" if is_genetic else "algorithm"
    return [
        f"We ran {format_count(len(study.contenders), noun)} "
        f"{format_count(study.runs, 'time')} each on {instances}.",
        f"Run r, counted from 0, had the seed ({study.seed} + {SEED_STRIDE} r) mod 2^31 for every "
        "algorithm and instance.",
    ]


def _describe_settings(study: Study) -> list[str]:
    having = {
        name: [getattr(c.settings, name) for c in study.contenders if c.settings.accepts(name)]
        for name in OPTIONS
    }
    varied = [name for name in OPTIONS if len(set(having[name])) > 1]
    shared = {
        name: values[0]
        for name, values in having.items()
        if values and name not in varied and any(c.settings.uses(name) for c in study.contenders)
    }
    descriptions = "; ".join(
        _describe_contender(contender, varied) for contender in study.contenders
    )
    algorithms = {item.settings.algorithm_spec.is_genetic for item in study.contenders}
    where = "" if algorithms == {True} or len(study.contenders) == 1 else ", where they apply"
    return [
        f"The algorithms were {descriptions}.",
        f"They shared these settings{where}: {_format_settings(shared)}.",
        *dict.fromkeys(
            line for item in study.contenders for line in _describe_methods(item.settings)
        ),
        *dict.fromkeys(
            line for item in study.contenders for line in _describe_user_components(item)
        ),
    ]


def _describe_methods(settings: Settings) -> Iterator[str]:
    """Yields a sentence on each method that its name and settings alone do not explain."""
    if (algorithm := settings.algorithm_spec).label:
        yield f"{algorithm.label} was {_BASELINE_METHODS[algorithm.name]}."
    if algorithm.label and algorithm.name != "aco":
        yield (
            "Temperatures are multiples of the mean extra cost of a node's eight cheapest edges "
            "over its cheapest, and each evaluated move counted as an evaluation."
        )
    search = settings.components.get(Kind.LOCAL_SEARCH) if algorithm.is_genetic else None
    if search:
        tours = "each new tour" if settings.local_search_rate == 1 else "new tours, at its rate"
        method = _LOCAL_SEARCH_METHODS[search.name] if search.is_built_in else "our own function"
        yield f"The local search {search.name} improved {tours}, by {method}."
    if any(isinstance(spec, Mix) for spec in settings.components.values()):
        choice = "by adaptive pursuit" if settings.operator_choice == "adaptive" else "uniformly"
        yield (
            f"Under the operator choice {settings.operator_choice}, each call of a mix drew one of "
            f"its operators {choice}."
        )
    if settings.follows_budget and algorithm.is_genetic:
        yield "A rate a:b changed linearly from a to b over the budget."


def _describe_user_components(contender: Contender) -> Iterator[str]:
    settings = contender.settings
    for spec in settings.operators:
        # `_describe_contender` names the user's crossover or algorithm.
        if isinstance(spec, Plugin) and spec != contender.main_plugin:
            yield f"The {spec.kind.noun} {spec} was our own (digest {spec.code_digest[:12]})."
    if isinstance(tours := settings.component(Kind.INITIALIZATION), GivenTours):
        yield (
            f"The first tours {tours} were {format_count(len(tours.array), 'tour')} of our own, "
            "kept in the study file; the rest of the population was random."
        )


def _describe_contender(contender: Contender, varied: list[str]) -> str:
    settings = contender.settings
    keys = [
        x for x in (*varied, *settings.parameter_keys) if settings.uses(x) and settings.accepts(x)
    ]
    description = label_with_settings(
        settings.main_name, {key: settings.value(key) for key in keys}
    )
    if plugin := contender.main_plugin:
        digest = plugin.code_digest[:12]
        return f"{contender.label} (our own {plugin.kind.noun} {description}; digest {digest})"
    return description if contender.label == description else f"{contender.label} ({description})"


def _format_settings(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{OPTIONS[name].noun} {format_setting(x)}" for name, x in values.items())


def _describe_budgets(results: StudyResults) -> list[str]:
    """Returns sentences on limits or efforts that differ, and on effort that is not counted."""
    labels_by_rule: dict[str, list[str]] = {}
    for item in results.study.contenders:
        labels_by_rule.setdefault(describe_limits(item.settings), []).append(item.label)
    sentences = []
    if len(labels_by_rule) > 1:
        rules = (f"{join_names(x, letters=1000)} {rule}" for rule, x in labels_by_rule.items())
        sentences.append(f"The limits were unequal: the runs stopped for {'; for '.join(rules)}.")
    if rows := scopes.rows_with_runs(results.cells):
        sentences += effort_notes.children_notes(rows) + effort_notes.notes(rows)
    return sentences


def _describe_imports(results: StudyResults) -> Iterator[str]:
    for column in zip(*results.compared, strict=True):
        rows = [row for cell in column if isinstance(cell, ImportedCell) for row in cell.rows]
        if not rows:
            continue
        runs = [row for row in rows if row.run is not None]
        parts = [f"{format_count(len(runs), 'run')}"] if runs else []
        if checked := sum(row.tour is not None for row in runs):
            parts[0] += f" ({checked:,} with a tour, which we checked against its length)"
        if means := len(rows) - len(runs):
            parts.append(f"{format_count(means, 'published mean')}, used only over instances")
        instances = format_count(sum(cell.complete for cell in column), "instance")
        yield (
            f"We did not run {rows[0].label}: its results on {instances} were imported from "
            f"{join_names(list(dict.fromkeys(row.source for row in rows)), letters=200)}, as "
            f"{' and '.join(parts)}. Its budget and its computer may have differed from ours."
        )


def _describe_omissions(results: StudyResults, whole: StudyResults) -> Iterator[str]:
    for noun, shown, total in (
        ("contenders", len(results.labels), len(whole.labels)),
        ("instances", len(results.cells), len(whole.cells)),
    ):
        if shown < total:
            yield f"This report and its tests cover {shown} of the study's {total} {noun}."


def _describe_computers(results: StudyResults) -> list[str]:
    if not (runs := [run for cell in results for run in cell.finished]):
        return []
    processors = sorted(
        {run.origin.processor or "a processor that was not recorded" for run in runs}
    )
    unknown = "its CPU time, or its elapsed time if it ran on Windows"
    clocks = sorted({_CLOCKS.get(run.clock, unknown) for run in runs})
    return [
        f"The runs were made on {join_names(processors, letters=1000)}.",
        f"A run's time is {', or else '.join(clocks)}, and leaves out compiling.",
    ]


def _describe_tests(results: StudyResults, analysis_options: AnalysisOptions) -> list[str]:
    """Returns sentences on the tests that were made, which need not be all that were asked for."""
    reference = analysis_options.reference
    pairs = f"{reference} with each rival" if reference else "every pair"
    correction = f"with Holm's correction at {ALPHA}"
    correction += " over those comparisons only" if reference else ""
    analyses, sentences = analyse_widest_scopes(results, analysis_options.at_end), []
    if tests := analyses[0].instance_tests:
        sentences.append(
            f"On each instance on which both had runs, we compared {pairs} by the two-sided "
            f"Mann-Whitney test on the runs' lengths, {correction}. Its p-values allow for ties, "
            "and are exact wherever they are below 0.2 with up to 50 runs."
        )
    if any(test.test == PAIRED_WILCOXON for test in tests):
        sentences.append(
            "Algorithms that differ only in their budgets share the beginnings of their runs, so "
            "for those we used the Wilcoxon signed-rank test, with the runs paired by seed."
        )
    sentences += result_warnings.power_notes(tests) + pairing.table_notes(tests)
    for item in analyses:
        if item.comparison.mean_ranks and item.scope not in scopes.BY_SYMMETRY:
            count = len(scopes.complete_rows(item.rows, results.failures))
            group = "instances" if item.scope == scopes.ALL else item.scope
            friedman = "" if item.comparison.friedman_p is None else " with Friedman's test"
            sentences.append(
                f"Over the {count} distinct {group}, we report the mean ranks of "
                f"{len(item.comparison.labels)} contenders{friedman}, and compare "
                f"{pairs} by the exact two-sided Wilcoxon signed-rank test on mean excess, "
                f"{correction}."
            )
            sentences += result_warnings.power_notes(item.comparison.findings)
    if any(cell.summary.invalid_runs for cell in results):
        sentences.append(
            "A run whose tour uses a missing edge is invalid, and ranks behind every valid run. "
            "Means rank by their number of invalid runs first."
        )
    return sentences


def _describe_measures(study: Study, analysis_options: AnalysisOptions) -> list[str]:
    reference = "the best-known length"
    if not all(item.best_known for item in study.instances):
        reference += ", or where there is none, the shortest that any run found"
    targets = ", ".join(f"{target:g}" for target in analysis_options.targets)
    sentences = [
        f"Excess is the per cent by which a run's best tour exceeds {reference}.",
        f"The expected running time to an excess of {targets} % is the effort that all runs spent "
        "until they reached it or ended, divided by the number that reached it.",
    ]
    for source, proof in ((PROVED, "and proved optimal"), (FOUND, "but not proved optimal")):
        if names := [item.name for item in study.instances if item.best_known_by == source]:
            sentences.append(
                f"For {', '.join(names)}, the best-known length was found by tspga {proof}."
            )
    if analysis_options.budget:
        sentences.append(f"Fixed-budget results are those {analysis_options.budget}.")
    if isinstance(analysis_options.budget, EqualTime):
        sentences.append(
            "On each instance, that is the time of the shortest run that a limit ended."
        )
    return sentences


def _describe_metrics(results: StudyResults) -> list[str]:
    if not (chosen := results.study.metrics):
        return []
    sentences = [
        "Metrics were sampled in each of the first ten generations, and then at intervals of a "
        "tenth of the generations so far. The time that this took is not part of a run's time."
    ]
    for name in chosen.built_in:
        summary = METRICS[name].summary
        sentences.append(f"The metric {name} is {summary[0].lower()}{summary[1:]}.")
    sentences += [f"The metric {plugin.name} is our own." for plugin in chosen.plugins]
    cells = list(results)
    return [*sentences, *reference_notes(cells, chosen), *metric_notes(cells, chosen)]


def _describe_software() -> str:
    import numba
    import scipy

    return (
        f"The software was tspga {VERSION}, with Python {platform.python_version()}, "
        f"NumPy {np.__version__}, numba {numba.__version__} and SciPy {scipy.__version__}."
    )
