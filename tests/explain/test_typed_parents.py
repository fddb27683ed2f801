import pytest

import tspga
from tspga.explain import typed_parents, walkthrough
from tspga.explain.steps import CHILD_ROW

MAP8 = walkthrough.small_map(range(1, 9))


@pytest.mark.parametrize(
    ("texts", "ids"),
    [
        (["1 2 3 4", "(2, 4 | 3 1)"], range(1, 5)),
        (["[0, 1, 2]", "2 0 1"], range(3)),
        (["1 2 3 4", "1 2 3"], None),
        (["1 2 2 4", "1 2 3 4"], None),
        (["1 2", "2 1"], None),
        (["", ""], None),
    ],
)
def test_parents_name_their_nodes_only_if_both_are_the_same_small_set(texts, ids):
    assert typed_parents.common_node_ids(texts) == ids


@pytest.mark.parametrize(
    ("second", "message"),
    [("1 2 3 4 5", "parent 1 has 4 nodes and parent 2 has 5"), ("1 2 2 4", "parent 2 has node 2")],
)
def test_an_error_names_what_to_change_in_parents_of_another_size(second, message):
    with pytest.raises(tspga.InputError, match=message):
        typed_parents.parse_parents(MAP8, ["1 2 3 4", second])


@pytest.mark.parametrize("free_start", [False, True])
@pytest.mark.parametrize("name", sorted(typed_parents.WITH_CUTS))
def test_marked_cuts_are_the_ones_that_the_kernel_draws(name, free_start):
    texts = ["1 2 3 | 4 5 6 | 7 8", "3 7 5 1 6 8 2 4"]
    settings = tspga.Settings(crossover=name, free_start=free_start)
    parents = typed_parents.parse_parents(MAP8, texts)
    seed = typed_parents.seed_for_cuts(settings, texts)
    walk = walkthrough.build_walkthroughs(tspga.Contender(name, settings), MAP8, parents, seed)[0]
    child = walk.steps[-1].strips[CHILD_ROW]
    assert (child.cuts, child.nodes) == ((3, 6), walk.child)
    if name == "PMX" and free_start:
        assert walk.names(walk.child) == "4 2 3 1 6 8 7 5"


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["1 2 | 3 4", "1 2 3 4"], "mark two cuts"),
        (["1 | 2 | 3 4", "1 2 | 3 | 4"], "mark two cuts"),
        (["| 1 2 | 3 4", "1 2 3 4"], "needs a free start"),
    ],
)
def test_cuts_that_cannot_be_drawn_are_refused_unless_the_crossover_has_none(texts, message):
    with pytest.raises(tspga.InputError, match=message):
        typed_parents.seed_for_cuts(tspga.Settings(crossover="PMX"), texts)
    assert typed_parents.seed_for_cuts(tspga.Settings(crossover="CX"), texts) is None
