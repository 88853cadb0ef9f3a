# The network as an epidemic sees it today.

cdef struct Partners:
    int last_year
    int new_ones


@cython.final
cdef class Contacts:
    """The network has already run to the end of the year, so `links_of` includes links to come."""

    cdef People people
    cdef NetworkYear this_year, last_year  # the latter is None on the day of seeding

    def __init__(self, People people):
        self.people = people

    cdef turn_to(self, NetworkYear year):
        self.last_year, self.this_year = self.this_year, year

    cdef inline Span links_of(self, Person person) noexcept nogil:
        """The indices of the partnerships that someone has at any time this year."""
        return self.this_year.links_of(person)

    cdef inline Link link(self, int index) noexcept nogil:
        return self.this_year.link(index)

    cdef inline void prefetch_links(self, vector[Person]& people) noexcept nogil:
        self.this_year.prefetch_links(people)

    cdef inline bint is_core(self, Person person) noexcept nogil:
        return self.this_year.is_core(person)

    cdef int count_open(self, Person person, Day day) noexcept nogil:
        """On a day of this year."""
        cdef Span links = self.links_of(person)
        cdef int index, count = 0
        for index in range(links.first, links.stop):
            count += (self.link(index).start <= day) & (day < self.link(index).end)
        return count

    cdef int list_since(self, Person person, Day day, vector[Link]& found) except -1 nogil:
        """The partnerships so far that had not ended by `day`, which is at most a year ago."""
        cdef Span links = self.links_of(person)
        cdef Link link
        cdef int index
        found.clear()
        for index in range(links.first, links.stop):
            link = self.link(index)
            if link.start <= self.people.today and link.end > day:
                found.push_back(link)
        if day < self.this_year.last_day - YEAR and self.was_here_last_year(person):
            links = self.last_year.links_of(person)
            for index in range(links.first, links.stop):
                link = self.last_year.link(index)
                if day < link.end <= self.last_year.last_day:
                    found.push_back(link)
        return 0

    cdef inline Partners count_partners(self, Person person) noexcept nogil:
        """In the last 365 days."""
        cdef Day today = self.people.today
        cdef Partners partners = Partners(0, 0)
        cdef Span links = self.links_of(person)
        cdef Link link
        cdef int index
        for index in range(links.first, links.stop):
            link = self.link(index)
            partners.last_year += link.start <= today
            partners.new_ones += (today - YEAR < link.start) & (link.start <= today)
        if today < self.this_year.last_day and self.was_here_last_year(person):
            links = self.last_year.links_of(person)
            for index in range(links.first, links.stop):
                link = self.last_year.link(index)
                if today - YEAR < link.end <= self.last_year.last_day:
                    partners.last_year += 1
                    partners.new_ones += today - YEAR < link.start
        return partners

    cdef int count_everyones(
        self, Day started_after, Day ended_after, vector[int32_t]& counts
    ) except -1 nogil:
        """Add up the partnerships so far of each person who is here, from at most a year ago."""
        cdef Span starts = Span(started_after + 1, self.people.today + 1)
        cdef Span present = self.people.present
        self.this_year.add_counts(present, starts, Span(ended_after + 1, -NEVER), counts)
        if self.last_year is not None:
            self.last_year.add_counts(
                present, starts, Span(ended_after + 1, self.last_year.last_day + 1), counts
            )
        return 0

    cdef inline bint ever_partnered(self, Person person) noexcept nogil:
        # This settles it for nearly all adults, without a look at their links.
        if self.was_here_last_year(person) and self.last_year.ever_partnered(person):
            return True
        cdef Span links = self.links_of(person)
        cdef int index
        if self.people.today == self.this_year.last_day or links.first == links.stop:
            return self.this_year.ever_partnered(person)
        for index in range(links.first, links.stop):
            if self.link(index).start <= self.people.today:
                return True
        return False

    cdef inline bint was_here_last_year(self, Person person) noexcept nogil:
        return self.last_year is not None and holds(self.last_year.people, person)
