"""The commands `tspga info` and `tspga operators`."""

import json
from argparse import Namespace

from tspga import service
from tspga.algorithms.presets import PRESETS
from tspga.cli.console import open_instance, say
from tspga.errors import InputError
from tspga.instances import tour_warnings
from tspga.io.tsplib.tours import read_tour
from tspga.operators.components import Kind
from tspga.operators.registry import BASELINES, BUILT_INS, CROSSOVERS, METRICS
from tspga.plugins import loading
from tspga.plugins.signatures import SIGNATURES
from tspga.reports import result_tables
from tspga.reports.table import Table, number_cell
from tspga.shutdown import EXIT_BAD_INPUT


def info(options: Namespace) -> None:
    """Prints the properties of an instance, and the length of the tour of --tour."""
    instance = open_instance(options.instance, options)
    tour = read_tour(options.tour, instance) if options.tour else None
    valid = None if tour is None else not instance.missing_in(tour)
    properties = {
        "name": instance.name,
        "nodes": instance.nodes,
        "symmetric": instance.symmetric,
        "distance": instance.distance,
        "best_known": instance.best_known,
        "tour_length": instance.tour_length(tour) if tour is not None and valid else None,
        "fingerprint": instance.fingerprint,
    }
    if instance.fixed_edges:
        properties["fixed_edges"] = len(instance.fixed_edges)
    if instance.missing_edges:
        properties |= {"missing": result_tables.count_missing_edges(instance), "tour_valid": valid}
    if tour is not None and (warning := tour_warnings.tour_warning(instance, tour)):
        say(f"warning: {options.tour} {warning}")
    if options.json:
        print(json.dumps(properties, indent=2))
        return
    for key, value in properties.items():
        if isinstance(value, bool):
            value = "yes" if value else "no"
        if value is not None or key == "best_known":
            print(f"{key + ':':13}{'unknown' if value is None else value}")


def operators(options: Namespace) -> int:
    """Prints the built-in operators, presets, baselines and metrics, a template, or checks."""
    if options.template:
        print(next(x for x in SIGNATURES.values() if x.word == options.template).template(), end="")
        return 0
    if options.plugin:
        return _check_plugins(options)
    crossovers = Table(
        "Crossovers (-x)",
        ["Name", "Family", "Children", "Rule"],
        [[x.name, x.family, number_cell(x.children, 0), x.summary] for x in CROSSOVERS.values()],
    )
    mutations = Table(
        "Mutations (--mutation)",
        ["Name", "Rule"],
        [[x.name, x.summary] for x in BUILT_INS[Kind.MUTATION].values()],
    )
    presets = Table(
        "Presets (--preset)",
        ["Name", "What it runs"],
        [[name, preset.summary] for name, preset in PRESETS.items()],
    )
    baselines = Table(
        "Baselines (--algorithm)",
        ["Name", "Algorithm", "Method"],
        [[x.name, x.title, x.summary] for x in BASELINES.values()],
    )
    metrics = Table(
        "Metrics (--metrics)", ["Name", "Meaning"], [[x.name, x.summary] for x in METRICS.values()]
    )
    tables = crossovers, mutations, presets, baselines, metrics
    print(*(table.plain() for table in tables), sep="\n\n")
    return 0


def _check_plugins(options: Namespace) -> int:
    values, status = {key: given[0] for key, given in options.param}, 0
    for path in options.plugin:
        plugins, others = loading.load_file(path)
        for plugin in plugins:
            outcome = service.check_operator(plugin, values)
            print(outcome, f"Choose it with: {plugin.signature.flag} {plugin.name}", "", sep="\n")
            status = EXIT_BAD_INPUT if outcome.error else status
        if others:
            print(f"Other functions of {path.name}, which a flag can name too: {', '.join(others)}")
        elif not plugins:
            raise InputError(f"{path.name} holds no function")
    return status
