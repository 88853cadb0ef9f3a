"""The model's rules in plain, slow Python: everyone is looked at every day.

It shares no code with the engine, and takes only plain numbers where the engine also takes
distributions, apart from uniform lengths.
"""

import random
from collections import Counter
from dataclasses import dataclass, field

YEAR = 365
SEXES = ("male", "female")
PREFERENCES = ("much_older", "older", "same_age", "younger", "much_younger")


@dataclass(eq=False)
class Person:
    sex: str
    born: float  # day
    preference: str
    concurrent: bool
    comes_back: bool
    age: int = 0
    here: bool = True
    ever_partnered: bool = False
    open: list = field(default_factory=list)
    endings: list = field(default_factory=list)  # days
    stage: str = "S"
    until: int = -1
    recalled: bool = False
    visits: list = field(default_factory=list)  # (day, reason)

    def partners_last_year(self):
        return len(self.open) + len(self.endings)

    def partners(self):
        return [other for pair in self.open for other in pair.couple if other is not self]


@dataclass(eq=False)
class Partnership:
    couple: tuple
    expires: int
    condom_use: float


def ages(label):
    first, _, last = label.partition("-")
    return range(int(first), int(last or first) + 1)


def at_age(table, person):
    bands = getattr(table, person.sex)
    return next((value for label, value in bands.items() if person.age in ages(label)), 0)


def accepts(person, other):
    older_by = round((person.born - other.born) / YEAR, 9)
    distance = (abs(older_by) > 1) + (abs(older_by) > 5)
    return person.preference == PREFERENCES[2 - distance if older_by > 0 else 2 + distance]


class Twin:
    def __init__(self, parameters, seed):
        self.p, self.random, self.today = parameters, random.Random(seed), 0
        self.events, self.partnerships = Counter(), []
        population = parameters.population
        self.stay = (population.exit_age - population.entry_age) * YEAR
        eldest = 1 - population.exit_age * YEAR
        self.people = [
            self.new_person(SEXES[n % 2], eldest + n * self.stay / population.size)
            for n in range(population.size)
        ]

    def chance(self, probability):
        return self.random.random() < probability

    def length(self, days):
        return days if isinstance(days, float) else self.random.uniform(days.low, days.high)

    def new_person(self, sex, born):
        weights = [getattr(getattr(self.p.network.age_preference, sex), p) for p in PREFERENCES]
        [preference] = self.random.choices(PREFERENCES, weights)
        concurrent = self.chance(getattr(self.p.network.concurrency, sex))
        return Person(
            sex, born, preference, concurrent, self.chance(self.p.care.testing.annual_recall)
        )

    def step(self):
        self.today += 1
        seeding_day = self.p.timeline.network_years * YEAR
        self.grow_older()
        self.update_network()
        if self.today == seeding_day:
            self.seed()
        if self.today > seeding_day:
            self.progress()
            self.transmit()
            self.give_care()

    def age_in_days(self, person, day):
        return day - int((person.born + 1e-6) // 1)

    def grow_older(self):
        for index, person in enumerate(self.people):
            if self.age_in_days(person, self.today) == self.p.population.exit_age * YEAR:
                person.here = False
                person = self.people[index] = self.new_person(person.sex, person.born + self.stay)
            person.age = self.age_in_days(person, self.today) // YEAR
            while person.endings and person.endings[0] <= self.today - YEAR:
                person.endings.pop(0)

    def end(self, pair, cause):
        self.events[cause] += 1
        self.partnerships.remove(pair)
        for person in pair.couple:
            person.open.remove(pair)
            person.endings.append(self.today)

    def band(self, sex, label):
        span = ages(label)
        return [person for person in self.people if person.age in span and person.sex == sex]

    def update_network(self):
        for pair in list(self.partnerships):
            if not (pair.couple[0].here or pair.couple[1].here):
                self.end(pair, "both_left")
            elif pair.expires == self.today:
                self.end(pair, "expiry")

        seekers, parting = {sex: [] for sex in SEXES}, []
        for sex in SEXES:
            for label, target in getattr(self.p.network.partners_last_year, sex).items():
                band = self.band(sex, label)
                k = int((target * len(band) - sum(map(Person.partners_last_year, band)) + 0.5) // 1)
                if k > 0:
                    eligible = [person for person in band if person.concurrent or not person.open]
                    seekers[sex] += self.random.sample(eligible, min(k, len(eligible)))
                elif k < 0:
                    partnered = [person for person in band if person.open]
                    parting += self.random.sample(partnered, min(-k, len(partnered)))

        if all(seekers.values()):
            self.pair(*(self.admit(group) for group in sorted(seekers.values(), key=len)))
        for person in parting:
            if person.open:
                self.end(min(person.open, key=lambda pair: pair.expires), "break_up")

    def admit(self, seekers):
        sex, refusal = seekers[0].sex, {}
        for label, share in getattr(self.p.network.never_partnered, sex).items():
            band = self.band(sex, label)
            novices = [person for person in band if not person.ever_partnered]
            refusal |= {person: share * len(band) / len(novices) for person in novices}
        return [person for person in seekers if not self.chance(refusal.get(person, 0))]

    def pair(self, choosers, others):
        self.random.shuffle(choosers)
        for chooser in choosers:
            fits = [
                other for other in others if accepts(chooser, other) and accepts(other, chooser)
            ]
            fits = [other for other in fits if other not in chooser.partners()]
            if fits:
                couple = (chooser, self.random.choice(fits))
                others.remove(couple[1])
                years = sum(self.length(getattr(self.p.network.duration_years, s)) for s in SEXES)
                condom_use = at_age(self.p.behaviour.condom_use, self.random.choice(couple))
                pair = Partnership(couple, self.today + max(1, round(years / 2 * YEAR)), condom_use)
                self.partnerships.append(pair)
                for person in couple:
                    person.open.append(pair)
                    person.ever_partnered = True

    def begin(self, person, stage):
        infection = self.p.infection
        if stage == "I" and self.chance(getattr(infection.symptomatic, person.sex)):
            stage = "Y"
        days = {
            "S": 0.0,
            "E": infection.latent_days,
            "I": infection.asymptomatic_days,
            "Y": infection.symptomatic_days,
            "R": infection.immune_days,
        }[stage]
        person.stage, person.until = stage, self.today + round(self.length(days))

    def seed(self):
        for person in self.people:
            prevalence = at_age(self.p.infection.initial_prevalence, person)
            if person.ever_partnered and self.chance(prevalence):
                self.begin(person, "I")
                latent = round(self.length(self.p.infection.latent_days))
                elapsed = self.random.randrange(latent + person.until - self.today)
                person.until += latent - elapsed
                if elapsed < latent:
                    person.stage, person.until = "E", self.today + latent - elapsed

    def infect(self, person):
        self.events[f"infections {person.sex}"] += 1
        self.begin(person, "E")

    def progress(self):
        symptoms = self.p.care.symptoms
        for person in self.people:
            if person.until == self.today:
                self.begin(person, {"E": "I", "I": "R", "Y": "R", "R": "S"}[person.stage])
                if person.stage == "Y" and self.chance(getattr(symptoms.probability, person.sex)):
                    person.visits.append((self.today + symptoms.delay_days, "symptoms"))
            if (
                person.age == self.p.population.debut_age
                and self.age_in_days(person, self.today) % YEAR == 0
                and self.chance(getattr(self.p.infection.at_debut, person.sex))
            ):
                self.infect(person)

    def transmit(self):
        for pair in self.partnerships:
            for source, partner in (pair.couple, pair.couple[::-1]):
                if source.stage in "IY" and partner.stage == "S" and source.here and partner.here:
                    acts = (at_age(self.p.behaviour.acts_per_week, who) for who in pair.couple)
                    direction = f"{source.sex}_to_{partner.sex}"
                    if (
                        any(self.chance(per_week / 7) for per_week in acts)
                        and not self.chance(pair.condom_use)
                        and self.chance(getattr(self.p.infection.transmission, direction))
                    ):
                        self.infect(partner)

    def give_care(self):
        care, diagnosed = self.p.care, []
        for person in self.people:
            if self.today % YEAR == 1 and self.chance(
                getattr(care.testing.coverage, person.sex)[0]
            ):
                person.visits.append((self.today + self.random.randrange(YEAR), "routine"))
            if person.visits:
                due = [reason for day, reason in person.visits if day == self.today]
                person.visits = [visit for visit in person.visits if visit[0] > self.today]
                if sum(self.visit(person, reason) for reason in due):
                    person.visits.append((self.today + care.treatment.delay_days, "treatment"))
                diagnosed += [person] * due.count("treatment")

        for person in diagnosed:
            self.treat(person)
        for person in diagnosed:
            if self.chance(care.retest.probability):
                early = self.chance(care.retest.early_share)
                window = ages(care.retest.early_days if early else care.retest.late_days)
                person.visits.append((self.today + self.random.choice(window), "retest"))
            for partner in person.partners():
                if partner.here and self.chance(care.partners.probability):
                    self.events["partners treated"] += 1
                    self.treat(partner)

    def visit(self, person, reason):
        """Returns whether it ends in a positive test."""
        testing = self.p.care.testing
        if (
            reason == "treatment"
            or (reason == "routine" and person.age not in ages(testing.ages))
            or (reason == "symptoms" and person.stage != "Y")
        ):
            return False
        if reason == "recall" or (
            reason == "routine" and person.comes_back and not person.recalled
        ):
            person.recalled = True
            person.visits.append((self.today + YEAR, "recall"))
        self.events[f"tests {reason}"] += 1
        return self.chance(
            testing.sensitivity if person.stage in "EIY" else 1 - testing.specificity
        )

    def treat(self, person):
        if person.stage in "EIY" and self.chance(self.p.care.treatment.efficacy):
            self.events["cures"] += 1
            self.begin(person, "R" if self.chance(self.p.infection.immune_after_cure) else "S")
            if person.stage == "S":
                person.until = -1
