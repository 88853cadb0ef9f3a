cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from ibm._engine.common cimport Person, Span
from ibm._engine.memory cimport Aligned
from ibm._engine.partnerships cimport History, Partnerships
from ibm._engine.people cimport People
from ibm._engine.random cimport Key
from ibm._engine.urn cimport Urn

cdef enum:
    PREFERENCES = 5  # from much older to much younger
    NO_BAND = 255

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
    cdef vector[uint8_t] band_at, novice_band_at  # by age and sex
    cdef Person oldest_novice  # nobody older is in a novice band
    cdef vector[Member, Aligned[Member]] members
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
    cdef void recount(self, Member* member, History* history) noexcept nogil
    cdef int refile(self, Person person) except -1 nogil
    cdef void leave_eligible(self, Member* member) noexcept nogil
    cdef void leave_partnered(self, Member* member) noexcept nogil

    cdef inline Member* member(self, Person person) noexcept nogil:
        return &self.members[self.people.seat(person)]

    cdef inline Urn* urn_of(self, Member* member) noexcept nogil:
        return self.eligible_in(member.band, member.preference)

    cdef inline Urn* eligible_in(self, int band, int preference) noexcept nogil:
        return &self.eligible[band * PREFERENCES + preference]
