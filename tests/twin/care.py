"""Tests, treatment and partner notification, without onward tracing."""

from collections import defaultdict

import numpy as np

from twin.infection import SYMPTOMATIC
from twin.people import NEVER, YEAR, by_sex, span, whole_days


class Care:
    def __init__(self, parameters, infection):
        self.settings, self.infection, self.network = parameters.care, infection, infection.network
        self.people, self.random = infection.people, infection.random
        self.happens, self.events = infection.happens, infection.events
        self.comes_back = self.happens(self.people.sex, self.settings.testing.annual_recall)
        # Everyone has at most one of each of these days ahead, and any number in the diary.
        self.routine, self.recall, self.symptoms = np.full((3, self.people.count), NEVER, np.int32)
        self.diary = defaultdict(list)

    def book(self, what, who, days):
        for person, delay in zip(who.tolist(), days.tolist(), strict=True):
            self.diary[what, self.people.today + delay].append(person)

    def due(self, what):
        who = np.array(self.diary.pop((what, self.people.today), []), int)
        return who[self.people.here[who]]

    def step(self):
        self.plan_visits()
        self.book_treatment("index case", self.test_those_who_come())
        index_cases = self.treat_the_diagnosed("index case")
        self.notify(index_cases[self.people.aged(self.settings.partners.index_ages, index_cases)])
        partners = self.due("partner")
        if self.settings.partners.test_first:
            self.book_treatment("positive partner", self.test(partners, "partner"))
            self.treat_the_diagnosed("positive partner")
        else:
            self.treat(partners)

    def plan_visits(self):
        people, symptoms = self.people, self.settings.symptoms
        if people.today % YEAR == 1:
            coverage = by_sex(self.settings.testing.coverage)[people.sex, 0]
            days = people.today + self.random.integers(YEAR, size=people.count)
            self.routine[:] = np.where(self.happens(days, coverage), days, NEVER)
        ill = np.flatnonzero(self.infection.onset == people.today)
        days = people.today + whole_days(self.random, symptoms.delay_days, len(ill))
        seeks_care = self.happens(ill, by_sex(symptoms.probability)[people.sex[ill]])
        self.symptoms[ill] = np.where(seeks_care, days, NEVER)

    def test_those_who_come(self):
        people = self.people
        routine, recall, ill = (
            np.flatnonzero((days == people.today) & people.here)
            for days in (self.routine, self.recall, self.symptoms)
        )
        visits = {
            "recall": recall,
            "routine": routine[people.aged(self.settings.testing.ages, routine)],
            "retest": self.due("retest"),
            "symptoms": ill[self.infection.stage[ill] == SYMPTOMATIC],
        }
        return np.concatenate([self.test(who, reason) for reason, who in visits.items()])

    def test(self, who, reason):
        """Returns those who are positive."""
        testing = self.settings.testing
        recalled = who[self.comes_back[who]]
        if testing.recall_after_any_test or reason == "recall":
            self.recall[recalled] = self.people.today + YEAR
        elif reason == "routine":
            self.recall[recalled[self.recall[recalled] == NEVER]] = self.people.today + YEAR
        detectable = self.infection.infected(who, or_immune=testing.detects_immune)
        chance = np.where(detectable, testing.sensitivity, 1 - testing.specificity)
        positive = who[self.happens(who, chance)]
        self.events[f"tests {reason}"] += len(who)
        self.events[f"positives {reason}"] += len(positive)
        return positive

    def book_treatment(self, what, positive):
        who, delay = np.unique(positive), self.settings.treatment.delay_days
        self.book(what, who, whole_days(self.random, delay, len(who)))

    def treat_the_diagnosed(self, what):
        who, retest = self.due(what), self.settings.retest
        self.treat(who)
        again = who[self.people.aged(retest.ages, who) & self.happens(who, retest.probability)]
        early, late = (
            self.random.integers(days.start, days.stop, len(again))
            for days in (span(retest.early_days), span(retest.late_days))
        )
        self.book("retest", again, np.where(self.happens(again, retest.early_share), early, late))
        return who

    def treat(self, who):
        works = self.infection.infected(who) & self.happens(who, self.settings.treatment.efficacy)
        cured = np.unique(who[works])
        self.events.update(treated=len(who), cures=len(cured))
        self.infection.cure(cured)

    def notify(self, index_cases):
        network, today, settings = self.network, self.people.today, self.settings.partners

        def recency(link):
            end, start = network.end[link[1]], network.start[link[1]]
            return (today + 1, start) if end > today else (end, 0)

        since = today - settings.look_back_days
        most = None if settings.most_partners == "all" else settings.most_partners
        named = []
        for person in index_cases.tolist():
            links = [link for link in network.links[person] if network.end[link[1]] > since]
            partners = dict(sorted(links, key=recency, reverse=True))
            named += [partner for partner in partners if self.people.here[partner]][:most]
        named = np.array(named, int)
        notified = named[self.happens(named, settings.probability)]
        self.events.update(index_cases=len(index_cases), notified=len(notified))
        self.book("partner", notified, whole_days(self.random, settings.delay_days, len(notified)))
