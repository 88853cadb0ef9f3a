# Who meets whom, among people who each form partnerships at a rate of their own.
#
# People are drawn by rejection. A proposal is a cohort and then a person in it, both by weights
# that hold all year. It is accepted by the share of that weight that the person has today.

cdef struct RateSettings:
    vector[vector[double]] rate  # a year, by sex and age
    double while_steady  # multiplies it
    double assortativity
    Distribution duration_days
    vector[vector[double]] duration_by_age  # multiplies it, by sex and age

cdef struct Proposal:
    Cohort cohort
    Day to_this_year  # from a member's `birthday` to the one that they have this year
    float acceptance[2][2]  # by whether they have had that birthday, and a steady partner

cdef struct Search:
    int sex
    int table  # of weights by cohort: see `table_for`
    int activity_class  # or NONE for any
    Person found

cdef struct Attempt:
    Search* search
    Proposal* proposal
    Key bits  # that choose within its cohort
    float chance


@cython.final
cdef class Meetings:
    """For one kind of partnership. All that it holds is made afresh each year."""

    cdef People people
    cdef Traits traits
    cdef bint by_activity
    cdef RateSettings settings
    cdef Stream* stream
    cdef int cohorts, oldest  # how many, and the first one's year of birth
    cdef double total_rate[2]  # by sex
    cdef vector[double] age_gaps  # weights for the woman's year of birth less the man's
    cdef vector[Proposal] proposals  # by sex and cohort
    cdef vector[AliasColumn] tables  # by sex, table and cohort
    cdef vector[Search] seekers, partners
    cdef vector[Attempt] attempts
    cdef vector[Couple] couples

    def __init__(self, People people, Traits traits, bint by_activity):
        self.people, self.traits, self.by_activity = people, traits, by_activity
        self.cohorts = traits.active_cohorts
        self.proposals.resize(2 * self.cohorts)
        self.tables.resize(2 * (self.cohorts + 1) * self.cohorts)

    cdef inline double rate_at(self, int sex, int age, bint in_steady) noexcept nogil:
        """Of someone of average activity."""
        return self.settings.rate[sex][age] * (self.settings.while_steady if in_steady else 1)

    cdef inline double rate(self, Person person, int age) noexcept nogil:
        cdef double rate = self.rate_at(sex_of(person), age, self.traits.in_steady(person))
        return rate * self.traits.activity(person) if self.by_activity else rate

    cdef double sum_rates(self, int sex, int age, CohortSums sums) noexcept nogil:
        cdef double total = 0
        cdef int in_steady
        for in_steady in range(2):
            total += self.rate_at(sex, age, in_steady) * (
                sums.activity[in_steady] if self.by_activity else sums.people[in_steady]
            )
        return total

    cdef inline void add_rate(self, Person person, int age, int sign) noexcept nogil:
        self.total_rate[sex_of(person)] += sign * self.rate(person, age)

    cdef inline void add_rates(self, int sex, int age, CohortSums sums) noexcept nogil:
        self.total_rate[sex] += self.sum_rates(sex, age, sums)

    cdef int open_year(self) except -1 nogil:
        """The total rates start again from 0, so that rounding errors do not build up."""
        cdef vector[double] ceilings, weights
        cdef int sex, table, cohort
        self.oldest = self.people.today // YEAR
        for sex in range(2):
            self.total_rate[sex] = 0
            ceilings.clear()
            for cohort in range(self.cohorts):
                ceilings.push_back(self.prepare_proposal(sex, cohort))
            for table in range(self.cohorts + 1):
                weights = ceilings
                for cohort in range(self.cohorts):
                    weights[cohort] *= self.affinity(sex, table, cohort)
                fill_alias_table(weights, self.table(sex, table))
        return 0

    cdef double prepare_proposal(self, int sex, int cohort) noexcept nogil:
        """Returns the most that the cohort's total rate can be this year."""
        cdef Proposal* proposal = &self.proposals[sex * self.cohorts + cohort]
        cdef int older, in_steady, age = self.people.exit_age - 1 - cohort
        cdef double[2][2] rates
        cdef double highest = 0
        proposal.cohort = self.traits.cohort(self.oldest + cohort, sex)
        proposal.to_this_year = 1 - cohort * YEAR
        cdef double mass = proposal.cohort.activity if self.by_activity else proposal.cohort.count
        for older in range(2):
            for in_steady in range(2):
                rates[older][in_steady] = (
                    self.rate_at(sex, age + older, in_steady) if mass and age + older >= 0 else 0
                )
                highest = max(highest, rates[older][in_steady])
        for older in range(2):
            for in_steady in range(2):
                proposal.acceptance[older][in_steady] = rates[older][in_steady] / (highest or 1)
        return highest * mass

    cdef inline int table_for(self, Person seeker) noexcept nogil:
        """The table that a seeker's partner is drawn by. Seekers are drawn by table 0."""
        return 1 + self.people.birthday(seeker) // YEAR - self.oldest

    cdef inline double affinity(self, int sex, int table, int cohort) noexcept nogil:
        if table == 0:
            return 1
        cdef int gap = cohort - (table - 1)
        return self.age_gaps[self.cohorts - 1 + (gap if sex == FEMALE else -gap)]

    cdef inline AliasColumn* table(self, int sex, int table) noexcept nogil:
        return &self.tables[(sex * (self.cohorts + 1) + table) * self.cohorts]

    cdef inline int draw_length(self, Couple couple) noexcept nogil:
        cdef double factor = 0
        cdef Person person
        for person in couple.person:
            factor += self.settings.duration_by_age[sex_of(person)][self.people.age_of(person)] / 2
        cdef double days = factor * quantile(self.settings.duration_days, uniform(self.stream))
        return max(1, <int>(days + 0.5))

    cdef int meet(self) except -1 nogil:
        """Fill `couples` with today's meetings, from the rates as they stand now.

        Their number is Poisson, at the geometric mean of the two sexes' total rates. A seeker of
        either sex is drawn by their rate, and then a partner by theirs and their age.
        """
        cdef double rates = max(0.0, self.total_rate[MALE]) * max(0.0, self.total_rate[FEMALE])
        self.seekers.clear()
        for _ in range(poisson(self.stream, sqrt(rates) / YEAR)):
            self.seekers.push_back(Search(below(self.stream, 2), 0, NONE, NONE))
        self.search(self.seekers)

        cdef double assortativity = self.settings.assortativity
        cdef Search seeker, partner
        cdef size_t index, kept = 0
        self.partners.clear()
        for seeker in self.seekers:
            if seeker.found != NONE:
                partner = Search(1 - seeker.sex, self.table_for(seeker.found), NONE, NONE)
                if assortativity and uniform(self.stream) < assortativity:
                    partner.activity_class = self.traits.activity_class(seeker.found)
                self.partners.push_back(partner)
                self.seekers[kept] = seeker
                kept += 1
        self.search(self.partners)

        cdef Couple couple
        self.couples.clear()
        for index in range(kept):
            seeker, partner = self.seekers[index], self.partners[index]
            if partner.found != NONE:
                couple.person[seeker.sex], couple.person[partner.sex] = seeker.found, partner.found
                self.couples.push_back(couple)
        return 0

    cdef int search(self, vector[Search]& searches) except -1 nogil:
        """All take each step together and without branches, so that cache misses overlap."""
        cdef int index, waiting, left = searches.size()
        self.attempts.resize(left)
        cdef Attempt* attempts = self.attempts.data()
        for index in range(left):
            attempts[index].search = &searches[index]
        for _ in range(64 + self.people.size // 32):  # by when a look at everyone would be quicker
            waiting, left = left, 0
            for index in range(waiting):
                self.propose_cohort(&attempts[index])
            for index in range(waiting):
                self.propose_person(&attempts[index])
            for index in range(waiting):
                attempts[left].search = attempts[index].search
                left += not self.accepts(&attempts[index])
            if left == 0:
                return 0
        for index in range(left):
            self.look_at_everyone(attempts[index].search)
        return 0

    cdef inline void propose_cohort(self, Attempt* attempt) noexcept nogil:
        cdef Search* search = attempt.search
        cdef Key bits = next_bits(self.stream)
        cdef int cohort = draw_alias(self.table(search.sex, search.table), self.cohorts, bits)
        attempt.proposal = &self.proposals[search.sex * self.cohorts + cohort]
        attempt.chance = <int>(bits & 0xFFFFFF) * <float>(1.0 / 0x1000000)  # which it left unused
        attempt.bits = next_bits(self.stream)
        if self.by_activity:
            prefetch(
                self.traits.table_by_activity(&attempt.proposal.cohort)
                + scale(attempt.bits, attempt.proposal.cohort.count)
            )

    cdef inline void propose_person(self, Attempt* attempt) noexcept nogil:
        cdef Cohort* cohort = &attempt.proposal.cohort
        attempt.search.found = cohort.first + 2 * (
            draw_alias(self.traits.table_by_activity(cohort), cohort.count, attempt.bits)
            if self.by_activity else scale(attempt.bits, cohort.count)
        )
        self.traits.prefetch_status(attempt.search.found)

    cdef inline bint accepts(self, Attempt* attempt) noexcept nogil:
        cdef Person person = attempt.search.found
        cdef int wanted = attempt.search.activity_class, in_steady = self.traits.in_steady(person)
        cdef Day birthday = self.people.birthday(person) + attempt.proposal.to_this_year
        cdef int older = birthday <= self.people.today
        return (attempt.chance < attempt.proposal.acceptance[older][in_steady]) & (
            (wanted == NONE) | (wanted == self.traits.activity_class(person))
        )

    cdef void look_at_everyone(self, Search* search) noexcept nogil:
        """The plain draw, in one pass. It finds NONE if nobody has any weight."""
        cdef Span active = self.people.aged(self.people.debut_age, self.people.exit_age)
        cdef double weight, total = 0
        cdef Person person
        search.found = NONE
        for person in range(first_of_sex(active, search.sex), active.stop, 2):
            if search.activity_class in (NONE, self.traits.activity_class(person)):
                weight = self.rate(person, self.people.age_of(person))
                weight *= self.affinity(search.sex, search.table, self.table_for(person) - 1)
                total += weight
                if weight and uniform(self.stream) * total < weight:
                    search.found = person
