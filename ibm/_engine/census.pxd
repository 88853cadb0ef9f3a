cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from ibm._engine.care cimport Care, CareTally
from ibm._engine.diary cimport Diary
from ibm._engine.infection cimport IncidenceTally, Infection
from ibm._engine.notification cimport CascadeTally, PairTally
from ibm._engine.partnerships cimport EndedTally, Partnerships
from ibm._engine.people cimport People
from ibm._engine.transmission cimport DiscordanceTally, Transmission

cdef struct AgeTally:
    int32_t people
    int32_t ever_partnered
    int32_t infected  # among the ever-partnered
    int32_t partnered
    int32_t concurrent
    int32_t partners
    int32_t new_partners

cdef struct RankTally:
    # People of the Lorenz curve's ages with one number of partners, or of new partners.
    int32_t people
    int32_t infected

cdef struct Profile:
    int sex
    int infected
    int ever_partnered
    int partnered
    int partners
    int new_partners

cdef struct Respondent:
    int32_t person
    int32_t age
    int32_t ever_partnered
    int32_t partners
    int32_t new_partners
    int32_t infected


@cython.final
cdef class Census:
    cdef People people
    cdef Partnerships partnerships
    cdef Infection infection
    cdef Transmission transmission
    cdef Care care
    cdef Diary diary
    cdef int first_age, stop_age
    # One block a year
    cdef vector[AgeTally] by_age
    cdef vector[IncidenceTally] incidence
    cdef vector[CareTally] care_given
    cdef vector[EndedTally] ended
    cdef vector[DiscordanceTally] discordance
    cdef vector[CascadeTally] cascade
    cdef vector[PairTally] pairs
    cdef vector[vector[RankTally]] by_partners, by_new_partners  # by year, then number and sex

    cdef copy_from(self, Census other)
    cdef int take(self) except -1 nogil
    cdef int count_age(self, int age) except -1 nogil
    cdef int add(self, int age, Profile profile, int people) except -1 nogil
    cdef dict counts(self)
    cdef dict logs(self)
    cdef respondents(self)

    cdef inline AgeTally* this_age(self, int sex) noexcept nogil:
        """Of the age that is being counted."""
        return &self.by_age[self.by_age.size() - 2 + sex]
