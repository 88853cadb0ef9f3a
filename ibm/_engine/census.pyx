"""The yearly count of everyone, and its way out to NumPy."""

cimport cython
from libc.string cimport memset

import numpy as np

from ibm._engine.care cimport REASONS, TestEvent
from ibm._engine.common cimport NONE, YEAR, Day, Person, Span, sex_of
from ibm._engine.diary cimport DiaryTally
from ibm._engine.infection cimport is_infected
from ibm._engine.notification cimport PARTNER_STATES
from ibm._engine.partnerships cimport CAUSES, OPEN, History, PartnershipEvent, ever_partnered
from ibm._engine.transmission cimport TransmissionEvent

ctypedef fused Record:
    AgeTally
    RankTally
    IncidenceTally
    CareTally
    EndedTally
    PartnershipEvent
    TransmissionEvent
    DiscordanceTally
    CascadeTally
    PairTally
    DiaryTally
    TestEvent
    Respondent


@cython.final
cdef class Census:
    def __init__(self, Transmission transmission, Care care, Diary diary, lorenz_ages):
        self.people = transmission.people
        self.partnerships = transmission.partnerships
        self.infection = transmission.infection
        self.transmission = transmission
        self.care = care
        self.diary = diary
        self.first_age, self.stop_age = lorenz_ages

    cdef copy_from(self, Census other):
        self.by_age = other.by_age
        self.incidence = other.incidence
        self.care_given = other.care_given
        self.ended = other.ended
        self.discordance = other.discordance
        self.cascade = other.cascade
        self.pairs = other.pairs
        self.by_partners = other.by_partners
        self.by_new_partners = other.by_new_partners

    cdef int take(self) except -1 nogil:
        """Record the state now and the events since the last census."""
        cdef int age
        self.by_partners.resize(self.by_partners.size() + 1)
        self.by_new_partners.resize(self.by_new_partners.size() + 1)
        self.by_age.resize(self.by_age.size() + 2 * self.people.entry_age)
        for age in range(self.people.entry_age, self.people.exit_age):
            self.count_age(age)
        collect(&self.infection.tally, &self.incidence)
        collect(&self.care.tally, &self.care_given)
        collect(&self.partnerships.tally, &self.ended)
        collect(&self.transmission.tally, &self.discordance)
        collect(&self.care.notification.tally, &self.cascade)
        collect(&self.care.notification.pairs, &self.pairs)
        if not self.diary.pages.empty():
            self.diary.close_year(self.people.aged(self.first_age, self.stop_age), self.infection)
        return 0

    cdef int count_age(self, int age) except -1 nogil:
        """Most people have had at most one partner. They are counted by a code of six bits."""
        cdef Span span = self.people.aged(age, age + 1)
        cdef int[64] alike
        cdef History* history
        cdef Person person
        cdef Profile profile
        cdef int code
        memset(alike, 0, sizeof(alike))
        self.by_age.resize(self.by_age.size() + 2)
        for person in range(span.first, span.stop):
            history = self.partnerships.history(person)
            profile = Profile(
                sex_of(person),
                is_infected(self.infection.stage(person)),
                ever_partnered(history),
                history.first != NONE,
                history.partners_last_year,
                history.new_partners,
            )
            history.new_partners = 0
            if profile.partners <= 1:
                alike[encode(profile)] += 1
                continue
            self.add(age, profile, 1)
            if profile.partnered:
                self.this_age(profile.sex).concurrent += (
                    self.partnerships.next_of(person, history.first) != NONE
                )
        for code in range(64):
            if alike[code]:
                self.add(age, decode(code), alike[code])
        return 0

    cdef inline int add(self, int age, Profile profile, int people) except -1 nogil:
        cdef AgeTally* tally = self.this_age(profile.sex)
        cdef int infected = people * profile.infected
        tally.people += people
        tally.ever_partnered += people * profile.ever_partnered
        tally.infected += infected * profile.ever_partnered
        tally.partnered += people * profile.partnered
        tally.partners += people * profile.partners
        tally.new_partners += people * profile.new_partners
        if self.first_age <= age < self.stop_age:
            rank(&self.by_partners.back(), profile.partners, profile.sex, people, infected)
            if profile.partners == 0:
                people = infected = 0
            rank(&self.by_new_partners.back(), profile.new_partners, profile.sex, people, infected)
        return 0

    cdef dict counts(self):
        years = self.by_partners.size()
        counts = {
            "by_age": as_array(&self.by_age).reshape(years, -1, 2).swapaxes(1, 2),
            "incidence": as_array(&self.incidence).reshape(years, -1, 2).swapaxes(1, 2),
            "care": as_array(&self.care_given).reshape(years, 2, REASONS),
            "ended": as_array(&self.ended).reshape(years, CAUSES, -1),
            "by_partners": padded(&self.by_partners),
            "by_new_partners": padded(&self.by_new_partners),
            "discordance": as_array(&self.discordance).reshape(years, 2),
            "cascade": as_array(&self.cascade).reshape(years, 2),
            "pairs": as_array(&self.pairs).reshape(years, 2, 2, 2, PARTNER_STATES, 2),
        }
        if not self.diary.tallies.empty():
            counts["diary"] = padded(&self.diary.tallies)
        return counts

    cdef dict logs(self):
        cdef vector[PartnershipEvent] partnerships = self.partnerships.log
        cdef size_t slot
        for slot in range(self.partnerships.records.size()):
            if self.partnerships.records[slot].cause == OPEN:
                partnerships.push_back(self.partnerships.describe(slot))
        return {
            "partnerships": as_array(&partnerships),
            "transmissions": as_array(&self.transmission.log),
            "tests": as_array(&self.care.log),
        }

    cdef respondents(self):
        cdef vector[Respondent] everyone
        cdef History* history
        cdef Person person
        cdef Day today = self.people.today
        for person in range(self.people.present.first, self.people.present.stop):
            history = self.partnerships.history(person)
            everyone.push_back(Respondent(
                person,
                self.people.age_on(person, today),
                ever_partnered(history),
                history.partners_last_year,
                self.partnerships.count_started_after(person, today - YEAR),
                is_infected(self.infection.stage(person)),
            ))
        return as_array(&everyone)


cdef inline int encode(Profile profile) noexcept nogil:
    cdef int code = (profile.sex * 2 + profile.infected) * 2 + profile.ever_partnered
    return ((code * 2 + profile.partnered) * 2 + profile.partners) * 2 + profile.new_partners


cdef inline Profile decode(int code) noexcept nogil:
    return Profile(code >> 5, code >> 4 & 1, code >> 3 & 1, code >> 2 & 1, code >> 1 & 1, code & 1)


cdef inline int rank(
    vector[RankTally]* tallies, size_t number, int sex, int people, int infected
) except -1 nogil:
    if tallies.size() <= 2 * number:
        tallies.resize(2 * number + 2)
    tallies[0][2 * number + sex].people += people
    tallies[0][2 * number + sex].infected += infected
    return 0


cdef int collect(vector[Record]* tally, vector[Record]* archive) except -1 nogil:
    """Append a part's tallies to the archive, and zero them."""
    archive.insert(archive.end(), tally.begin(), tally.end())
    memset(tally.data(), 0, tally.size() * sizeof(Record))
    return 0


cdef as_array(vector[Record]* records):
    """A copy, as a structured array with the struct's field names."""
    cdef Record[1] nothing
    cdef Record[::1] view = nothing
    if not records.empty():
        view = <Record[:records.size()]>records.data()
    return np.array(view)[:records.size()]


cdef padded(vector[vector[Record]]* years):
    """By year, sex and number, up to the highest number that anyone reached."""
    rows = [as_array(&years[0][year]) for year in range(years.size())]
    table = np.zeros((len(rows), max(2, *map(len, rows))), rows[0].dtype)
    for year, row in enumerate(rows):
        table[year, :len(row)] = row
    return table.reshape(len(rows), -1, 2).swapaxes(1, 2)
