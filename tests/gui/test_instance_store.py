from dataclasses import replace

import numpy as np
import pytest

import tspga
from support import road_map
from tspga_gui.state import instance_store
from tspga_gui.state.instance_store import StoredInstance


def test_every_kind_of_instance_comes_back_whole():
    points = tspga.Instance.from_coordinates(
        [(0, 0.5), (3, 0), (3, 4)], ids=[7, 0, 2**70], labels=["=a", "<b>", "\ud800"]
    )
    instances = [
        replace(points, details=(("note", ["x", "", "z"]),), fixed_edges=((0, 1),)),
        tspga.read("paper9").with_best_known(40, "found"),
        tspga.Instance.from_matrix(np.arange(9).reshape(3, 3) / 7, coordinates=np.eye(3, 2)),
        road_map(),
    ]
    instance_store.save([StoredInstance(x, x.symmetric, ["Doubt."], None) for x in instances])
    entries, lost = instance_store.load()
    assert not lost
    for before, (after, ticked, warnings, *_) in zip(instances, entries, strict=True):
        assert after.is_same(before) and (ticked, warnings) == (before.symmetric, ("Doubt.",))
        for name in ("ids", "labels", "details", "best_known", "best_known_by", "missing_edges"):
            assert getattr(after, name) == getattr(before, name)
        assert np.array_equal(after.coordinates, before.coordinates)


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 cut short", b"text"])
def test_a_damaged_file_is_named_and_the_other_instances_open(launch, home, content):
    launch().open("paper9")
    files = (home / "open-instances").glob("*.npz")
    min(files, key=lambda file: file.stat().st_size).write_bytes(content)
    user = launch()
    assert [item.name for item in user.sidebar.instances.all] == ["clusters120"]
    assert "paper9 could not be restored" in user.window.banner.text.text()


def test_closing_an_instance_deletes_its_copy(user, home):
    user.open("towns60")
    user.sidebar.instances.tick_all(False)
    user.sidebar.instances.tree.actions()[-1].trigger()
    assert not user.sidebar.instances.all
    assert not list((home / "open-instances").glob("*.npz"))


def test_the_selected_instance_is_selected_at_the_next_launch(launch):
    user = launch()
    user.open("towns60", "paper9")
    user.session.select_instance(user.sidebar.instances.all[1])
    later = launch()
    assert later.session.instance.name == later.sidebar.instances.current.name == "towns60"
