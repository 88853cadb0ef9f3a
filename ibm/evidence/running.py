"""Taking a fit from its checked inputs to its result file."""

from importlib import import_module
from pathlib import Path

import tomlkit

from ibm.counts import Block
from ibm.evidence.settings import (
    ScreeningModel,
    ScreeningSettings,
    TransmissionModel,
    TransmissionSettings,
)
from ibm.execution.executors import Threads
from ibm.execution.extras import require
from ibm.execution.journal import Journal
from ibm.execution.options import Options
from ibm.execution.producing import produce
from ibm.execution.progress import progress_bar
from ibm.parameters.toml import to_toml
from ibm.results import Header, ResultFile, write_header

LIBRARIES = ("numpyro", "jax", "jaxlib")


def run_fit(
    name: str,
    survey: Block,
    settings: TransmissionSettings | ScreeningSettings,
    model: TransmissionModel | ScreeningModel,
    seed: int,
    options: Options,
) -> ResultFile:
    is_screening = isinstance(model, ScreeningModel)
    kind = "screening" if is_screening else "transmission"
    counts = survey.axes | {column: array.tolist() for column, array in survey.arrays.items()}
    study = tomlkit.dumps({"model": model._asdict(), "survey": counts})
    header = Header(f"fit {kind}", name, seed, 1, to_toml(settings), study)

    def work(journal: Journal, draft: Path) -> None:
        require("numpyro", "NumPyro", needed_by="ibm fit", extra="fit")
        from ibm.evidence.posterior import write_fit
        from ibm.evidence.sampler import Runner

        journal.begin()
        sampler = settings.sampler
        chains = sampler.chains * (len(survey.axes["sex"]) if is_screening else 1)
        with progress_bar(name, chains * (sampler.warmup + sampler.draws), options.quiet) as watch:
            runner = Runner(sampler, seed, Threads(options.workers), watch)
            fit = import_module(f"ibm.evidence.{kind}").fit(survey, settings, model, runner)
        write_header(draft, header, *LIBRARIES)
        write_fit(draft, fit, survey)

    return produce(header, options, work)
