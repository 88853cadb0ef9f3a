# What the day asks of a network model.


cdef inline double lifelong_rank(Key key, Person person) noexcept nogil:
    """A uniform number that decides how active someone is. The highest are the core group."""
    return keyed(key, purpose("rank"), person, 0)


cdef class NetworkModel:
    """Decides who pairs and who parts, and tells `Partnerships`."""

    cdef People people
    cdef Partnerships partnerships
    cdef Key key
    cdef double core_from[2]  # by sex, the lowest `lifelong_rank` in the core group

    def __init__(self, People people, Partnerships partnerships, Key key):
        self.people, self.partnerships, self.key = people, partnerships, key

    cdef configure(self, dict settings):
        """Follow these settings from the next year on."""
        raise NotImplementedError

    cdef copy_from(self, NetworkModel other):
        raise NotImplementedError

    cdef int open_year(self) except -1 nogil:
        return 0

    cdef int update(self, Day today) except -1 nogil:
        """Form and end today's partnerships."""
        return 0

    cdef int close_year(self) except -1 nogil:
        return 0

    cdef check(self):
        raise NotImplementedError
