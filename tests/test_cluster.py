"""Jobs on a real Dask cluster: separate processes, started here on loopback."""

import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import ibm

from helpers import SMALL, assert_same_tables, size, wait_until

TRIAL = size(4600, 5, 5, 3) | {"replicates": 12}


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        contact = folder / "scheduler.json"
        self.scheduler = self.start(
            "scheduler",
            "--port=0",
            "--dashboard-address=127.0.0.1:0",
            f"--scheduler-file={contact}",
        )
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def start(self, program, *arguments):
        command = [sys.executable, "-m", "dask", program, *arguments]
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(
                [*command, "--host=127.0.0.1", "--no-dashboard"],
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process

    def add_worker(self):
        options = ["--nthreads=1", "--no-nanny", "--dashboard-address=127.0.0.1:0"]
        return self.start("worker", self.address, *options)

    def wait_for_workers(self, count):
        wait_until(lambda: (self.folder / "log").read_text().count("Registered to") >= count)


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def has_saved_a_run():
    return any(Path("out.h5.unfinished").glob("*.zip"))


def test_a_cluster_gives_the_threads_numbers_even_if_a_worker_is_killed(cluster, days_simulated):
    doomed, _ = cluster.add_worker(), cluster.add_worker()
    cluster.wait_for_workers(2)
    plain = ibm.run("accept-published", SMALL, replicates=3, scheduler=cluster.address)
    with ThreadPoolExecutor() as background:
        job = background.submit(
            ibm.replay, "accept-trial", TRIAL, output="out.h5", scheduler=cluster.address
        )
        wait_until(has_saved_a_run)
        doomed.kill()
        assert not job.done()
        trial = job.result(timeout=100)

    assert days_simulated() == 0
    assert sorted(path.name for path in cluster.folder.iterdir()) == ["log", "scheduler.json"]
    assert_same_tables(plain, ibm.run("accept-published", SMALL, replicates=3))
    for workers in (1, 2):
        assert_same_tables(trial, ibm.replay("accept-trial", TRIAL, workers=workers))


def test_a_calibration_on_a_cluster_is_the_one_on_threads(cluster, days_simulated):
    cluster.add_worker()
    study = "accept-recall-calibration"  # whose keys let the worker keep its burn-ins
    small = size(920, 2, 1, 1) | {"replicates": 2, "calibrate.check.replicates": 2}
    small |= {"calibrate.evaluations": 5, "calibrate.average_years": 2}
    remote = ibm.calibrate(study, small, scheduler=cluster.address)
    assert days_simulated() == 0
    assert_same_tables(remote, ibm.calibrate(study, small))


def test_a_stopped_scheduler_is_a_clear_error_and_the_job_can_finish_on_threads(
    cluster, monkeypatch
):
    monkeypatch.setattr("ibm.execution.cluster.CONNECT_SECONDS", 2)
    cluster.add_worker()
    with ThreadPoolExecutor() as background:
        job = background.submit(
            ibm.replay, "accept-trial", TRIAL, output="out.h5", scheduler=cluster.address
        )
        wait_until(has_saved_a_run)
        cluster.scheduler.send_signal(signal.SIGKILL)
        with pytest.raises(ibm.ClusterError, match=r"(?s)Lost the Dask scheduler.*--resume"):
            job.result(timeout=60)

    with pytest.raises(ibm.ClusterError, match=f"No Dask scheduler answered at {cluster.address}"):
        ibm.run("accept-published", SMALL, scheduler=cluster.address)
    resumed = ibm.replay("accept-trial", TRIAL, output="out.h5", resume=True)
    assert_same_tables(resumed, ibm.replay("accept-trial", TRIAL))


def test_without_dask_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ibm.InputError, match=r"pip install '\.\[cluster\]'"):
        ibm.run("accept-published", SMALL, scheduler="inproc://unused")


def test_an_empty_address_is_refused():
    with pytest.raises(ibm.InputError, match="must be an address"):
        ibm.run("accept-published", SMALL, scheduler="")
