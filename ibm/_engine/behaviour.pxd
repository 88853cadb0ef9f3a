cimport cython
from libcpp.vector cimport vector

from ibm._engine.common cimport Day, Slot
from ibm._engine.partnerships cimport Partnerships

cdef struct Curve:
    double initial
    double floor
    double decay_per_day


@cython.final
cdef class Behaviour:
    cdef Partnerships partnerships
    cdef bint acts_by_age, condoms_by_age
    cdef vector[vector[double]] acts_per_day  # by sex and age
    cdef Curve acts, condoms
    cdef double most_acts_per_day
    cdef double dilution_exponent
    cdef bint dilution_by_both

    cdef configure(self, settings)
    cdef double act_chance(self, Slot slot, Day today) noexcept nogil
    cdef double condom_use(self, Slot slot, Day today) noexcept nogil
    cdef double dilution(self, Slot slot, int sex) noexcept nogil

    cdef inline double least_condom_use(self, Slot slot) noexcept nogil:
        if self.condoms_by_age:
            return self.partnerships.records[slot].condom_use
        return min(self.condoms.initial, self.condoms.floor)
