"""What the two networks share: a table of partnerships, with a row for each that ever forms."""

from collections import Counter

import numpy as np

from twin.people import People, by_sex_and_age

ROWS = 1_000_000


class Network:
    def __init__(self, parameters, random):
        self.settings, self.random, self.people = parameters.network, random, People(parameters)
        self.condom_habits = by_sex_and_age(parameters.behaviour.condom_use)
        # A couple is together from `start` to the day before `end`.
        self.man, self.woman, self.start, self.end = np.zeros((4, ROWS), int)
        self.casual, self.condom_use = np.zeros(ROWS, bool), np.zeros(ROWS)
        self.formed, self.open = 0, np.zeros(0, int)
        self.links = [[] for _ in range(self.people.count)]  # each person's (partner, row)
        self.ever_partnered = np.zeros(self.people.count, bool)
        self.endings = Counter()  # by cause

    def step(self):
        people = self.people
        people.grow_older()
        rows = self.open
        self.part(rows[~(people.here[self.man[rows]] | people.here[self.woman[rows]])], "both_left")
        self.part(self.open[self.end[self.open] == people.today], "expiry")
        self.form_and_break_up()

    def form_and_break_up(self):
        raise NotImplementedError

    def since(self, day):
        """The rows of the partnerships that had not ended by then."""
        return np.flatnonzero(self.end[: self.formed] > day)

    def partners(self, person):
        return [partner for partner, row in self.links[person] if self.end[row] > self.people.today]

    def count(self, rows):
        """How many of these partnerships each person is in."""
        return np.bincount(np.append(self.man[rows], self.woman[rows]), minlength=self.people.count)

    def form(self, couples, days, casual=False):
        men, women = np.array(couples, int).reshape(-1, 2).T
        rows, today = self.formed + np.arange(len(couples)), self.people.today
        self.man[rows], self.woman[rows], self.casual[rows] = men, women, casual
        self.start[rows], self.end[rows] = today, today + np.maximum(1, days.round())
        whose_habit = np.where(self.random.random(len(rows)) < 0.5, men, women)
        self.condom_use[rows] = self.people.look_up(self.condom_habits, whose_habit)
        for row, (man, woman) in enumerate(couples, self.formed):
            self.links[man].append((woman, row))
            self.links[woman].append((man, row))
        self.ever_partnered[men] = self.ever_partnered[women] = True
        self.formed, self.open = self.formed + len(rows), np.append(self.open, rows)

    def part(self, rows, cause):
        self.end[rows] = self.people.today
        self.open = np.delete(self.open, np.searchsorted(self.open, rows))
        self.endings[cause] += len(rows)
