"""Jobs on a real Dask cluster: separate processes, started here on loopback."""

import importlib
import logging
import os
import random
import signal
import socket
import subprocess
import sys
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

import distributed
import pytest

import ibm
from ibm.execution import connection
from ibm.execution.cache import CHECK_SECONDS
from ibm.execution.choosing import open_executor
from ibm.execution.journal import Journal
from ibm.execution.options import Options

from clusters import Call, Cluster, run_all, slow_link
from helpers import PATIENCE, TINY, assert_same_tables, size, wait_until

TRIAL = TINY | {"replicates": 6}


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.close()


@pytest.fixture
def cluster(shared_cluster, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", PATIENCE)
    monkeypatch.setattr("ibm.execution.monitor.REFRESH_SECONDS", 0.2)
    shared_cluster.scale(2)
    return shared_cluster


@pytest.fixture
def executor(cluster):
    with open_executor(Options(scheduler=cluster.scheduler_address)) as executor:
        yield executor


@contextmanager
def frozen(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


@contextmanager
def paused(cluster, workers):
    def limit_to(size, status):
        def change(dask_worker):
            dask_worker.memory_manager.memory_limit = size

        def statuses(dask_scheduler):
            return {dask_scheduler.workers[name].status.name for name in workers}

        cluster.client.run(change, workers=workers)
        wait_until(lambda: cluster.client.run_on_scheduler(statuses) == {status})

    limit_to(10**6, "paused")
    try:
        yield
    finally:
        limit_to(2 * 10**9, "running")


@contextmanager
def under_way(executor):
    """Yields the future of a job of one task, and the id of the process that is running it.

    The task lasts until the block ends. If it is run again, it ends at once.
    """
    folder = Path("held").absolute()
    folder.mkdir()

    def hold():
        if not any(folder.iterdir()):
            (mark := folder / str(os.getpid())).touch()
            deadline = time.monotonic() + PATIENCE
            while mark.exists() and time.monotonic() < deadline:
                time.sleep(0.02)
        return os.getpid()

    with ThreadPoolExecutor() as background:
        job = background.submit(run_all, executor, [Call(hold)])
        wait_until(lambda: any(folder.iterdir()))
        (mark,) = folder.iterdir()
        try:
            yield job, int(mark.name)
        finally:
            mark.unlink()


def kill(cluster, pid):
    ((name, process),) = (each for each in cluster.workers.items() if each[1].pid == pid)
    process.kill()
    process.wait()
    wait_until(lambda: name not in cluster.client.nthreads())


def values_cached(cluster):
    def count():
        from ibm.execution.cache import _caches

        return sum(len(cache._entries) for cache in _caches.values())

    return sum(cluster.client.run(count).values())


def after_the_first_run(monkeypatch, action):
    add, done = Journal.add, []

    def add_and_act(*arguments):
        add(*arguments)
        if not done:
            done.append(action())

    monkeypatch.setattr(Journal, "add", add_and_act)


def test_a_cluster_gives_the_threads_numbers(cluster, days_simulated):
    plain = ibm.run("accept-published", TINY, replicates=3, scheduler=cluster.scheduler_address)
    trial = ibm.replay("accept-trial", TRIAL, scheduler=cluster)
    assert days_simulated() == 0
    assert sorted(path.name for path in cluster.folder.iterdir()) == ["log", "scheduler.json"]
    assert_same_tables(plain, ibm.run("accept-published", TINY, replicates=3))
    assert_same_tables(trial, ibm.replay("accept-trial", TRIAL, workers=2))


def test_a_calibration_on_a_cluster_is_the_one_on_threads(cluster, days_simulated):
    study = "accept-recall-calibration"  # whose keys let the workers keep their burn-ins
    small = size(920, 2, 1, 1) | {"replicates": 2, "calibrate.check.replicates": 2}
    small |= {"calibrate.evaluations": 5, "calibrate.average_years": 2}
    remote = ibm.calibrate(study, small, scheduler=cluster.scheduler_address)
    assert days_simulated() == 0
    assert_same_tables(remote, ibm.calibrate(study, small))
    wait_until(lambda: values_cached(cluster) == 0)


def test_an_intervention_runs_on_a_cluster_as_on_threads(cluster, days_simulated):
    mended = Path("mended").resolve()

    @ibm.intervention(every_days=30)
    def fragile(simulation):
        if simulation.replicate == 2 and not mended.exists():
            raise ZeroDivisionError("my own fault")
        ids = simulation.people.id
        simulation.test(ids[simulation.uniform("offer", ids) < 0.1])

    job = partial(ibm.run, "accept-published", TINY, replicates=3, interventions=[fragile])
    with pytest.raises(ZeroDivisionError, match=r"my own fault\n.*day 0 of replicate 2") as caught:
        job(scheduler=cluster, output="out.h5")
    assert "in fragile" in "".join(traceback.format_exception(caught.value))
    mended.touch()
    remote = job(scheduler=cluster, output="out.h5", resume=True)
    assert days_simulated() == 0
    assert_same_tables(remote, job())


def test_a_posterior_on_a_cluster_is_the_one_on_threads(cluster, days_simulated):
    target = {"measure": "prevalence", "sex": "all", "ages": "16-29", "value": 0.05, "tested": 500}
    settings = {"method": "posterior", "runs": 100, "waves": 1, "targets": [target]}
    settings["fit"] = {"infection.transmission": {"low": 0.05, "high": 0.5}}
    study = {"base": "britain", "replicates": 2, "calibrate": settings} | size(460, 1)
    remote = ibm.calibrate(study, scheduler=cluster.scheduler_address)
    assert days_simulated() == 0
    assert_same_tables(remote, ibm.calibrate(study))


def test_a_client_is_accepted_and_left_open(cluster):
    remote = ibm.apt.calibrate(draws=500, scheduler=cluster.client)
    assert_same_tables(remote, ibm.apt.calibrate(draws=500))
    assert cluster.client.submit(abs, -1).result(PATIENCE) == 1


def test_dasks_own_cluster_object_is_accepted_until_it_is_closed():
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as own:
        remote = ibm.run("accept-published", TINY, scheduler=own)
    assert_same_tables(remote, ibm.run("accept-published", TINY))
    with pytest.raises(ibm.InputError, match="LocalCluster has been closed"):
        ibm.run("accept-published", TINY, scheduler=own)


def test_a_result_comes_down_a_slow_link_once(cluster):
    def noise():
        return random.Random(1).randbytes(3 * 10**6)

    with (
        slow_link(cluster.scheduler_address, bytes_a_second=1.25e6) as (address, sizes),
        open_executor(Options(scheduler=address)) as executor,
    ):
        assert run_all(executor, [Call(noise)]) == [noise()]
    assert len(noise()) < sum(sizes) < 2 * len(noise())


def test_tasks_return_to_the_worker_whose_cache_they_filled(cluster, executor):
    def visit(number):
        def was_there():
            found = cache.get(number) is not None
            assert cache.put(number, "value", size=1000)
            return found

        return run_all(executor, [Call(was_there, affinity=number)])[0]

    with executor.cache() as cache:
        assert [visit(number) for number in range(5)] == [False] * 5
        time.sleep(2 * CHECK_SECONDS)
        assert [visit(number) for number in (1, 0, 0, 4, 2, 3)] == [True] * 6
        assert values_cached(cluster) == 5
    wait_until(lambda: values_cached(cluster) == 0)


def test_a_cache_respects_the_workers_limit_and_gives_way_when_it_is_paused(cluster, executor):
    with executor.cache() as cache:
        fill = Call(lambda: [cache.put(key, "value", size=0.9e9) for key in range(3)])
        assert run_all(executor, [fill]) == [[True, False, False]]  # Dask pauses at 1.6 GB
        with paused(cluster, list(cluster.workers)):
            wait_until(lambda: values_cached(cluster) == 0)


FILL_AND_WAIT = """
import sys
from types import SimpleNamespace
from ibm.execution import choosing, connection
connection.CONNECT_SECONDS = 120
options = SimpleNamespace(scheduler=sys.argv[1], workers=None)
with choosing.open_executor(options) as executor, executor.cache() as cache:
    def task():
        return cache.put("key", "value", size=1)
    task.steps = 1
    executor.run([task], print, print)
    input()
"""


def test_a_cache_ends_with_a_job_that_is_killed(cluster):
    command = [sys.executable, "-c", FILL_AND_WAIT, cluster.scheduler_address]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as job:
        wait_until(lambda: values_cached(cluster) == 1, PATIENCE)
        job.kill()
    wait_until(lambda: values_cached(cluster) == 0)


def test_paused_workers_are_reported_and_end_the_job_if_all_stay_so(
    cluster, executor, monkeypatch, capsys
):
    monkeypatch.setattr("ibm.execution.monitor.MAX_PAUSED_SECONDS", 1)
    with (
        paused(cluster, list(cluster.workers)),
        pytest.raises(ibm.ClusterError, match=r"Every worker .* paused .* --memory-limit"),
    ):
        run_all(executor, [Call(os.getpid)])
    notices = capsys.readouterr().err
    assert [notices.count(f"Worker {name} is paused") for name in cluster.workers] == [1, 1]


def test_a_task_avoids_its_worker_while_that_is_paused(cluster, executor):
    task = Call(lambda: distributed.get_worker().address, affinity=0)
    (first,) = run_all(executor, [task])
    with paused(cluster, [first]):
        assert run_all(executor, [task]) != [first]


def test_a_task_leaves_a_frozen_worker(cluster, executor, monkeypatch, capsys):
    monkeypatch.setattr("ibm.execution.monitor.MAX_SILENT_SECONDS", 3)
    with under_way(executor) as (job, pid):
        (name,) = (name for name, process in cluster.workers.items() if process.pid == pid)
        with frozen(cluster.workers[name]):
            assert job.result(PATIENCE) != [pid]
    assert f"Worker {name} has stopped answering" in capsys.readouterr().err


def test_a_frozen_scheduler_is_an_error_during_a_job_and_before_one(cluster, monkeypatch):
    def freeze():
        monkeypatch.setattr(connection, "ANSWER_SECONDS", 1)
        monkeypatch.setattr(connection, "CONNECT_SECONDS", 1)
        stack.enter_context(frozen(cluster.scheduler))

    after_the_first_run(monkeypatch, freeze)
    with ExitStack() as stack:
        with pytest.raises(ibm.ClusterError, match=r"(?s)not answered for 1 seconds.*--resume"):
            ibm.replay("accept-trial", TRIAL, output="out.h5", scheduler=cluster, workers=2)
        with pytest.raises(ibm.ClusterError, match="No Dask scheduler answered"):
            ibm.apt.calibrate(draws=10, scheduler=cluster)


def test_ctrl_c_withdraws_a_jobs_tasks(cluster, monkeypatch):
    after_the_first_run(monkeypatch, lambda: signal.default_int_handler(signal.SIGINT, None))
    with pytest.raises(KeyboardInterrupt, match="--resume"):
        ibm.replay("accept-trial", TRIAL, output="out.h5", scheduler=cluster)
    wait_until(
        lambda: (
            not cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        )
    )


def test_cancelled_tasks_are_called_that(cluster, executor):
    with under_way(executor) as (job, _):
        keys = [key for keys in cluster.client.processing().values() for key in keys]
        cluster.client.cancel([distributed.Future(key, cluster.client) for key in keys], force=True)
        with pytest.raises(ibm.ClusterError, match="were cancelled by another client"):
            job.result(PATIENCE)


@pytest.mark.parametrize(
    ("error", "kind", "message"),
    [
        (OSError("no disk"), ibm.ClusterError, "A task failed .* OSError: no disk"),
        (TimeoutError("late"), ibm.ClusterError, "A task failed .* TimeoutError: late"),
        (ibm.InputError("impossible"), ibm.InputError, "^impossible$"),
    ],
)
def test_a_tasks_own_error_is_not_blamed_on_the_scheduler(executor, error, kind, message):
    def fail():
        raise error

    with pytest.raises(kind, match=message):
        run_all(executor, [Call(fail)])


def test_a_worker_that_lacks_a_module_says_so_and_lives(cluster, executor):
    class NeedsAModule:
        steps = 1

        def __reduce__(self):
            return importlib.import_module, ("not_on_the_workers",)

    with pytest.raises(ibm.ClusterError, match=r"(?s)not_on_the_workers.*needs this version"):
        run_all(executor, [NeedsAModule()])
    assert cluster.client.nthreads().keys() == cluster.workers.keys()


def test_another_version_of_dask_is_named(cluster, monkeypatch):
    ours = connection.get_versions()
    ours["packages"]["distributed"] = "2099.1.0"
    monkeypatch.setattr(connection, "get_versions", lambda: ours)
    with pytest.raises(ibm.ClusterError, match=f"{distributed.__version__} .* job has .* 2099.1.0"):
        ibm.run("accept-published", TINY, scheduler=cluster)


def test_a_job_outlasts_all_its_workers(cluster, executor, capsys):
    notices = []

    def is_waiting():
        notices.append(capsys.readouterr().err)
        return "Waiting for workers" in "".join(notices)

    with under_way(executor) as (job, pid):
        doomed = sorted((each.pid for each in cluster.workers.values()), key=pid.__eq__)
        for each in doomed:  # the one with the task last
            kill(cluster, each)
        wait_until(is_waiting)
        cluster.scale(2)
        assert job.result(PATIENCE)[0] not in doomed
    assert "Trying it again" in "".join(notices) + capsys.readouterr().err


def test_a_task_that_kills_every_worker_ends_the_job(executor, monkeypatch):
    monkeypatch.setattr("ibm.execution.cluster.MAX_DEATHS", 2)
    with pytest.raises(ibm.ClusterError, match=r"2 workers .* died under the same task"):
        run_all(executor, [Call(lambda: os._exit(1))])


def test_a_dead_scheduler_is_a_clear_error_and_the_job_can_finish_on_threads(
    tmp_path_factory, monkeypatch, caplog
):
    def kill_scheduler():
        own.client.close()
        own.scheduler.kill()

    monkeypatch.setattr(connection, "CONNECT_SECONDS", PATIENCE)
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    after_the_first_run(monkeypatch, kill_scheduler)
    with closing(Cluster(tmp_path_factory.mktemp("doomed"))) as own:
        own.scale(1)
        with pytest.raises(ibm.ClusterError, match=r"(?s)Lost the Dask scheduler.*--resume"):
            ibm.replay("accept-trial", TRIAL, output="out.h5", scheduler=own, workers=1)
    assert "Traceback" not in caplog.text
    resumed = ibm.replay("accept-trial", TRIAL, output="out.h5", resume=True)
    assert_same_tables(resumed, ibm.replay("accept-trial", TRIAL))


def test_a_port_with_no_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(ibm.ClusterError, match=f"No Dask scheduler answered at {address}"):
            ibm.run("accept-published", TINY, scheduler=address)


@pytest.mark.parametrize("address", ["", "pigeon://127.0.0.1:1", "127.0.0.1:port", 8786])
def test_what_is_no_address_is_refused(address):
    with pytest.raises(ibm.InputError, match="must be an address"):
        ibm.run("accept-published", TINY, scheduler=address)
