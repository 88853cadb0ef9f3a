# The types, constants and containers that every part shares.

cimport cython
from cython.operator cimport dereference, preincrement
from libc.math cimport exp, floor, lgamma, log, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc
from libc.string cimport memcpy, memset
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
    AHEAD = 12  # how many steps before its use a record is prefetched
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

    cdef cppclass FewHugePages[T]:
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
    # Unlike `uint8_t`, it cannot alias, so writing one does not make the compiler read all else.
    ctypedef unsigned char Byte "char8_t"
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
    PerPerson[Byte]& flags, Span people, int his, int hers, vector[Person]& found
) except -1 nogil:
    """List the men with one of the bits `his`, and the women with one of `hers`.

    Nobody may have two of them. Most have none, so 32 people are looked at together.
    """
    cdef uint64_t marks, mask = (his | hers << 8) * 0x0001000100010001ULL
    cdef uint64_t[4] words
    cdef Person first, person
    cdef int word
    found.clear()
    for first in range(people.first & ~31, people.stop, 32):
        memcpy(words, &flags[first], 32)
        if (words[0] | words[1] | words[2] | words[3]) & mask:
            for word in range(4):
                marks = words[word] & mask
                while marks:
                    person = first + 8 * word + (lowest_bit(marks) >> 3)
                    marks &= marks - 1
                    if holds(people, person):
                        found.push_back(person)
    return 0


cdef require(bint condition, str fact):
    """For the parts' `check` methods, which recount what is kept incrementally. Tests run them."""
    if not condition:
        raise AssertionError(f"it is not so that {fact}")
