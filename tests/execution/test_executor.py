"""Tests the round-robin queue, the result collector and the `Executor` protocol."""

import threading
from dataclasses import replace

import pytest

import tspga
from support import tours_of
from tspga.execution.executor import ResultCollector, Task, missing_tasks
from tspga.execution.local import RoundRobinQueue
from tspga.execution.runner import Runner


@pytest.fixture(scope="module")
def done():
    return tspga.run(tspga.plan(["paper9", "towns60"], ["MHX", "CSCX"], runs=2, generations=5))


def report(collector, done, task, **changes):
    cell = done.cells[task.instance][task.contender]
    collector.report(task, replace(cell.runs[task.repetition], **changes), lambda: cell.replay)


def test_live_runs_alternate_and_the_next_starts_when_one_ends():
    a, b, c = (Task(0, contender, 0) for contender in range(3))
    queue, order = RoundRobinQueue([a, b, c], max_live=2), []
    for _ in range(4):
        order.append(queue.take())
        queue.put_back(order[-1])
    queue.finish(queue.take())
    assert [*order, queue.take()] == [a, b, a, b, c]


def test_a_large_instance_waits_for_the_one_before_it():
    small, large = Task(0, 0, 0), Task(1, 0, 0)
    queue = RoundRobinQueue([small, large], max_live=2, large={1})
    queue.put_back(queue.take())
    assert queue.take() == small
    queue.finish(small)
    assert (queue.has_unfinished(0), queue.take()) == (False, large)


def test_closing_frees_a_thread_that_waits_through_a_pause():
    queue, taken = RoundRobinQueue([Task(0, 0, 0)], max_live=1), []
    queue.pause(True)
    thread = threading.Thread(target=lambda: taken.append(queue.take()))
    thread.start()
    queue.close()
    thread.join()
    assert taken == [None]


def test_a_failure_ends_its_contender_and_late_reports_change_nothing(done):
    empty = tspga.Results.empty(done.study)
    tasks = missing_tasks(empty)
    collector = ResultCollector(empty)
    collector.fail(tasks[0], "broken")
    for task in tasks:
        assert not collector.done.is_set()
        report(collector, done, task)
    results = collector.results()
    report(collector, done, tasks[1], length=1)
    assert collector.done.is_set()
    assert collector.results() is results
    assert (results.failures, results.finished_runs) == ({"MHX": "broken"}, 4)


def test_something_other_than_threads_can_make_the_runs(done):
    class ReverseExecutor:
        activity = ""

        def __init__(self, study, tasks, collector):
            self.tasks, self.collector = tasks, collector

        def start(self):
            for task in reversed(self.tasks):
                report(self.collector, done, task)

        def stop(self):
            pass

    assert tours_of(Runner(tspga.Results.empty(done.study), ReverseExecutor).run()) == tours_of(
        done
    )
