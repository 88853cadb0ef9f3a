cimport cython
from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from ibm._engine.common cimport Day, Person
from ibm._engine.market cimport Market
from ibm._engine.memory cimport Aligned
from ibm._engine.network cimport Network
from ibm._engine.partnerships cimport KINDS, Kind, Partnerships
from ibm._engine.people cimport People
from ibm._engine.random cimport Distribution, Key, Stream

cdef struct Seeker:
    float activity
    int32_t place[KINDS]  # in each market
    uint8_t group  # the activity class
    uint8_t in_steady

cdef struct FormationTally:
    int32_t people  # who may form one: the single for steady, and everyone for casual
    int32_t formed
    double total_rate


@cython.final
cdef class ActivityNetwork(Network):
    cdef People people
    cdef Partnerships partnerships
    cdef Key key
    cdef Stream stream
    cdef Market steady, casual
    cdef Distribution male_activity, female_activity, steady_days, casual_days
    cdef vector[double] class_edges
    cdef vector[vector[double]] steady_rate, casual_rate, condom_use  # by sex and age
    cdef double while_steady
    cdef vector[int] edges  # the ages at which a rate changes
    cdef vector[Seeker, Aligned[Seeker]] seekers
    cdef vector[Person] changed  # whose rates are out of date
    cdef vector[FormationTally] tally  # by year, age, sex and kind

    cdef int enrol(self, Person person) except -1 nogil
    cdef void set_rates(self, Person person) noexcept nogil
    cdef float rate(self, Person person, int age, Kind kind) noexcept nogil
    cdef bint may_form(self, Person man, Person woman, Kind kind) noexcept nogil
    cdef int set_steady(self, Person* couple, bint in_steady) except -1 nogil
    cdef void catch_up(self) noexcept nogil
    cdef int form_partnerships(self, Market market, Kind kind, Distribution days) except -1 nogil
    cdef FormationTally* tally_of(self, int age, int sex, Kind kind) noexcept nogil

    cdef inline Seeker* seeker(self, Person person) noexcept nogil:
        return &self.seekers[self.people.seat(person)]
