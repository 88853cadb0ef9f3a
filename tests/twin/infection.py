"""Seeding, transmission and the course of infection."""

from collections import Counter

import numpy as np

from twin.people import NEVER, SEXES, by_sex, by_sex_and_age, whole_days

SUSCEPTIBLE, EXPOSED, ASYMPTOMATIC, SYMPTOMATIC, IMMUNE = range(5)


class Infection:
    def __init__(self, parameters, network):
        self.settings, self.network = parameters.infection, network
        self.people, self.random = network.people, network.random
        self.acts_per_day = by_sex_and_age(parameters.behaviour.acts_per_week) / 7
        self.stage = np.full(self.people.count, SUSCEPTIBLE, np.int8)
        self.until = np.full(self.people.count, NEVER, np.int32)
        self.onset = np.full(
            self.people.count, NEVER, np.int32
        )  # the first day of the latest symptoms
        self.events = Counter()

    def happens(self, who, probability):
        return self.random.random(len(who)) < probability

    def infected(self, who=slice(None), or_immune=False):
        return (self.stage[who] != SUSCEPTIBLE) & (or_immune | (self.stage[who] != IMMUNE))

    def days(self, stage, count):
        name = ["latent", "asymptomatic", "symptomatic", "immune"][stage - EXPOSED]
        return whole_days(self.random, getattr(self.settings, f"{name}_days"), count)

    def begin(self, who, stage):
        """No stage may last 0 days."""
        self.stage[who] = stage
        self.until[who] = self.people.today + self.days(stage, len(who)) if stage else NEVER

    def seed(self):
        """Lay many whole infections end to end, and give each person one day of them."""
        people, many = self.people, 300_000
        prevalence = people.look_up(by_sex_and_age(self.settings.initial_prevalence))
        seeded = self.network.ever_partnered & self.happens(prevalence, prevalence)
        for sex, symptomatic in enumerate(by_sex(self.settings.symptomatic)):
            who = np.flatnonzero(seeded & (people.sex == sex))
            ill = self.random.random(many) < symptomatic
            stages = np.full(2 * many, EXPOSED)
            stages[1::2] = np.where(ill, SYMPTOMATIC, ASYMPTOMATIC)
            days = np.zeros(2 * many, int)
            for stage in (EXPOSED, ASYMPTOMATIC, SYMPTOMATIC):
                days[stages == stage] = self.days(stage, np.count_nonzero(stages == stage))
            ends = days.cumsum()
            day = self.random.integers(ends[-1], size=len(who))
            spell = np.searchsorted(ends, day, side="right")
            self.stage[who], self.until[who] = stages[spell], people.today + ends[spell] - day
        self.onset[self.stage == SYMPTOMATIC] = people.today + 1

    def step(self):
        self.progress()
        self.infect_at_debut()
        self.transmit()

    def progress(self):
        people = self.people
        due = np.flatnonzero((self.until == people.today) & people.here)
        stage = self.stage[due]
        ill = self.happens(due, by_sex(self.settings.symptomatic)[people.sex[due]])
        falling_ill = due[(stage == EXPOSED) & ill]
        self.begin(falling_ill, SYMPTOMATIC)
        self.begin(due[(stage == EXPOSED) & ~ill], ASYMPTOMATIC)
        self.begin(due[(stage == ASYMPTOMATIC) | (stage == SYMPTOMATIC)], IMMUNE)
        self.begin(due[stage == IMMUNE], SUSCEPTIBLE)
        self.onset[falling_ill] = people.today
        self.events["symptomatic"] += len(falling_ill)

    def infect_at_debut(self):
        people = self.people
        who = people.birthdays[people.age[people.birthdays] == people.debut_age]
        self.infect(who[self.happens(who, by_sex(self.settings.at_debut)[people.sex[who]])])

    def transmit(self):
        network, people, rows = self.network, self.people, self.network.open
        infectious = people.here & ((self.stage == ASYMPTOMATIC) | (self.stage == SYMPTOMATIC))
        susceptible = people.here & (self.stage == SUSCEPTIBLE)
        men, women, per_act = network.man[rows], network.woman[rows], self.settings.transmission
        for sources, partners, transmission in (
            (men, women, per_act.male_to_female),
            (women, men, per_act.female_to_male),
        ):
            at_risk = np.flatnonzero(infectious[sources] & susceptible[partners])
            sources, partners = sources[at_risk], partners[at_risk]
            one, other = (people.look_up(self.acts_per_day, who) for who in (sources, partners))
            unprotected = (1 - (1 - one) * (1 - other)) * (1 - network.condom_use[rows[at_risk]])
            self.infect(np.unique(partners[self.happens(partners, unprotected * transmission)]))

    def infect(self, who):
        self.events.update(f"infections {SEXES[person % 2]}" for person in who.tolist())
        self.begin(who, EXPOSED)

    def cure(self, who):
        immune = self.happens(who, self.settings.immune_after_cure)
        self.begin(who[immune], IMMUNE)
        self.begin(who[~immune], SUSCEPTIBLE)
