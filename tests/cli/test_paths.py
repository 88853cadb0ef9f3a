"""Paths as users give them, and what replacing an output keeps."""

import os
import shutil
import stat
from pathlib import Path

import pytest

import ibm
from ibm.evidence.settings import TransmissionModel
from ibm.evidence.surveys import read_transmission
from ibm.files import replacing
from ibm.partner_therapy.reading import read_sets

from helpers import ROOT, as_flags, command, in_process, size, write

TINY = size(200, 1, 1, 1)
CALIBRATION = TINY | {
    "replicates": 2,
    "calibrate.targets": [{"measure": "prevalence", "sex": "all", "ages": "16-29", "value": 0.05}],
    "calibrate.fit": {"infection.at_debut.male": {"low": 0, "high": 1}},
    "calibrate.evaluations": 1,
}


@pytest.fixture
def home(tmp_path, monkeypatch):
    (folder := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(folder))
    return folder


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("ibm.reporting.page.render", lambda *results: "page")


@pytest.mark.usefixtures("no_figures")
def test_a_tilde_is_the_home_folder_in_every_output(home):
    in_process("run", "britain", *as_flags(TINY), "--output=~/a.h5")
    ibm.open("~/a.h5").save(Path("~/b.h5"))
    ibm.export("~/a.h5", "gini", "~/c.csv")
    ibm.report("~/a.h5", "~/d.html")
    ibm.survey("britain", TINY, kind="screening", respondents=9, output="~/e.csv", truth="~/f.csv")
    ibm.calibrate("britain", CALIBRATION, output="~/g.h5")
    assert sorted(path.name for path in home.iterdir()) == [
        *("a.h5", "b.h5", "c.csv", "d.html", "e.csv", "f.csv", "g-fitted.toml", "g.h5", "g.html")
    ]
    assert list(Path().iterdir()) == [Path("home")]
    assert ibm.params("~/a.h5") == ibm.params("britain", TINY)


def test_a_tilde_is_the_home_folder_in_every_input(home):
    for name in ("accept-survey.csv", "surveys/natsal2.csv", "apt/althaus-sets.csv"):
        shutil.copy(ROOT / "params" / name, home)
    write(home / "condoms.csv", "sex,ages,value\nall,16-59,0.25")
    write(home / "base.toml", 'behaviour.condom_use = "~/condoms.csv"')
    write(home / "study.toml", 'base = "~/base.toml"\nselect.targets = "~/accept-survey.csv"')
    assert "condom_use.male = {16-59 = 0.25}" in ibm.params("~/study.toml", {"select.keep": 1})
    assert read_transmission("~/natsal2.csv", TransmissionModel()).axes["new_partners"][0] == 0
    assert read_sets("~/althaus-sets.csv", []).labels["set_id"][0] == "medians"


@pytest.mark.parametrize(
    "call",
    [lambda: ibm.load(3), lambda: ibm.open(None), lambda: ibm.run(output=3)],
    ids=["load", "open", "output"],
)
def test_what_is_no_path_is_refused(call):
    with pytest.raises(ibm.InputError, match="must be a file's path"):
        call()


WRITERS = {
    "job": lambda results, path: ibm.run("britain", TINY, output=path, overwrite=True),
    "save": lambda results, path: results.save(path, overwrite=True),
    "export": lambda results, path: ibm.export(results, "gini", path, overwrite=True),
    "report": lambda results, path: ibm.report(results, path, overwrite=True),
}


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_replacing_an_output_keeps_its_link_and_its_mode(results, name, mode):
    target, link = Path(write("store/real", "old")), Path("link")
    target.chmod(mode)
    link.symlink_to(target)
    WRITERS[name](results, link)
    assert link.readlink() == target
    assert target.read_bytes() != b"old"
    assert stat.S_IMODE(target.stat().st_mode) == mode
    assert sorted(map(str, Path().rglob("*"))) == ["link", "store", "store/real"]


def test_a_private_files_draft_is_private_too():
    Path(write("private", "old")).chmod(0o600)
    with replacing(Path("private")) as draft:
        draft.write_text("new")
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600


def test_a_link_to_nothing_yet_is_written_through_and_a_loop_is_refused(results):
    Path("link.h5").symlink_to("store/real.h5")
    results.save("link.h5")
    assert ibm.open("store/real.h5").seed == results.seed
    Path("loop.h5").symlink_to("loop.h5")
    with pytest.raises(ibm.InputError, match="cannot be written"):
        results.save("loop.h5")


def test_a_name_that_is_not_utf_8_works():
    name = os.fsdecode(b"enqu\xeate")
    table = write(f"{name}/condoms.csv", "sex,ages,value\nall,16-59,0.25")
    study = write(f"{name}/{name}.toml", 'sweep."behaviour.condom_use" = ["condoms.csv"]')
    done = command("sweep", study, *as_flags(TINY))
    assert done.returncode == 0, done.stderr
    results = ibm.open(f"{name}.h5")
    assert results.name == "enqu\ufffdte"
    assert set(results.table("gini")["behaviour.condom_use"]) == {table.replace(name, results.name)}
    assert ibm.sweep(study, TINY, output=f"{name}.h5", resume=True).created == results.created


def test_an_empty_unfinished_folder_is_no_started_job():
    Path("fit.h5.unfinished").mkdir()
    edited = Path(write("fit-fitted.toml", "edited"))
    with pytest.raises(ibm.InputError, match=r"fit-fitted\.toml: already exists"):
        ibm.calibrate("britain", CALIBRATION, output="fit.h5")
    assert edited.read_text() == "edited"
