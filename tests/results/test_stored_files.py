"""Every kind of stored file opens whole, and every command says what is wrong with a bad one."""

import io
import shutil
from pathlib import Path

import h5py
import pytest
import xarray

import ibm
from ibm.kinds import all_kinds

from every_job import JOBS, fresh
from helpers import FIXTURES, in_process

STORED = sorted(FIXTURES.glob("format-*.h5"))
OF_EVERY_JOB = sorted(FIXTURES.glob("version-*.h5"))
READERS = [
    "export {}",
    "export {} gini",
    "report {}",
    "params {}",
    "run -o {} --resume",
    "fit transmission natsal2 -o {} --resume",
    "apt calibrate -o {} --resume",
]


def test_there_is_a_stored_file_of_each_kind():
    assert {ibm.open(path).kind for path in STORED} == set(all_kinds())


@pytest.mark.parametrize("job", JOBS)
def test_whatever_a_job_stores_today_is_in_a_stored_file(job):
    """If not, see every_job.py."""

    def arrays(results):
        with results._file.opened() as file:
            return {f"{group}/{name}" for group in file for name in file[group]}

    stored = (arrays(ibm.open(path)) for path in FIXTURES.glob(f"version-*-{job}.h5"))
    assert arrays(fresh(job)) <= set().union(*stored)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_stored_file_gives_its_tables_its_summary_and_its_inputs(path):
    results = ibm.open(path)
    for name in results.tables:
        ibm.export(results, name, stream := io.StringIO())
        assert stream.getvalue().count("\n") == len(results.table(name)) + 1 > 1
    assert results.summary().startswith(results.name)
    assert "=" in ibm.params(path)
    with xarray.open_datatree(path, engine="h5netcdf") as tree:
        assert set(results.tables) <= set(tree.children)


@pytest.mark.parametrize("path", OF_EVERY_JOB, ids=lambda path: path.stem)
def test_a_stored_job_gives_its_tables_its_report_and_its_inputs(path):
    results = ibm.open(path)
    assert all(len(results.table(name)) for name in results.tables)
    assert results.summary().startswith(results.name) and "=" in ibm.params(path)
    assert all(each.tables() or each.pictures or each.text for each in results._contents.sections())


def test_resuming_an_earlier_releases_finished_job_keeps_its_file():
    stored = ibm.open(shutil.copy(FIXTURES / "format-1-run.h5", "old.h5"))
    options = {"seed": stored.seed, "replicates": stored.replicates, "resume": True}
    assert ibm.run(stored.parameters, output="old.h5", **options).created == stored.created


def spoil(name):
    good = FIXTURES / "format-1-run.h5"
    match name:
        case "text":
            Path("bad.h5").write_text("hello")
        case "empty":
            Path("bad.h5").touch()
        case "truncated":
            Path("bad.h5").write_bytes(good.read_bytes()[:200_000])
        case "foreign":
            h5py.File("bad.h5", "w").close()
        case "newer" | "another kind":
            with h5py.File(shutil.copy(good, "bad.h5"), "r+") as file:
                file.attrs.update({"format_version": 99} if name == "newer" else {"kind": "other"})


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("text", "not a result file"),
        ("empty", "not a result file"),
        ("truncated", "damaged or cut short"),
        ("foreign", "not one that ibm wrote"),
        ("newer", "format version 99.*Upgrade"),
        ("another kind", "ibm other.*Upgrade"),
    ],
)
def test_a_bad_file_is_named_and_left_alone(reader, name, message):
    spoil(name)
    before = Path("bad.h5").read_bytes()
    with pytest.raises(ibm.InputError, match=rf"bad\.h5: .*{message}"):
        in_process(*reader.format("bad.h5").split())
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


@pytest.mark.parametrize("reader", READERS[:4])
def test_an_unfinished_or_absent_file_is_named(reader):
    Path("running.h5.unfinished").mkdir()
    for name, message in {"running.h5": "not finished.*--resume", "no.h5": "no such file"}.items():
        with pytest.raises(ibm.InputError, match=message):
            in_process(*reader.format(name).split())


def test_a_folder_is_no_result_file():
    with pytest.raises(ibm.InputError, match="is a directory"):
        ibm.open(".")


@pytest.mark.parametrize("job", ["run", "fit screening", "apt solve", "apt calibrate"])
def test_a_result_file_given_as_an_input_is_named_as_one(job):
    with pytest.raises(ibm.InputError, match="is a result file"):
        in_process(*job.split(), STORED[0])
