"""The ACCEPt network: partnerships form and break up to hold each band at its partner target."""

cimport cython
from libc.math cimport floor

from ibm._engine.common cimport NONE, Couple, Slot, headcount
from ibm._engine.memory cimport prefetch
from ibm._engine.partnerships cimport BREAK_UP, STEADY
from ibm._engine.random cimport PAIRING, Key, below, new_stream, uniform
from ibm._engine.roster cimport AgeBand
from ibm._engine.urn cimport Urn, allow_draws, draw, put_back


@cython.final
cdef class TargetsNetwork(Network):
    def __init__(self, Partnerships partnerships, Key key, settings):
        self.partnerships = partnerships
        self.stream = new_stream(key, PAIRING)
        self.roster = Roster(partnerships, key, settings)
        self.pairing = Pairing(self.roster)
        self.pairing.stream = &self.stream
        self.shortfall.resize(self.roster.bands.size())

    cdef configure(self, settings):
        self.roster.configure(settings)
        self.male_duration, self.female_duration = map(Distribution, settings.duration)
        self.condom_use = settings.condom_use

    cdef copy_from(self, Network other):
        self.stream = (<TargetsNetwork?>other).stream
        self.roster.copy_from((<TargetsNetwork?>other).roster)

    cdef int update(self, Day today) except -1 nogil:
        self.roster.age()
        self.roster.catch_up()
        # Formation and break-up both work from the roster as it stands now.
        self.measure_shortfall()
        self.form_partnerships(today)
        self.break_up()
        self.roster.catch_up()
        return 0

    cdef bint is_core(self, Person person) noexcept nogil:
        return self.roster.member(person).allows_concurrency

    cdef void measure_shortfall(self) noexcept nogil:
        cdef size_t index
        cdef AgeBand* band
        for index in range(self.shortfall.size()):
            band = &self.roster.bands[index]
            self.shortfall[index] = <int>floor(
                band.value * headcount(band.span, band.sex) - band.count + 0.5
            )

    cdef int form_partnerships(self, Day today) except -1 nogil:
        cdef Couple couple
        cdef double days
        cdef int sex, age
        self.pairing.match(self.shortfall)
        for couple in self.pairing.couples:
            days = self.male_duration.quantile(uniform(&self.stream))
            days += self.female_duration.quantile(uniform(&self.stream))
            sex = below(&self.stream, 2)  # whose condom habit the couple follows
            age = self.partnerships.people.age_on(couple.person[sex], today)
            self.partnerships.form(
                couple, STEADY, max(1, <int>(days / 2 + 0.5)), self.condom_use[sex][age]
            )
        return 0

    cdef int break_up(self) except -1 nogil:
        # A break-up stays in the 12-month count, so it cannot shrink today's surplus.
        cdef size_t band
        cdef int surplus
        cdef Urn* urn
        cdef Person person
        cdef Slot slot
        self.parting.clear()
        for band in range(self.shortfall.size()):
            urn = &self.roster.partnered[band]
            surplus = min(-self.shortfall[band], urn.size)
            allow_draws(urn, surplus)
            for _ in range(surplus):
                self.parting.push_back(draw(urn, &self.stream))
                prefetch(self.partnerships.history(self.parting.back()))
            put_back(urn)

        for person in self.parting:
            self.partnerships.prefetch_newest(person)
        for person in self.parting:
            self.partnerships.prefetch_couple(self.partnerships.history(person).first)
        for person in self.parting:
            slot = self.partnerships.earliest_expiring(person)
            if slot != NONE:  # else their partner was drawn too, and went first
                self.partnerships.end(slot, BREAK_UP)
        return 0
