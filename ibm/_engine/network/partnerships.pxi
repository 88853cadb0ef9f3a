# The store of partnerships, which a network model fills.

ctypedef int32_t Slot  # where an open partnership is stored

cpdef enum Cause:
    EXPIRY
    BREAK_UP
    BOTH_LEFT

cpdef enum Kind:
    STEADY
    CASUAL

cdef enum:
    KINDS = 2
    NEVER_PARTNERED = -2

cdef struct Couple:
    Person person[2]  # by side, the man first

cdef struct Partnership:
    Person person[2]  # by side
    Slot next[2]  # by side: that person's next open partnership
    Day start
    Day end  # the expiry date while it is open, and NEVER in a vacant slot
    int32_t kind
    int32_t cause  # NONE while it is open

cdef struct Stretch:
    # Partnerships that are stored one after another
    Partnership* first
    int count

cdef struct Expiry:
    Day day
    Slot slot

cdef struct PartnershipsState:
    vector[Partnership, HugePages[Partnership]] slots
    vector[Slot] vacant
    PerPerson[Slot] newest  # the start of each list of open partnerships; or NONE, NEVER_PARTNERED
    Calendar[Expiry] expiries
    Day booked_until
    # In the order of their ending
    vector[Partnership] ended_this_year
    vector[Partnership] ended_last_year
    size_t reported  # of this year's, by `newly_ended`
    size_t forgotten  # of last year's, by `ended_a_year_ago`


@cython.final
cdef class Partnerships:
    cdef People people
    cdef PartnershipsState state

    def __init__(self, People people):
        self.people = people
        self.state.newest.allocate(people.ring_size, NEVER_PARTNERED)

    cdef int open_year(self) except -1 nogil:
        cdef Span entrants = self.people.turning_within_a_year(self.people.entry_age)
        cdef Slot slot
        self.state.newest.reset(entrants.first, entrants.stop, NEVER_PARTNERED)
        self.state.ended_last_year.swap(self.state.ended_this_year)
        self.state.ended_this_year.clear()
        self.state.reported = self.state.forgotten = 0
        # Most partnerships break up decades before they expire. Booking one year at a time
        # keeps their dates off the calendar.
        self.state.booked_until = self.people.today + YEAR
        for slot in range(<Slot>self.state.slots.size()):
            if <unsigned>self.state.slots[slot].end <= <unsigned>self.state.booked_until:
                self.state.expiries.book(Expiry(self.state.slots[slot].end, slot))
        return 0

    cdef int expire(self, Day today) except -1 nogil:
        """End what has run its course. One leaver's partnerships stay with the other partner."""
        cdef Span leavers = self.people.turning(self.people.exit_age)
        cdef Person person
        cdef Slot slot, following
        cdef Expiry expiry
        for person in range(leavers.first, leavers.stop):
            slot = self.state.newest[person]
            while slot >= 0:
                following = self.link_after(person, slot)[0]
                # Of two who leave on the same day, the younger is the last to go.
                if self.partner_in(slot, person) < person:
                    self.end(slot, BOTH_LEFT)
                slot = following

        self.state.expiries.turn_to(today)
        for expiry in self.state.expiries.due:
            prefetch(&self.state.slots[expiry.slot])
        for expiry in self.state.expiries.due:
            self.prefetch_couple(expiry.slot)
        for expiry in self.state.expiries.due:
            if self.state.slots[expiry.slot].end == today:
                self.end(expiry.slot, EXPIRY)
        return 0

    cdef inline int form(self, Couple couple, Kind kind, int days) except -1 nogil:
        if self.state.vacant.empty():
            self.state.vacant.push_back(self.state.slots.size())
            self.state.slots.resize(self.state.slots.size() + 1)
        cdef Slot slot = self.state.vacant.back()
        self.state.vacant.pop_back()
        if self.state.vacant.size() > AHEAD:
            prefetch(&self.state.slots[self.state.vacant[self.state.vacant.size() - AHEAD]])

        cdef Partnership* partnership = &self.state.slots[slot]
        cdef int side
        for side in range(2):
            partnership.person[side] = couple.person[side]
            partnership.next[side] = max(NONE, self.state.newest[couple.person[side]])
            self.state.newest[couple.person[side]] = slot
        partnership.start, partnership.end = self.people.today, self.people.today + days
        partnership.kind, partnership.cause = kind, NONE
        if partnership.end <= self.state.booked_until:
            self.state.expiries.book(Expiry(partnership.end, slot))
        return 0

    cdef inline int end(self, Slot slot, Cause cause) except -1 nogil:
        cdef Partnership* partnership = &self.state.slots[slot]
        cdef Slot* link
        cdef int side
        for side in range(2):
            if not self.people.has_left(partnership.person[side]):
                link = &self.state.newest[partnership.person[side]]
                while link[0] != slot:
                    link = self.link_after(partnership.person[side], link[0])
                link[0] = partnership.next[side]
        self.state.ended_this_year.push_back(partnership[0])
        self.state.ended_this_year.back().end = self.people.today
        self.state.ended_this_year.back().cause = cause
        partnership.end = NEVER
        self.state.vacant.push_back(slot)
        return 0

    cdef inline int break_up(self, Person person) except -1 nogil:
        """End the partnership of theirs that would expire first, if they have any."""
        cdef Slot slot = self.state.newest[person], earliest = slot
        while slot >= 0:
            if self.state.slots[slot].end <= self.state.slots[earliest].end:
                earliest = slot
            slot = self.link_after(person, slot)[0]
        return self.end(earliest, BREAK_UP) if earliest >= 0 else 0

    cdef inline Stretch newly_ended(self) noexcept nogil:
        """Those that have ended since the last call."""
        cdef size_t first = self.state.reported
        self.state.reported = self.state.ended_this_year.size()
        return Stretch(self.state.ended_this_year.data() + first, self.state.reported - first)

    cdef inline Stretch ended_a_year_ago(self) noexcept nogil:
        """For one call a day."""
        cdef size_t first = self.state.forgotten
        while (
            self.state.forgotten < self.state.ended_last_year.size()
            and self.state.ended_last_year[self.state.forgotten].end + YEAR <= self.people.today
        ):
            self.state.forgotten += 1
        return Stretch(self.state.ended_last_year.data() + first, self.state.forgotten - first)

    cdef inline Stretch stored(self) noexcept nogil:
        """Those that are open, with vacant slots among them."""
        return Stretch(self.state.slots.data(), self.state.slots.size())

    cdef inline Stretch ended_this_year(self) noexcept nogil:
        return Stretch(self.state.ended_this_year.data(), self.state.ended_this_year.size())

    cdef inline bint has_partner(self, Person person) noexcept nogil:
        return self.state.newest[person] >= 0

    cdef inline bint ever_partnered(self, Person person) noexcept nogil:
        return self.state.newest[person] != NEVER_PARTNERED

    cdef inline bint together(self, Person person, Person other) noexcept nogil:
        cdef Slot slot = self.state.newest[person]
        while slot >= 0 and self.partner_in(slot, person) != other:
            slot = self.link_after(person, slot)[0]
        return slot >= 0

    cdef inline Slot* link_after(self, Person person, Slot slot) noexcept nogil:
        return &self.state.slots[slot].next[<int>(self.state.slots[slot].person[1] == person)]

    cdef inline Person partner_in(self, Slot slot, Person person) noexcept nogil:
        return self.state.slots[slot].person[<int>(self.state.slots[slot].person[0] == person)]

    # Each of these reads what the one before it fetches.

    cdef inline void prefetch_person(self, Person person) noexcept nogil:
        prefetch(&self.state.newest[person])

    cdef inline Slot prefetch_newest(self, Person person) noexcept nogil:
        cdef Slot slot = max(0, self.state.newest[person])
        prefetch(self.state.slots.data() + slot)
        return slot

    cdef inline void prefetch_couple(self, Slot slot) noexcept nogil:
        self.prefetch_person(self.state.slots[slot].person[0])
        self.prefetch_person(self.state.slots[slot].person[1])

    cdef list partners_in(self, Stretch stretch, int kind):
        """For checks: both partners of each partnership, of any kind if that is NONE."""
        cdef Partnership partnership
        people = []
        for partnership in stretch.first[:stretch.count]:
            if partnership.end != NEVER and kind in (NONE, partnership.kind):
                people += partnership.person
        return people

    cdef check(self):
        cdef Partnership partnership
        cdef Person person
        cdef Slot slot
        cdef int unlisted = 0
        couples = set()
        for partnership in self.state.slots:
            if partnership.end != NEVER:
                man, woman = couple = partnership.person[0], partnership.person[1]
                require(sex_of(man) == MALE and sex_of(woman) == FEMALE, "the man comes first")
                require(couple not in couples, "no couple has two open partnerships")
                require(partnership.end > self.people.today, "partnerships expire")
                require(not self.people.has_left(max(man, woman)), "one of a couple is here")
                unlisted += 2 - self.people.has_left(man) - self.people.has_left(woman)
                couples.add(couple)
        require(len(couples) + self.state.vacant.size() == self.state.slots.size(), "slots add up")
        for person in range(self.people.present.first, self.people.present.stop):
            slot = self.state.newest[person]
            while slot >= 0:
                partnership = self.state.slots[slot]
                require(partnership.end != NEVER, "lists hold only open partnerships")
                require(partnership.person[sex_of(person)] == person, "lists hold one's own")
                slot = self.link_after(person, slot)[0]
                unlisted -= 1
        require(unlisted == 0, "lists hold every open partnership")
