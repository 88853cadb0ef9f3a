"""Sex acts, looked at only where one partner is infectious and the other susceptible."""

cimport cython
from libc.stdint cimport UINT32_MAX

from ibm._engine.common cimport FEMALE, MALE, NONE, Span
from ibm._engine.infection cimport SUSCEPTIBLE, Stage, is_infected, is_infectious
from ibm._engine.memory cimport prefetch
from ibm._engine.partnerships cimport OPEN, Partnership
from ibm._engine.random cimport ACT, as_uniform, subkey


@cython.final
cdef class Transmission:
    """Keeps the list of such partnerships, the exposures, and gives each one draw a day.

    That one draw stands for the act, the condom and the transmission together. It is keyed by
    partnership and day, so a couple's risky days are the same in every arm.
    """

    def __init__(self, Behaviour behaviour, Infection infection, Key key):
        self.people = infection.people
        self.partnerships = behaviour.partnerships
        self.behaviour = behaviour
        self.infection = infection
        self.key = subkey(key, ACT)
        self.tally.resize(2)

    cdef configure(self, settings):
        cdef size_t place
        cdef Slot slot
        self.per_act = settings.transmission
        self.early_days, self.early_factor = settings.early_days, settings.early_factor
        for place in range(self.exposures.size()):
            slot = self.exposures[place].slot
            self.exposures[place] = self.expose(slot, self.infector_sex(slot))

    cdef copy_from(self, Transmission other):
        self.exposures = other.exposures
        self.exposure_at = other.exposure_at
        self.infected_at_start = other.infected_at_start
        self.tally = other.tally
        self.log = other.log

    cdef int transmit(self, Day today) except -1 nogil:
        cdef Span leavers = self.people.turning(self.people.exit_age)
        cdef Person person
        cdef Slot slot
        cdef Exposure exposure
        self.catch_up()
        for slot in self.partnerships.formed:
            self.note_start(slot)
            self.review(slot)
        for slot in self.partnerships.ended:
            self.review(slot)
        for person in range(leavers.first, leavers.stop):
            self.review_all(person)

        # The ceiling rules out most draws without a look at the partnership.
        self.close_calls.clear()
        self.passages.clear()
        for exposure in self.exposures:
            if subkey(exposure.key, today) >> 32 <= exposure.ceiling:
                prefetch(&self.partnerships.records[exposure.slot])
                self.close_calls.push_back(exposure)
        for exposure in self.close_calls:
            self.attempt(exposure, today)
        return 0

    cdef int attempt(self, Exposure exposure, Day today) except -1 nogil:
        cdef int sex = self.infector_sex(exposure.slot)
        if sex == NONE:  # another partner has infected them today
            return 0
        if as_uniform(subkey(exposure.key, today)) >= self.risk(exposure.slot, sex, today):
            return 0
        self.record(exposure.slot, sex, today)
        return self.infection.infect(self.passages.back().infectee)

    cdef double risk(self, Slot slot, int sex, Day today) noexcept nogil:
        """Today's chance that the partner of this sex infects the other."""
        cdef double per_act = (1 - self.behaviour.condom_use(slot, today)) * self.per_act[sex]
        if today - self.partnerships.records[slot].start < self.early_days:
            per_act *= self.early_factor
        cdef double acts = self.behaviour.act_chance(slot, today)
        return acts * min(1.0, per_act) * self.behaviour.dilution(slot, sex)

    cdef void note_start(self, Slot slot) noexcept nogil:
        cdef Person* couple = self.partnerships.records[slot].person
        cdef bint his = is_infected(self.infection.stage(couple[MALE]))
        cdef bint hers = is_infected(self.infection.stage(couple[FEMALE]))
        self.infected_at_start[slot] = NONE if his == hers else hers
        self.tally[hers].partnerships += his != hers

    cdef int record(self, Slot slot, int sex, Day today) except -1 nogil:
        cdef Partnership* record = &self.partnerships.records[slot]
        cdef Person infector = record.person[sex], infectee = record.person[1 - sex]
        cdef Day since = max(record.start, self.infection.course(infector).infected_on)
        self.passages.push_back(Passage(infectee, since))
        if self.infected_at_start[slot] == sex and since == record.start:
            self.infected_at_start[slot] = NONE
            self.tally[sex].transmissions += 1
        if self.logging:
            self.log.push_back(TransmissionEvent(
                today,
                infector,
                infectee,
                self.people.age_on(infector, today),
                self.people.age_on(infectee, today),
            ))
        return 0

    cdef int catch_up(self) except -1 nogil:
        """Review the partnerships of everyone whose stage has changed."""
        cdef Person person
        self.exposure_at.resize(self.partnerships.records.size(), NONE)
        self.infected_at_start.resize(self.partnerships.records.size(), NONE)
        for person in self.infection.changed:
            prefetch(self.partnerships.history(person))
        for person in self.infection.changed:
            self.partnerships.prefetch_newest(person)
        for person in self.infection.changed:
            self.review_all(person)
        self.infection.changed.clear()
        return 0

    cdef int review_all(self, Person person) except -1 nogil:
        cdef Slot slot = self.partnerships.history(person).first
        while slot != NONE:
            self.review(slot)
            slot = self.partnerships.next_of(person, slot)
        return 0

    cdef int review(self, Slot slot) except -1 nogil:
        """Put a partnership on the list, or take it off."""
        cdef int sex = self.infector_sex(slot), place = self.exposure_at[slot]
        if place != NONE:
            self.exposures[place] = self.exposures.back()
            self.exposure_at[self.exposures.back().slot] = place
            self.exposure_at[slot] = NONE
            self.exposures.pop_back()
        if sex != NONE:
            self.exposure_at[slot] = self.exposures.size()
            self.exposures.push_back(self.expose(slot, sex))
        return 0

    cdef int infector_sex(self, Slot slot) noexcept nogil:
        """Which partner could infect the other, or NONE."""
        cdef Partnership* record = &self.partnerships.records[slot]
        cdef Person man = record.person[MALE], woman = record.person[FEMALE]
        if record.cause != OPEN or self.people.has_left(min(man, woman)):
            return NONE
        cdef Stage his = self.infection.stage(man), hers = self.infection.stage(woman)
        if is_infectious(his) & (hers == SUSCEPTIBLE):
            return MALE
        if is_infectious(hers) & (his == SUSCEPTIBLE):
            return FEMALE
        return NONE

    cdef Exposure expose(self, Slot slot, int sex) noexcept nogil:
        cdef Partnership* record = &self.partnerships.records[slot]
        cdef double per_act = (1 - self.behaviour.least_condom_use(slot)) * self.per_act[sex]
        cdef double most = self.behaviour.most_acts_per_day * per_act * max(1.0, self.early_factor)
        cdef Exposure exposure
        exposure.key = subkey(subkey(self.key, record.person[MALE]), record.person[FEMALE])
        exposure.ceiling = <uint32_t>min(most * (UINT32_MAX + 1.0), <double>UINT32_MAX)
        exposure.slot = slot
        return exposure
