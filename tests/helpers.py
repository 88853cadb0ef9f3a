"""What the tests share."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import h5py
import numpy as np
import pandas as pd
from typer.testing import CliRunner

import ibm
from ibm.cli.commands import app
from ibm.results.cells import as_stored, in_given_order
from ibm.results.measures import with_ratios
from ibm.results.tidy import TABLES
from ibm.simulation import Replicate, Schedule, Seeds

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
LOGS = {"output.log_partnerships": True, "output.log_transmissions": True}
ACTIVITY = {"network.model": "activity"}
NO_CARE = {"care.testing.coverage": 0}
NO_INFECTION = {"infection.initial_prevalence": 0, "infection.at_debut": 0}
# On `britain`: one-day partnerships between strangers, and exponential infections without care.
MEAN_FIELD = NO_CARE | {
    "network.steady.rate": 0,
    "network.casual.duration_days": 1,
    "network.age_gap_years.sd": 1000,
    "infection.latent_days": 0,
    "infection.immune_days": 0,
    "infection.immune_after_cure": 0,
    "infection.symptomatic": 0,
    "infection.initial_prevalence": {"16+": 0.3},
}

# A correct statistic falls this many standard errors out about once in 16,000 tries.
Z = 4
PATIENCE = 120  # seconds, for what takes one or two on an idle machine
_DRAWN = {}


def size(people, network=0, infection=0, study=0):
    years = {"network_years": network, "infection_years": infection, "study_years": study}
    return {"population.size": people, **{f"timeline.{key}": n for key, n in years.items()}}


SMALL = size(4600, network=3, infection=3, study=3)
TINY = size(460, network=1, infection=1, study=1)  # for where no number matters


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, "utf-8")
    return name


def published(overrides):
    return ibm.load("accept-published", overrides)


def simulate(overrides, **options):
    return ibm.run(published(overrides), **options)


def replicate_of(parameters, seed=1, number=0, changes=None):
    return Replicate(Schedule(parameters, changes or {}), Seeds(seed, seed, number))


def counts(overrides, seed=1):
    return replicate_of(published(overrides), seed).finish()


class Run:
    """One replicate, with the tables that `simulate` gives. A result file would take far longer."""

    def __init__(self, overrides, seed=1):
        self.parameters = published(overrides)
        self._counts = Replicate(Schedule.of(self.parameters), Seeds(seed, seed, 0)).finish()
        self._blocks = with_ratios(self._counts.blocks)
        self.tables = [*self._blocks, *self._counts.logs]

    def table(self, name, years=None, **labels):
        """`years` is one year, or the first and the last."""
        first, last = np.broadcast_to((-np.inf, np.inf) if years is None else years, 2)
        columns = self._cells(name, labels) if name in self._blocks else self._events(name)
        zeros = np.zeros(len(next(iter(columns.values()))), int)
        run = {"scenario": in_given_order(["base"])[zeros], "replicate": zeros}
        for column, values in columns.items():
            run[column] = values.astype(int) if values.dtype.kind == "i" else values
        table = TABLES.get(name, as_stored)(pd.DataFrame(run, copy=False))
        if years is not None:
            table = table[table["year"].between(first, last)]
        return table.reset_index(drop=True)

    def _cells(self, name, labels):
        axes, arrays = self._blocks[name]
        chosen = (
            [known.index(labels[axis])] if axis in labels else range(len(known))
            for axis, known in axes.items()
        )
        places = tuple(grid.ravel() for grid in np.meshgrid(*chosen, indexing="ij"))
        columns = {
            axis: (in_given_order(known) if isinstance(known[0], str) else np.array(known))[at]
            for (axis, known), at in zip(axes.items(), places, strict=True)
        }
        return columns | {column: array[places] for column, array in arrays.items()}

    def _events(self, name):
        events, codes = self._counts.logs[name], self._counts.codes
        return {
            column: pd.Categorical.from_codes(events[column], codes[column])
            if column in codes
            else events[column]
            for column in events.dtype.names
        }


def check(replicate):
    """The engine's own recount."""
    replicate.history.network.check()
    if replicate.today >= 365 * replicate.schedule.first.timeline.network_years:
        replicate.epidemic.check()


def differences(one, other):
    """The names of the arrays and logs in which two replicates' counts differ."""
    arrays = {
        f"{name}.{column}"
        for name, block in one.blocks.items()
        for column, array in block.arrays.items()
        if not np.array_equal(array, other.blocks[name].arrays[column], equal_nan=True)
    } | (one.blocks.keys() ^ other.blocks.keys())
    logs = one.logs.keys() | other.logs.keys()
    return arrays | {
        log for log in logs if not np.array_equal(one.logs.get(log), other.logs.get(log))
    }


@contextmanager
def reusing_figures():
    """Drawing is most of a page's time, so each figure is drawn only for the first that has it."""
    from ibm.reporting import page

    def once(picture, draw=page._drawn):
        if picture.chart in _DRAWN:
            picture.table()
        else:
            _DRAWN[picture.chart] = draw(picture)
        return _DRAWN[picture.chart]

    with patch.object(page, "_drawn", once):
        yield


def stored_page(path):
    with reusing_figures():
        return ibm.report(path, overwrite=True).read_text("utf-8")


def in_xarray(path, group):
    """One group, since opening the whole tree takes a second."""
    import xarray

    return xarray.load_dataset(path, group=group, engine="h5netcdf")


def rows(table, **labels):
    for column, label in labels.items():
        table = table[table[column] == label]
    return table


def assert_share(successes, trials, probability):
    assert trials >= 100, "too few trials to tell anything"
    error = (trials * probability * (1 - probability)) ** 0.5
    assert abs(successes - trials * probability) <= Z * error, f"{successes} of {trials}"


def assert_mean(sample, expected):
    assert len(sample) >= 100, "too few values to tell anything"
    assert abs(np.mean(sample) - expected) <= Z * np.std(sample) / len(sample) ** 0.5


def stored_cells(results):
    """All that its tables are made from."""
    cells = [results.kind, results._file._start_years]
    cells += [(each.arm, each.swept) for each in results._file.header.scenarios]
    with results._file.opened() as file:
        for group in (file[name].id for name in results.tables):
            for name in group:
                data = h5py.h5d.open(group, name)
                data.read(h5py.h5s.ALL, h5py.h5s.ALL, values := np.empty(data.shape, data.dtype))
                content = values.tolist() if values.dtype.hasobject else values.tobytes()
                cells += [name, values.shape, values.dtype, content]
                if h5py.h5a.exists(data, b"labels"):
                    cells.append(h5py.Dataset(data).attrs["labels"])
    return cells


def assert_same_tables(one, other):
    assert one.tables == other.tables
    if stored_cells(one) == stored_cells(other):  # which is much quicker to see
        return
    for name in one.tables:
        pd.testing.assert_frame_equal(one.table(name), other.table(name), check_exact=True)


def assert_same_run(table, other):
    """The same numbers, whatever the scenarios are called and whichever values were swept."""
    for name in set(other.columns.tolist()) - {"scenario"}:
        one, two = table[name], other[name]
        if not (one.array.equals(two.array) or np.array_equal(one.array, two.array)):  # quickly
            one, two = (each.reset_index(drop=True).astype(object) for each in (one, two))
            pd.testing.assert_series_equal(one, two, check_exact=True)


def as_flags(overrides):
    return [f"--set={key}={str(value).lower()}" for key, value in overrides.items()]


def command_line(arguments, first):
    """`first` is Python to run beforehand. A `preexec_fn` would fork, which is unsafe with JAX."""
    # A test run in the background would pass Ctrl-C on as ignored.
    start = "import resource, signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    code = f"{start}\n{first}\nfrom ibm.cli import main; main()"
    return [sys.executable, "-c", code, *map(str, arguments)]


def command(*arguments, first="pass", **options):
    line = command_line(arguments, first)
    return subprocess.run(line, capture_output=True, text=True, timeout=PATIENCE, **options)


SAVING = "ibm.execution.journal.Journal.add"
SIGNAL_AT_A_CALL = """
import itertools, os, pkgutil
owner, _, name = {function!r}.rpartition(".")
owner, calls = pkgutil.resolve_name(owner), itertools.count(1)
def signalling(*arguments, function=getattr(owner, name)):
    if next(calls) == {call}:
        os.kill(os.getpid(), {stop:d})
    return function(*arguments)
setattr(owner, name, signalling)
"""


def stopped(*arguments, function, call, stop=signal.SIGKILL):
    """The command, which gets a signal as it comes to that call of a function.

    A signal sent from here would race with the end of the job.
    """
    done = command(
        *arguments, first=SIGNAL_AT_A_CALL.format(function=function, call=call, stop=stop)
    )
    assert done.returncode == (130 if stop == signal.SIGINT else -stop), done.stderr
    return done


def invoked(*arguments):
    """The command without its `main`, so errors are raised. It is much quicker to start."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def in_process(*arguments):
    return invoked(*arguments).stdout


@contextmanager
def started(*arguments):
    """The command, running until the block ends."""
    line = command_line(arguments, "pass")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


FOREVER = 365_000
# Every man who reaches 16 is infectious for life, and women infect nobody.
CARRIERS = (
    LOGS
    | NO_CARE
    | {
        "network.concurrency": 0,
        "network.never_partnered": 0,
        "infection.at_debut": {"male": 1, "female": 0},
        "infection.transmission": {"male_to_female": 1, "female_to_male": 0},
        "infection.symptomatic": {"male": 1, "female": 0},
        "infection.latent_days": 0,
        "infection.symptomatic_days": FOREVER,
        "infection.asymptomatic_days": FOREVER,
    }
)
CERTAIN = {"behaviour.acts_per_week": 7, "behaviour.condom_use": 0}


def exposures(results):
    """Partnerships of a carrier with a woman not yet infected, and when he infected her."""
    first_debutant = results.parameters.population.size * 44 // 46
    caught = results.table("transmissions").groupby("infectee")["day"].min()
    log = results.table("partnerships")
    log = log[(log["man"] >= first_debutant) & (log["woman_age"] < 45)]
    log = log.assign(caught=log["woman"].map(caught).fillna(np.inf))
    last_day = log["end_day"].fillna(results.parameters.timeline.study_years * 365 + 1) - 1
    log = log.assign(last_day=last_day.astype(int))
    return log[log["caught"] >= log["start_day"]]
