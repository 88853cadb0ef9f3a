"""Everyone who will be in a run, numbered in order of birth, and how to read their parameters."""

from bisect import bisect_right
from operator import neg

import numpy as np

YEAR = 365
NEVER = 10**8
SEXES = ("male", "female")


def span(label):
    first, _, last = label.partition("-")
    return range(int(first), int(last or first) + 1)


def by_sex(pair):
    return np.array([pair.male, pair.female])


def by_sex_and_age(pair):
    table = np.zeros((2, 100))
    for row, bands in zip(table, by_sex(pair), strict=True):
        for label, value in bands.items():
            row[span(label)] = value
    return table


def lengths(random, length, count):
    if isinstance(length, float):
        return np.full(count, length)
    if length.distribution == "uniform":
        return random.uniform(length.low, length.high, count)
    assert length.distribution == "exponential"
    return random.exponential(length.mean, count)


def whole_days(random, length, count):
    return lengths(random, length, count).round().astype(int)


class People:
    def __init__(self, parameters):
        population = parameters.population
        self.entry_age, self.debut_age = population.entry_age, population.debut_age
        self.exit_age = population.exit_age
        stay = population.exit_age - population.entry_age
        self.count = population.size + population.size * parameters.timeline.total_years // stay
        number = np.arange(self.count)
        self.sex = number % 2
        self.born = number * stay / population.size  # in years after the eldest
        self.leaving_day = 1 + number * stay * YEAR // population.size
        self.today = 0
        self.age = (population.exit_age * YEAR - self.leaving_day) // YEAR
        self.here = self.age >= population.entry_age
        birthday = self.leaving_day % YEAR
        self.by_birthday = [np.flatnonzero(birthday == day) for day in range(YEAR)]

    def grow_older(self):
        self.today += 1
        self.birthdays = self.by_birthday[self.today % YEAR]
        self.age[self.birthdays] += 1
        ages = self.age[self.birthdays]
        self.here[self.birthdays] = (self.entry_age <= ages) & (ages < self.exit_age)

    def band(self, sex, label):
        """Those of this sex and these ages, which must be those of people who are here."""
        ages = span(label)
        first, stop = (bisect_right(self.age, -age, key=neg) for age in (ages.stop, ages.start))
        return np.arange(first + (first + sex) % 2, stop, 2)

    def aged(self, label, who):
        ages = span(label)
        return (self.age[who] >= ages.start) & (self.age[who] < ages.stop)

    def look_up(self, table, who=slice(None)):
        return table[self.sex[who], self.age[who]]
