"""`ibm.evaluate`."""

from pathlib import Path

import tomlkit

from ibm.api.results import Results, beside_results, opened
from ibm.economics import DEFAULT_PRESET
from ibm.economics.evaluating import evaluation
from ibm.economics.loading import load
from ibm.economics.reading import Record
from ibm.economics.schema import ALL
from ibm.errors import warn_of
from ibm.execution.journal import Journal
from ibm.execution.options import SEED, Options
from ibm.execution.producing import produce
from ibm.files import PathLike, as_path
from ibm.parameters import Settings, as_settings
from ibm.parameters.sources import Document
from ibm.parameters.toml import to_toml
from ibm.results import Header, add_blocks, write_header
from ibm.results.trial import Trial


def evaluate(
    results: Results | PathLike,
    economics: Document = DEFAULT_PRESET,
    overrides: "Settings | None" = None,
    *,
    seed: int | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
) -> Results:
    """Work out each arm's disease, costs and QALYs, and which arm is worth its cost.

    Nothing is simulated. The tables are `outcomes`, `frontier`, `acceptability`, `costs`,
    `samples` and `draws`. Read its `warnings`, which repeat those of the simulation.

    Args:
        results: those of `ibm.replay`, or their file.
        economics: the risks and prices, as a preset's name, a file or a mapping.
        overrides: values by dotted key, which win over those of `economics`.
        seed: of the uncertain values' draws. By default `analysis.seed`.
        output: the result file. Without one, the results stay in memory.
        overwrite: replace an existing output.

    Example:
        >>> arms = {"usual": {}, "more": {"care.testing.coverage": 0.5}}
        >>> trial = ibm.replay({"base": "britain", "population.size": 4600, "arms": arms})
        >>> evaluation = ibm.evaluate(trial, "us-2019", {"costs.test": 30})
        >>> evaluation.table("frontier").columns.tolist()
        ['scenario', 'cost', 'qalys_lost', 'icer', 'status']
    """
    results, changes = opened(results), as_settings(overrides)
    if seed is not None:
        changes["analysis.seed"] = SEED.check(seed, "seed")
    trial = Trial(results._file)
    record = Record(trial)
    settings = load(economics, changes, record.conflicts)
    last = settings.analysis.years
    years = trial.timeline.study_years if last == ALL else trial.year(last, "analysis.years")
    path = None if output is None else beside_results(results, as_path(output), overwrite)

    blocks, warnings = evaluation(record, settings, years)
    source = {
        "name": results.name,
        "created": results.created,
        "seed": results.seed,
        "people": trial.parameters[0].population.size,
        "years": years,
        "parameter_sets": len(trial.sets),
        "warnings": warnings,
        "simulation_warnings": results.warnings,
    }
    header = Header(
        "evaluate",
        results.name,
        settings.analysis.seed,
        len(trial.replicates),
        to_toml(settings),
        tomlkit.dumps({"evaluated": source}),
    )

    def write(journal: Journal, draft: Path) -> None:
        journal.begin()
        write_header(draft, header)
        add_blocks(draft, blocks)

    options = Options(path and path.absolute(), overwrite=overwrite)
    evaluated = Results(produce(header, options, write))
    warn_of(evaluated.warnings, stacklevel=2)
    return evaluated
