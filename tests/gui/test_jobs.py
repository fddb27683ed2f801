"""Background jobs."""

import threading
from types import SimpleNamespace

import pytest

from tspga_gui.state import jobs


@pytest.mark.parametrize(
    ("yields_to_ui", "unanswered_for", "pauses"), [(True, 1, 1), (True, 0, 0), (False, 1, 0)]
)
def test_a_job_yields_only_to_a_busy_window(
    qapp, qtbot, monkeypatch, yields_to_ui, unanswered_for, pauses
):
    slept, outcomes, reported = [], [], threading.Event()
    clock = SimpleNamespace(monotonic=lambda: 0, sleep=slept.append)
    monkeypatch.setattr(jobs, "time", clock)

    def work(progress):
        clock.monotonic = lambda: unanswered_for
        progress(0)
        reported.set()
        return "done"

    jobs.BackgroundJob(qapp, work, outcomes.append, outcomes.append, yields_to_ui=yields_to_ui)
    assert reported.wait(30)  # which keeps the window from polling
    qtbot.waitUntil(lambda: outcomes == ["done"])
    assert len(slept) == pauses
