"""What the tests share."""

import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from typer.testing import CliRunner

import ibm
from ibm.cli.commands import app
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


def size(people, network=0, infection=0, study=0):
    years = {"network_years": network, "infection_years": infection, "study_years": study}
    return {"population.size": people, **{f"timeline.{key}": n for key, n in years.items()}}


SMALL = size(4600, network=3, infection=3, study=3)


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


@cache
def stored_page(path):
    """A stored file's report, which several tests read."""
    return ibm.report(path, overwrite=True).read_text("utf-8")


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


def assert_same_tables(one, other):
    assert one.tables == other.tables
    for name in one.tables:
        pd.testing.assert_frame_equal(one.table(name), other.table(name), check_exact=True)


def assert_same_run(table, other):
    """The same numbers, whatever the scenarios are called and whichever values were swept."""
    for name in other.columns.drop("scenario", errors="ignore"):
        one, two = (each[name].reset_index(drop=True) for each in (table, other))
        if not one.equals(two):  # which is quick, but minds their types and categories
            pd.testing.assert_series_equal(one.astype(object), two.astype(object), check_exact=True)


def as_flags(overrides):
    return [f"--set={key}={str(value).lower()}" for key, value in overrides.items()]


def command_line(arguments, first):
    """`first` is Python to run beforehand. A `preexec_fn` would fork, which is unsafe with JAX."""
    code = f"import resource, signal; {first}; from ibm.cli import main; main()"
    return [sys.executable, "-c", code, *map(str, arguments)]


def command(*arguments, first="pass", **options):
    line = command_line(arguments, first)
    return subprocess.run(line, capture_output=True, text=True, timeout=120, **options)


def in_process(*arguments):
    """The command without its `main`, so errors are raised. It is much quicker to start."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@contextmanager
def started(*arguments):
    """The command, running until the block ends."""
    # A test run in the background would pass Ctrl-C on as ignored.
    line = command_line(arguments, "signal.signal(signal.SIGINT, signal.default_int_handler)")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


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
