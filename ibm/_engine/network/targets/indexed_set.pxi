# People in no order, of whom adding, removing or drawing one takes constant time.

cdef struct Overwritten:
    int32_t place
    Person person

cdef struct IndexedSet:
    vector[Person] people  # the first `size`
    vector[Overwritten] undo  # the first `out`
    int size
    int out


cdef inline int add_member(IndexedSet* members, Person person) except -1 nogil:
    """Returns the person's place."""
    if members.size == <int>members.people.size():
        members.people.resize(members.size + members.size // 4 + 16)
    members.people[members.size] = person
    members.size += 1
    return members.size - 1


cdef inline Person remove_member(IndexedSet* members, int place) noexcept nogil:
    """Returns the person who fills the place."""
    members.size -= 1
    members.people[place] = members.people[members.size]
    return members.people[place]


cdef inline Person next_to_move(IndexedSet* members) noexcept nogil:
    """Someone whom one of the next few removals will move."""
    return members.people[max(0, members.size - 4)]


cdef inline int allow_draws(IndexedSet* members, int count) except -1 nogil:
    """Make room to undo this many, which spares each draw the check."""
    if <int>members.undo.size() < count:
        members.undo.resize(count)
    return 0


cdef inline Person take_out(IndexedSet* members, int index) noexcept nogil:
    """Take out one of those who remain, until `put_back`."""
    cdef int out = members.out
    cdef Person person = members.people[out + index]
    members.people[out + index] = members.people[out]
    members.undo[out] = Overwritten(out + index, person)
    members.out = out + 1
    return person


cdef inline Person draw_member(IndexedSet* members, Stream* stream) noexcept nogil:
    return take_out(members, below(stream, members.size - members.out))


cdef inline void put_back(IndexedSet* members) noexcept nogil:
    """Undo the draws, which is cheaper than telling each person of their new place."""
    cdef int out
    for out in range(members.out - 1, -1, -1):
        members.people[members.undo[out].place] = members.undo[out].person
    members.out = 0
