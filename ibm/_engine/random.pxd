# Randomness, all of it from the SplitMix64 generator (Steele, Lea & Flood, OOPSLA 2014).
#
# The network reads a stream in sequence. Infection and care use keyed draws, which depend
# only on what is asked, about whom and on which day, so two arms share them.

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

ctypedef uint64_t Key

# Add new purposes at the end: the order fixes the numbers that a seed gives.
cdef enum Purpose:
    PAIRING
    PREFERENCE
    CONCURRENCY
    SEEDING
    SEEDING_POINT
    DEBUT_INFECTION
    ACT
    SYMPTOMS
    LATENCY
    COURSE
    IMMUNITY
    IMMUNE_AFTER_CURE
    ROUTINE_TEST
    ROUTINE_DAY
    RECALL
    CARE_SEEKING
    CARE_SEEKING_DELAY
    TEST_RESULT
    TREATMENT_DELAY
    EFFICACY
    RETEST
    RETEST_DELAY
    PARTNER_TREATMENT
    NOTICE_DELAY
    ACTIVITY

cdef struct Stream:
    Key key
    int64_t position


cdef inline Key subkey(Key key, int64_t label) noexcept nogil:
    """Output number `label` of the generator that starts at `key`."""
    cdef uint64_t bits = key + <uint64_t>(label + 1) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline double as_uniform(Key bits) noexcept nogil:
    """A number in [0, 1), from the top 53 bits."""
    return <int64_t>(bits >> 11) * (1.0 / 9007199254740992.0)


cdef inline double keyed(Key key, Purpose purpose, int64_t person, int64_t day) noexcept nogil:
    return as_uniform(subkey(subkey(subkey(key, purpose), day), person))


cdef inline double uniform(Stream* stream) noexcept nogil:
    stream.position += 1
    return as_uniform(subkey(stream.key, stream.position))


cdef inline int below(Stream* stream, int count) noexcept nogil:
    return <int>(uniform(stream) * count)


@cython.final
cdef class Distribution:
    cdef vector[double] values, cumulative

    cpdef double quantile(self, double probability) noexcept nogil

    cdef inline int whole_days(self, double probability) noexcept nogil:
        return <int>(self.quantile(probability) + 0.5)


@cython.final
cdef class Hypergeometric:
    cdef vector[double] log_factorial

    cpdef int invert(self, double chance, int marked, int others, int sample) except -1 nogil
    cdef double log_choose(self, int count, int chosen) noexcept nogil
