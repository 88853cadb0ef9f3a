cimport cython
from libc.stdint cimport int8_t, int32_t, uint32_t
from libcpp.vector cimport vector

from ibm._engine.behaviour cimport Behaviour
from ibm._engine.common cimport Day, Person, Slot
from ibm._engine.infection cimport Infection
from ibm._engine.partnerships cimport Partnerships
from ibm._engine.people cimport People
from ibm._engine.random cimport Key

cdef struct Exposure:
    Key key  # of the partnership's daily draws
    uint32_t ceiling  # no draw whose top 32 bits are above this can transmit
    Slot slot

cdef struct Passage:
    Person infectee
    Day at_risk_since  # the later of the partnership's start and the infector's infection

cdef struct DiscordanceTally:
    # New partnerships in which only one was infected, and transmissions of that infection.
    int32_t partnerships
    int32_t transmissions

cdef struct TransmissionEvent:
    Day day
    Person infector
    Person infectee
    int32_t infector_age
    int32_t infectee_age


@cython.final
cdef class Transmission:
    cdef People people
    cdef Partnerships partnerships
    cdef Infection infection
    cdef Behaviour behaviour
    cdef Key key
    cdef double per_act[2]  # by the infector's sex
    cdef int early_days
    cdef double early_factor
    cdef vector[Exposure] exposures
    cdef vector[int32_t] exposure_at  # by slot: a place in `exposures`, or NONE
    cdef vector[Exposure] close_calls
    cdef vector[Passage] passages  # today's
    cdef vector[int8_t] infected_at_start  # by slot: the sex of the one who alone was, or NONE
    cdef vector[DiscordanceTally] tally  # by that sex
    cdef bint logging
    cdef vector[TransmissionEvent] log

    cdef configure(self, settings)
    cdef copy_from(self, Transmission other)
    cdef int transmit(self, Day today) except -1 nogil
    cdef int attempt(self, Exposure exposure, Day today) except -1 nogil
    cdef int catch_up(self) except -1 nogil
    cdef int review_all(self, Person person) except -1 nogil
    cdef int review(self, Slot slot) except -1 nogil
    cdef int infector_sex(self, Slot slot) noexcept nogil
    cdef Exposure expose(self, Slot slot, int sex) noexcept nogil
    cdef double risk(self, Slot slot, int sex, Day today) noexcept nogil
    cdef void note_start(self, Slot slot) noexcept nogil
    cdef int record(self, Slot slot, int sex, Day today) except -1 nogil
