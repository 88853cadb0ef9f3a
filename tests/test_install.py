"""An installation that cannot work says why."""

import os
import runpy
import subprocess
import sys

import pytest

import ibm

from helpers import ROOT, SMALL, write

EXTRAS = {
    "distributed": ("cluster", lambda: ibm.run("accept", SMALL, scheduler="inproc://unused")),
    "numpyro": ("fit", lambda: ibm.fit.transmission("natsal2")),
}


@pytest.mark.parametrize("module", EXTRAS)
def test_a_missing_library_gets_the_command_that_installs_it(module, monkeypatch):
    extra, job = EXTRAS[module]
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ibm.InputError, match=rf"needs \w+\. .*pip install '\.\[{extra}\]'"):
        job()


@pytest.mark.parametrize("module", EXTRAS)
@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("from math import gone", "ImportError: cannot import name 'gone'"),
        ("import gone", "ModuleNotFoundError: No module named 'gone'"),
        ("int.gone", "AttributeError: .* 'gone'"),
    ],
)
def test_a_broken_library_gets_its_own_error(module, source, cause, monkeypatch, tmp_path):
    write(f"{module}.py", source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, module, raising=False)
    with pytest.raises(ibm.InputError, match=f"installed but fails to import: {cause}"):
        EXTRAS[module][1]()


@pytest.mark.parametrize(
    ("file", "error"), [("setup.py", SystemExit), ("ibm/__init__.py", ImportError)]
)
def test_windows_is_pointed_to_wsl(file, error, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(error, match="WSL"):
        patch.setattr(sys, "platform", "win32")
        runpy.run_path(str(ROOT / file))


def prerequisites(python=sys.executable, **environment):
    line = ["sh", ROOT / "prerequisites.sh", python]
    return subprocess.run(line, capture_output=True, text=True, env=os.environ | environment)


def test_the_machine_that_built_the_engine_has_the_prerequisites():
    done = prerequisites()
    assert (done.returncode, done.stderr) == (0, "")


def test_all_that_is_missing_is_named_at_once(tmp_path):
    write("ensurepip.py", "raise ImportError")
    done = prerequisites(CXX="no-such-compiler", PYTHONPATH=str(tmp_path))
    venv, compiler = done.stderr.splitlines()
    assert done.returncode == 1
    assert "venv module is missing" in venv
    assert "no working C++ compiler (tried no-such-compiler)" in compiler


def test_a_missing_python_is_named():
    done = prerequisites("no-such-python")
    assert done.returncode == 1
    assert "needs Python 3.11 or later, and no-such-python is missing" in done.stderr
