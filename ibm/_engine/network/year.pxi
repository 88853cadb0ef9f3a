# One year of a network's history, which any number of epidemics read and none changes.

cdef struct Link:
    # A partnership as one of its partners sees it. They are together from `start` to `end - 1`.
    Person partner
    Day start
    Day end  # no later than the day after the year's last
    Kind kind

cdef struct PackedLink:
    # In days before the day after the year's last. Nobody stays for 65,536 days.
    Person partner
    uint16_t start
    uint16_t end_and_kind


@cython.final
cdef class NetworkYear:
    """Each person's partnerships that were open at any time in the year."""

    cdef readonly Day last_day
    cdef Span people  # who were here at any time in it
    # Twice the index of each person's first link, plus 1 if they had ever had a partner by its end
    cdef vector[uint32_t] offsets
    cdef vector[PackedLink] links
    cdef Key key
    cdef double core_from[2]

    @property
    def nbytes(self):
        return self.offsets.size() * sizeof(uint32_t) + self.links.size() * sizeof(PackedLink)

    cdef inline Span links_of(self, Person person) noexcept nogil:
        cdef size_t index = person - self.people.first
        return Span(self.offsets[index] >> 1, self.offsets[index + 1] >> 1)

    cdef inline Link link(self, int index) noexcept nogil:
        cdef PackedLink packed = self.links[index]
        return Link(
            packed.partner,
            self.last_day + 1 - packed.start,
            self.last_day + 1 - (packed.end_and_kind >> 1),
            <Kind>(packed.end_and_kind & 1),
        )

    cdef inline bint ever_partnered(self, Person person) noexcept nogil:
        return self.offsets[person - self.people.first] & 1

    cdef inline bint is_core(self, Person person) noexcept nogil:
        return lifelong_rank(self.key, person) >= self.core_from[sex_of(person)]

    cdef void prefetch_links(self, vector[Person]& people) noexcept nogil:
        cdef Person person
        for person in people:
            prefetch(&self.offsets[person - self.people.first])
        for person in people:
            prefetch(self.links.data() + self.links_of(person).first)

    cdef inline void prepend(self, Partnership* partnership, int side) noexcept nogil:
        """While the year is being written, each offset comes down from the end of its links."""
        cdef uint32_t* offset = &self.offsets[partnership.person[side] - self.people.first]
        cdef int days_over = max(0, self.last_day + 1 - partnership.end)
        offset[0] -= 2
        self.links[offset[0] >> 1] = PackedLink(
            partnership.person[1 - side],
            self.last_day + 1 - partnership.start,
            days_over << 1 | partnership.kind,
        )
