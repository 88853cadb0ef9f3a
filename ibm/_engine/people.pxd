cimport cython
from libc.stdint cimport int64_t

from ibm._engine.common cimport YEAR, Day, Person, Span


@cython.final
cdef class People:
    cdef int size, entry_age, debut_age, exit_age
    cdef int64_t stay_days
    cdef int seats
    cdef Day today
    cdef Span present

    cdef void age(self, Day today) noexcept nogil
    cdef Span aged(self, int first_age, int stop_age) noexcept nogil
    cdef Span aged_on(self, int first_age, int stop_age, Day day) noexcept nogil
    cdef Span turning(self, int age) noexcept nogil
    cdef Person first_under(self, int age, Day day) noexcept nogil

    cdef inline int seat(self, Person person) noexcept nogil:
        """A person's index in every per-person array."""
        return person & (self.seats - 1)

    cdef inline bint has_left(self, Person person) noexcept nogil:
        return person < self.present.first

    cdef inline int year_of_birth(self, Person person) noexcept nogil:
        """Counted from the oldest person's."""
        return person * self.stay_days // self.size // YEAR

    cdef inline int age_on(self, Person person, Day day) noexcept nogil:
        """Age in whole years, of someone already born."""
        return (self.exit_age * YEAR - 1 + day - person * self.stay_days // self.size) // YEAR
