"""The command, run as users run it."""

import functools
import io
import os
import re
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest
from typer.main import get_command
from typer.testing import CliRunner

import ibm
from ibm.cli import main
from ibm.cli.commands import app

from helpers import SMALL, TINY, as_flags, assert_same_tables, command, in_process, simulate, size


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
    assert in_process("export", results.path).split() == results.tables
    printed = in_process("export", results.path, "gini", "--years=-1:1")
    expected = results.table("gini", (-1, 1))["gini"]
    pd.testing.assert_series_equal(pd.read_csv(io.StringIO(printed))["gini"], expected)


def test_export_takes_a_list_of_years_and_refuses_one_outside_the_run(results):
    printed = in_process("export", results.path, "gini", "--years=0,3")
    assert set(pd.read_csv(io.StringIO(printed))["year"]) == {0, 3}
    with pytest.raises(ibm.InputError, match="covers years -6 to 3"):
        in_process("export", results.path, "gini", "--years=2024")


@pytest.mark.parametrize("name", ["params", "run"])
def test_a_year_that_the_run_never_reaches_is_warned_of_once(name):
    flags = as_flags(size(100, 1, 1, 2) | {"care.testing.coverage.female.16": 0.3})
    done = CliRunner().invoke(app, [name, "britain", *flags])
    assert done.exit_code == 0
    assert done.stderr.count("Warning: care.testing.coverage.female: the run never reaches") == 1


def test_params_lists_presets_and_prints_what_loads_again(results):
    assert "accept-published" in in_process("params")
    Path("again.toml").write_text(in_process("params", results.path))
    assert ibm.load("again.toml") == results.parameters


def test_report_is_named_after_the_results(results, reused_figures):
    assert in_process("report", results.path) == "Report: small.html\n"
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
def test_bad_input_exits_with_status_2_and_touches_nothing(arguments, message, monkeypatch, capsys):
    Path("cycle.toml").write_text('base = "cycle.toml"')
    Path("taken.h5").write_text("precious")
    monkeypatch.setattr(sys, "argv", ["ibm", *arguments.split()])
    monkeypatch.setattr(os, "_exit", sys.exit)
    monkeypatch.setattr("ibm.cli.gc", Mock())
    with pytest.raises(SystemExit) as ended:
        main()
    printed = capsys.readouterr()
    assert (ended.value.code, printed.out) == (2, "")
    assert message in printed.err
    assert "Traceback" not in printed.err
    assert sorted(path.name for path in Path().iterdir()) == ["cycle.toml", "taken.h5"]
    assert Path("taken.h5").read_text() == "precious"


def test_the_process_itself_ends_with_that_status_and_only_that_message():
    done = command("export", "absent.h5")
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(r"Error: .*absent\.h5: .*no such file.*\n", done.stderr)


def imported_by(*arguments):
    line = [sys.executable, "-X", "importtime", "-m", "ibm", *arguments]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_imports_no_heavy_library():
    imported = imported_by("--help")
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "h5py", "pydantic", "matplotlib", "scipy"}


@pytest.mark.parametrize(
    "arguments", ["run britain", "sweep accept --set=sweep.care.partners.probability=[0,1]"]
)
def test_a_run_or_a_sweep_imports_only_what_it_needs(arguments):
    imported = imported_by(*arguments.split(), *as_flags(TINY))
    assert "h5py" in imported
    assert not imported & {"pandas", "pyarrow", "matplotlib", "rich.console", "scipy.stats"}


def commands(group, path=()):
    yield path
    for name, each in getattr(group, "commands", {}).items():
        yield from commands(each, (*path, name))


@pytest.mark.parametrize("path", list(commands(get_command(app))), ids=" ".join)
def test_each_commands_help_has_an_example_and_its_function_has_its_name(path):
    assert f"Example: {' '.join(['ibm', *path])} " in in_process(*path, "--help")
    assert functools.reduce(getattr, path, ibm).__doc__


def test_params_shows_everything_that_it_lists():
    names = re.findall(r"^  (\S+) +\w", in_process("params"), re.MULTILINE)
    assert {"britain", "accept-trial", "britain-survey", "natsal2", "althaus"} <= set(names)
    assert "[bounds]" in in_process("params", "althaus")
    assert "female,36,1,0," in in_process("params", "natsal2")
    Path("mine.toml").write_text("[bounds]\nmax_high_activity = 0.25")
    assert "max_high_activity.male = 0.25" in in_process("params", "mine.toml")


def test_text_that_the_locale_lacks_is_printed_as_utf_8():
    ibm.replay("accept", TINY | {"arms": {"Å": {}, "B": {}}}, output="trial.h5")
    plain = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert "Å,0,0," in command("export", "trial.h5", "gini", env=plain).stdout
