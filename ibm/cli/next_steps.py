"""What to try after a job, as commands that work as they are printed."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ibm import Results

ALIGNED_UP_TO = 56  # characters of a command
# By kind of job, the table that is most worth a look.
MAIN_TABLES = {
    "run": ("prevalence", "prevalence by year, sex and age"),
    "replay": ("effects", "each arm's effects"),
    "sweep": ("summary", "every point's outcome"),
    "calibrate": ("fit", "each target and its fit"),
    "evaluate": ("outcomes", "each arm's disease, costs and QALYs"),
    "apt calibrate": ("projections", "every projection"),
}


def next_steps(results: "Results", files: dict[str, Path]) -> str:
    """`files` are those that the job wrote, by their titles."""
    steps = {f"{_program()} {command}": why for command, why in _steps(results, files).items()}
    width = min(ALIGNED_UP_TO, max(map(len, steps)))
    return "\n  ".join(["Try next:", *(f"{each:{width}}  # {why}" for each, why in steps.items())])


def _steps(results: "Results", files: dict[str, Path]) -> dict[str, str]:
    output = files["Results"]
    file = _argument(output)
    table, holds = MAIN_TABLES.get(results.kind, ("summary", "every estimate"))
    export = {f"export {file} {table}": f"{holds}, as CSV"}
    if results.kind == "calibrate":
        run = f"run {_argument(files['Parameters'])}"
        again = _again(f"{files['Parameters'].stem}.h5")
        if "Ensemble" in files:
            ensemble = shlex.quote(f"ensemble.table={files['Ensemble']}")
            return {f"{run} --set {ensemble}{again}": "simulate the posterior's draws", **export}
        return {f"{run} --replicates 8{again}": "simulate the fitted parameters", **export}

    report = {f"report {file}{_again(f'{output.stem}.html')}": "draw a page of figures"}
    if results.kind == "run":
        return report | export | {f"params {file}": "every parameter, to copy and edit"}
    if (
        results.kind == "replay"
        and results.scenarios[1:]
        and results.parameters.timeline.study_years
    ):
        return report | {
            f"evaluate {file}{_again(f'{output.stem}-evaluation.h5')}": "weigh costs against QALYs",
            f"power {file} --clusters 26 --sampled 82 --icc 0.005": "size a trial",
        }
    return report | export


def _again(output: str) -> str:
    """What a command needs if an earlier one left its output."""
    return " --overwrite" if Path(output).exists() else ""


def _argument(path: Path) -> str:
    return shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))


def _program() -> str:
    """`make run` calls it by its path, in an environment that is not activated."""
    called = Path(sys.argv[0])
    if shutil.which("ibm") or called.name != "ibm":
        return "ibm"
    here = Path.cwd()
    return _argument(called.relative_to(here) if called.is_relative_to(here) else called)
