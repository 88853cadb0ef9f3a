# The yearly count of everyone's partners, and the record of the year for epidemics.

# Ended partnerships are counted from each of these lengths, in days.
LENGTH_EDGES = [0, 7, 30, 91, 182, 365, 2 * 365, 3 * 365, 6 * 365, 11 * 365, 20 * 365]

cdef struct PartnerCounts:
    int32_t last_year
    int32_t new_ones
    int32_t now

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
    cdef vector[uint8_t] length_class  # by days, up to the last edge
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
        cdef int age, sex
        self.count_partners()
        for age in range(self.people.entry_age, self.people.exit_age):
            for sex in range(2):
                self.count_people(age, sex)
        return 0

    cdef int count_partners(self) except -1 nogil:
        cdef Day year_ago = self.people.today - YEAR
        cdef Partnership* partnership
        cdef PartnerCounts* counts
        cdef size_t index
        cdef int side
        self.counted.first = self.people.first_under(self.people.exit_age, year_ago)
        self.counted.stop = self.people.present.stop
        self.partners.assign(<size_t>(self.counted.stop - self.counted.first), PartnerCounts(0, 0, 0))
        for index in range(self.partnerships.count_this_year()):
            partnership = self.partnerships.of_this_year(index)
            if partnership.end == NEVER:
                continue
            if partnership.cause != NONE:
                self.count_ended(partnership)
            for side in range(2):
                if partnership.person[side] >= self.counted.first:
                    counts = &self.partners[partnership.person[side] - self.counted.first]
                    counts.last_year += 1
                    counts.new_ones += partnership.start > year_ago
                    counts.now += partnership.cause == NONE
        return 0

    cdef inline int count_ended(self, Partnership* partnership) except -1 nogil:
        cdef size_t days = partnership.end - partnership.start
        cdef int length = self.length_class[min(days, self.length_class.size() - 1)]
        cdef DurationsRow* row = <DurationsRow*>self.durations.row(partnership.cause, length)
        row.partnerships += 1
        row.days += days
        return self.write(partnership, self.log) if self.log.on else 0

    cdef int count_people(self, int age, int sex) except -1 nogil:
        cdef Span span = self.people.aged(age, age + 1)
        cdef PeopleRow row = PeopleRow(headcount(span, sex), 0, 0, 0, 0, 0)
        cdef PartnerCounts counts
        cdef Person person
        cdef int most_partners = 0, most_new = 0
        for person in range(first_of_sex(span, sex), span.stop, 2):
            counts = self.partners[person - self.counted.first]
            row.ever_partnered += self.partnerships.ever_partnered(person)
            row.partnered_people += counts.now > 0
            row.concurrent_people += counts.now > 1
            row.total_partners += counts.last_year
            row.total_new_partners += counts.new_ones
            most_partners = max(most_partners, counts.last_year)
            most_new = max(most_new, counts.new_ones)
        (<PeopleRow*>self.by_age.row(sex, age))[0] = row
        if not holds(self.lorenz_ages, age):
            return 0

        self.by_partners.extend_to(most_partners)
        self.by_new_partners.extend_to(most_new)
        for person in range(first_of_sex(span, sex), span.stop, 2):
            counts = self.partners[person - self.counted.first]
            (<RankRow*>self.by_partners.row(sex, counts.last_year)).people += 1
            (<RankRow*>self.by_new_partners.row(sex, counts.new_ones)).people += counts.last_year > 0
        return 0

    cdef int record(self, NetworkYear year) except -1 nogil:
        """Write down the year whose census has just been taken."""
        cdef Partnership* partnership
        cdef size_t index, links = 0
        cdef int side
        year.last_day, year.people = self.people.today, self.counted
        year.offsets.resize(self.partners.size() + 1)
        for index in range(self.partners.size()):
            links += self.partners[index].last_year
            year.offsets[index] = 2 * links + self.partnerships.ever_partnered(
                self.counted.first + index
            )
        if links >> 31:
            raise MemoryError
        year.offsets[self.partners.size()] = 2 * links
        year.links.resize(links)
        for index in range(self.partnerships.count_this_year()):
            partnership = self.partnerships.of_this_year(index)
            for side in range(2):
                if partnership.end != NEVER and partnership.person[side] >= self.counted.first:
                    year.prepend(partnership, side)
        return 0

    cdef Log log_with_open_partnerships(self):
        cdef Log log = Log(self.log.columns)
        cdef Partnership* partnership
        cdef size_t index
        log.rows = self.log.rows
        for index in range(self.partnerships.count_this_year()):
            partnership = self.partnerships.of_this_year(index)
            if partnership.end != NEVER and partnership.cause == NONE:
                self.write(partnership, log)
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
