"""One replicate that Python steps itself."""

import copy
from dataclasses import replace
from typing import Self

from ibm.api.jobs import with_given
from ibm.api.results import Results
from ibm.errors import InputError, each_warning_once, warn_of
from ibm.execution.options import Options
from ibm.files import PathLike
from ibm.parameters import DEFAULT_PRESET, Settings, Source
from ibm.parameters.values import Between
from ibm.simulation import Replicate, check_memory
from ibm.simulation.running import RunningSimulation
from ibm.studies import load_study, make_job
from ibm.studies.running import write_one_run

_REPLICATE = Between(0, 100_000, whole=True)


class Simulation(RunningSimulation):
    """One replicate, which can be stepped, looked into, acted on and forked.

    Left alone, it gives the numbers that `ibm.run` gives for that replicate.

    Args:
        parameters: a preset's name, a file, a mapping, or what `ibm.load` returned.
        overrides: values by dotted key, which win over the file's.
        seed: the same seed gives the same numbers. By default the file's, or else 1.
        network_seed: the seed of partnerships alone. By default the file's, or else `seed`.
        replicate: which of that seed's replicates it is.

    Example:
        >>> simulation = ibm.Simulation("britain", {"population.size": 2000}, seed=1)
        >>> twin = simulation.run_to(day=0).fork()
        >>> people = simulation.people
        >>> simulation.treat(people.id[people.age < 25])
        >>> [int(each.finish().table("care", 1, sex="all")["treated"].sum() > 400)
        ...  for each in (simulation, twin)]
        [1, 0]
    """

    def __init__(
        self,
        parameters: Source = DEFAULT_PRESET,
        overrides: "Settings | None" = None,
        *,
        seed: int | None = None,
        network_seed: int | None = None,
        replicate: int = 0,
    ) -> None:
        settings = with_given(overrides, replicates=1, seed=seed, network_seed=network_seed)
        study = load_study(parameters, settings)
        if study.ensemble:
            raise InputError(
                f"{study.name}: a Simulation is of one parameter set. Set ensemble = false."
            )
        self._job = make_job("run", study)
        seeds = study.seeds(_REPLICATE.check(replicate, "replicate"))
        [scenario] = self._job.scenarios
        check_memory(scenario.schedule.all)
        self._job.warn(stacklevel=2)
        super().__init__(Replicate(scenario.schedule, seeds))

    def __repr__(self) -> str:
        return f"<Simulation of {self._job.study.name!r} on day {self.day}>"

    def run_to(self, day: int) -> Self:
        """Simulate to the end of a day, and return this simulation.

        Args:
            day: counted from year 0, so that 365 ends the first study year.
        """
        last = self._replicate.last_day - self._replicate.study_day
        try:
            day = Between(self.day, last, whole=True).check(day, "day")
        except InputError as error:
            raise InputError(f"{error} Those are today and the run's last day.") from None
        self._replicate.run_to(self._replicate.study_day + day)
        return self

    def fork(self) -> Self:
        """An independent copy. The two stay paired: they differ only by what is done to each."""
        twin = copy.copy(self)
        twin._replicate = self._replicate.fork()
        return twin

    def finish(self, output: PathLike | None = None, *, overwrite: bool = False) -> Results:
        """Simulate to the end, and give the results, in which this is replicate 0.

        Args:
            output: the result file. Without one, the results stay in memory.
            overwrite: replace an existing output.
        """
        options = Options.checked(output, None, None, False, overwrite, True)
        header = self._job.header()
        by_hand = (f"ibm.Simulation, replicate {self.replicate}",)
        header = replace(header, scenarios=(replace(header.scenarios[0], interventions=by_hand),))
        with each_warning_once():
            results = Results(write_one_run(header, self._replicate.finish, options))
            warn_of(results.warnings, stacklevel=2)
        return results
