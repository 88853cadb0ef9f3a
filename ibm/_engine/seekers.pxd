# Today's free seekers of one sex, band and preference.
#
# They start as a bare number, and each is drawn from the urn only when a chooser first looks
# at them. Most are never looked at. A chooser who meets someone of the wrong age looks again.
# Once such misses have cost about as much as sorting would, all are drawn and sorted by age,
# so that a day on which many choosers find nobody is not quadratic in the population.

from libc.stdint cimport int32_t
from libcpp.algorithm cimport lower_bound, sort
from libcpp.vector cimport vector

from ibm._engine.common cimport Person, Span
from ibm._engine.random cimport Stream
from ibm._engine.roster cimport Urn, draw

cdef enum:
    MISSES_PER_SEEKER = 2

cdef struct Seekers:
    Urn* urn
    int free
    vector[Person] drawn
    int misses_left
    bint is_sorted
    vector[int32_t] tree  # once sorted: a Fenwick tree that counts the free among `drawn`
    # The candidates of the current chooser: `candidates` free seekers, after `skipped` others.
    int skipped
    int candidates


cdef inline void announce(Seekers* seekers, Urn* urn, int count) noexcept nogil:
    seekers.urn = urn
    seekers.free = count
    seekers.drawn.clear()
    seekers.misses_left = MISSES_PER_SEEKER * count
    seekers.is_sorted = False


cdef inline int shortlist(Seekers* seekers, Span wanted) noexcept nogil:
    """Count candidates: every free seeker in `wanted`, and perhaps some others."""
    seekers.skipped, seekers.candidates = 0, seekers.free
    if seekers.is_sorted:
        seekers.skipped = free_before(seekers, wanted.first)
        seekers.candidates = free_before(seekers, wanted.stop) - seekers.skipped
    return seekers.candidates


cdef inline int look_at(Seekers* seekers, int candidate, Stream* stream) except -1 nogil:
    """A candidate's index in `drawn`."""
    if seekers.is_sorted:
        return find_free(seekers, seekers.skipped + candidate)
    if candidate < <int>seekers.drawn.size():
        return candidate
    seekers.drawn.push_back(draw(seekers.urn, stream))
    return seekers.drawn.size() - 1


cdef inline void retire(Seekers* seekers, int index) noexcept nogil:
    """This seeker is no longer free."""
    cdef size_t node = index + 1
    seekers.free -= 1
    if seekers.is_sorted:
        while node < seekers.tree.size():
            seekers.tree[node] -= 1
            node += node & -node
    else:
        seekers.drawn[index] = seekers.drawn.back()
        seekers.drawn.pop_back()


cdef inline int note_miss(Seekers* seekers, Stream* stream) except -1 nogil:
    """Returns whether the miss led to a sort, which outdates the shortlist."""
    cdef int node
    seekers.misses_left -= 1
    if seekers.misses_left > 0:
        return False
    while <int>seekers.drawn.size() < seekers.free:
        seekers.drawn.push_back(draw(seekers.urn, stream))
    sort(seekers.drawn.begin(), seekers.drawn.end())
    seekers.tree.resize(seekers.free + 1)
    for node in range(seekers.free + 1):
        seekers.tree[node] = node & -node
    seekers.is_sorted = True
    return True


cdef inline int free_before(Seekers* seekers, Person person) noexcept nogil:
    cdef int count = 0
    cdef int node = (
        lower_bound(seekers.drawn.begin(), seekers.drawn.end(), person) - seekers.drawn.begin()
    )
    while node:
        count += seekers.tree[node]
        node &= node - 1
    return count


cdef inline int find_free(Seekers* seekers, int rank) noexcept nogil:
    """The index of the free seeker who has `rank` free seekers before them."""
    cdef size_t node = 0, step = 1
    while 2 * step < seekers.tree.size():
        step *= 2
    while step:
        if node + step < seekers.tree.size() and seekers.tree[node + step] <= rank:
            node += step
            rank -= seekers.tree[node]
        step //= 2
    return node
