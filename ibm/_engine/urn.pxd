# An urn holds people in no order. Adding one, removing one and drawing one each take constant time.

from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from ibm._engine.common cimport Person
from ibm._engine.random cimport Stream, below

cdef struct Gap:
    # What a draw overwrote.
    int32_t place
    Person person

cdef struct Urn:
    vector[Person] people  # the first `size`
    vector[Gap] gaps  # the first `out`
    int size
    int out


cdef inline int add(Urn* urn, Person person) except -1 nogil:
    """Returns the person's place."""
    if urn.size == <int>urn.people.size():
        urn.people.resize(urn.size + urn.size // 4 + 16)
    urn.people[urn.size] = person
    urn.size += 1
    return urn.size - 1


cdef inline Person remove(Urn* urn, int place) noexcept nogil:
    """Returns the person who fills the place."""
    urn.size -= 1
    urn.people[place] = urn.people[urn.size]
    return urn.people[place]


cdef inline Person next_to_move(Urn* urn) noexcept nogil:
    """Someone whom one of the next few removals will move."""
    return urn.people[max(0, urn.size - 4)]


cdef inline int allow_draws(Urn* urn, int count) except -1 nogil:
    """Make room to undo this many, which spares each draw the check."""
    if <int>urn.gaps.size() < count:
        urn.gaps.resize(count)
    return 0


cdef inline Person take_out(Urn* urn, int index) noexcept nogil:
    """Take out one of those who remain, until `put_back`."""
    cdef int out = urn.out
    cdef Person person = urn.people[out + index]
    urn.people[out + index] = urn.people[out]
    urn.gaps[out] = Gap(out + index, person)
    urn.out = out + 1
    return person


cdef inline Person draw(Urn* urn, Stream* stream) noexcept nogil:
    return take_out(urn, below(stream, urn.size - urn.out))


cdef inline void put_back(Urn* urn) noexcept nogil:
    """Undo the draws, which is cheaper than telling each person of their new place."""
    cdef int out
    for out in range(urn.out - 1, -1, -1):
        urn.people[urn.gaps[out].place] = urn.gaps[out].person
    urn.out = 0
