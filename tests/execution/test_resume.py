"""A job that is cut short loses nothing."""

import errno
import os
import signal
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

import ibm
from ibm.execution.journal import Journal, open_journal
from ibm.simulation import Replicate

from helpers import (
    PATIENCE,
    SAVING,
    TINY,
    as_flags,
    assert_same_tables,
    command,
    simulate,
    size,
    started,
    stopped,
    wait_until,
    write,
)

JOURNAL = Path("out.h5.unfinished")


def saved():
    return sorted(JOURNAL.glob("*.zip"))


@pytest.fixture
def simulated(monkeypatch):
    """Grows by one for each replicate that this process finishes."""
    calls, finish = [], Replicate.finish
    monkeypatch.setattr(Replicate, "finish", lambda *args: calls.append(1) or finish(*args))
    return calls


@pytest.fixture
def cut_short(monkeypatch):
    """Three replicates that finished, on a disk too full for their result file."""

    def full_disk(path, *_):
        path.write_bytes(b"half a file")
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("ibm.studies.running.write_results", full_disk)
        with pytest.raises(OSError, match="--resume"):
            simulate(TINY, replicates=3, output="out.h5")
    assert not Path("out.h5").exists()


def test_ctrl_c_exits_with_130_and_resuming_gives_the_unbroken_numbers(simulated):
    arguments = ["run", "accept-published", *as_flags(TINY), "--replicates=6", "-o", "out.h5"]
    done = stopped(*arguments, function=SAVING, call=3, stop=signal.SIGINT)
    assert done.stderr == "Interrupted. Finished work is saved: pass --resume to continue.\n"
    kept = len(saved())
    assert 2 <= kept < 6
    resumed = simulate(TINY, replicates=6, output="out.h5", resume=True)
    assert len(simulated) == 6 - kept
    assert_same_tables(resumed, simulate(TINY, replicates=6))


def test_ctrl_c_stops_a_long_run_and_leaves_no_files():
    with started("run", *as_flags(size(920_000, study=800)), "-o", "out.h5") as job:
        wait_until((JOURNAL / "inputs.json").exists)
        job.send_signal(signal.SIGINT)
        job.communicate(timeout=PATIENCE)
    assert job.returncode == 130
    assert not list(Path().iterdir())


def test_ctrl_c_that_lands_inside_a_lock_is_still_an_interruption():
    # Condition.wait has let go of its lock here, so the `with` around it fails in turn.
    inside = """
import threading
def interrupted(condition):
    condition.release()
    raise KeyboardInterrupt
threading.Condition._release_save = interrupted
"""
    done = command("run", *as_flags(TINY), first=f"exec({inside!r})")
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")
    assert not list(Path().iterdir())


def test_only_a_damaged_replicate_is_run_again(cut_short, simulated):
    saved()[1].write_bytes(saved()[1].read_bytes()[:500])
    resumed = simulate(TINY, replicates=3, output="out.h5", resume=True)
    assert len(simulated) == 1
    assert not JOURNAL.exists()
    assert_same_tables(resumed, simulate(TINY, replicates=3))


def test_unfinished_work_is_neither_dropped_nor_mixed_with_other_inputs(cut_short):
    Path("out.h5").write_text("an older output")
    with pytest.raises(ibm.InputError, match=r"--resume.*--overwrite"):
        simulate(TINY, replicates=3, output="out.h5")
    with pytest.raises(ibm.InputError, match=r"retest.probability was 0.236 and is now 0.5"):
        simulate(
            TINY | {"care.retest.probability": 0.5}, replicates=3, output="out.h5", resume=True
        )
    assert len(saved()) == 3
    assert_same_tables(
        simulate(TINY, seed=2, output="out.h5", overwrite=True), simulate(TINY, seed=2)
    )


def test_resume_starts_a_new_job_and_leaves_a_finished_one_alone(simulated):
    for overwrite in (False, False, True):
        simulate(TINY, output="out.h5", resume=True, overwrite=overwrite)
    assert len(simulated) == 1
    with pytest.raises(ibm.InputError, match="seed was 1 and is now 2"):
        simulate(TINY, seed=2, output="out.h5", resume=True)


def test_a_second_job_on_the_same_output_is_refused():
    with started("run", "--set=timeline.study_years=800", "-o", "out.h5"):
        wait_until((JOURNAL / "inputs.json").exists)
        with pytest.raises(ibm.InputError, match="another job is writing"):
            simulate(TINY, output="out.h5", overwrite=True)


def test_kills_lose_no_saved_run_and_change_no_number():
    arguments = ["replay", "accept-trial", *as_flags(TINY), "--replicates=3", "-o", "out.h5"]
    stamps = {}
    # While a run is being saved, between two runs, and while the result file is being put together.
    for function, call, runs in [
        ("os.fsync", 4, 2),
        (SAVING, 4, 5),
        ("ibm.results.writing._store", 20, 12),
    ]:
        stopped(*arguments, "--resume", function=function, call=call)
        assert stamps.items() <= (stamps := {f: f.stat().st_mtime_ns for f in saved()}).items()
        assert len(stamps) == runs
    assert not Path("out.h5").exists()
    resumed = ibm.replay("accept-trial", TINY, replicates=3, output="out.h5", resume=True)
    assert_same_tables(resumed, ibm.replay("accept-trial", TINY, replicates=3))


@pytest.mark.parametrize("limit", [1000, 60_000, 100_000])  # in saving a run, or in the result
def test_a_write_that_fails_is_reported_and_the_old_output_survives(limit):
    cap = f"resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    Path("out.h5").write_text("precious")
    arguments = ["run", "accept-published", *as_flags(TINY), "-o", "out.h5", "--overwrite"]
    done = command(*arguments, first=cap)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: file too large.")
    assert "Traceback" not in done.stderr
    assert Path("out.h5").read_text() == "precious"
    resumed = simulate(TINY, output="out.h5", resume=True, overwrite=True)
    assert_same_tables(resumed, simulate(TINY))


def test_a_sweep_resumes_in_the_middle_of_a_replicate(monkeypatch, simulated):
    overrides, add = TINY | {"sweep.care.partners.probability": [0, 0.5, 1]}, Journal.add

    def fail_on_the_last_point(journal, scenario, *rest):
        if scenario == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        add(journal, scenario, *rest)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="--resume"):
        patch.setattr(Journal, "add", fail_on_the_last_point)
        ibm.sweep("accept-published", overrides, output="out.h5", workers=1)
    other = overrides | {"sweep.care.partners.probability": [0, 0.5, 0.9]}
    with pytest.raises(ibm.InputError, match=r"point-2: .*probability was 1 and is now 0.9"):
        ibm.sweep("accept-published", other, output="out.h5", resume=True)

    simulated.clear()
    resumed = ibm.sweep("accept-published", overrides, output="out.h5", resume=True)
    assert len(simulated) == 1
    assert_same_tables(resumed, ibm.sweep("accept-published", overrides))


def test_a_calibration_resumes_with_its_fit_lines_swapped(monkeypatch, simulated, blank_report):
    lines = [
        '"infection.transmission.male_to_female" = { low = 0.1, high = 0.9, start = 0.5 }',
        '"infection.transmission.female_to_male" = { low = 0.1, high = 0.9, start = 0.5 }',
    ]
    small = size(460, 1, 1, 1) | {"replicates": 2, "calibrate.check.replicates": 2}
    small |= {"calibrate.evaluations": 6, "calibrate.average_years": 1}
    add = Journal.add_evaluation

    def calibrate(lines, **options):
        text = "\n".join(['base = "accept-calibration"', "[calibrate.fit]", *lines])
        return ibm.calibrate(write("study.toml", text), small, **options)

    def stop_after_four(journal, *evaluation):
        add(journal, *evaluation)
        if len(journal.evaluations()) == 4:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Journal, "add_evaluation", stop_after_four)
        calibrate(lines, output="out.h5")
    simulated.clear()
    resumed = calibrate(lines[::-1], output="out.h5", resume=True)
    assert len(simulated) == 2 * 2 + 2  # two evaluations, and the check
    assert_same_tables(resumed, calibrate(lines[::-1]))

    unbroken = calibrate(lines)
    pd.testing.assert_frame_equal(
        resumed.table("evaluations"), unbroken.table("evaluations"), check_like=True
    )
    assert [*resumed.table("estimates")["parameter"]] == [
        line.split('"')[1] for line in lines[::-1]
    ]


@pytest.mark.parametrize("fails", [False, True])
def test_the_lock_is_closed_before_it_is_removed(monkeypatch, fails):
    """NFS would keep an open file under another name, and so the folder too."""
    unlink, open_at_removal = os.unlink, []

    def watched(path, **options):
        if Path(path).name == "lock":
            files = psutil.Process().open_files()
            open_at_removal.append(any(JOURNAL.name in file.path for file in files))
        unlink(path, **options)

    monkeypatch.setattr(os, "unlink", watched)
    with suppress(KeyboardInterrupt), open_journal(Path("out.h5"), {}, False, False) as journal:
        journal.begin()
        if fails:
            raise KeyboardInterrupt
        journal.add(0, 0, b"")
    assert open_at_removal == [False]
    assert not JOURNAL.exists()
