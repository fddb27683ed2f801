import numpy as np
import pytest

import tspga
from tspga.explain import walkthrough
from tspga.explain.steps import Origin
from tspga.reports.step_tables import step_table


def walk(name, instance, parents, seed=1):
    return walkthrough.build_walkthroughs(
        tspga.Contender(name, tspga.Settings(crossover=name)), instance, parents, seed
    )


def test_the_papers_example_is_told_with_its_costs():
    forwards, backwards = walk("CSCX", tspga.read("paper9"), walkthrough.PAPER_PARENTS)
    assert forwards.describe_step(1) == "2 wins: its edge is the cheapest, at 7 against 15."
    assert "1 → 3    15  after 1 in parent 2" in step_table(forwards.steps[1]).plain()
    assert backwards.describe_step(1) == "6 wins: its edge is the cheapest, at 6 against 9."
    assert [item.origin for item in forwards.steps[-1].edges[:2]] == [1, 2]


@pytest.mark.parametrize(("costs", "origin"), [(np.ones(9), 3), (np.arange(9), 1)])
def test_an_edge_has_a_direction_only_on_an_asymmetric_instance(costs, origin):
    (child,) = walk("SCX", tspga.Instance.from_matrix(costs.reshape(3, 3)), [[0, 1, 2], [0, 2, 1]])
    assert {item.origin for item in child.steps[-1].edges} == {origin}


@pytest.mark.parametrize(
    ("text", "message"),
    [("1 2 x", "has 'x'"), ("1 2 2", "node 2 more than once"), ("1 3", "lacks node 2")],
)
def test_a_mistyped_parent_is_explained(text, message):
    with pytest.raises(tspga.InputError, match=message):
        walkthrough.parse_tour(tspga.generate("uniform", 3), text, "parent 1")


def test_a_parents_edge_in_reverse_is_not_said_to_come_from_neither():
    (child,) = walk("ERX", tspga.read("paper9"), walkthrough.PAPER_PARENTS)
    origins = dict(child.steps[-1].table.rows)
    assert (origins["1 → 8"], origins["8 → 7"]) == ("parent 1, reversed", "both parents, reversed")
    assert list(origins.values()).count("neither parent") <= 1
    shown = [item.origin for item in child.steps[-1].edges]
    assert shown.count(Origin.REVERSED) == sum("reversed" in text for text in origins.values())
