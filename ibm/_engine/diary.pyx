"""Everyone's sex acts and days single. It visits every couple daily, so it is kept on request."""

cimport cython

from ibm._engine.common cimport FEMALE, MALE, YEAR, sex_of
from ibm._engine.infection cimport is_infected
from ibm._engine.partnerships cimport OPEN


@cython.final
cdef class Diary:
    """Acts are the expected number, since only those that could transmit are ever drawn."""

    def __init__(self, Behaviour behaviour):
        self.people = behaviour.partnerships.people
        self.partnerships = behaviour.partnerships
        self.behaviour = behaviour

    cdef copy_from(self, Diary other):
        self.pages = other.pages
        self.tallies = other.tallies

    cdef int write(self, Day today) except -1 nogil:
        cdef Span entrants = self.people.turning(self.people.entry_age)
        cdef Person person
        cdef Slot slot
        self.pages.resize(self.people.seats)
        for person in range(entrants.first, entrants.stop):
            self.page(person).acts = self.page(person).days_partnered = 0
        for slot in range(<Slot>self.partnerships.records.size()):
            if self.partnerships.records[slot].cause == OPEN:
                self.write_couple(slot, today)
        return 0

    cdef void write_couple(self, Slot slot, Day today) noexcept nogil:
        cdef Person* couple = self.partnerships.records[slot].person
        cdef bint both_here = not self.people.has_left(min(couple[MALE], couple[FEMALE]))
        cdef double chance = self.behaviour.act_chance(slot, today) if both_here else 0
        cdef Page* page
        cdef int sex
        for sex in range(2):
            if not self.people.has_left(couple[sex]):
                page = self.page(couple[sex])
                page.days_partnered += page.last_partnered != today
                page.last_partnered = today
                if both_here:
                    page.acts += chance * self.behaviour.dilution(slot, sex)

    cdef int close_year(self, Span counted, Infection infection) except -1 nogil:
        cdef Person person
        cdef DiaryTally* tally
        cdef size_t place
        self.tallies.resize(self.tallies.size() + 1)
        for person in range(counted.first, counted.stop):
            place = 2 * self.partnerships.history(person).partners_last_year
            if self.tallies.back().size() <= place:
                self.tallies.back().resize(place + 2)
            tally = &self.tallies.back()[place + sex_of(person)]
            tally.people += 1
            tally.infected += is_infected(infection.stage(person))
            tally.acts += self.page(person).acts
            tally.days_single += YEAR - self.page(person).days_partnered
        self.pages.clear()
        return 0
