cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from ibm._engine.behaviour cimport Behaviour
from ibm._engine.common cimport Day, Person, Slot, Span
from ibm._engine.infection cimport Infection
from ibm._engine.partnerships cimport Partnerships
from ibm._engine.people cimport People

cdef struct Page:
    # One person's year so far.
    float acts
    int32_t days_partnered
    Day last_partnered

cdef struct DiaryTally:
    int32_t people
    int32_t infected
    double acts
    double days_single


@cython.final
cdef class Diary:
    cdef People people
    cdef Partnerships partnerships
    cdef Behaviour behaviour
    cdef vector[Page] pages  # by seat; empty between years
    cdef vector[vector[DiaryTally]] tallies  # by year, then number of partners and sex

    cdef copy_from(self, Diary other)
    cdef int write(self, Day today) except -1 nogil
    cdef void write_couple(self, Slot slot, Day today) noexcept nogil
    cdef int close_year(self, Span counted, Infection infection) except -1 nogil

    cdef inline Page* page(self, Person person) noexcept nogil:
        return &self.pages[self.people.seat(person)]
