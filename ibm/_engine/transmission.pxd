cimport cython
from libc.stdint cimport int32_t, uint32_t
from libcpp.vector cimport vector

from ibm._engine.common cimport Day, Person, Slot
from ibm._engine.infection cimport Infection
from ibm._engine.partnerships cimport Partnerships
from ibm._engine.people cimport People
from ibm._engine.random cimport Key

cdef struct Exposure:
    Key key  # of the partnership's daily draws
    uint32_t ceiling  # no draw whose top 32 bits are above this can transmit
    Slot slot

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
    cdef Key key
    cdef vector[vector[double]] acts_per_day  # by sex and age
    cdef double most_acts_per_day
    cdef double per_act[2]  # by the infector's sex
    cdef vector[Exposure] exposures
    cdef vector[int32_t] exposure_at  # by slot: a place in `exposures`, or NONE
    cdef vector[Exposure] close_calls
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
    cdef double risk_per_act(self, Slot slot, int sex) noexcept nogil
