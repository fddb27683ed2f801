"""Work beside the window."""

import threading
from types import SimpleNamespace

import pytest

from tspga_gui.state import jobs


@pytest.mark.parametrize(
    ("gives_way", "unanswered_for", "pauses"), [(True, 1, 1), (True, 0, 0), (False, 1, 0)]
)
def test_a_job_gives_way_only_to_a_busy_window(
    qapp, qtbot, monkeypatch, gives_way, unanswered_for, pauses
):
    slept, outcomes, reported = [], [], threading.Event()
    clock = SimpleNamespace(monotonic=lambda: 0, sleep=slept.append)
    monkeypatch.setattr(jobs, "time", clock)

    def work(progress):
        clock.monotonic = lambda: unanswered_for
        progress(0)
        reported.set()
        return "done"

    jobs.BackgroundJob(qapp, work, outcomes.append, outcomes.append, gives_way=gives_way)
    assert reported.wait(30)  # which keeps the window from polling
    qtbot.waitUntil(lambda: outcomes == ["done"])
    assert len(slept) == pauses
