# The types, constants and containers that every part shares.

cimport cython
from libc.math cimport exp, floor, lgamma, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc
from libc.string cimport memcpy
from libcpp.algorithm cimport find, sort
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

# People are numbered in order of birth, men even and women odd. No number is used twice.
ctypedef int32_t Person
# Days count from the start of the burn-in.
ctypedef int32_t Day

cdef enum:
    MALE = 0
    FEMALE = 1
    NONE = -1
    YEAR = 365
    NEVER = -1_000_000_000  # a day before any other

SEXES = ["male", "female"]

cdef struct Span:
    # The people, ages or indices from `first` up to, but not including, `stop`.
    int32_t first
    int32_t stop

cdef extern from "_engine/support.h" namespace "ibm" nogil:
    void prefetch(const void* address)

    cdef cppclass HugePages[T]:
        pass

    cdef cppclass PerPerson[T]:
        void allocate(size_t size, T blank) except +
        void reset(Person first, Person stop, T blank)
        T& operator[](Person person)

    cdef cppclass Calendar[Event]:
        vector[Event] due
        void book(Event event) except +
        void turn_to(Day day) except +
        vector[Event] booked() except +

cdef extern from * nogil:
    const bint IBM_CHECKED
    int lowest_bit "__builtin_ctzll"(uint64_t bits)


cdef inline int sex_of(Person person) noexcept nogil:
    return person & 1


cdef inline bint holds(Span span, int number) noexcept nogil:
    return (span.first <= number) & (number < span.stop)


cdef inline bint overlap(Span one, Span other) noexcept nogil:
    return (one.first < other.stop) & (other.first < one.stop)


cdef inline Person first_of_sex(Span people, int sex) noexcept nogil:
    return people.first + ((people.first ^ sex) & 1)


cdef inline int headcount(Span people, int sex) noexcept nogil:
    return (people.stop + 1 - sex) // 2 - (people.first + 1 - sex) // 2


cdef int find_flagged(
    PerPerson[uint8_t]& flags, Span people, uint8_t his, uint8_t hers, vector[Person]& found
) except -1 nogil:
    """List the men with any of the bits `his` and the women with any of `hers`.

    They are taken to be few, so eight people are looked at together.
    """
    cdef uint8_t[8] wanted = [his, hers, his, hers, his, hers, his, hers]
    cdef uint64_t mask, eight
    cdef Person first, person
    memcpy(&mask, wanted, 8)
    found.clear()
    for first in range(people.first & ~7, people.stop, 8):
        memcpy(&eight, &flags[first], 8)
        if eight & mask:
            for person in range(max(first, people.first), min(first + 8, people.stop)):
                if flags[person] & wanted[person - first]:
                    found.push_back(person)
    return 0


cdef require(bint condition, str fact):
    """For the parts' `check` methods, which recount what is kept incrementally. Tests run them."""
    if not condition:
        raise AssertionError(f"it is not so that {fact}")
