# Today's free seekers of one sex, band and preference.
#
# They start as a bare number, and each is drawn from the eligible only when a chooser first looks
# at them. Most are never looked at. A chooser who meets someone of the wrong age looks again.
# Once such misses have cost about as much as sorting would, all are drawn and sorted by age,
# so that a day on which many choosers find nobody is not quadratic in the population.

cdef enum:
    MISSES_PER_SEEKER = 2

cdef struct Seekers:
    IndexedSet* eligible
    Span band
    int free
    vector[Person] drawn  # the first `ready`, of whom the first `known` have been looked at
    int ready
    int known
    int misses_left
    int depth  # of the tree, or 0 until they are sorted
    vector[int32_t] tree  # once sorted: a Fenwick tree that counts the free among `drawn`
    # The current chooser's candidates are numbered across groups. This group's start at `first`,
    # with the free seeker who comes after `skipped` others.
    int first
    int skipped


cdef inline int reset_seekers(
    Seekers* seekers, IndexedSet* eligible, Span band, int count
) except -1 nogil:
    allow_draws(eligible, count)
    if <int>seekers.drawn.size() < count:
        seekers.drawn.resize(count)
    seekers.eligible, seekers.band = eligible, band
    seekers.free, seekers.ready, seekers.known = count, 0, 0
    seekers.misses_left = MISSES_PER_SEEKER * count
    seekers.depth = 0
    return 0


cdef inline int count_within(Seekers* seekers, Span wanted) noexcept nogil:
    """Count candidates: every free seeker in `wanted`, and perhaps some others."""
    if not seekers.depth:
        return seekers.free
    seekers.skipped = free_before(seekers, wanted.first)
    return free_before(seekers, wanted.stop) - seekers.skipped


cdef inline int look_at(Seekers* seekers, int candidate) noexcept nogil:
    """A candidate's index in `drawn`. Any who is not yet known is as good as the next one."""
    if seekers.depth:
        return find_free(seekers, seekers.skipped + candidate)
    cdef int known = seekers.known
    seekers.known += candidate >= known
    return min(candidate, known)


cdef inline void draw_more(Seekers* seekers, int count, Stream* stream) noexcept nogil:
    for _ in range(min(count, seekers.free - seekers.ready)):
        seekers.drawn[seekers.ready] = draw_member(seekers.eligible, stream)
        seekers.ready += 1


cdef inline void remove_seeker(Seekers* seekers, int index) noexcept nogil:
    """This seeker is no longer free."""
    cdef size_t node = index + 1
    seekers.free -= 1
    if seekers.depth:
        while node < seekers.tree.size():
            seekers.tree[node] -= 1
            node += node & -node
    else:
        seekers.known -= 1
        seekers.ready -= 1
        seekers.drawn[index] = seekers.drawn[seekers.known]
        seekers.drawn[seekers.known] = seekers.drawn[seekers.ready]


cdef int note_miss(Seekers* seekers, Stream* stream) except -1 nogil:
    """Returns whether the miss led to a sort, which outdates `count_within`."""
    cdef int node
    seekers.misses_left -= 1
    if seekers.misses_left > 0:
        return False
    draw_more(seekers, seekers.free, stream)
    seekers.known = seekers.free
    sort(seekers.drawn.begin(), seekers.drawn.begin() + seekers.known)
    # The tree is padded with nobody to a power of two, so that its walks need no branches.
    seekers.depth = 1
    while seekers.free >> seekers.depth:
        seekers.depth += 1
    seekers.tree.resize(1 << seekers.depth)
    for node in range(1 << seekers.depth):
        seekers.tree[node] = max(0, min(node, seekers.free) - (node & (node - 1)))
    return True


cdef inline int free_before(Seekers* seekers, Person person) noexcept nogil:
    cdef int half, count = 0, node = 0, span = seekers.known + 1
    while span > 1:
        half = span // 2
        node += half * (seekers.drawn[node + half - 1] < person)
        span -= half
    for _ in range(seekers.depth):  # node 0 holds 0
        count += seekers.tree[node]
        node &= node - 1
    return count


cdef inline int find_free(Seekers* seekers, int rank) noexcept nogil:
    """The index of the free seeker who has `rank` free seekers before them."""
    cdef int level, count, beyond, node = 0
    for level in range(seekers.depth - 1, -1, -1):
        count = seekers.tree[node + (1 << level)]
        beyond = count <= rank
        rank -= count & -beyond
        node += beyond << level
    return node
