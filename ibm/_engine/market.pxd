cimport cython
from libcpp.vector cimport vector

from ibm._engine.common cimport Couple, Person
from ibm._engine.drum cimport Drum, Ticket
from ibm._engine.people cimport People
from ibm._engine.random cimport Stream


@cython.final
cdef class Market:
    cdef People people
    cdef Stream* stream
    cdef int cohorts, classes
    cdef vector[vector[float]] affinity  # by the seeker's sex and the difference in cohort
    cdef double assortativity
    cdef int oldest  # the cohort that comes first in the tables below
    cdef vector[Drum] drums  # by sex, class and cohort
    cdef vector[float] totals  # likewise, with one more class that stands for all
    cdef vector[float] scratch, block_sums
    cdef vector[Ticket] tickets
    cdef vector[Couple] couples

    cdef configure(self, age_gaps, double assortativity)
    cdef copy_from(self, Market other)
    cdef int open_day(self) except -1 nogil
    cdef int enter(self, Person person, int group) except -1 nogil
    cdef void set_rate(self, Person person, int group, int place, float rate) noexcept nogil
    cdef void prefetch_rate(self, Person person, int group, int place) noexcept nogil
    cdef int meet(self) except -1 nogil
    cdef int count_meetings(self) noexcept nogil
    cdef int draw_drums(self) except -1 nogil
    cdef int draw_cohort(self, const float* weights) noexcept nogil
    cdef int draw_class(self, int sex, int cohort) noexcept nogil
    cdef double total(self, int sex) noexcept nogil

    cdef inline int cohort_of(self, Person person) noexcept nogil:
        return self.people.year_of_birth(person) - self.oldest

    cdef inline Drum* drum(self, int sex, int group, int cohort) noexcept nogil:
        return &self.drums[(sex * self.classes + group) * self.cohorts + cohort]

    cdef inline float* by_cohort(self, int sex, int group) noexcept nogil:
        return &self.totals[(sex * (self.classes + 1) + group) * self.cohorts]
