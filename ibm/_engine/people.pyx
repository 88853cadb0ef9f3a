"""Ageing and replacement."""

cimport cython


@cython.final
cdef class People:
    """Who is in the population, and how old.

    Births are evenly spaced, so a person's number gives their age, every age range is a span
    of numbers, and ageing moves no data. Each part of the engine keeps what it knows of a
    person in an array of `seats` records, used as a ring.
    """

    def __init__(self, settings):
        self.size = settings.size
        self.entry_age = settings.entry_age
        self.debut_age = settings.debut_age
        self.exit_age = settings.exit_age
        self.stay_days = (self.exit_age - self.entry_age) * YEAR
        # The spare seats keep a leaver's records readable on the day of leaving.
        self.seats = 1
        while self.seats <= self.size + self.size // self.stay_days:
            self.seats *= 2
        self.age(0)

    cdef void age(self, Day today) noexcept nogil:
        self.today = today
        self.present = self.aged(self.entry_age, self.exit_age)

    cdef Span aged(self, int first_age, int stop_age) noexcept nogil:
        return self.aged_on(first_age, stop_age, self.today)

    cdef Span aged_on(self, int first_age, int stop_age, Day day) noexcept nogil:
        cdef Span span
        span.first = self.first_under(stop_age, day)
        span.stop = self.first_under(first_age, day)
        return span

    cdef Span turning(self, int age) noexcept nogil:
        """Those who reach `age` today: the entrants at entry age, the leavers at exit age."""
        cdef Span span
        span.first = self.first_under(age, self.today - 1)
        span.stop = self.first_under(age, self.today)
        return span

    cdef Person first_under(self, int age, Day day) noexcept nogil:
        """The oldest person younger than `age` on `day`."""
        cdef int64_t days_after_first_birth = (self.exit_age - age) * YEAR + day
        return (days_after_first_birth * self.size + self.stay_days - 1) // self.stay_days
