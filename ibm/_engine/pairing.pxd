cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from ibm._engine.common cimport Couple, Person, Span
from ibm._engine.random cimport Hypergeometric, Stream
from ibm._engine.roster cimport PREFERENCES, Roster
from ibm._engine.seekers cimport Seekers

cdef struct Chooser:
    Person person
    int preference


@cython.final
cdef class Pairing:
    cdef Roster roster
    cdef Stream* stream
    cdef Hypergeometric hypergeometric
    cdef int64_t gap_edges[PREFERENCES + 1]
    # Working space. None of it outlives the day.
    cdef vector[int] seeking  # by band
    cdef int sought_bands
    cdef vector[Chooser] choosers
    cdef vector[Seekers] seekers  # by preference and sought band
    cdef vector[Seekers*] in_reach  # the first `reach`
    cdef int reach
    cdef vector[Person] already_partners
    cdef vector[Couple] couples

    cdef int match(self, vector[int]& shortfall) except -1 nogil
    cdef int count_eligible(self, int band) noexcept nogil
    cdef int draw_choosers(self, int band) except -1 nogil
    cdef int announce_seekers(self, int band) except -1 nogil
    cdef int choose(self, Chooser chooser) except -1 nogil
    cdef Person pick(self, Person chooser, Span wanted) except -2 nogil
    cdef bint are_partners(self, Person person, Person other) noexcept nogil
    cdef int count_candidates(self, Span wanted) noexcept nogil
    cdef Span wanted_by(self, Chooser chooser) noexcept nogil
    cdef bint turned_away(self, Person person) noexcept nogil
