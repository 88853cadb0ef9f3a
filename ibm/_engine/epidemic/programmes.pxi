# Who is offered something, and when. `Care` does what is offered.
#
# Every test, treatment and dose has a source. The first sources are built in, and users' programmes
# follow. Offers wait on one calendar, and whether someone is eligible is judged on the day.

cpdef enum Source:
    ROUTINE
    RECALL
    RETEST
    SYMPTOMS
    PARTNER
    IMPORTED

cdef enum:
    # A rate that depends on who people are is shared out afresh after this many days.
    SHARING_DAYS = 73
    LONG_AGO = 1000 * 365

cdef struct Who:
    vector[int] sexes
    Span ages
    int ever_partnered  # or NONE for either
    int core  # likewise
    Span partners
    Span new_partners
    Span days_since_test

cdef struct Trigger:
    bint rate
    bint rounds
    bint birthday
    bint new_partner
    bint positive_test
    bint negative_test

cdef struct RelativeRate:
    double infected
    double new_partner
    double never_partnered

cdef struct Programme:
    Key key
    Span days  # on which it runs
    Who who
    Trigger trigger
    vector[vector[double]] uptake  # by sex and study year
    double loyalty
    # At a rate
    vector[vector[double]] rate  # by sex and age
    vector[vector[int]] band  # likewise: the rate holds for the total of each of these
    RelativeRate relative_rate
    # In rounds
    Day first_round
    double round_days
    bint new_day_each_round
    # On an event
    Distribution delay_days

cdef struct Offer:
    Day day
    Person person
    int source
    Day stamp  # the episode whose symptoms led to it, or the day of the test that did
    float height  # at a rate: it is made if the person expects more offers than this

cdef struct ProgrammesState:
    Calendar[Offer] offers
    PerPerson[Day] last_tests
    vector[vector[double]] mean_relative_rates  # by source and band


cdef inline bint is_restricted(Span span) noexcept nogil:
    return span.first > 0 or span.stop <= LONG_AGO


cdef inline bint follows_tests(Programme* programme) noexcept nogil:
    return programme.trigger.positive_test | programme.trigger.negative_test


cdef inline bint is_shared_out(Programme* programme) noexcept nogil:
    cdef RelativeRate relative = programme.relative_rate
    return relative.infected != 1 or relative.new_partner != 1 or relative.never_partnered != 1


cdef inline bint accepts(
    Programme* programme, double uptake, Person person, Day day
) noexcept nogil:
    """The loyal make one draw for life."""
    if uptake == 1:
        return True
    if programme.loyalty and keyed(programme.key, purpose("loyal"), person, 0) < programme.loyalty:
        return keyed(programme.key, purpose("uptake"), person, NEVER) < uptake
    return keyed(programme.key, purpose("uptake"), person, day) < uptake


@cython.final
cdef class Programmes:
    cdef People people
    cdef Contacts contacts
    cdef Infection infection
    cdef Day study_day
    cdef vector[Programme] settings  # by source
    cdef vector[int] following_tests  # the sources that a test triggers
    cdef ProgrammesState state

    def __init__(self, People people, Contacts contacts, Infection infection, Day study_day):
        self.people, self.contacts, self.infection = people, contacts, infection
        self.study_day = study_day
        self.state.last_tests.allocate(people.ring_size, NEVER)

    cdef configure(self, list sources):
        cdef int source
        self.settings = sources
        self.state.mean_relative_rates.resize(self.settings.size())
        self.following_tests.clear()
        for source in range(<int>self.settings.size()):
            if follows_tests(&self.settings[source]):
                self.following_tests.push_back(source)

    cdef void open_year(self) noexcept nogil:
        cdef Span entrants = self.people.turning_within_a_year(self.people.entry_age)
        self.state.last_tests.reset(entrants.first, entrants.stop, NEVER)

    cdef inline int book(self, Day day, Person person, int source, Day stamp) except -1 nogil:
        self.state.offers.book(Offer(day, person, source, stamp, 0))
        return 0

    cdef vector[Offer]* due(self, Day today) except NULL nogil:
        """Today's offers, of which those that `stand` are made."""
        cdef int source
        if (today - 1) % SHARING_DAYS == 0:
            for source in range(<int>self.settings.size()):
                if holds(self.settings[source].days, today):
                    self.book_ahead(source, today)
        self.state.offers.turn_to(today)
        return &self.state.offers.due

    cdef int book_ahead(self, int source, Day today) except -1 nogil:
        cdef Programme* programme = &self.settings[source]
        if programme.trigger.rate and is_shared_out(programme):
            self.weigh_bands(source)
            return self.book_at_rate(source, today)
        if today % YEAR != 1:
            return 0
        if programme.trigger.rate:
            return self.book_at_rate(source, today)
        if programme.trigger.rounds:
            return self.book_rounds(source, today)
        if programme.trigger.birthday or programme.trigger.new_partner:
            return self.book_events(source, today)
        return 0

    cdef inline bint stands(self, Offer offer) noexcept nogil:
        cdef Programme* programme = &self.settings[offer.source]
        if self.people.has_left(offer.person) or not holds(programme.days, offer.day):
            return False
        if follows_tests(programme) and self.state.last_tests[offer.person] != offer.stamp:
            return False  # a later test has its own
        return self.is_eligible(offer.person, &programme.who) and (
            not programme.trigger.rate or offer.height < self.expected_offers(offer)
        )

    # Who

    cdef inline bint is_eligible(self, Person person, Who* who) noexcept nogil:
        return (
            who.sexes[sex_of(person)]
            and holds(who.ages, self.people.age_of(person))
            and self.meets_conditions(person, who)
        )

    cdef inline bint meets_conditions(self, Person person, Who* who) noexcept nogil:
        """Those besides sex and age."""
        if who.ever_partnered != NONE:
            if who.ever_partnered != self.contacts.ever_partnered(person):
                return False
        if who.core != NONE and who.core != self.contacts.is_core(person):
            return False
        if is_restricted(who.days_since_test):
            if not holds(who.days_since_test, self.days_since_test(person)):
                return False
        if not (is_restricted(who.partners) or is_restricted(who.new_partners)):
            return True
        cdef Partners counts = self.contacts.count_partners(person)
        return holds(who.partners, counts.last_year) and holds(who.new_partners, counts.new_ones)

    cdef inline int days_since_test(self, Person person) noexcept nogil:
        return min(LONG_AGO, self.people.today - self.state.last_tests[person])

    cdef inline double uptake(self, Programme* programme, int sex) noexcept nogil:
        cdef size_t year = max(0, self.people.today - 1 - self.study_day) // YEAR
        return programme.uptake[sex][min(year, programme.uptake[sex].size() - 1)]

    cdef inline Span of_age_within_a_year(self, Span ages) noexcept nogil:
        cdef Day today = self.people.today
        return Span(
            self.people.first_under(min(ages.stop, self.people.exit_age), today),
            self.people.first_under(max(ages.first, self.people.entry_age), today + YEAR - 1),
        )

    # When: at a rate

    cdef inline double relative_rate(self, RelativeRate relative, Person person) noexcept nogil:
        cdef double rate = relative.infected if self.infection.is_infected(person) else 1
        if relative.new_partner != 1 and self.contacts.count_partners(person).new_ones:
            rate *= relative.new_partner
        if relative.never_partnered != 1 and not self.contacts.ever_partnered(person):
            rate *= relative.never_partnered
        return rate

    cdef int weigh_bands(self, int source) except -1 nogil:
        """Find each band's mean relative rate, among those who are eligible today."""
        cdef Programme* programme = &self.settings[source]
        cdef vector[double]* means = &self.state.mean_relative_rates[source]
        cdef vector[int] people
        cdef Span span
        cdef Person person
        cdef RelativeRate relative = programme.relative_rate
        cdef Who* who = &programme.who
        cdef int sex, age, band, count
        cdef double total
        people.resize(programme.band[FEMALE].back() + 1)
        means.assign(people.size(), 0)
        for sex in range(2):
            for age in range(self.people.entry_age, self.people.exit_age):
                if not (programme.rate[sex][age] and who.sexes[sex] and holds(who.ages, age)):
                    continue
                span, band = self.people.aged(age, age + 1), programme.band[sex][age]
                total, count = means[0][band], people[band]  # so that they stay in registers
                for person in range(first_of_sex(span, sex), span.stop, 2):
                    if self.meets_conditions(person, who):
                        total += self.relative_rate(relative, person)
                        count += 1
                means[0][band], people[band] = total, count
        for band in range(<int>people.size()):
            means[0][band] = means[0][band] / people[band] if means[0][band] else 1
        return 0

    cdef inline double offers_at(self, int source, int sex, int age) noexcept nogil:
        """That someone of relative rate 1 expects in the days that are booked together."""
        cdef Programme* programme = &self.settings[source]
        if not is_shared_out(programme):
            return programme.rate[sex][age]
        cdef double mean = self.state.mean_relative_rates[source][programme.band[sex][age]]
        return programme.rate[sex][age] / mean * SHARING_DAYS / YEAR

    cdef inline double expected_offers(self, Offer offer) noexcept nogil:
        cdef int age = self.people.age_of(offer.person)
        return self.offers_at(offer.source, sex_of(offer.person), age) * self.relative_rate(
            self.settings[offer.source].relative_rate, offer.person
        )

    cdef int book_at_rate(self, int source, Day today) except -1 nogil:
        """A Poisson process by thinning: each person has possible offers at rising heights.

        A higher rate keeps every offer of a lower one, so arms stay paired.
        """
        cdef Programme* programme = &self.settings[source]
        cdef RelativeRate relative = programme.relative_rate
        cdef double most = max(1.0, relative.infected) * max(1.0, relative.new_partner)
        cdef int sex, age, days = SHARING_DAYS if is_shared_out(programme) else YEAR
        cdef Key key = subkey(programme.key ^ purpose("offers"), today)
        cdef double ceiling, chance, chance_of_none, height
        cdef Stream stream
        cdef Span span
        cdef Person person
        cdef Day day
        most *= max(1.0, relative.never_partnered)
        for sex in range(2):
            for age in range(self.people.entry_age - 1, self.people.exit_age):
                ceiling = most * max(
                    self.offers_at(source, sex, max(0, age)), self.offers_at(source, sex, age + 1)
                )
                span, chance_of_none = self.people.aged(age, age + 1), exp(-ceiling)
                for person in range(first_of_sex(span, sex), span.stop if ceiling else 0, 2):
                    stream = Stream(subkey(key, person))
                    chance = 1 - as_uniform(stream.state)
                    height = -log(chance) if chance > chance_of_none else ceiling
                    while height < ceiling:
                        day = today + below(&stream, days)
                        if (
                            self.people.is_aged_on(person, programme.who.ages, day)
                            and accepts(programme, self.uptake(programme, sex), person, day)
                        ):
                            self.state.offers.book(Offer(day, person, source, NEVER, height))
                        height -= log(1 - uniform(&stream))
        return 0

    # When: in rounds

    cdef int book_rounds(self, int source, Day today) except -1 nogil:
        """Those that have any day in the year that starts today."""
        cdef Programme* programme = &self.settings[source]
        cdef int sex, number = <int>floor((today - programme.first_round) / programme.round_days)
        cdef Day start
        while True:
            start = programme.first_round + <int>floor(number * programme.round_days)
            if start >= today + YEAR:
                return 0
            for sex in range(2):
                if programme.who.sexes[sex] and self.uptake(programme, sex):
                    self.book_round(source, sex, start, Span(today, today + YEAR))
            number += 1

    cdef int book_round(self, int source, int sex, Day start, Span year) except -1 nogil:
        """Each person has a day of their own in a round, which lasts a year at most."""
        cdef Programme* programme = &self.settings[source]
        cdef Span ages = programme.who.ages, people = self.of_age_within_a_year(ages)
        cdef Key key = programme.key ^ purpose("day")
        cdef double uptake = self.uptake(programme, sex)
        cdef int length = <int>min(programme.round_days, YEAR)
        cdef Person person
        cdef Day day
        if start + length <= year.first:
            return 0
        key = subkey(key, start if programme.new_day_each_round else NEVER)
        for person in range(first_of_sex(people, sex), people.stop, 2):
            if accepts(programme, uptake, person, start):
                day = start + scale(subkey(key, person), length)
                if holds(year, day) and self.people.is_aged_on(person, ages, day):
                    self.book(day, person, source, NEVER)
        return 0

    # When: on an event

    cdef int book_events(self, int source, Day today) except -1 nogil:
        """This year's birthdays, or its new partnerships."""
        cdef Programme* programme = &self.settings[source]
        cdef Span links, people = self.of_age_within_a_year(Span(0, programme.who.ages.stop))
        cdef Person person
        cdef Day day
        cdef int index
        for person in range(people.first, people.stop):
            if programme.trigger.birthday:
                day = today + (self.people.leaving_day(person) + YEAR - 1) % YEAR
                self.book_after(source, person, day, 0)
                continue
            links = self.contacts.links_of(person)
            for index in range(links.first, links.stop):
                if self.contacts.link(index).start >= today:
                    self.book_after(source, person, self.contacts.link(index).start, 0)
        return 0

    cdef inline int note_test(self, Person person, bint positive) except -1 nogil:
        cdef Day today = self.people.today
        cdef int source
        if not self.following_tests.empty() and self.state.last_tests[person] != today:
            for source in self.following_tests:
                if self.settings[source].trigger.positive_test == positive:
                    self.book_after(source, person, today, 1)
        self.state.last_tests[person] = today
        return 0

    cdef inline int book_after(
        self, int source, Person person, Day event, int least_delay
    ) except -1 nogil:
        cdef Programme* programme = &self.settings[source]
        cdef double uptake = self.uptake(programme, sex_of(person))
        if not (programme.who.sexes[sex_of(person)] and accepts(programme, uptake, person, event)):
            return 0
        cdef double chance = keyed(programme.key, purpose("delay"), person, event)
        cdef Day day = event + max(least_delay, whole_days(programme.delay_days, chance))
        if self.people.is_aged_on(person, programme.who.ages, day):
            self.book(day, person, source, event)
        return 0

    cdef set booked(self, int source):
        cdef Offer offer
        booked = []
        for offer in self.state.offers.booked():
            require(offer.day > self.people.today, "every offer lies ahead")
            if offer.source == source:
                booked.append((offer.day, offer.person))
        require(len(set(booked)) == len(booked), "no offer is booked twice")
        return set(booked)
