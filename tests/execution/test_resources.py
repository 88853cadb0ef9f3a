"""Limits on memory and cores are seen, and the cache keeps within them."""

import os
import pickle

import psutil
import pytest

import ibm
from ibm.execution import control_groups
from ibm.execution.executors import Threads
from ibm.execution.resources import available_cores, available_memory

MB = 10**6
JOB = "slurm/uid_1/job_2"
VERSION_2 = f"0::/{JOB}/step_0\n"
VERSION_1 = f"5:memory:/{JOB}/step_0\n3:cpu,cpuacct:/{JOB}\n1:name=systemd:/other\n0::/\n"


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Mocks the control groups of a process that holds 100 MB, on a machine of 64 cores."""
    used = psutil.Process().memory_info()._replace(rss=100 * MB)
    machine = psutil.virtual_memory()._replace(available=64_000 * MB)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda process: used)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(control_groups, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(control_groups, "MOUNT", tmp_path / "groups")

    def mock(membership, files):
        control_groups.MEMBERSHIP.write_text(membership)
        for name, content in files.items():
            (file := control_groups.MOUNT / name).parent.mkdir(parents=True, exist_ok=True)
            file.write_text(f"{content}\n")

    return mock


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (VERSION_2, {f"{JOB}/step_0/memory.max": 500 * MB, f"{JOB}/memory.max": 900 * MB}),
        (VERSION_2, {f"{JOB}/step_0/memory.max": "max", "slurm/memory.max": 500 * MB}),
        (VERSION_2, {f"{JOB}/memory.high": 500 * MB, "slurm/other/memory.max": MB}),
        (VERSION_2, {"memory.max": 500 * MB}),  # a container
        (VERSION_2, {"slurm/memory.max": 900 * MB, "slurm/memory.stat": f"anon {500 * MB}"}),
        (
            VERSION_1,
            {
                "memory/memory.limit_in_bytes": 2**63 - 4096,
                f"memory/{JOB}/memory.limit_in_bytes": 700 * MB,
                f"memory/{JOB}/memory.stat": f"total_cache {400 * MB}\ntotal_rss {300 * MB}",
            },
        ),
        ("4:memory:/docker/abc\n", {"memory/memory.limit_in_bytes": 500 * MB}),
    ],
)
def test_the_least_room_counts_from_the_processs_own_group_upwards(groups, membership, files):
    groups(membership, files)
    assert available_memory() == 400 * MB


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        (VERSION_2, {f"{JOB}/cpu.max": "max 100000", "slurm/cpu.max": "250000 100000"}, 3),
        (VERSION_2, {f"{JOB}/cpu.max": "10000 100000", "slurm/cpu.max": "800000 100000"}, 1),
        (VERSION_2, {f"{JOB}/cpu.max": "9900000 100000"}, 64),
        (VERSION_1, {f"cpu/{JOB}/cpu.cfs_quota_us": 200, f"cpu/{JOB}/cpu.cfs_period_us": 50}, 4),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100_000}, 64),
    ],
)
def test_cpu_quotas_set_the_default_threads(groups, membership, files, cores):
    groups(membership, files)
    assert Threads(None).workers == cores
    assert Threads(5).workers == 5


def test_without_control_groups_the_machine_is_the_limit(groups):
    assert (available_cores(), available_memory()) == (64, 64_000 * MB)


def test_a_run_beyond_a_nested_limit_is_refused(groups):
    groups(VERSION_2, {f"{JOB}/memory.max": 500 * MB})
    with pytest.raises(ibm.InputError, match=r"0\.4 GB is available"):
        ibm.run("accept", {"population.size": 9_200_000})


def test_a_calibrations_search_must_fit_as_well_as_its_check(groups):
    groups(VERSION_2, {f"{JOB}/memory.max": 500 * MB})
    sizes = {"population.size": 9_200_000, "calibrate.check.population.size": 4600}
    with pytest.raises(ibm.InputError, match="9,200,000: this run needs"):
        ibm.calibrate("accept-calibration", sizes)


def test_a_cache_holds_no_more_than_it_leaves_free_and_ends_with_its_block(groups):
    groups(VERSION_2, {f"{JOB}/memory.max": 500 * MB})
    with Threads(1).cache() as cache:
        assert [cache.put(key, key, 150 * MB) for key in "abc"] == [True, True, False]
        assert cache.put("a", "new", 250 * MB)
        copy = pickle.loads(pickle.dumps(cache))
        assert [copy.get(key) for key in "abc"] == ["new", "b", None]
    assert cache.get("a") is None
