cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from ibm._engine.calendar cimport Calendar
from ibm._engine.common cimport Day, Person
from ibm._engine.infection cimport Infection
from ibm._engine.notification cimport Notification
from ibm._engine.people cimport People
from ibm._engine.random cimport Key, Distribution, Purpose

cdef enum Reason:
    ROUTINE
    RECALLED
    RETESTED
    SYMPTOM_VISIT
    PARTNER
    REASONS
    TRACED = REASONS  # a partner who was treated on the spot, and also tested positive

cdef struct Patient:
    # Both fields are stamps, so a seat needs no clearing for its next person.
    Person recalled  # their own number, while they come back every year
    Day last_positive

cdef struct CareTally:
    int32_t tests
    int32_t positives
    int32_t treated
    int32_t cures

cdef struct TestEvent:
    Day day
    Person person
    int32_t age
    int32_t reason
    int32_t positive


@cython.final
cdef class Care:
    cdef People people
    cdef Infection infection
    cdef Notification notification
    cdef Key key
    cdef Day study_day
    cdef int first_age, stop_age
    cdef vector[vector[double]] coverage  # by sex and study year
    cdef double annual_recall, sensitivity, specificity, efficacy, retest
    cdef bint test_partners_first, trace_onward
    cdef double care_seeking[2]
    cdef Distribution treatment_delay, care_seeking_delay, retest_delay
    cdef vector[Patient] patients
    cdef Calendar visits, treatments
    cdef vector[CareTally] tally  # by sex and reason
    cdef bint logging
    cdef vector[TestEvent] log

    cdef configure(self, settings)
    cdef copy_from(self, Care other)
    cdef int deliver(self, Day today) except -1 nogil
    cdef int book_routine_tests(self, Day today) except -1 nogil
    cdef int seek_care(self, Person person, Day today) except -1 nogil
    cdef int visit(self, Person person, Reason reason, Day today) except -1 nogil
    cdef int test(self, Person person, Reason reason, Day today) except -1 nogil
    cdef int treat_index_cases(self, Day today) except -1 nogil
    cdef int follow_up(self, Person person, Reason reason, Day today) except -1 nogil
    cdef int see_partners(self, Day today) except -1 nogil
    cdef int treat(self, Person person, Reason reason) except -1 nogil
    cdef double chance(self, Purpose purpose, Person person) noexcept nogil
    cdef CareTally* tally_of(self, Person person, Reason reason) noexcept nogil
