cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from ibm._engine.calendar cimport Calendar
from ibm._engine.common cimport Day, Person, Slot
from ibm._engine.infection cimport Infection, Stage
from ibm._engine.network cimport Network
from ibm._engine.partnerships cimport KINDS, Partnerships
from ibm._engine.people cimport People
from ibm._engine.random cimport Distribution, Key
from ibm._engine.transmission cimport Transmission

cdef enum:
    PARTNER_STATES = 4  # uninfected, exposed, asymptomatic, symptomatic

cdef struct Case:
    Stage found_in  # at their last positive test
    bint treatment_worked  # since that test
    Person notifier  # who last notified them
    Day cured  # as an index case, with no infection since; or NONE

cdef struct CascadeTally:
    int32_t index_cases
    int32_t partners
    int32_t past_partners
    int32_t notified
    int32_t past_notified
    int32_t reached
    int32_t positive
    int32_t index_cured
    int32_t reinfected

cdef struct PairTally:
    int32_t notified


@cython.final
cdef class Notification:
    cdef People people
    cdef Partnerships partnerships
    cdef Network network
    cdef Infection infection
    cdef Transmission transmission
    cdef Key key
    cdef double probability[2][KINDS]  # by the index case's sex
    cdef int look_back_days, most_partners
    cdef Distribution delay
    cdef vector[Case] cases
    cdef Calendar notices  # an entry's reason is its notifier
    cdef vector[Person] named
    cdef vector[CascadeTally] tally  # by the index case's sex
    cdef vector[PairTally] pairs  # by their sex, symptoms and class, and the partner's

    cdef configure(self, settings)
    cdef copy_from(self, Notification other)
    cdef int notify_partners(self, Person index, Person known) except -1 nogil
    cdef int consider(self, Person index, Slot slot, Person known) except -1 nogil
    cdef void reach(self, Person partner, Person notifier) noexcept nogil
    cdef void count_reinfections(self) noexcept nogil

    cdef inline Case* case(self, Person person) noexcept nogil:
        return &self.cases[self.people.seat(person)]
