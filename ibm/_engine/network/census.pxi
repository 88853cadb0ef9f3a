# The yearly count of everyone's partners, and the record of the year for epidemics.

# Ended partnerships are counted from each of these lengths, in days.
LENGTH_EDGES = [0, 7, 30, 91, 182, 365, 2 * 365, 3 * 365, 6 * 365, 11 * 365, 20 * 365]

# A person's partners in the last year, the new ones among them, and those of today, in one word
ctypedef uint64_t PartnerCounts

cdef enum:
    NEW = 21  # the bits at which the second and third start
    NOW = 42
    COUNT = (1 << 21) - 1
    FEW = 3

cdef struct PeopleRow:
    int32_t people
    int32_t ever_partnered
    int32_t partnered_people
    int32_t concurrent_people
    int32_t total_partners
    int32_t total_new_partners

cdef struct RankRow:
    int32_t people

cdef struct DurationsRow:
    int32_t partnerships
    double days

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
cdef class NetworkCensus:
    cdef People people
    cdef Partnerships partnerships
    cdef Span lorenz_ages
    cdef vector[Byte] length_class  # by days, up to the last edge
    cdef Table by_age, by_partners, by_new_partners, durations
    cdef Log log
    cdef Span counted  # who were here at any time in the last year
    cdef vector[PartnerCounts, HugePages[PartnerCounts]] partners  # theirs

    def __init__(self, People people, Partnerships partnerships, Outputs outputs, Span lorenz_ages):
        self.people, self.partnerships, self.lorenz_ages = people, partnerships, lorenz_ages
        for index, stop in enumerate([*LENGTH_EDGES[1:], LENGTH_EDGES[-1] + 1]):
            self.length_class.resize(stop, index)
        ages, rank = range(people.exit_age), (<RankRow*>BLANK)[0]
        self.by_age = outputs.table("people", (<PeopleRow*>BLANK)[0], {"sex": SEXES, "age": ages})
        self.by_partners = outputs.table("lorenz", rank, {"sex": SEXES, "partners": None})
        self.by_new_partners = outputs.table(
            "new_partners", rank, {"sex": SEXES, "new_partners": None}
        )
        self.durations = outputs.table(
            "durations",
            (<DurationsRow*>BLANK)[0],
            {"cause": labels(Cause), "min_days": LENGTH_EDGES},
        )
        self.log = outputs.log("partnerships", (<PartnershipEvent*>BLANK)[0])

    cdef int take(self) except -1 nogil:
        cdef Stretch ended = self.partnerships.ended_this_year()
        cdef int index, age, sex
        self.counted.first = self.people.first_under(self.people.exit_age, self.people.today - YEAR)
        self.counted.stop = self.people.present.stop
        self.partners.assign(<size_t>(self.counted.stop - self.counted.first), 0)
        self.count_partners(self.partnerships.stored(), 1 | 1ULL << NOW)
        self.count_partners(ended, 1)
        for index in range(ended.count):
            self.count_ended(&ended.first[index])
        for age in range(self.people.entry_age, self.people.exit_age):
            for sex in range(2):
                self.count_people(age, sex)
        return 0

    cdef void count_partners(self, Stretch stretch, PartnerCounts each) noexcept nogil:
        cdef Day year_ago = self.people.today - YEAR
        cdef Partnership* partnership
        cdef PartnerCounts one
        cdef Person first = self.counted.first
        cdef int index, side, place
        for index in range(stretch.count):
            partnership = &stretch.first[index]
            one = each | <uint64_t>(partnership.start > year_ago) << NEW
            for side in range(2):
                if index + AHEAD < stretch.count:
                    prefetch(&self.partners[max(0, partnership[AHEAD].person[side] - first)])
                place = partnership.person[side] - first
                self.partners[max(0, place)] += one * ((place >= 0) & (partnership.end != NEVER))

    cdef inline int count_ended(self, Partnership* partnership) except -1 nogil:
        cdef size_t days = partnership.end - partnership.start
        cdef int length = self.length_class[min(days, self.length_class.size() - 1)]
        cdef DurationsRow* row = <DurationsRow*>self.durations.row(partnership.cause, length)
        row.partnerships += 1
        row.days += days
        return self.write(partnership, self.log) if self.log.on else 0

    cdef int count_people(self, int age, int sex) except -1 nogil:
        """Most people have had few partners. They are first counted by a code of seven bits."""
        cdef Span span = self.people.aged(age, age + 1)
        cdef PartnerCounts counts
        cdef Person person
        cdef int code, ever
        cdef int[128] alike
        memset(alike, 0, sizeof(alike))
        for person in range(first_of_sex(span, sex), span.stop, 2):
            counts = self.partners[person - self.counted.first]
            ever = self.partnerships.ever_partnered(person)
            if counts & COUNT > FEW:
                self.add(age, sex, 1, ever, counts & COUNT, counts >> NEW & COUNT, counts >> NOW)
            else:
                alike[(counts | counts >> NEW - 2 | counts >> NOW - 4) & 63 | ever << 6] += 1
        for code in range(128):
            if alike[code]:
                self.add(age, sex, alike[code], code >> 6, code & 3, code >> 2 & 3, code >> 4 & 3)
        return 0

    cdef int add(
        self, int age, int sex, int people, bint ever, int partners, int new_partners, int now
    ) except -1 nogil:
        cdef PeopleRow* row = <PeopleRow*>self.by_age.row(sex, age)
        row.people += people
        row.ever_partnered += people * ever
        row.partnered_people += people * (now > 0)
        row.concurrent_people += people * (now > 1)
        row.total_partners += people * partners
        row.total_new_partners += people * new_partners
        if holds(self.lorenz_ages, age):
            self.by_partners.extend_to(partners)
            self.by_new_partners.extend_to(new_partners)
            (<RankRow*>self.by_partners.row(sex, partners)).people += people
            if partners:
                (<RankRow*>self.by_new_partners.row(sex, new_partners)).people += people
        return 0

    cdef int record(self, NetworkYear year) except -1 nogil:
        """Write down the year whose census has just been taken."""
        cdef size_t index, links = 0
        year.last_day, year.people = self.people.today, self.counted
        year.offsets.resize(self.partners.size() + 1)
        for index in range(self.partners.size()):
            links += self.partners[index] & COUNT
            year.offsets[index] = 2 * links + self.partnerships.ever_partnered(
                self.counted.first + index
            )
        if links >> 31:
            raise MemoryError
        year.offsets[self.partners.size()] = 2 * links
        year.links.resize(links)
        year.add(self.partnerships.stored())
        year.add(self.partnerships.ended_this_year())
        return 0

    cdef Log log_with_open_partnerships(self):
        cdef Log log = Log(self.log.columns)
        cdef Stretch stored = self.partnerships.stored()
        cdef int index
        log.rows = self.log.rows
        for index in range(stored.count):
            if stored.first[index].end != NEVER:
                self.write(&stored.first[index], log)
        return log

    cdef int write(self, Partnership* partnership, Log log) except -1 nogil:
        (<PartnershipEvent*>log.new_row())[0] = PartnershipEvent(
            partnership.person[0],
            partnership.person[1],
            self.people.age_on(partnership.person[0], partnership.start),
            self.people.age_on(partnership.person[1], partnership.start),
            partnership.start,
            partnership.end,
            partnership.cause,
            partnership.kind,
        )
        return 0
