"""The engine's sources of care: routine testing, its other routes, importation and programmes.

Each is a programme to the engine. Those that care itself books, such as retests, have no trigger.
"""

from collections.abc import Sequence

from ibm._core import SOURCES
from ibm.parameters import Parameters
from ibm.parameters.distributions import LONGEST_DAYS
from ibm.parameters.programmes import Programme, RelativeRate, Who
from ibm.parameters.values import SEXES, YEAR, BySex
from ibm.ranges import OLDEST_AGE, Range, parse_range
from ibm.simulation.seeds import Seeds, random_bits
from ibm.simulation.translation import Settings, days_distribution, span, translate

INTERVENTION = "intervention"  # the source of whatever Python does

_ACTIONS = ("test", "treat", "protect", "infect")
_TRIGGERS = ("rate", "rounds", "birthday", "new_partner", "positive_test", "negative_test")


def source_settings(
    parameters: Parameters, settings: Settings, seeds: Seeds, added: Sequence[str]
) -> list[Settings]:
    """The built-in sources, and then those `added`, of which some may have ended or have been
    added by Python. `settings` has the translated `care` and `infection`."""
    timeline, testing = parameters.timeline, settings["care"]["testing"]
    usual = _usual(settings["care"], first_day=timeline.burn_in_years * YEAR + 1)
    imported = settings["infection"]["imported_per_year"]
    own: dict[str, Settings] = {
        "routine": {
            "trigger": _one_of(_TRIGGERS, "rounds"),
            "who": usual["who"] | {"ages": testing["ages"]},
            "uptake": testing["coverage"],
            "new_day_each_round": True,
        },
        "imported": {
            "action": _one_of(_ACTIONS, "infect"),
            "trigger": _one_of(_TRIGGERS, "rate" if any(map(any, imported)) else None),
            "rate": imported,
        },
    }
    for name in added:
        if programme := parameters.programmes.get(name):
            own[name] = _programme(programme, parameters)
        else:
            own[name] = {"days": span(Range(0, -1))}
    return [
        usual | own.get(name, {}) | {"key": random_bits(seeds.epidemic, seeds.replicate, name)}
        for name in (*SOURCES, *added)
    ]


def _usual(care: Settings, first_day: int) -> Settings:
    return {
        "action": _one_of(_ACTIONS, "test"),
        "trigger": _one_of(_TRIGGERS, None),
        "days": span(Range(0, LONGEST_DAYS)),
        "who": _who(Who()),
        "uptake": [[1], [1]],
        "loyalty": 0,
        "rate": [],
        "band": [],
        "relative_rate": dict(RelativeRate()),
        "first_round": first_day,
        "round_days": YEAR,
        "new_day_each_round": False,
        "delay_days": days_distribution(0.0),
        "sensitivity": care["testing"]["sensitivity"],
        "specificity": care["testing"]["specificity"],
        "lost_to_follow_up": care["treatment"]["lost_to_follow_up"],
        "treatment_delay_days": care["treatment"]["delay_days"],
        "efficacy": care["treatment"]["efficacy"],
        "all_or_nothing": False,
        "duration_days": days_distribution(0.0),
    }


def _programme(programme: Programme, parameters: Parameters) -> Settings:
    timeline, everyone = parameters.timeline, parameters.population.all_ages
    first, last = (timeline.burn_in_years + year for year in programme.study_years(timeline))
    settings = translate(programme, parse_range(programme.who.ages).within(everyone) or everyone)
    trigger = programme.on or ("rounds" if programme.rate is None else "rate")
    settings |= {
        "action": _one_of(_ACTIONS, programme.action),
        "trigger": _one_of(_TRIGGERS, trigger),
        "days": span(Range(first * YEAR + 1, (last + 1) * YEAR)),
        "who": _who(programme.who),
        "uptake": [[programme.uptake]] * 2,
        "all_or_nothing": programme.protection == "all_or_nothing",
    }
    if programme.rate:
        by_sex = zip(settings["who"]["sexes"], settings["rate"], strict=True)
        settings["rate"] = [[rate * eligible for rate in rates] for eligible, rates in by_sex]
        settings["band"] = _band_numbers(programme.rate)
    if programme.every_years:
        settings["round_days"] = programme.every_years * YEAR
    if programme.years != "all":
        settings["first_round"] = first * YEAR + 1
    if programme.duration_years == "lifelong":
        settings["duration_days"] = days_distribution(float(LONGEST_DAYS))
    return settings


def _who(who: Who) -> Settings:
    ranges = ("ages", "partners", "new_partners", "days_since_test")
    conditions = {name: getattr(who, name) for name in ("ever_partnered", "core")}
    return {
        "sexes": [who.sex in ("all", sex) for sex in SEXES],
        **{name: span(parse_range(getattr(who, name), LONGEST_DAYS)) for name in ranges},
        **{name: -1 if value == "any" else value for name, value in conditions.items()},
    }


def _band_numbers(rate: BySex[dict[str, float]]) -> list[list[int]]:
    """By sex and age. An age that has no band counts with the one before."""
    numbers, number = [], 0
    for bands in rate.both():
        starts = {0, *(parse_range(label).first for label in bands)}
        numbers.append([number := number + (age in starts) for age in range(OLDEST_AGE + 1)])
    return numbers


def _one_of(names: Sequence[str], chosen: str | None) -> Settings:
    return {name: name == chosen for name in names}
