# A drum draws one of its people, with chances in proportion to their weights.
#
# The weights are the lowest level of a tree in which each node is the sum of eight below, so a
# draw or a change touches three or four cache lines. A sum is always made afresh from its parts,
# so rounding errors never build up, and someone of weight 0 is never drawn.

from libcpp.vector cimport vector

from ibm._engine.common cimport Person
from ibm._engine.memory cimport Aligned, prefetch

cdef enum:
    BRANCHES = 8
    MOST_WEIGHTS = 32  # that `locate` is given: a node's, the activity classes' or the blocks'

cdef struct Drum:
    vector[Person] people
    vector[vector[float, Aligned[float]]] levels  # from the weights up; the last has BRANCHES nodes

cdef struct Ticket:
    # A draw on its way down the tree. Many go down together, so that their cache misses overlap.
    Drum* drum
    float mark
    int level
    int place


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


cdef inline void prefetch_weight(Drum* drum, size_t place) noexcept nogil:
    prefetch(drum.levels[0].data() + place)
    prefetch(drum.levels[drum.levels.size() > 1].data() + place // BRANCHES)


cdef inline Ticket start_draw(Drum* drum, double chance) noexcept nogil:
    """The drum must have some weight, and keep its weights until the draw is over."""
    return Ticket(drum, chance * total_weight(drum), drum.levels.size() - 1, 0)


cdef inline void descend(Ticket* ticket) noexcept nogil:
    """Go down one level, and prefetch what the next step reads."""
    cdef Drum* drum = ticket.drum
    cdef int node = ticket.place * BRANCHES
    ticket.place = node + locate(&drum.levels[ticket.level][node], BRANCHES, &ticket.mark)
    ticket.level -= 1
    if ticket.level >= 0:
        prefetch(&drum.levels[ticket.level][ticket.place * BRANCHES])
    else:
        prefetch(&drum.people[ticket.place])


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
