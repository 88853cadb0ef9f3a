cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from ibm._engine.calendar cimport Calendar
from ibm._engine.common cimport NONE, Couple, Day, Person, Slot, sex_of
from ibm._engine.memory cimport Aligned, prefetch
from ibm._engine.people cimport People

cdef enum Cause:
    OPEN = -1
    EXPIRY
    BREAK_UP
    BOTH_LEFT
    CAUSES

cdef enum Kind:
    STEADY
    CASUAL
    KINDS

cdef struct Partnership:
    Person person[2]  # by sex
    Slot next[2]  # by sex: the next on that person's list of open, or of ended, ones
    Day start
    Day end  # the expiry date, until it has ended
    float condom_use
    int8_t cause
    int8_t kind

cdef struct History:
    Slot first  # the newest open partnership, or NONE
    # Only the last year's part of this list is intact, since older slots have been used again.
    Slot last_ended
    int32_t partners_last_year
    int32_t new_partners  # since the last census

cdef struct EndedTally:
    int64_t partnerships
    int64_t days

cdef struct PartnershipEvent:
    Person man
    Person woman
    int32_t man_age
    int32_t woman_age
    Day start_day
    Day end_day
    int32_t cause
    int32_t kind


@cython.final
cdef class Partnerships:
    cdef People people
    cdef vector[Partnership, Aligned[Partnership]] records
    cdef vector[Slot] vacant
    cdef vector[History, Aligned[History]] histories
    cdef Calendar expiries, anniversaries
    cdef Day booked_until
    # News for the other parts: today's formations and endings, the people in them, and those
    # for whom an old partnership has just stopped counting.
    cdef vector[Slot] formed, ended
    cdef vector[Person] changed, forgetting
    # Outputs
    cdef int length_classes
    cdef vector[uint8_t] length_class  # by days, up to the last edge
    cdef vector[EndedTally] tally  # by cause and length
    cdef bint logging
    cdef vector[PartnershipEvent] log

    cdef copy_from(self, Partnerships other)
    cdef int expire(self, Day today) except -1 nogil
    cdef int form(self, Couple couple, Kind kind, int days, double condom_use) except -1 nogil
    cdef int end(self, Slot slot, Cause cause) except -1 nogil
    cdef bint together(self, Person person, Person other) noexcept nogil
    cdef int count_open(self, Person person) noexcept nogil
    cdef int count_started_after(self, Person person, Day day) noexcept nogil
    cdef Slot earliest_expiring(self, Person person) noexcept nogil
    cdef PartnershipEvent describe(self, Slot slot) noexcept nogil
    cdef void prefetch_due(self, Calendar calendar) noexcept nogil
    cdef int turn_over(self) except -1 nogil
    cdef int book_expiries(self) except -1 nogil
    cdef int forget(self, Slot slot) except -1 nogil
    cdef void move_to_ended(self, Slot slot, Person person) noexcept nogil

    cdef inline History* history(self, Person person) noexcept nogil:
        return &self.histories[self.people.seat(person)]

    cdef inline void prefetch_newest(self, Person person) noexcept nogil:
        prefetch(self.records.data() + max(0, self.history(person).first))

    cdef inline void prefetch_couple(self, Slot slot) noexcept nogil:
        prefetch(self.history(self.records[slot].person[0]))
        prefetch(self.history(self.records[slot].person[1]))

    cdef inline Slot next_of(self, Person person, Slot slot) noexcept nogil:
        return self.records[slot].next[sex_of(person)]

    cdef inline Person partner_of(self, Person person, Slot slot) noexcept nogil:
        return self.records[slot].person[1 - sex_of(person)]


cdef inline bint ever_partnered(History* history) noexcept nogil:
    return (history.first != NONE) | (history.last_ended != NONE)
