# Partner notification: whom an index case tells, and what comes of it.

cdef struct NotificationSettings:
    vector[vector[double]] probability_by_type  # by the index case's sex, and then the kind
    Span index_ages
    int look_back_days
    int most_partners  # or NONE for all
    Distribution delay_days

cdef struct Case:
    Person notifier  # who last notified them
    Day cured  # as an index case, with no infection since; or NEVER
    Byte had_symptoms  # at their last positive test
    Byte treatment_worked  # since that test

cdef struct Notice:
    Day day
    Person partner
    Person notifier

cdef struct NotificationState:
    PerPerson[Case] cases
    Calendar[Notice] notices

cdef struct CascadeRow:
    int32_t index_cases
    int32_t partners
    int32_t past_partners
    int32_t notified
    int32_t past_notified
    int32_t reached
    int32_t positive
    int32_t cured
    int32_t index_cured
    int32_t reinfected

cdef struct NotifiedRow:
    int32_t notified


@cython.final
cdef class Notification:
    cdef People people
    cdef Contacts contacts
    cdef Infection infection
    cdef Key key
    cdef NotificationSettings settings
    cdef NotificationState state
    cdef Table cascade, who_notifies_whom
    cdef vector[Link] links
    cdef vector[Person] named

    def __init__(
        self, People people, Contacts contacts, Infection infection, Key key, Outputs outputs
    ):
        self.people, self.contacts, self.infection, self.key = people, contacts, infection, key
        self.state.cases.allocate(people.ring_size, Case(NONE, NEVER, False, False))
        self.cascade = outputs.table("cascade", (<CascadeRow*>BLANK)[0], {"sex": SEXES})
        self.who_notifies_whom = outputs.table(
            "who_notifies_whom",
            (<NotifiedRow*>BLANK)[0],
            {
                "sex": SEXES,
                "index_state": ["asymptomatic", "symptomatic"],
                "index_activity": ["low", "high"],
                "partner_state": ["uninfected", "exposed", "asymptomatic", "symptomatic"],
                "partner_activity": ["low", "high"],
            },
        )

    cdef void open_year(self) noexcept nogil:
        cdef Span entrants = self.people.turning_within_a_year(self.people.entry_age)
        self.state.cases.reset(entrants.first, entrants.stop, Case(NONE, NEVER, False, False))

    cdef inline void note_diagnosis(self, Person person) noexcept nogil:
        self.state.cases[person].had_symptoms = self.infection.stage(person) == SYMPTOMATIC
        self.state.cases[person].treatment_worked = False

    cdef inline void note_cure(self, Person person, bint as_partner) noexcept nogil:
        self.state.cases[person].treatment_worked = True
        self.row(1 - sex_of(person)).cured += as_partner

    cdef int notify_partners(self, Person index, bint was_notified) except -1 nogil:
        """Go through current partners and then past ones, newest first, but not one's notifier."""
        if not holds(self.settings.index_ages, self.people.age_of(index)):
            return 0
        cdef Case* case = &self.state.cases[index]
        self.row(sex_of(index)).index_cases += 1
        if case.treatment_worked and not self.infection.is_infected(index):
            self.row(sex_of(index)).index_cured += 1
            case.cured = self.people.today
        case.treatment_worked = False

        cdef size_t place, other
        cdef Day since = self.people.today - self.settings.look_back_days
        self.contacts.list_since(index, since, self.links)
        self.named.clear()
        for place in range(self.links.size()):
            if <int>self.named.size() == self.settings.most_partners:
                break
            for other in range(place + 1, self.links.size()):
                if self.recency(self.links[other]) > self.recency(self.links[place]):
                    self.links[place], self.links[other] = self.links[other], self.links[place]
            if not (was_notified and self.links[place].partner == case.notifier):
                self.consider(index, self.links[place])
        return 0

    cdef inline int recency(self, Link link) noexcept nogil:
        """Of two that formed on one day, the casual partnership came later."""
        if link.end > self.people.today:
            return 2 * link.start + link.kind
        return NEVER + link.end

    cdef int consider(self, Person index, Link link) except -1 nogil:
        cdef Person partner = link.partner
        if (
            self.people.has_left(partner)
            or find(self.named.begin(), self.named.end(), partner) != self.named.end()
        ):
            return 0
        self.named.push_back(partner)
        cdef Day today = self.people.today
        cdef CascadeRow* row = self.row(sex_of(index))
        row.partners += 1
        row.past_partners += link.end <= today

        cdef Key key = subkey(self.key, index)
        cdef double chance = self.settings.probability_by_type[sex_of(index)][<int>link.kind]
        if keyed(key, purpose("notice"), partner, today) >= chance:
            return 0
        row.notified += 1
        row.past_notified += link.end <= today
        self.count_pair(index, partner)
        chance = keyed(key, purpose("notice delay"), partner, today)
        self.state.notices.book(
            Notice(today + whole_days(self.settings.delay_days, chance), partner, index)
        )
        return 0

    cdef void count_pair(self, Person index, Person partner) noexcept nogil:
        cdef int stage = self.infection.stage(partner) & INFECTED
        cdef int cell = 2 * self.state.cases[index].had_symptoms + self.contacts.is_core(index)
        cell = 4 * cell + (lowest_bit(stage) + 1 if stage else 0)
        cell = 2 * cell + self.contacts.is_core(partner)
        (<NotifiedRow*>self.who_notifies_whom.row(sex_of(index), cell)).notified += 1

    cdef inline vector[Notice]* due(self, Day today) except NULL nogil:
        self.state.notices.turn_to(today)
        return &self.state.notices.due

    cdef inline void reach(self, Notice notice) noexcept nogil:
        self.state.cases[notice.partner].notifier = notice.notifier
        self.row(sex_of(notice.notifier)).reached += 1
        self.row(sex_of(notice.notifier)).positive += self.infection.is_infected(notice.partner)

    cdef void count_reinfections(self, vector[NewInfection]& infections) noexcept nogil:
        """By someone who was the index case's partner at their cure, and infected ever since."""
        cdef NewInfection infection
        cdef Case* case
        for infection in infections:
            case = &self.state.cases[infection.infectee]
            self.row(sex_of(infection.infectee)).reinfected += infection.at_risk_since <= case.cured
            case.cured = NEVER

    cdef inline CascadeRow* row(self, int index_sex) noexcept nogil:
        return <CascadeRow*>self.cascade.row(index_sex, 0)
