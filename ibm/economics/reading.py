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
from ibm.results.arrays import by_scenario
from ibm.results.ensemble import replicate_parameters
from ibm.results.trial import Trial

# Each thing that has a price, and its column of the table `testing`
SERVICES = {"test": "tests", "treatment": "treated", "dose": "doses"}
_COURSE = re.compile(r"infection\.(latent|a?symptomatic)")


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
        population = self.trial.parameters[0].population
        active = str(population.active_ages)

        def read(table: str, *columns: str, **labels: str) -> Iterator[dict[str, Array]]:
            found = by_scenario(self.trial.results, table, columns, (1, years), **labels)
            return (each.arrays for each in found)

        def episodes(disease: str) -> Iterator[Episodes]:
            ages = economics.diseases[disease].ages
            people = {"sex": SEX_WITH[disease], "ages": active if ages == ALL else ages}
            for new, old in zip(
                read("incidence", "infections", **people),
                read("episodes", "cleared", "days", "total_days_since", **people),
                strict=True,
            ):
                yield Episodes(**new | old | {"cleared": old["cleared"].sum(axis=-1)})

        for incidence, testing, *diseases in zip(
            read("incidence", "infections", "symptomatic", ages=active),
            read("testing", *SERVICES.values(), ages=str(population.all_ages)),
            *map(episodes, SEX_WITH),
            strict=True,
        ):
            services = {name: testing[column][:, :, :2, 1:] for name, column in SERVICES.items()}
            yield Arm(
                incidence["infections"][:, :, 2],
                incidence["symptomatic"][:, :, :2],
                dict(zip(SEX_WITH, diseases, strict=True)),
                services,
                _running(services),
            )

    def courses(self) -> dict[str, list[Course]]:
        """By sex and parameter set: those of the first arm, as the study starts."""
        trial, results = self.trial, self.trial.results
        with results.opened() as file:
            drawn = dict(
                zip(file["draws/parameter"].asstr(), file["draws/value"][0].T, strict=True)
            )
        # Loading is slow, so it is done only for an ensemble that varies the course of infection.
        own = "ensemble" in results.groups and any(
            _COURSE.search(key) and np.ptp(values) for key, values in drawn.items()
        )
        infection = in_year(trial.parameters[0], 0).infection
        courses: dict[str, list[Course]] = {sex: [] for sex in SEXES}
        for first, *_ in trial.sets:
            if own:
                infection = in_year(replicate_parameters(results, 0, first), 0).infection
            for sex in SEXES:
                if not isinstance(share := getattr(infection.symptomatic, sex), float):
                    share = drawn[f"infection.symptomatic.{sex}"][first]
                courses[sex].append(Course.of(infection, sex, share))
        return courses

    def lengths_change(self) -> bool:
        """Whether an untreated infection's stages differ between arms, or between study years."""
        infections = []
        for arm in self.trial.parameters:
            later = [each for year, each in by_year(arm)[1].items() if year > 0]
            infections += [each.infection for each in (in_year(arm, 0), *later)]
        return any(len({Course.of(each, sex, 0) for each in infections}) > 1 for sex in SEXES)


def _running(services: dict[str, Array]) -> Array:
    """Treatment can follow in the year after the last test, which is no year of running."""
    tests, *others = (np.asarray(services[name].any(axis=2)) for name in SERVICES)
    return np.where(tests.any(axis=(0, 1)), tests, np.any(others, axis=0))
