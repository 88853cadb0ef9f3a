cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from ibm._engine.common cimport Person, Span
from ibm._engine.partnerships cimport Partnerships
from ibm._engine.people cimport People
from ibm._engine.random cimport Key, Stream, below

cdef enum:
    PREFERENCES = 5  # from much older to much younger
    NO_BAND = 255

cdef struct Urn:
    vector[Person] people
    vector[int32_t] swaps  # one for each person who is out

cdef struct AgeBand:
    int sex
    int first_age
    int stop_age
    double value  # the target or share that applies in this band
    Span span
    int64_t count  # partners in the last year, or never-partnered people

cdef struct Member:
    int32_t eligible_at  # places in the urns, or NONE
    int32_t partnered_at
    int32_t partners_counted
    uint8_t band
    uint8_t novice_band  # NO_BAND once partnered
    uint8_t preference
    uint8_t allows_concurrency


@cython.final
cdef class Roster:
    cdef People people
    cdef Partnerships partnerships
    cdef Key key
    cdef double preference_below[2][PREFERENCES]
    cdef double concurrency[2]
    cdef vector[int] edges
    cdef vector[AgeBand] bands, novice_bands
    cdef Person oldest_novice  # nobody older is in a novice band
    cdef vector[Member] members
    cdef vector[Urn] eligible  # by band and preference
    cdef vector[Urn] partnered  # by band

    cdef configure(self, settings)
    cdef copy_from(self, Roster other)
    cdef int age(self) except -1 nogil
    cdef int catch_up(self) except -1 nogil
    cdef void locate_bands(self) noexcept nogil
    cdef void draw_traits(self, Person person) noexcept nogil
    cdef int enrol(self, Person person, int age) except -1 nogil
    cdef int withdraw(self, Person person) except -1 nogil
    cdef int refile(self, Person person) except -1 nogil
    cdef int place(self, Person person, bint eligible, bint partnered) except -1 nogil

    cdef inline Member* member(self, Person person) noexcept nogil:
        return &self.members[self.people.seat(person)]

    cdef inline Urn* eligible_in(self, int band, int preference) noexcept nogil:
        return &self.eligible[band * PREFERENCES + preference]


cdef inline int remaining(Urn* urn) noexcept nogil:
    return urn.people.size() - urn.swaps.size()


cdef inline Person take_out(Urn* urn, int index) except -1 nogil:
    """Take out one of the remaining people, until `put_back`."""
    cdef int out = urn.swaps.size()
    cdef Person person = urn.people[out + index]
    urn.people[out + index] = urn.people[out]
    urn.people[out] = person
    urn.swaps.push_back(out + index)
    return person


cdef inline Person draw(Urn* urn, Stream* stream) except -1 nogil:
    return take_out(urn, below(stream, remaining(urn)))


cdef inline void put_back(Urn* urn) noexcept nogil:
    """Undo the draws, which is cheaper than telling each person of their new place."""
    cdef int out, index
    for out in range(<int>urn.swaps.size() - 1, -1, -1):
        index = urn.swaps[out]
        urn.people[out], urn.people[index] = urn.people[index], urn.people[out]
    urn.swaps.clear()
