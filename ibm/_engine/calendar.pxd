cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from ibm._engine.common cimport Day

cdef enum:
    PAGES = 512

cdef struct Entry:
    Day day
    int32_t subject  # a person or a partnership's slot
    int32_t reason


@cython.final
cdef class Calendar:
    cdef vector[vector[Entry]] pages
    cdef vector[Entry] due

    cdef int turn_to(self, Day today) except -1 nogil

    cdef inline int book(self, Day day, int32_t subject, int32_t reason) except -1 nogil:
        cdef Entry entry
        entry.day, entry.subject, entry.reason = day, subject, reason
        self.pages[<size_t>day % PAGES].push_back(entry)
        return 0
