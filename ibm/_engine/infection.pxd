cimport cython
from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from ibm._engine.calendar cimport Calendar
from ibm._engine.common cimport Day, Person
from ibm._engine.people cimport People
from ibm._engine.random cimport Key, Distribution

cdef enum Stage:
    SUSCEPTIBLE
    EXPOSED
    ASYMPTOMATIC
    SYMPTOMATIC
    IMMUNE

cdef struct Course:
    Day next_change
    Day infected_on  # most recently, or NONE

cdef struct IncidenceTally:
    int32_t infections
    int32_t reinfections
    int32_t at_debut
    int32_t symptomatic


@cython.final
cdef class Infection:
    cdef People people
    cdef Key key
    cdef Distribution latent, asymptomatic_course, symptomatic_course
    cdef Distribution immunity, acquired_immunity
    cdef double symptomatic[2]
    cdef double at_debut[2]
    cdef double immune_after_cure
    cdef vector[vector[double]] initial_prevalence  # by sex and age
    cdef vector[uint8_t] stages
    cdef vector[Course] courses
    cdef Calendar changes
    # News for the other parts: whose stage has changed, and whose symptoms began today.
    cdef vector[Person] changed, onsets
    cdef vector[IncidenceTally] tally  # by age and sex

    cdef configure(self, settings)
    cdef copy_from(self, Infection other)
    cdef int seed(self, Person person) except -1 nogil
    cdef int progress(self, Day today) except -1 nogil
    cdef int infect(self, Person person) except -1 nogil
    cdef int cure(self, Person person) except -1 nogil
    cdef int begin(self, Person person, Stage stage) except -1 nogil
    cdef int begin_for(self, Person person, Stage stage, int days) except -1 nogil
    cdef int move_on(self, Person person) except -1 nogil
    cdef int set_stage(self, Person person, Stage stage, int days) except -1 nogil
    cdef Stage infectious_stage(self, Person person) noexcept nogil
    cdef int draw_days(self, Person person, Stage stage) noexcept nogil
    cdef IncidenceTally* tally_of(self, Person person) noexcept nogil

    cdef inline Stage stage(self, Person person) noexcept nogil:
        return <Stage>self.stages[self.people.seat(person)]

    cdef inline Course* course(self, Person person) noexcept nogil:
        return &self.courses[self.people.seat(person)]


cdef inline bint is_infected(Stage stage) noexcept nogil:
    return (stage >= EXPOSED) & (stage <= SYMPTOMATIC)


cdef inline bint is_infectious(Stage stage) noexcept nogil:
    return (stage >= ASYMPTOMATIC) & (stage <= SYMPTOMATIC)
