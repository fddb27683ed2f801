import pytest

import golden

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Every kernel is compiled again for these two kinds of cost, which takes minutes.
SLOW = ("fractional", "on-demand")


@pytest.mark.parametrize(
    "costs", [pytest.param(x, marks=pytest.mark.slow) if x in SLOW else x for x in golden.COSTS]
)
def test_every_operator_and_preset_makes_the_released_runs(costs):
    assert golden.built_in_runs(costs) == golden.recorded(costs)


def test_plugins_make_the_released_runs():
    assert golden.plugin_runs() == golden.recorded("plugins")


def test_a_study_exports_the_released_csv_files(tmp_path):
    released = golden.recorded("study-csv")
    assert golden.study_files(tmp_path, released) == released


def test_a_tuning_finds_the_released_winners(tmp_path):
    released = golden.recorded("tuning-csv")
    assert golden.tuning_files(tmp_path, released) == released


def test_the_released_parameters_and_attributes_remain():
    found = golden.interface()
    released = golden.recorded("interface")
    assert [
        (name, x) for name, each in released.items() for x in each if x not in found[name]
    ] == []
