# Randomness, all of it from the SplitMix64 generator (Steele, Lea & Flood, OOPSLA 2014).
#
# A network reads a stream in sequence. An epidemic uses keyed draws, which depend only on their
# purpose, the person and the day, so that arms share them and a new draw moves no other.

ctypedef uint64_t Key

cdef enum:
    GUIDE_PARTS = 256

cdef struct Stream:
    Key state

cdef struct Distribution:
    # The knots of a piecewise linear distribution function
    vector[double] values
    vector[double] cumulative
    vector[int] guide  # the piece in which each of GUIDE_PARTS equal parts of probability starts

cdef extern from * nogil:
    const Key GOLDEN "0x9E3779B97F4A7C15ULL"
    Key purpose "ibm::hash"(const char* name)
    int scale "ibm::scale"(Key bits, int count)  # bits / 2**64 of count, rounded down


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


cdef inline double keyed(Key key, Key use, int64_t person, int64_t day) noexcept nogil:
    """A uniform number. `use` is a `purpose("name")` that no other draw has."""
    return as_uniform(subkey(subkey(key ^ use, day), person))


cdef inline Key next_bits(Stream* stream) noexcept nogil:
    stream.state += GOLDEN
    return mix(stream.state)


cdef inline double uniform(Stream* stream) noexcept nogil:
    return as_uniform(next_bits(stream))


cdef inline int below(Stream* stream, int count) noexcept nogil:
    return scale(next_bits(stream), count)


cdef int poisson(Stream* stream, double mean) noexcept nogil:
    """By Knuth's product of uniforms, in parts that are too small to underflow."""
    cdef double product, limit
    cdef int count = 0
    while mean > 0:
        product, limit = uniform(stream), exp(-min(mean, 500.0))
        while product > limit:
            product *= uniform(stream)
            count += 1
        mean -= 500
    return count


cdef inline double quantile(Distribution& distribution, double probability) noexcept nogil:
    cdef int part = <int>(probability * GUIDE_PARTS)
    cdef size_t half, low = distribution.guide[part]
    cdef size_t pieces = distribution.guide[part + 1] - low + 1
    while pieces > 1:
        half = pieces // 2
        low += half * (distribution.cumulative[low + half] <= probability)
        pieces -= half
    cdef double* values = &distribution.values[low]
    cdef double* cumulative = &distribution.cumulative[low]
    return values[0] + (values[1] - values[0]) * (
        (probability - cumulative[0]) / (cumulative[1] - cumulative[0])
    )


cdef inline int whole_days(Distribution& distribution, double probability) noexcept nogil:
    return <int>(quantile(distribution, probability) + 0.5)


def quantiles(Distribution distribution, probabilities):
    """The sampler, for tests."""
    return [quantile(distribution, probability) for probability in probabilities]
