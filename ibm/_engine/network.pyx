"""What the day asks of a sexual network."""


cdef class Network:
    """Decides who pairs and who parts, and tells `Partnerships`.

    A network never sees infection or care, so neither can alter the partnership history.
    """

    cdef configure(self, settings):
        """Follow these settings from tomorrow."""
        raise NotImplementedError

    cdef copy_from(self, Network other):
        """Take over the state of a network that was built from the same settings."""
        raise NotImplementedError

    cdef int update(self, Day today) except -1 nogil:
        """Form and end today's partnerships, and empty `Partnerships.changed`."""
        with gil:
            raise NotImplementedError

    cdef bint is_core(self, Person person) noexcept nogil:
        """Whether someone past debut belongs, for life, to the most active group."""
        return False

    cdef int end_year(self) except -1 nogil:
        """Close the year's tallies, if the network keeps any of its own."""
        return 0

    cdef dict counts(self):
        """Those tallies, as structured arrays whose first axis is the year."""
        return {}
