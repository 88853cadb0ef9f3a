"""What an evaluation needs from a result file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ibm.counts import Array
from ibm.economics.hazard import Course
from ibm.economics.schema import ALL, SEX_WITH, Economics
from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters.validation import Conflict
from ibm.parameters.values import SEXES
from ibm.parameters.years import by_year, in_year
from ibm.results.arrays import ScenarioArrays, by_scenario
from ibm.results.ensemble import parameters_by_replicate
from ibm.results.trial import Trial

# Each thing that has a price, and its column of the table `testing`
SERVICES = {"test": "tests", "treatment": "treated", "dose": "doses"}
_COURSE = re.compile("latent|symptomatic")


class Episodes(NamedTuple):
    """Of the people in whom one disease counts."""

    infections: Array
    cleared: Array
    days: Array  # also by class of time since infection
    total_days_since: Array  # likewise


@dataclass(frozen=True)
class Arm:
    """Each array is by replicate and study year, and then as noted."""

    infections: Array
    symptomatic: Array  # by sex
    episodes: dict[str, Episodes]  # by disease
    services: dict[str, Array]  # by sex and source
    running: Array  # by source: 1 if it served anyone


class Record:
    """A trial that recorded its episodes of infection."""

    def __init__(self, trial: Trial) -> None:
        self.trial, results = trial, trial.results
        if "episodes" not in results.groups:
            raise InputError(
                f"{trial.origin}: has no table `episodes`, from which disease is worked out. It "
                f"was written by ibm {results.software['chlamydia-ibm']}. Run its study again: "
                "`ibm params` prints it from this file."
            )
        with results.opened() as file:
            self.edges: Array = file["episodes/min_days"][()]
            self.bands: list[str] = file["episodes/ages"].asstr()[()].tolist()
            self.sources: list[str] = file["testing/source"].asstr()[1:].tolist()  # after `all`

    def conflicts(self, economics: Economics) -> Iterator[Conflict]:
        for name in economics.programmes:
            if name not in self.sources:
                yield Conflict(
                    (key := f"programmes.{name}",),
                    f"{key}: no arm of {self.trial.origin} has this programme. "
                    f"{did_you_mean(name, self.sources)}",
                )
        for name, disease in economics.diseases.items():
            if disease.ages not in (ALL, *self.bands):
                yield Conflict(
                    (key := f"{name}.ages",),
                    f"{key} = {shown(disease.ages)}: must be a band that {self.trial.origin} "
                    f"recorded: {', '.join(self.bands)}.",
                )

    def arms(self, economics: Economics, years: int) -> Iterator[Arm]:
        results, population = self.trial.results, self.trial.parameters[0].population
        study, active = (1, years), str(population.active_ages)
        for incidence, episodes, testing in zip(
            by_scenario(results, "incidence", ["infections", "symptomatic"], study),
            by_scenario(results, "episodes", ["cleared", "days", "total_days_since"], study),
            by_scenario(
                results, "testing", [*SERVICES.values()], study, ages=str(population.all_ages)
            ),
            strict=True,
        ):
            at_risk = {}
            for name, disease in economics.diseases.items():
                ages = active if disease.ages == ALL else disease.ages
                people = SEXES.index(SEX_WITH[name]), ages
                found = _among(episodes, *people)
                found["cleared"] = found["cleared"].sum(axis=-1)
                at_risk[name] = Episodes(_among(incidence, *people)["infections"], **found)
            new = _among(incidence, slice(len(SEXES)), active)
            services = {
                name: testing.arrays[column][:, :, : len(SEXES), 1:]  # without the totals
                for name, column in SERVICES.items()
            }
            infections = new["infections"].sum(axis=-1)
            yield Arm(infections, new["symptomatic"], at_risk, services, _running(services))

    def courses(self) -> dict[str, list[Course]]:
        """By sex and parameter set: those of the first arm, as the study starts."""
        trial, results = self.trial, self.trial.results
        with results.opened() as file:
            keys, drawn = list(file["draws/parameter"].asstr()), file["draws/value"][0]
        firsts = [replicates[0] for replicates in trial.sets]
        infections = [in_year(trial.parameters[0], 0).infection] * len(firsts)
        # Loading is slow, so it is done only for an ensemble that may set the course of infection.
        if "ensemble" in results.groups and _COURSE.search(results.header.study):
            own = parameters_by_replicate(results, 0, firsts)
            infections = [in_year(parameters, 0).infection for parameters in own]
        courses: dict[str, list[Course]] = {sex: [] for sex in SEXES}
        for first, infection in zip(firsts, infections, strict=True):
            for sex in SEXES:
                if not isinstance(share := getattr(infection.symptomatic, sex), float):
                    share = drawn[first, keys.index(f"infection.symptomatic.{sex}")]
                courses[sex].append(Course.of(infection, sex, share))
        return courses

    def lengths_change(self) -> bool:
        """Whether an untreated infection's stages differ between arms, or between study years."""
        infections = []
        for arm in self.trial.parameters:
            later = [each for year, each in by_year(arm)[1].items() if year > 0]
            infections += [each.infection for each in (in_year(arm, 0), *later)]
        return any(len({Course.of(each, sex, 0) for each in infections}) > 1 for sex in SEXES)


def _among(table: ScenarioArrays, sex: int | slice, ages: str) -> dict[str, Array]:
    band = table.axes["ages"].index(ages)
    return {name: array[..., band][:, :, sex].copy() for name, array in table.arrays.items()}


def _running(services: dict[str, Array]) -> Array:
    """Treatment can follow in the year after the last test, which is no year of running."""
    tests, *others = (np.asarray(services[name].any(axis=2)) for name in SERVICES)
    return np.where(tests.any(axis=(0, 1)), tests, np.any(others, axis=0))
