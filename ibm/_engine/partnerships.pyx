"""The store of partnerships, which any network fills and infection and care read."""

cimport cython

from ibm._engine.calendar cimport Entry
from ibm._engine.common cimport FEMALE, MALE, YEAR, Span
from ibm._engine.memory cimport prefetch


cdef inline History no_history() noexcept nogil:
    cdef History history
    history.first = history.last_ended = NONE
    history.partners_last_year = history.new_partners = 0
    return history


@cython.final
cdef class Partnerships:
    """Partnerships that are open or ended within the last year, and each person's history."""

    def __init__(self, People people, length_edges):
        self.people = people
        self.histories.assign(<size_t>people.seats, no_history())
        self.expiries = Calendar()
        self.anniversaries = Calendar()
        self.length_classes = len(length_edges)
        for index, stop in enumerate([*length_edges[1:], length_edges[-1] + 1]):
            self.length_class.resize(stop, index)
        self.tally.resize(CAUSES * self.length_classes)

    cdef copy_from(self, Partnerships other):
        self.records = other.records
        self.vacant = other.vacant
        self.histories = other.histories
        self.expiries.pages = other.expiries.pages
        self.anniversaries.pages = other.anniversaries.pages
        self.booked_until = other.booked_until
        self.tally = other.tally
        self.log = other.log

    cdef int expire(self, Day today) except -1 nogil:
        """End what has run its course, and stop counting what ended a year ago."""
        cdef Entry entry
        cdef Partnership* record
        self.formed.clear()
        self.ended.clear()
        self.forgetting.clear()
        self.turn_over()

        if today > self.booked_until:
            self.book_expiries()
        self.expiries.turn_to(today)
        self.prefetch_due(self.expiries)
        for entry in self.expiries.due:
            record = &self.records[entry.subject]
            if record.cause == OPEN and record.end == today:
                self.end(entry.subject, EXPIRY)

        self.anniversaries.turn_to(today)
        self.prefetch_due(self.anniversaries)
        for entry in self.anniversaries.due:
            self.forget(entry.subject)
        return 0

    cdef void prefetch_due(self, Calendar calendar) noexcept nogil:
        cdef Entry entry
        for entry in calendar.due:
            prefetch(&self.records[entry.subject])
        for entry in calendar.due:
            self.prefetch_couple(entry.subject)

    cdef int form(self, Couple couple, Kind kind, int days, double condom_use) except -1 nogil:
        if self.vacant.empty():
            self.vacant.push_back(self.records.size())
            self.records.resize(self.records.size() + 1)
        cdef Slot slot = self.vacant.back()
        self.vacant.pop_back()

        cdef Partnership* record = &self.records[slot]
        record.person[MALE], record.person[FEMALE] = couple.person[MALE], couple.person[FEMALE]
        record.start = self.people.today
        record.end = record.start + days
        record.condom_use = condom_use
        record.cause, record.kind = OPEN, kind
        if record.end <= self.booked_until:
            self.expiries.book(record.end, slot, 0)

        cdef History* history
        cdef int sex
        for sex in range(2):
            history = self.history(record.person[sex])
            record.next[sex] = history.first
            history.first = slot
            history.partners_last_year += 1
            history.new_partners += 1
            self.changed.push_back(record.person[sex])
        self.formed.push_back(slot)
        return 0

    cdef int end(self, Slot slot, Cause cause) except -1 nogil:
        cdef Partnership* record = &self.records[slot]
        cdef int sex
        record.cause = cause
        record.end = self.people.today
        for sex in range(2):
            if not self.people.has_left(record.person[sex]):
                self.move_to_ended(slot, record.person[sex])
                self.changed.push_back(record.person[sex])
        self.anniversaries.book(record.end + YEAR, slot, 0)
        self.ended.push_back(slot)

        cdef size_t days = record.end - record.start
        cdef int length = self.length_class[min(days, self.length_class.size() - 1)]
        cdef EndedTally* tally = &self.tally[cause * self.length_classes + length]
        tally.partnerships += 1
        tally.days += days
        if self.logging:
            self.log.push_back(self.describe(slot))
        return 0

    cdef bint together(self, Person person, Person other) noexcept nogil:
        cdef Slot slot = self.history(person).first
        while slot != NONE and self.partner_of(person, slot) != other:
            slot = self.next_of(person, slot)
        return slot != NONE

    cdef int count_open(self, Person person) noexcept nogil:
        cdef Slot slot = self.history(person).first
        cdef int count = 0
        while slot != NONE:
            slot = self.next_of(person, slot)
            count += 1
        return count

    cdef int count_started_after(self, Person person, Day day) noexcept nogil:
        """Among the partnerships of the last year."""
        cdef History* history = self.history(person)
        cdef Slot slot = history.first
        cdef int count = 0
        for _ in range(history.partners_last_year):
            if slot == NONE:
                slot = history.last_ended
            count += self.records[slot].start > day
            slot = self.next_of(person, slot)
        return count

    cdef Slot earliest_expiring(self, Person person) noexcept nogil:
        cdef Slot slot = self.history(person).first
        cdef Slot earliest = slot
        while slot != NONE:
            if self.records[slot].end <= self.records[earliest].end:
                earliest = slot
            slot = self.next_of(person, slot)
        return earliest

    cdef PartnershipEvent describe(self, Slot slot) noexcept nogil:
        cdef Partnership* record = &self.records[slot]
        cdef PartnershipEvent event
        event.man, event.woman = record.person[MALE], record.person[FEMALE]
        event.man_age = self.people.age_on(event.man, record.start)
        event.woman_age = self.people.age_on(event.woman, record.start)
        event.start_day, event.end_day, event.cause = record.start, record.end, record.cause
        event.kind = record.kind
        return event

    cdef int turn_over(self) except -1 nogil:
        """A leaver's partnerships stay with the other partner, unless they have left too."""
        cdef Span leavers = self.people.turning(self.people.exit_age)
        cdef Span entrants = self.people.turning(self.people.entry_age)
        cdef Person person
        cdef Slot slot
        for person in range(leavers.first, leavers.stop):
            slot = self.history(person).first
            while slot != NONE:
                # Of two who leave on the same day, the younger is the last to go.
                if self.partner_of(person, slot) < person:
                    self.end(slot, BOTH_LEFT)
                slot = self.next_of(person, slot)
        for person in range(entrants.first, entrants.stop):
            self.history(person)[0] = no_history()
        return 0

    cdef int book_expiries(self) except -1 nogil:
        # Most partnerships break up decades before they expire. Booking one year at a time
        # keeps their dates off the calendar.
        cdef size_t slot
        self.booked_until += YEAR
        for slot in range(self.records.size()):
            if self.people.today <= self.records[slot].end <= self.booked_until:
                self.expiries.book(self.records[slot].end, slot, 0)
        return 0

    cdef int forget(self, Slot slot) except -1 nogil:
        cdef Person person
        for person in self.records[slot].person:
            if not self.people.has_left(person):
                self.history(person).partners_last_year -= 1
                self.forgetting.push_back(person)
        self.vacant.push_back(slot)
        return 0

    cdef void move_to_ended(self, Slot slot, Person person) noexcept nogil:
        cdef Slot* link = &self.history(person).first
        while link[0] != slot:
            link = &self.records[link[0]].next[sex_of(person)]
        link[0] = self.next_of(person, slot)
        self.records[slot].next[sex_of(person)] = self.history(person).last_ended
        self.history(person).last_ended = slot
