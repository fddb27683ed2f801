"""Checks the registry's entries, and that a new algorithm or metric needs only an entry."""

import pickle
from copy import deepcopy
from dataclasses import asdict, replace

import numpy as np
import pytest

import tspga
from support import csv_rows
from tspga.algorithms.base import CompiledAlgorithm
from tspga.algorithms.run import Search
from tspga.execution import precompile
from tspga.kernels.recorder import GENERATIONS
from tspga.operators import registry
from tspga.operators.components import ComponentSpec, Kind


class RandomSearch(CompiledAlgorithm):
    """Not a GA, and written in Python: it evaluates one random tour in each generation."""

    def new_search(self, seed):
        random, instance = np.random.default_rng(seed), self.prepared.instance

        def search(recorder, seconds, cores):
            (counters,) = recorder.counters
            tour = [0, *(1 + random.permutation(instance.nodes - 1))]
            counters["generation"] += 1
            counters["evaluations"] += 1
            counters["improvements"] = (length := instance.tour_length(tour)) < counters["best"]
            if counters["improvements"]:
                counters["best"], recorder.best[:], recorder.frames[0] = length, tour, tour
                recorder.improvements[0] = (
                    counters["generation"],
                    counters["evaluations"],
                    0,
                    length,
                )
            if counters["generation"] == recorder.termination.generations:
                counters["stop_reason"] = GENERATIONS
            return 0.0

        return Search(search)


def test_an_algorithm_that_is_no_ga_needs_only_its_class_and_an_entry(tmp_path, monkeypatch):
    monkeypatch.setattr("support.RandomSearch", RandomSearch, raising=False)
    entry = registry.AlgorithmSpec(
        name="random-search",
        title="Random search",
        path="support:RandomSearch",
        selected_by={"brood": 1},  # in place of a setting that names the algorithm
        components=(),
        parameters=("generations",),
        memory=lambda population, nodes: 8 * nodes,
    )
    monkeypatch.setattr("tspga.algorithms.settings.ALGORITHMS", [entry, *registry.ALGORITHMS])
    contenders = [
        tspga.Contender("Random", tspga.Settings(brood=1, generations=30, elitism=2)),
        tspga.Contender("GA", tspga.Settings(generations=30)),
    ]
    study = tspga.Study([tspga.read("towns60")], contenders, runs=6)
    assert "Random search has a loop of its own, without elitism or eax brood." in study.cautions()
    tspga.run(study, path=tmp_path / "s.tspga")
    tspga.export(tmp_path / "s.tspga", tmp_path / "out")
    assert [row["evaluations"] for row in csv_rows(tmp_path / "out" / "runs.csv")][:6] == ["31"] * 6
    (test,) = tspga.compare(tmp_path / "s.tspga")[0].findings[:1]
    assert (test.better, test.worse) == ("GA", "Random")


def test_a_further_metric_is_recorded_and_stored_and_changes_no_tour(tmp_path, monkeypatch):
    before = tspga.solve("towns60", generations=40)
    twin = replace(registry.METRICS["diversity"], name="twin")
    monkeypatch.setitem(registry.METRICS, "twin", twin)
    tspga.run("towns60", "CSCX", runs=1, generations=40, metrics="twin", path=tmp_path / "s.tspga")
    (cell,) = tspga.open_study(tmp_path / "s.tspga")
    assert list(cell.best.series) == ["best_length", "diversity", "twin"]
    assert np.array_equal(cell.best.series["twin"][:, 3], before.diversity[:, 3])
    assert np.array_equal(cell.best.tour, before.tour)


def test_every_entry_names_code_that_exists():
    for spec in registry.COMPONENTS:
        assert spec.name == registry.EAX or callable(spec.implementation().function)
    assert all(issubclass(spec.load(), CompiledAlgorithm) for spec in registry.ALGORITHMS)
    assert len({spec.name for spec in registry.ALGORITHMS}) == len(registry.ALGORITHMS)


def test_the_packaged_program_is_compiled_with_every_entry(monkeypatch):
    compiled = []

    class Compiled:
        prepared = None

        def cross(self, *parents, seed):
            pass

    def record(contenders, *kind_of_cost, metrics=None):
        compiled.extend(item.settings for item in contenders)
        return [Compiled()]

    monkeypatch.setattr(precompile, "compile_kernels", record)
    monkeypatch.setattr(precompile, "_compile_for_plain_python", lambda prepared: None)
    precompile.compile_everything()
    names = {(x.kind, x.name) for settings in compiled for x in settings.components.values()}
    assert names == {(x.kind, x.name) for x in registry.COMPONENTS if x.name != registry.EAX}
    assert {settings.algorithm_spec for settings in compiled} == set(registry.ALGORITHMS)


def keep_first(parent1, parent2):
    return parent1.copy()


def keep(tour):
    return tour


def test_built_in_and_users_components_have_one_type():
    user_components = {"mutation": keep, "first_tours": [list(range(9))], "first_tours_share": 0.5}
    (contender,) = tspga.plan(
        "paper9", keep_first, selection="tournament", **user_components
    ).contenders
    components = contender.settings.components
    assert all(isinstance(spec, ComponentSpec) for spec in components.values())
    assert {kind: (x.is_built_in, x.params) for kind, x in components.items()} == {
        Kind.INITIALIZATION: (False, (0.5,)),
        Kind.SELECTION: (True, (2,)),
        Kind.CROSSOVER: (False, ()),
        Kind.MUTATION: (False, ()),
        Kind.REPLACEMENT: (True, ()),
    }


@pytest.mark.parametrize(
    "copy_settings",
    [
        deepcopy,
        lambda settings: replace(settings, population=50),
        lambda settings: tspga.Settings(**asdict(settings)),
        lambda settings: tspga.Settings(**vars(settings)),
        lambda settings: pickle.loads(pickle.dumps(settings)),
    ],
)
def test_a_copy_of_the_settings_keeps_the_users_components_and_shows_their_names(copy_settings):
    (contender,) = tspga.plan("paper9", "OX", first_tours=[list(range(9))]).contenders
    settings = copy_settings(contender.settings)
    assert settings.user_components == contender.settings.user_components != []
    assert isinstance(settings.first_tours, str)
    assert settings.first_tours.startswith("own-")
