"""Sex acts, looked at only where one partner is infectious and the other susceptible."""

cimport cython
from libc.stdint cimport UINT32_MAX

from ibm._engine.common cimport FEMALE, MALE, NONE, Span, prefetch
from ibm._engine.infection cimport SUSCEPTIBLE, Stage, is_infectious
from ibm._engine.partnerships cimport OPEN, Partnership
from ibm._engine.random cimport ACT, as_uniform, subkey


cdef inline double either(double his_chance, double her_chance) noexcept nogil:
    return 1 - (1 - his_chance) * (1 - her_chance)


@cython.final
cdef class Transmission:
    """Keeps the list of such partnerships, the exposures, and gives each one draw a day.

    That one draw stands for the act, the condom and the transmission together. It is keyed by
    partnership and day, so a couple's risky days are the same in every arm.
    """

    def __init__(self, Partnerships partnerships, Infection infection, Key key):
        self.people = partnerships.people
        self.partnerships = partnerships
        self.infection = infection
        self.key = subkey(key, ACT)

    cdef configure(self, settings):
        cdef size_t place
        cdef Slot slot
        self.acts_per_day = settings.acts_per_day
        self.most_acts_per_day = either(
            max(settings.acts_per_day[MALE]), max(settings.acts_per_day[FEMALE])
        )
        self.per_act = settings.transmission
        for place in range(self.exposures.size()):
            slot = self.exposures[place].slot
            self.exposures[place] = self.expose(slot, self.infector_sex(slot))

    cdef copy_from(self, Transmission other):
        self.exposures = other.exposures
        self.exposure_at = other.exposure_at
        self.log = other.log

    cdef int transmit(self, Day today) except -1 nogil:
        cdef Span leavers = self.people.turning(self.people.exit_age)
        cdef Person person
        cdef Slot slot
        cdef Exposure exposure
        self.catch_up()
        for slot in self.partnerships.formed:
            self.review(slot)
        for slot in self.partnerships.ended:
            self.review(slot)
        for person in range(leavers.first, leavers.stop):
            self.review_all(person)

        # The ceiling rules out most draws without a look at the partnership.
        self.close_calls.clear()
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
        cdef Person* couple = self.partnerships.records[exposure.slot].person
        cdef int[2] age = [
            self.people.age_on(couple[MALE], today), self.people.age_on(couple[FEMALE], today)
        ]
        cdef double act = either(
            self.acts_per_day[MALE][age[MALE]], self.acts_per_day[FEMALE][age[FEMALE]]
        )
        if as_uniform(subkey(exposure.key, today)) >= act * self.risk_per_act(exposure.slot, sex):
            return 0

        cdef TransmissionEvent event
        event.day = today
        event.infector, event.infector_age = couple[sex], age[sex]
        event.infectee, event.infectee_age = couple[1 - sex], age[1 - sex]
        if self.logging:
            self.log.push_back(event)
        return self.infection.infect(event.infectee)

    cdef int catch_up(self) except -1 nogil:
        """Review the partnerships of everyone whose stage has changed."""
        cdef Person person
        self.exposure_at.resize(self.partnerships.records.size(), NONE)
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
        cdef double most = self.most_acts_per_day * self.risk_per_act(slot, sex)
        cdef Exposure exposure
        exposure.key = subkey(subkey(self.key, record.person[MALE]), record.person[FEMALE])
        exposure.ceiling = <uint32_t>min(most * (UINT32_MAX + 1.0), <double>UINT32_MAX)
        exposure.slot = slot
        return exposure

    cdef double risk_per_act(self, Slot slot, int sex) noexcept nogil:
        return (1.0 - self.partnerships.records[slot].condom_use) * self.per_act[sex]
