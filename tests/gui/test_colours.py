from dataclasses import replace

import pytest

import tspga
from tspga.operators.registry import CROSSOVERS
from tspga_gui.state import colours
from tspga_gui.style.theme import DARK, LIGHT, ContenderStyle


def styles_of(study, current=None):
    return colours.contender_styles(colours.assign_colours(study, current or {}).contenders)


def first(parent1, parent2):
    return parent1


def second(parent1, parent2):
    return parent2


@pytest.mark.parametrize("theme", [LIGHT, DARK])
def test_each_operator_has_a_hue_and_no_two_contenders_look_alike(theme):
    wide = tspga.plan("paper9", [*CROSSOVERS, first, second], population=list(range(2, 10)))
    deep = tspga.plan("paper9", "OX,DPX", population=list(range(2, 42)))
    for study in (wide, deep):
        styles = styles_of(study)
        hues = {(x.settings.main_name, styles[x.label].hue) for x in study.contenders}
        assert len(hues) == len(dict(hues)) == len({hue for _, hue in hues})
        assert len({(x.colour(theme).name(), x.marker) for x in styles.values()}) == len(styles)
        assert len({ContenderStyle(hue).colour(theme).name() for _, hue in hues}) == len(hues)


def test_a_contender_keeps_its_look_as_the_study_grows():
    before = styles_of(tspga.plan("paper9", ["OX", second], mutation_rate=[0.3, 0.5]))
    grown = tspga.plan("paper9", [first, "OX", second], mutation_rate=[0.1, 0.3, 0.5])
    assert styles_of(grown, before).items() > before.items()


def test_the_users_operator_keeps_its_hue_in_another_study():
    colours.remember(both := colours.assign_colours(tspga.plan("paper9", [first, second]), {}))
    alone = styles_of(tspga.plan("paper9", [second]))
    assert alone["second"] == colours.contender_styles(both.contenders)["second"]


def test_an_earlier_releases_colours_of_variants_become_shades():
    study = tspga.plan("paper9", "OX", mutation_rate=[0.1, 0.5])
    stored = [replace(x, colour=slot) for x, slot in zip(study.contenders, (10, 6), strict=True)]
    plain = styles_of(tspga.plan("paper9", "OX"))["OX"]
    assert list(styles_of(replace(study, contenders=stored)).values()) == [plain, (plain.hue, 1)]
