"""A job: a study spelt out as scenarios, every one of them checked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from operator import attrgetter
from typing import Any

from ibm.errors import InputError, did_you_mean, warn_of
from ibm.parameters import Parameters, alternatives
from ibm.parameters.differences import differences
from ibm.parameters.loading import resolve
from ibm.parameters.sources import as_layers, value_at
from ibm.parameters.toml import toml_value
from ibm.parameters.values import YEAR
from ibm.parameters.years import from_year_0
from ibm.results import Header, ScenarioRecord
from ibm.results.ensemble import stored_changes
from ibm.results.findings import parameter_warnings
from ibm.results.layout import LOGS
from ibm.simulation import Schedule
from ibm.simulation.interventions import Intervention, as_interventions
from ibm.simulation.schedule import Bands
from ibm.studies.arms import arm_parameters
from ibm.studies.calibration.problem import Problem
from ibm.studies.ensemble import Member
from ibm.studies.measuring import bands_for, check_targets, refuse_targets_at_the_start
from ibm.studies.overrides import Overrides
from ibm.studies.study import Study

MAX_RUNS = 1_000_000

_THE_SAME_AT_ALL_POINTS = {
    **{f"log_{log}": f"output.log_{log} must be on for all points or for none" for log in LOGS},
    "headline_ages": "every point's output.ages must include 16-29, or start with the same band",
}
_MARKS = {
    "run": "no [arms], [sweep] or [calibrate]",
    "replay": "[arms] and no [sweep]",
    "sweep": "a [sweep]",
    "calibrate": "a [calibrate] section",
}


@dataclass(frozen=True)
class Scenario:
    record: ScenarioRecord
    burn_in: Parameters
    parameters: Parameters  # from year 0
    bands: Bands  # that the job's targets need
    interventions: tuple[Intervention, ...] = ()

    @cached_property
    def schedule(self) -> Schedule:
        base = Schedule.of(self.burn_in)
        own = base if self.parameters is self.burn_in else base.then(Schedule.of(self.parameters))
        return replace(own, interventions=self.interventions, bands=self.bands)


@dataclass(frozen=True)
class Job:
    kind: str
    study: Study
    scenarios: list[Scenario]
    problem: Problem | None = None  # of a calibration
    # Of an ensemble: the runs that may need most memory, and what each set's scenarios change.
    at_the_extremes: Sequence[Scenario] = ()
    changes: Sequence[list[bytes]] = ()

    def scenarios_of(self, member: Member) -> list[Scenario]:
        """With the values of one of the ensemble's parameter sets."""
        points = {each.record.point: each.record.swept for each in self.scenarios}
        own = (each for point in points.items() for each in _scenarios(self.study, *point, member))
        return [
            replace(each, interventions=usual.interventions)
            for each, usual in zip(own, self.scenarios, strict=True)
        ]

    def header(self) -> Header:
        study, records = self.study, tuple(scenario.record for scenario in self.scenarios)
        design = study.design()
        if self.problem:  # whose search has other runs than the check that fills the tables
            design = f"{self.problem.study.runs()}\n{design}"
        texts = study.parameters.to_toml(), design
        runs = study.seed, study.replicates
        return Header(
            self.kind, study.name, *runs, *texts, records, study.network_seed, study.warnings
        )

    def warn(self, stacklevel: int) -> None:
        """Of what is plain before anything is simulated."""
        records = [scenario.record for scenario in self.scenarios]
        simulated = [scenario.parameters for scenario in self.scenarios]
        search = self.study.parameters if self.problem else None
        warn_of(parameter_warnings(records, simulated, search), stacklevel + 1)


def make_job(kind: str, study: Study) -> Job:
    """`kind` is the command that was asked for."""
    study.parameters  # noqa: B018, its faults come before those of any arm or point
    needed = kind_of(study)
    if kind != needed:
        raise InputError(f"{study.name}: has {_MARKS[needed]}, so its command is `ibm {needed}`.")
    if study.calibration:
        if study.arms or study.keep or study.sweep.axes or study.ensemble:
            raise InputError(
                f"{study.name}: a calibration cannot have [arms], [select] or [sweep], nor an "
                "[ensemble]. Drop an inherited one by setting it to false."
            )
        from ibm.studies.calibration.posterior.problem import PosteriorProblem  # seldom needed

        problem = (PosteriorProblem if study.calibration.is_posterior else Problem)(study)
        _refuse_if_dropped(study, [problem.parameters(problem.start)], "calibrate.fit")
        return Job(kind, study, [_fitted(problem, problem.start)], problem)

    points = study.sweep.points(study.seed, len(study.arms))
    runs = len(points) * max(1, len(study.arms)) * study.replicates
    if runs > MAX_RUNS:
        raise InputError(f"{study.name}: asks for {runs:,} runs. The limit is {MAX_RUNS:,}.")
    for extreme in study.sweep.extremes():
        list(_scenarios(study, 0, points[0] | extreme))
    scenarios = [each for n, point in enumerate(points) for each in _scenarios(study, n, point)]
    for name, rule in _THE_SAME_AT_ALL_POINTS.items():
        if len({getattr(scenario.parameters.output, name) for scenario in scenarios}) > 1:
            raise InputError(f"{study.name}: sweep: {rule}.")
    _refuse_if_dropped(study, [scenario.burn_in for scenario in scenarios], "sweep")
    job = Job(kind, study, scenarios)
    return _with_ensemble(job) if study.ensemble else job


def _with_ensemble(job: Job) -> Job:
    """Checks every run, after those that are likeliest to be refused."""
    study, first = job.study, job.scenarios[0].record.swept
    members = study.ensemble.extremes(study.seed)
    extremes = [each for member in members for each in _scenarios(study, 0, first, member)]
    _refuse_if_dropped(study, [each.burn_in for each in extremes], "ensemble")
    sets = sorted(set(map(study.ensemble.parameter_set, range(study.replicates))))
    members = (study.ensemble.member(study.seed, replicate) for replicate in sets)
    changes = [[stored_changes(each.record) for each in job.scenarios_of(one)] for one in members]
    return replace(job, at_the_extremes=extremes, changes=changes)


def with_interventions(job: Job, given: object) -> Job:
    """A list of them is for every scenario, and a mapping for the arms that it names."""
    arms = dict.fromkeys(job.study.arms or [""], given)
    if isinstance(given, Mapping):
        for arm in (arm for arm in given if arm not in job.study.arms):
            hint = did_you_mean(str(arm), arms) if job.study.arms else "Without arms, give a list."
            raise InputError(f"interventions: there is no arm {arm!r}. {hint}")
        arms = {arm: given.get(arm, ()) for arm in arms}
    own = {arm: as_interventions(each, "interventions") for arm, each in arms.items()}
    described = {arm: tuple(map(Intervention.describe, each)) for arm, each in own.items()}
    last_day = YEAR * max(each.parameters.timeline.study_years for each in job.scenarios)
    for late in (each for listed in own.values() for each in listed if each.first_day >= last_day):
        raise InputError(
            f"interventions: {late.describe()} starts after the run, of {last_day} days."
        )
    scenarios = [
        replace(
            each,
            record=replace(each.record, interventions=described[each.record.arm]),
            interventions=own[each.record.arm],
        )
        for each in job.scenarios
    ]
    return replace(job, scenarios=scenarios)


def check_job(job: Job, values: dict[str, float]) -> Job:
    """The run that checks a calibration's best point, with seeds that the search did not use."""
    assert job.problem is not None
    study = job.study.on_fresh_seeds(job.problem.check_replicates)
    return Job(job.kind, study, [_fitted(job.problem, values)], job.problem)


def kind_of(study: Study) -> str:
    if study.calibration:
        return "calibrate"
    return "sweep" if study.sweep.axes else "replay" if study.arms else "run"


def _refuse_if_dropped(study: Study, simulated: list[Parameters], section: str) -> None:
    """An alternative that the study itself chooses must be in use somewhere."""
    for layer, key in product(study.own_layers(), alternatives.KEYS):
        if value_at(layer.values, key) is not None:
            at = attrgetter(key)
            if at(study.parameters) is not None and all(at(each) is None for each in simulated):
                raise InputError(
                    f"{layer.origin}: {key}: would have no effect, because [{section}] sets an "
                    "alternative to it."
                )


def _fitted(problem: Problem, values: dict[str, float]) -> Scenario:
    parameters = problem.fitted(values)
    record = ScenarioRecord("fitted", changes=differences(problem.study.parameters, parameters))
    return Scenario(record, parameters, parameters, bands_for(problem.targets))


def _scenarios(
    study: Study, number: int, point: dict[str, Any], member: Member | None = None
) -> Iterator[Scenario]:
    values = ", ".join(f"{key} = {toml_value(value)}" for key, value in point.items())
    origin = f"{study.name}, sweep point {number} ({values})" if point else study.name
    origin += f", {member.place}" if member else ""
    arms, overrides = dict(study.arms), {}
    for key, value in study.gathered(point | member.values if member else point):
        arm = key.removeprefix("arms.")
        if arm == key:
            overrides[key] = value
        elif arm in arms:
            arms[arm] = arms[arm].then(value, origin)
        else:
            raise InputError(f"{origin}: there is no arm {arm!r}. {did_you_mean(arm, arms)}")

    layers = [*study.layers, *as_layers(overrides, origin)]
    burn_in = resolve(layers)
    check_targets(study.targets, burn_in, list(arms))
    if study.keep < study.replicates:  # so one replicate can try a study without any burn-in
        refuse_targets_at_the_start(study.targets, burn_in)
    changes = differences(study.parameters, burn_in)
    for arm, arm_overrides in (arms or {"": Overrides()}).items():
        parameters = arm_parameters(burn_in, layers, arm_overrides, f"{origin}, arm {arm!r}")
        own = differences(from_year_0(burn_in), parameters) if arm_overrides.steps else {}
        name = ":".join(filter(None, [f"point-{number}" if point else "", arm])) or "base"
        record = ScenarioRecord(name, number, arm, point, changes, own)
        yield Scenario(record, burn_in, parameters, bands_for(study.targets))
