"""The command, run as users run it."""

import io
import resource
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import ibm

from helpers import SMALL, as_flags, assert_same_tables, command, simulate


def test_run_names_its_output_and_separates_results_from_warnings():
    Path("mine.toml").write_text('base = "accept-published"')
    done = command("run", "mine.toml", *as_flags(SMALL), "--replicates=2", "--seed=7")
    assert done.returncode == 0
    assert "realised (target)" in done.stdout
    assert "Warning" not in done.stdout
    assert done.stderr.count("depends on population size") == 1
    assert sorted(path.name for path in Path().iterdir()) == ["mine.h5", "mine.toml"]
    assert_same_tables(ibm.open("mine.h5"), simulate(SMALL, replicates=2, seed=7))


def test_export_lists_the_tables_or_prints_one(results):
    assert command("export", results.path).stdout.split() == results.tables
    printed = command("export", results.path, "gini", "--years=-1:1").stdout
    expected = results.table("gini", (-1, 1))["gini"]
    pd.testing.assert_series_equal(pd.read_csv(io.StringIO(printed))["gini"], expected)


def test_params_lists_presets_and_prints_what_loads_again(results):
    assert "accept-published" in command("params").stdout
    Path("again.toml").write_text(command("params", results.path).stdout)
    assert ibm.load("again.toml") == results.parameters


def test_report_is_named_after_the_results(results):
    assert command("report", results.path).stdout == "Report: small.html\n"
    assert "Lorenz curve" in Path("small.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --set population.sise=10", "Did you mean population.size"),
        ("run cycle.toml", "cycle"),
        ("run -o taken.h5", "--overwrite"),
        ("run -o taken.h5/inside.h5", "cannot be written"),
        ("run --replicates 0", "replicates = 0: must be a whole number from 1"),
        ("run --seed x", "--seed"),
        ("export taken.h5 gini", "not a result file"),
    ],
)
def test_bad_input_exits_with_status_2_and_touches_nothing(arguments, message):
    Path("cycle.toml").write_text('base = "cycle.toml"')
    Path("taken.h5").write_text("precious")
    done = command(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["cycle.toml", "taken.h5"]
    assert Path("taken.h5").read_text() == "precious"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_run_that_cannot_fit_in_memory_is_refused():
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2)

    done = command("run", "--set=population.size=20000000", preexec_fn=cap)
    assert done.returncode == 2
    assert "GB of memory" in done.stderr


def test_help_imports_no_heavy_library():
    arguments = [sys.executable, "-X", "importtime", "-m", "ibm", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "h5py", "pydantic", "matplotlib", "scipy"}
