"""A paragraph for a paper's methods: all that a reader needs in order to repeat the study."""

import platform
from collections.abc import Iterator

import numpy as np

from tspga.algorithms.settings import OPTIONS, Settings, show
from tspga.analysis import scopes, termination, warnings
from tspga.analysis.scope_analysis import AnalysisOptions
from tspga.analysis.significance import ALPHA
from tspga.formatting import format_count
from tspga.instances.model import FOUND, PROVED
from tspga.operators.components import Kind
from tspga.operators.given_tours import GivenTours
from tspga.plugins.loading import Plugin
from tspga.reports.result_tables import describe_instance
from tspga.study.plan import SEED_STRIDE, Contender, Study, qualified
from tspga.study.results import StudyResults
from tspga.version import VERSION


def paragraph(results: StudyResults, analysis_options: AnalysisOptions) -> str:
    study = results.study
    sentences = [
        *_design(study),
        *_settings(study),
        *termination.describe_termination(results.cells),
    ]
    sentences += [*_tests(results), *_measures(study, analysis_options)]
    if study.note:
        sentences.append(study.note)
    if not results.complete:
        sentences.append(f"The study is unfinished, with {results.tally}.")
    sentences += [f"{label} failed, and is left out of the tests." for label in results.failures]
    sentences += warnings.result_warnings(results.cells)
    return " ".join([*sentences, _software()]) + "\n"


def _design(study: Study) -> list[str]:
    instances = "; ".join(f"{item.name} ({describe_instance(item)})" for item in study.instances)
    return [
        f"We ran {format_count(len(study.contenders), 'genetic algorithm')} "
        f"{format_count(study.runs, 'time')} each on {instances}.",
        f"Run r, counted from 0, had the seed ({study.seed} + {SEED_STRIDE} r) mod 2^31 for every "
        "algorithm and instance.",
    ]


def _settings(study: Study) -> list[str]:
    values = {name: {getattr(c.settings, name) for c in study.contenders} for name in OPTIONS}
    varied = [name for name in OPTIONS if len(values[name]) > 1]
    first = study.contenders[0]
    shared = [
        name
        for name in OPTIONS
        if name not in varied and any(item.settings.uses(name) for item in study.contenders)
    ]
    each = "; ".join(_contender(contender, varied) for contender in study.contenders)
    return [
        f"The algorithms were {each}.",
        f"They shared these settings: {_values(first, shared)}.",
        *dict.fromkeys(line for item in study.contenders for line in _own_values(item.settings)),
    ]


def _own_values(settings: Settings) -> Iterator[str]:
    for spec in settings.components.values():
        if isinstance(spec, Plugin) and spec.kind != Kind.CROSSOVER:  # which `_contender` names
            yield f"The {spec.kind} {spec} was our own (digest {spec.code_digest[:12]})."
    if isinstance(tours := settings.component(Kind.INITIALIZATION), GivenTours):
        yield (
            f"The first tours {tours} were {format_count(len(tours.array), 'tour')} of our own, "
            "kept in the study file; the rest of the population was random."
        )


def _contender(contender: Contender, varied: list[str]) -> str:
    used = {
        name: getattr(contender.settings, name) for name in varied if contender.settings.uses(name)
    }
    recipe = qualified(contender.settings.crossover, used)
    if contender.plugin:
        digest = contender.plugin.code_digest[:12]
        return f"{contender.label} (our own crossover {recipe}; digest {digest})"
    return recipe if contender.label == recipe else f"{contender.label} ({recipe})"


def _values(contender: Contender, names: list[str]) -> str:
    return ", ".join(
        f"{OPTIONS[x].title.lower()} {show(getattr(contender.settings, x))}" for x in names
    )


def _tests(results: StudyResults) -> list[str]:
    if len(results.study.contenders) < 2:
        return []
    sentences = [
        "On each instance, every pair was compared by the two-sided Mann-Whitney test on the runs' "
        f"lengths, with Holm's correction at {ALPHA}. Its p-values allow for ties, and are exact "
        "wherever they are below 0.2 with up to 50 runs."
    ]
    if (count := len(scopes.distinct_rows(results.cells))) > 1:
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


def _measures(study: Study, analysis_options: AnalysisOptions) -> list[str]:
    reference = "the best-known length"
    if not all(item.best_known for item in study.instances):
        reference += ", or where there is none, the shortest that any run found"
    targets = ", ".join(f"{target:g}" for target in analysis_options.targets)
    sentences = [
        f"Excess is the per cent by which a run's best tour exceeds {reference}.",
        f"The expected running time to an excess of {targets} % is the effort that all runs spent "
        "until they reached it or ended, divided by the number that reached it.",
    ]
    for by, how in ((PROVED, "and proved optimal"), (FOUND, "but not proved optimal")):
        if names := [item.name for item in study.instances if item.best_known_by == by]:
            sentences.append(
                f"For {', '.join(names)}, the best-known length was found by tspga {how}."
            )
    if analysis_options.budget:
        sentences.append(f"Fixed-budget results are those {analysis_options.budget}.")
    return sentences


def _software() -> str:
    import numba
    import scipy

    return (
        f"The software was tspga {VERSION}, with Python {platform.python_version()}, "
        f"NumPy {np.__version__}, numba {numba.__version__} and SciPy {scipy.__version__}."
    )
