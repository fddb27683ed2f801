import numpy as np
from PySide6.QtGui import QColor

import tspga
from support import dead_end, road_map
from tspga_gui.style.theme import LIGHT
from tspga_gui.views.live import LiveView


def reds(widget):
    image = widget.grab().toImage()
    pixels = np.frombuffer(image.constBits(), np.uint32)
    return int((pixels == QColor(LIGHT.danger).rgba()).sum())


def test_the_window_never_shows_an_invalid_tour_as_a_result(user, tmp_path):
    for instance in (road_map(), dead_end()):
        tspga.write(instance, tmp_path / f"{instance.name}.tsp")
    user.open(tmp_path / "roads.tsp", tmp_path / "end.tsp")
    user.tick("CSCX", "OX")
    results = user.run()
    assert results["roads", "OX"].summary.invalid_runs
    live = user.window.findChild(LiveView)
    for name, valid in (("roads", True), ("end", False)):
        user.session.select_instance(results[name, "OX"].instance)
        user.visit_every_tab()
        user.window.tabs.setCurrentIndex(0)
        user.wait(lambda name=name: f"On {name}," in live.verdict.text())
        user.wait(lambda: live.tour.view.picture)
        assert live.tour.view.picture.title.count("not valid: 1 missing edge") == (not valid)
        user.wait(lambda valid=valid: bool(reds(live.tour.view)) != valid)
        assert live.has_curves == valid
