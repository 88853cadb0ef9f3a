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
    cdef vector[uint32_t, FewHugePages[uint32_t]] offsets
    cdef vector[PackedLink, FewHugePages[PackedLink]] links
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

    cdef int add_counts(
        self, Span people, Span starts, Span ends, vector[int32_t]& counts
    ) except -1 nogil:
        """Of each person's links that start and end on these days. It has no branch to miss."""
        cdef vector[int32_t] before
        cdef int index, count = 0
        cdef Person person
        cdef Span links
        cdef Link link
        before.resize(self.links.size() + 1)
        for index in range(<int>self.links.size()):
            link = self.link(index)
            count += holds(starts, link.start) & holds(ends, link.end)
            before[index + 1] = count
        for person in range(people.first, min(people.stop, self.people.stop)):
            links = self.links_of(person)
            counts[person - people.first] += before[links.stop] - before[links.first]
        return 0

    cdef void prefetch_links(self, vector[Person]& people) noexcept nogil:
        cdef Person person
        for person in people:
            prefetch(&self.offsets[person - self.people.first])
        for person in people:
            prefetch(self.links.data() + self.links_of(person).first)

    cdef void add(self, Stretch stretch) noexcept nogil:
        """While the year is being written, each offset comes down from the end of its links."""
        cdef Partnership* partnership
        cdef uint32_t* offset
        cdef int index, side, days_over
        for index in range(stretch.count):
            partnership = &stretch.first[index]
            days_over = max(0, self.last_day + 1 - partnership.end)
            for side in range(2):
                if index + 2 * AHEAD < stretch.count:
                    prefetch(self.offset_of(partnership[2 * AHEAD].person[side]))
                    offset = self.offset_of(partnership[AHEAD].person[side])
                    prefetch(self.links.data() + max(1, offset[0] >> 1) - 1)
                if partnership.end != NEVER and partnership.person[side] >= self.people.first:
                    offset = self.offset_of(partnership.person[side])
                    offset[0] -= 2
                    self.links[offset[0] >> 1] = PackedLink(
                        partnership.person[1 - side],
                        self.last_day + 1 - partnership.start,
                        days_over << 1 | partnership.kind,
                    )

    cdef inline uint32_t* offset_of(self, Person person) noexcept nogil:
        return &self.offsets[max(0, person - self.people.first)]
