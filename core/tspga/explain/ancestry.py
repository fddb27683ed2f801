"""Says in words where a tour of a generation came from."""

import numpy as np

from tspga.algorithms.generation import Generation, Offspring
from tspga.formatting import format_length
from tspga.operators.components import Kind
from tspga.study.results import Cell
from tspga.type_aliases import Nodes


def describe_origin(cell: Cell, generation: Generation, row: int) -> str:
    """Returns the sentences that say how one of a generation's tours was made."""
    settings = cell.contender.settings
    if not generation.number:
        return "It is one of the first tours, so it has no parents."
    if not settings.algorithm_spec.reports_children:
        reason = "its parents are not recorded" if settings.in_rounds else "it has no parents"
        return f"In {cell.contender.label}, {reason}."
    if not generation.is_traced:
        return "The population is too large to record its parents."
    if not (offspring := generation.origin_of(row)):
        immigrant = (
            ", or is an immigrant" if settings.immigrants and settings.uses("immigration") else ""
        )
        return f"It passed unchanged from the last generation{immigrant}."
    return " ".join([_describe_mating(cell, offspring), *_describe_mutation(cell, offspring)])


def _describe_mating(cell: Cell, offspring: Offspring) -> str:
    parent = f"parent {offspring.position + 1}"
    if not offspring.is_crossed:
        length = _length(cell, offspring.child)
        return f"It began as a copy of {parent}, of {length}, which no child replaced."
    name = _operator_name(cell, Kind.CROSSOVER, offspring.member)
    first, second = (_length(cell, tour) for tour in offspring.parents)
    text = f"{name} made a child of {_length(cell, offspring.child)} from {first} and {second}"
    if not np.array_equal(offspring.child, offspring.improved):
        text += f", and local search took it to {_length(cell, offspring.improved)}"
    return text + ("." if offspring.keeps_child else f", but {parent} kept its place.")


def _describe_mutation(cell: Cell, offspring: Offspring) -> list[str]:
    if not (mutation := offspring.mutation):
        return (
            ["It was not mutated."] if Kind.MUTATION in cell.contender.settings.components else []
        )
    name = _operator_name(cell, Kind.MUTATION, mutation.member)
    text = f"Mutation by {name} took it to {_length(cell, mutation.mutated)}"
    if not np.array_equal(mutation.mutated, mutation.improved):
        text += f", and local search to {_length(cell, mutation.improved)}"
    return [f"{text}."]


def _operator_name(cell: Cell, kind: Kind, member: int) -> str:
    settings = cell.contender.settings
    spec = settings.components.get(kind)
    return spec.operators[member].name if spec else settings.main_name


def _length(cell: Cell, tour: Nodes) -> str:
    return format_length(cell.instance.tour_length(tour))
