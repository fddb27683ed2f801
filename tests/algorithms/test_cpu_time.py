"""A row's CPU time does not depend on when its thread had to wait."""

import numpy as np
import pytest

from tspga.algorithms.cpu_time import convert_to_cpu_time
from tspga.kernels.series import SECONDS


def rows_at(evaluations, seconds):
    return np.column_stack([evaluations, evaluations, seconds, evaluations]).astype(float)


@pytest.mark.parametrize("paused_after", [0, 1, 17, 39, 40])
def test_one_long_pause_is_taken_out_where_it_happened(paused_after):
    true = np.cumsum(np.linspace(2, 1, 40))  # later generations are cheaper
    walls = true + 1000 * (np.arange(40) >= paused_after)
    rows = rows_at(100 + 50 * np.arange(1, 41), walls)
    series = [rows[::3].copy(), rows.copy(), rows[:0]]
    convert_to_cpu_time(series, (100, 2100), true[-1] + 1000, true[-1], start=7)
    assert series[1][:, SECONDS] == pytest.approx(7 + true, abs=0.05 * true[-1])
    assert series[0][:, SECONDS].tolist() == series[1][::3, SECONDS].tolist()


@pytest.mark.parametrize("cpu", [10, 20])
def test_without_waiting_the_times_are_in_proportion_also_on_several_cores(cpu):
    rows = rows_at([1, 2, 90], [4, 5, 11])
    convert_to_cpu_time([rows], (0, 100), 10, cpu, start=0)
    assert rows[:, SECONDS].tolist() == [0.4 * cpu, 0.5 * cpu, cpu]


def test_times_never_fall_and_stay_within_their_slice():
    rng = np.random.default_rng(1)
    for _ in range(300):
        count, (wall, cpu) = rng.integers(0, 6), rng.choice([0, 1e-6, 0.5, 3], 2)
        evaluations = np.sort(rng.integers(0, 3, count))
        rows = rows_at(evaluations, np.sort(rng.choice([0, 0.3, 0.3, 1, 1.1], count)) * wall)
        convert_to_cpu_time([rows], (0, evaluations.max(initial=0)), wall, cpu, start=2)
        assert (np.diff([2, *rows[:, SECONDS], 2 + cpu]) >= 0).all()
