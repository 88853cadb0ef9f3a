# A drum draws one of its people, with chances in proportion to their weights.
#
# The weights are the lowest level of a tree in which each node is the sum of eight below, so a
# draw or a change touches three or four cache lines. A sum is always made afresh from its parts,
# so rounding errors never build up, and someone of weight 0 is never drawn.

from libcpp.vector cimport vector

from ibm._engine.common cimport Person

cdef enum:
    BRANCHES = 8
    MOST_WEIGHTS = 32  # that `locate` is given: a node's, the activity classes' or the blocks'

cdef struct Drum:
    vector[Person] people
    vector[vector[float]] levels  # from the weights up; the last has BRANCHES nodes


cdef inline float sum_of(const float* node) noexcept nogil:
    return ((node[0] + node[4]) + (node[1] + node[5])) + ((node[2] + node[6]) + (node[3] + node[7]))


cdef inline float total_weight(Drum* drum) noexcept nogil:
    return 0 if drum.levels.empty() else sum_of(drum.levels.back().data())


cdef inline int add_to(Drum* drum, Person person) except -1 nogil:
    """With weight 0. Returns the person's place."""
    cdef size_t level = 0, nodes = drum.people.size() + 1
    cdef float total = total_weight(drum)
    drum.people.push_back(person)
    while level == 0 or nodes > 1:
        nodes = (nodes + BRANCHES - 1) // BRANCHES
        if level == drum.levels.size():
            drum.levels.resize(level + 1)
            drum.levels[level].push_back(total)
        drum.levels[level].resize(nodes * BRANCHES)
        level += 1
    return drum.people.size() - 1


cdef inline float set_weight(Drum* drum, size_t place, float weight) noexcept nogil:
    """Returns the drum's new total."""
    cdef size_t level
    for level in range(drum.levels.size()):
        drum.levels[level][place] = weight
        place //= BRANCHES
        weight = sum_of(&drum.levels[level][place * BRANCHES])
    return weight


cdef inline Person draw_from(Drum* drum, double chance) noexcept nogil:
    """The drum must have some weight."""
    cdef float mark = chance * total_weight(drum)
    cdef int level, place = 0
    for level in range(<int>drum.levels.size() - 1, -1, -1):
        place *= BRANCHES
        place += locate(&drum.levels[level][place], BRANCHES, &mark)
    return drum.people[place]


cdef inline int locate(const float* weights, int count, float* mark) noexcept nogil:
    """The weight on which `mark` falls when all are laid end to end. It becomes the rest."""
    cdef float[MOST_WEIGHTS + 1] starts
    cdef int index, found = 0
    starts[0] = 0
    for index in range(count - 1):
        starts[index + 1] = starts[index] + weights[index]
        found += starts[index + 1] <= mark[0]
    while weights[found] == 0:  # rounding has taken the mark past the end
        found -= 1
    mark[0] -= starts[found]
    return found
