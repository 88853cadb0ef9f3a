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

cdef enum:
    GUIDE_PARTS = 256

cdef struct Stream:
    Key state

cdef extern from *:
    """
    #define IBM_GOLDEN 0x9E3779B97F4A7C15ULL
    #define ibm_scale(bits, count) ((int)((unsigned __int128)(bits) * (unsigned)(count) >> 64))
    """
    const Key GOLDEN "IBM_GOLDEN"
    int scale "ibm_scale"(Key bits, int count) noexcept nogil  # bits / 2**64 of count, rounded down


cdef inline Key mix(Key bits) noexcept nogil:
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline Key subkey(Key key, int64_t label) noexcept nogil:
    """Output number `label` of the generator that starts at `key`."""
    return mix(key + <uint64_t>(label + 1) * GOLDEN)


cdef inline double as_uniform(Key bits) noexcept nogil:
    """A number in [0, 1), from the top 53 bits."""
    return <int64_t>(bits >> 11) * (1.0 / 9007199254740992.0)


cdef inline double keyed(Key key, Purpose purpose, int64_t person, int64_t day) noexcept nogil:
    return as_uniform(subkey(subkey(subkey(key, purpose), day), person))


cdef inline Stream new_stream(Key key, Purpose purpose) noexcept nogil:
    return Stream(subkey(key, purpose) + GOLDEN)


cdef inline Key next_bits(Stream* stream) noexcept nogil:
    stream.state += GOLDEN
    return mix(stream.state)


cdef inline double uniform(Stream* stream) noexcept nogil:
    return as_uniform(next_bits(stream))


cdef inline int below(Stream* stream, int count) noexcept nogil:
    return scale(next_bits(stream), count)


@cython.final
cdef class Distribution:
    cdef vector[double] values, cumulative
    cdef vector[int] guide  # the piece in which each equal part of the probabilities starts

    cpdef double quantile(self, double probability) noexcept nogil

    cdef inline int whole_days(self, double probability) noexcept nogil:
        return <int>(self.quantile(probability) + 0.5)


@cython.final
cdef class Hypergeometric:
    cdef vector[double] log_factorial

    cpdef int invert(self, double chance, int marked, int others, int sample) except -1 nogil
    cdef double log_choose(self, int count, int chosen) noexcept nogil
