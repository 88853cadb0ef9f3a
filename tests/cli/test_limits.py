"""Every stated limit is refused at once, in a process that is short of memory and time."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from helpers import FIXTURES, write

LIMITS = {
    "run --set population.size=20000002": "to 20,000,000",
    "run --set population.size=20000000": "GB of memory",
    "survey --kind screening --set population.size=20000000": "GB of memory",
    "survey --kind screening --respondents 1000000": "only 18,000 people",
    "run --set population={size=20000000,exit_age=17}": "limit is 1,000,000,000",
    "run --set timeline.study_years=851": "limit is 1,000 years",
    "run --replicates 100001": "to 100,000",
    "run --set care.partners.look_back_days=366": "to 365",
    "sweep coverage-sweep --replicates 100000": "limit is 1,000,000",
    "sweep wide.toml": "limit is 10,000",
    "calibrate accept-calibration --set calibrate.evaluations=100001": "to 100,000",
    "run long.toml": "limit of 1 MB",
    "run /dev/zero": "limit of 1 MB",
    "run chain-0.toml": "limit of 100 `base` files",
    "run cycle.toml": "cycle",
    "run --set behaviour.condom_use=long.csv": "limit of 50 MB",
    "run --set behaviour.condom_use=packed.xlsx": "limit of 500 MB",
    "fit transmission long.csv": "limit of 50 MB",
    "fit screening packed.xlsx": "limit of 500 MB",
    "fit transmission natsal2 --set sampler.draws=50001": "to 50,000",
    "apt solve long.csv": "limit of 50 MB",
    "apt calibrate --draws 100000001": "to 100,000,000",
    "run programmes.toml": "limit of 50 programmes",
    "run changes.toml": "limit of 500 changes",
    "run series.toml": "limit is 2,000",
    "run points.toml": "needs 2 to 1,000 years",
    "run logged.toml": "GB of memory",
    "run --set behaviour.condom_use=columns.csv": "limit of 16,384 columns",
    "run --set ensemble.table=keys.csv": "1,000 columns",
    "run --set ensemble.table=long.csv": "limit of 50 MB",
    "sweep accept --set sweep.points=design.csv": "limit is 10,000",
    "calibrate england-calibration --set calibrate.runs=20001": "to 20,000",
    "calibrate england-calibration --set calibrate.waves=21": "to 20",
    "evaluate trial.h5 --set analysis.draws=50001": "to 50,000",
    "evaluate trial.h5 long.toml": "limit of 1 MB",
    "power trial.h5 --icc 0 --sampled 1 --clusters 10001": "to 10,000",
    "power trial.h5 --icc 0 --sampled 1000001 --clusters 2": "to 1,000,000",
    "power trial.h5 --icc 0 --sampled 1 --clusters 2 --trials 1000001": "to 1,000,000",
    # In Python
    "ibm.power('trial.h5', icc=0, sampled=1, clusters=range(2, 10**12))": "to 10,000",
    "ibm.power('trial.h5', icc=0, sampled=1, clusters=range(2, 53))": "1 to 50 sizes",
    "ibm.sweep({'sweep.population.size': range(10**12)})": "limit of 100,000",
    "ibm.open('trial.h5').table('gini', range(10**12))": "there is no year 3",
    "ibm.Simulation('accept', {'population.size': 20_000_000})": "GB of memory",
    "ibm.Simulation('accept').run_to(10**12)": "the run's last day",
}
# One process tries them all, which saves starting Python for each.
TRY_EACH = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
import ibm
from ibm.cli.commands import app
for line in json.load(sys.stdin):
    try:
        eval(line) if line.startswith("ibm.") else app(line.split(), standalone_mode=False)
    except ibm.InputError as error:
        print(json.dumps(str(error)))
"""


def write_programmes_and_tables():
    def programmes(count, keys):
        return "".join(f'[programmes.p{n}]\naction = "test"\n{keys}\n' for n in range(count))

    write("programmes.toml", programmes(51, "every_years = 1"))
    write("logged.toml", "output.log_tests = true\n" + programmes(1, "rate = 365"))
    bands = (f'rate.{age} = {{ 0 = 1, 1 = 2, between = "steps" }}' for age in range(121))
    write("series.toml", programmes(9, "\n".join(bands)))
    write("changes.toml", "[[from_year.1]]\ncare.retest.probability = 1\n" * 501)
    write("points.toml", "".join(f"care.retest.probability.{n} = 1\n" for n in range(-1, 1000)))
    write("columns.csv", "sex,ages,value" + ",a" * 20_000)
    write("keys.csv", ",".join(f"care.{n}" for n in range(1001)) + "\n1")
    write("design.csv", "care.retest.probability\n" + "1\n" * 10_001)
    shutil.copy(FIXTURES / "version-0.3.0-replay-ensemble.h5", "trial.h5")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these caps")
def test_every_limit_is_refused_under_caps_on_memory_and_time():
    axes = (f'"care.{key}.probability" = {[0.5] * 5000}' for key in ("retest", "partners"))
    write("wide.toml", "\n".join(["[sweep]", *axes]))
    write("cycle.toml", 'base = "cycle.toml"')
    for link in range(110):
        write(f"chain-{link}.toml", f'base = "chain-{link + 1}.toml"')
    for name in ("long.toml", "long.csv"):
        os.truncate(write(name, ""), 10**10)  # sparse, so it takes no room
    with zipfile.ZipFile("packed.xlsx", "w") as archive:
        archive.writestr("sheet.xml", "")
        archive.filelist[0].file_size = 10**9
    write_programmes_and_tables()
    before = set(Path().iterdir())

    done = subprocess.run(
        [sys.executable, "-c", TRY_EACH],
        input=json.dumps(list(LIMITS)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for (line, limit), message in zip(LIMITS.items(), done.stdout.splitlines(), strict=True):
        assert limit in message, line
    assert set(Path().iterdir()) == before
