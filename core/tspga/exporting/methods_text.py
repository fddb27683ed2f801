"""Composes methods.txt, a paragraph for a paper with all that is needed to repeat the study."""

import platform
from collections.abc import Iterator

import numpy as np

from tspga.algorithms.options import format_setting
from tspga.algorithms.settings import OPTIONS, Settings
from tspga.analysis import result_warnings, scopes, termination
from tspga.analysis.scope_analysis import AnalysisOptions
from tspga.analysis.significance import ALPHA
from tspga.formatting import format_count
from tspga.instances.model import FOUND, PROVED
from tspga.operators.components import Kind
from tspga.operators.given_tours import GivenTours
from tspga.plugins.loading import Plugin
from tspga.reports.result_tables import describe_instance
from tspga.study.plan import SEED_STRIDE, Contender, Study, label_with_settings
from tspga.study.results import StudyResults
from tspga.version import VERSION


def methods_paragraph(results: StudyResults, analysis_options: AnalysisOptions) -> str:
    """Returns the paragraph on the study's design, settings, tests, measures and software."""
    study = results.study
    sentences = [
        *_describe_design(study),
        *_describe_settings(study),
        *termination.describe_termination(results.cells),
    ]
    sentences += [*_describe_tests(results), *_describe_measures(study, analysis_options)]
    if study.note:
        sentences.append(study.note)
    if not results.complete:
        sentences.append(f"The study is unfinished, with {results.tally}.")
    sentences += [f"{label} failed, and is left out of the tests." for label in results.failures]
    sentences += result_warnings.warnings_for_rows(results.cells)
    return " ".join([*sentences, _describe_software()]) + "\n"


def _describe_design(study: Study) -> list[str]:
    instances = "; ".join(f"{item.name} ({describe_instance(item)})" for item in study.instances)
    has_own = any(item.settings.user_component(Kind.ALGORITHM) for item in study.contenders)
    noun = "algorithm" if has_own else "genetic algorithm"
    return [
        f"We ran {format_count(len(study.contenders), noun)} "
        f"{format_count(study.runs, 'time')} each on {instances}.",
        f"Run r, counted from 0, had the seed ({study.seed} + {SEED_STRIDE} r) mod 2^31 for every "
        "algorithm and instance.",
    ]


def _describe_settings(study: Study) -> list[str]:
    genetic = [c for c in study.contenders if not c.settings.user_component(Kind.ALGORITHM)]
    values = {
        name: {
            getattr(c.settings, name)
            for c in study.contenders
            if c in genetic or c.settings.uses(name)
        }
        for name in OPTIONS
    }
    varied = [name for name in OPTIONS if len(values[name]) > 1]
    first = (genetic or study.contenders)[0]
    shared = [
        name
        for name in OPTIONS
        if name not in varied and any(item.settings.uses(name) for item in study.contenders)
    ]
    descriptions = "; ".join(
        _describe_contender(contender, varied) for contender in study.contenders
    )
    return [
        f"The algorithms were {descriptions}.",
        f"They shared these settings: {_format_settings(first, shared)}.",
        *dict.fromkeys(
            line for item in study.contenders for line in _describe_user_components(item.settings)
        ),
    ]


def _describe_user_components(settings: Settings) -> Iterator[str]:
    for spec in settings.components.values():
        # `_describe_contender` names the user's crossover or algorithm.
        if isinstance(spec, Plugin) and not spec.kind.makes_contender:
            yield f"The {spec.kind.noun} {spec} was our own (digest {spec.code_digest[:12]})."
    if isinstance(tours := settings.component(Kind.INITIALIZATION), GivenTours):
        yield (
            f"The first tours {tours} were {format_count(len(tours.array), 'tour')} of our own, "
            "kept in the study file; the rest of the population was random."
        )


def _describe_contender(contender: Contender, varied: list[str]) -> str:
    settings = contender.settings
    keys = filter(settings.uses, [*varied, *settings.parameter_keys])
    description = label_with_settings(
        settings.main_name, {key: settings.value(key) for key in keys}
    )
    if plugin := contender.main_plugin:
        digest = plugin.code_digest[:12]
        return f"{contender.label} (our own {plugin.kind.noun} {description}; digest {digest})"
    return description if contender.label == description else f"{contender.label} ({description})"


def _format_settings(contender: Contender, names: list[str]) -> str:
    return ", ".join(
        f"{OPTIONS[x].title.lower()} {format_setting(getattr(contender.settings, x))}"
        for x in names
    )


def _describe_tests(results: StudyResults) -> list[str]:
    if len(results.study.contenders) < 2:
        return []
    sentences = [
        "On each instance, every pair was compared by the two-sided Mann-Whitney test on the runs' "
        f"lengths, with Holm's correction at {ALPHA}. Its p-values allow for ties, and are exact "
        "wherever they are below 0.2 with up to 50 runs."
    ]
    if (count := len(scopes.drop_duplicate_instances(results.cells))) > 1:
        sentences.append(
            f"Over the {count} distinct instances, we report mean ranks with Friedman's test, and "
            "compare every pair by the exact two-sided Wilcoxon signed-rank test on mean excess, "
            "with the same correction."
        )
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
    return sentences


def _describe_software() -> str:
    import numba
    import scipy

    return (
        f"The software was tspga {VERSION}, with Python {platform.python_version()}, "
        f"NumPy {np.__version__}, numba {numba.__version__} and SciPy {scipy.__version__}."
    )
