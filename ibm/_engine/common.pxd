# Types and constants that every part shares.

from libc.stdint cimport int32_t

# People are numbered in order of birth, men even and women odd. No number is used twice.
ctypedef int32_t Person
ctypedef int32_t Day
# Where a partnership is stored. A slot is used again a year after its partnership ends.
ctypedef int32_t Slot

cdef enum:
    MALE = 0
    FEMALE = 1
    NONE = -1
    YEAR = 365

cdef struct Couple:
    Person person[2]  # by sex

cdef struct Span:
    # The people numbered from `first` up to, but not including, `stop`.
    Person first
    Person stop


cdef inline int sex_of(Person person) noexcept nogil:
    return person & 1


cdef inline bint holds(Span span, Person person) noexcept nogil:
    return (span.first <= person) & (person < span.stop)


cdef inline bint overlap(Span one, Span other) noexcept nogil:
    return (one.first < other.stop) & (other.first < one.stop)


cdef inline int headcount(Span span, int sex) noexcept nogil:
    return (span.stop + 1 - sex) // 2 - (span.first + 1 - sex) // 2
