from dataclasses import replace

import pytest

import tspga
from tspga.study.descriptions import describe_study, differences


def plan(instances="paper9", crossovers="OX,CSCX", **settings):
    return tspga.plan(instances, crossovers, **settings)


def test_a_description_has_every_limit_and_what_is_not_the_papers():
    study = plan(max_evaluations=30_000, selection="tournament", mutation_rate=[0.1, 0.5], runs=1)
    assert describe_study(study) == (
        "Runs stop after 1,000 generations or 30,000 evaluations. Settings: population 50, "
        "crossover rate 1, mutation rate 0.1 / 0.5, selection tournament, 1 run, seed 1."
    )


def test_a_contender_with_another_limit_is_named():
    shortest = tspga.plan("paper9", preset="shortest").contenders
    study = replace(plan(), contenders=[*plan().contenders, *shortest])
    assert describe_study(study).startswith(
        "Runs stop after 1,000 generations; Shortest on convergence. "
    )


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ({"crossovers": "CSCX,OX"}, []),
        ({"crossovers": "OX,PMX"}, ["also PMX", "no CSCX"]),
        ({"instances": ["towns60", "paper9"]}, ["also towns60"]),
        ({"time_limit": 2, "seed": 3}, ["time limit 2 instead of off", "seed 3 instead of 1"]),
    ],
)
def test_differences_are_named(other, expected):
    assert differences(plan(), plan(**other)) == expected


def test_other_code_or_another_best_known_length_is_a_difference():
    def mine(a, b):
        return a

    before = plan(crossovers=[mine])

    def mine(a, b):
        return b

    after = plan(tspga.read("paper9").with_best_known(1), [mine])
    assert differences(before, after) == [
        "another best-known length for paper9",
        "other code for mine",
    ]
