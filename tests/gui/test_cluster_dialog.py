import threading
from contextlib import closing

import pytest

import loopback
import tspga
from tspga_gui.dialogs.cluster import ClusterDialog


@pytest.mark.slow
def test_runs_go_to_a_cluster_and_come_back_and_a_launch_never_connects(user, launch, tmp_path):
    with closing(loopback.LoopbackCluster(tmp_path)) as farm:
        farm.add_worker("--name", "lab")
        user.press("run_on")
        dialog = user.dialog(ClusterDialog)
        dialog.cluster_button.setChecked(True)
        user.click(dialog.ok)
        user.wait(dialog.error_label.isVisible)
        dialog.fields["Scheduler"].setText(farm.address)
        user.click(dialog.ok)
        user.wait_for_banner(f"Runs are made on {farm.address}")
        user.tick("CSCX")
        assert {row["worker"] for row in tspga.Results.of(user.run()).rows()} == {"lab"}
        assert farm.address in user.window.status.cluster.text()
        assert launch().session.cluster is None

    user.set(runs="6")
    assert user.run().finished_runs == 5
    user.wait_for_banner(farm.address)
    user.press("run_on")
    dialog = user.dialog(ClusterDialog)
    dialog.local_button.setChecked(True)
    user.click(dialog.ok)
    assert [row["worker"] for row in tspga.Results.of(user.run()).rows()] == [*["lab"] * 5, ""]


@pytest.mark.parametrize("ending", ["cancel", "edit", "choose this computer", "write a wrong file"])
def test_the_wait_for_a_schedulers_file_is_shown_and_can_be_ended(user, tmp_path, ending):
    path, earlier_threads = tmp_path / "scheduler.json", set(threading.enumerate())
    user.press("run_on")
    dialog = user.dialog(ClusterDialog)
    dialog.cluster_button.setChecked(True)
    dialog.fields["Scheduler"].setText(str(path))
    user.click(dialog.ok)
    user.wait(dialog.status_label.isVisible)
    assert "Waiting for the scheduler's file" in dialog.status_label.text()
    jobs = [x for x in set(threading.enumerate()) - earlier_threads if x.name.endswith(" job")]
    if ending == "cancel":
        dialog.reject()
    else:
        if ending == "edit":
            dialog.fields["Scheduler"].setText("another.json")
        elif ending == "choose this computer":
            dialog.local_button.setChecked(True)
        else:
            path.write_text("{}")
            user.wait(dialog.error_label.isVisible)
        assert dialog.ok.isEnabled() and not dialog.status_label.isVisible()
    user.wait(lambda: jobs and not any(job.is_alive() for job in jobs))
    assert user.session.cluster is None
