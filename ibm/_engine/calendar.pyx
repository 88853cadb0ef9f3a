"""Future events, filed by day."""

cimport cython


@cython.final
cdef class Calendar:
    """A wheel of daily pages. An entry more than one turn ahead waits on its page.

    Nothing is ever cancelled: whoever reads `due` checks that an entry still applies.
    """

    def __init__(self):
        self.pages.resize(PAGES)

    cdef int turn_to(self, Day today) except -1 nogil:
        """Move today's entries to `due`, in the order in which they were booked."""
        cdef vector[Entry]* page = &self.pages[<size_t>today % PAGES]
        cdef Entry entry
        cdef size_t waiting = 0
        self.due.clear()
        for entry in page[0]:
            if entry.day == today:
                self.due.push_back(entry)
            else:
                page[0][waiting] = entry
                waiting += 1
        page.resize(waiting)
        return 0
