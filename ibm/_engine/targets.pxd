cimport cython
from libcpp.vector cimport vector

from ibm._engine.common cimport Day, Person
from ibm._engine.network cimport Network
from ibm._engine.pairing cimport Pairing
from ibm._engine.partnerships cimport Partnerships
from ibm._engine.random cimport Distribution, Stream
from ibm._engine.roster cimport Roster


@cython.final
cdef class TargetsNetwork(Network):
    cdef Partnerships partnerships
    cdef Roster roster
    cdef Pairing pairing
    cdef Stream stream
    cdef Distribution male_duration, female_duration
    cdef vector[vector[double]] condom_use  # by sex and age
    cdef vector[int] shortfall  # by band
    cdef vector[Person] parting

    cdef void measure_shortfall(self) noexcept nogil
    cdef int form_partnerships(self, Day today) except -1 nogil
    cdef int break_up(self) except -1 nogil
