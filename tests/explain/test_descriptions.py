import pytest

import tspga
from support import random_cases
from tspga.explain import choices, walkthrough
from tspga.explain.descriptions import describe_rule
from tspga.explain.steps import CHILD_ROW
from tspga.operators.registry import CROSSOVERS
from tspga.reports.step_tables import step_table


def walk(name, instance, parents):
    return walkthrough.build_walkthroughs(
        tspga.Contender(name, tspga.Settings(crossover=name)), instance, parents, seed=1
    )


@pytest.mark.parametrize("name", CROSSOVERS)
def test_every_child_has_its_rule(name):
    for child in range(CROSSOVERS[name].children):
        assert len(describe_rule(name, child)) > len(CROSSOVERS[name].summary)


def test_each_child_of_cscx_has_its_own_rule():
    forwards, backwards = walk("CSCX", tspga.read("paper9"), walkthrough.PAPER_PARENTS)
    assert forwards.rule.endswith(describe_rule("GSCX", 0))
    assert backwards.rule.endswith(describe_rule("RGSCX", 0))


@pytest.mark.parametrize("name", [*choices.STEP_RULES, "ERX", "AEX"])
def test_a_candidate_knows_its_parent_and_where_it_would_join(name):
    rules = choices.STEP_RULES | {"ERX": [choices.choose_erx], "AEX": [choices.choose_aex]}
    for instance, a, b in random_cases(name, 10):
        for each, rule in zip(walk(name, instance, [a, b]), rules[name], strict=True):
            for step in each.steps[:-2]:
                nodes = step.strips[CHILD_ROW].nodes
                front = nodes.index(None)
                child = choices.PartialChild(each, front, front + nodes.count(None))
                for item in rule(child).candidates:
                    assert item.anchor in nodes
                    if item.parent is None:
                        assert "parent" not in item.source
                    else:
                        assert f"parent {item.parent + 1}" in item.source


def test_the_table_gives_each_candidates_outcome():
    forwards, _ = walk("CSCX", tspga.read("paper9"), walkthrough.PAPER_PARENTS)
    table = step_table(forwards.steps[1])
    assert table.header[-1] == "Outcome"
    assert [row[-1] for row in table.rows] == ["wins", "loses"]
