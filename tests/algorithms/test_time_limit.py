"""A time limit ends a run within a generation. The tests count work, and do not time it."""

import pytest

import tspga
from tspga.storage.study_file import StudyFile

POPULATION = 20_000  # whose first generation takes minutes of any processor's time


@pytest.mark.parametrize(
    "settings",
    [
        {"preset": "eax"},
        {"preset": "hybrid"},
        {"preset": "eax", "first_tours": "greedy"},
        {"crossover": "CSCX", "first_tours": "nearest-neighbour"},
    ],
)
def test_it_cuts_the_first_population_short(settings, tmp_path):
    instance = tspga.generate("uniform", 1000)
    study = tspga.plan(instance, runs=1, population=POPULATION, time_limit=0.02, **settings)
    results = tspga.run(study)
    ((run,),) = (cell.finished for cell in results)
    assert (run.stopped_by, run.generations) == ("time", 0)
    assert 1 <= run.evaluations < POPULATION / 10
    assert run.time >= 0.02 and run.length == instance.tour_length(run.tour)
    StudyFile(tmp_path / "a.tspga").create(results)
    tspga.export(tmp_path / "a.tspga", tmp_path / "out")
    assert tspga.open_study(tmp_path / "out").complete


@pytest.mark.parametrize("preset", ["hybrid", "eax"])
def test_a_limit_that_is_not_reached_changes_nothing(preset):
    free, limited = (
        tspga.solve("towns60", preset=preset, generations=5, time_limit=limit)
        for limit in (None, 1000)
    )
    assert (limited.tour.tolist(), limited.evaluations) == (free.tour.tolist(), free.evaluations)
