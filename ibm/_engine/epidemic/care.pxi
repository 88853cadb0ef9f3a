# What is done for those who take up an offer, and for their partners.

cdef struct Action:
    bint test
    bint treat
    bint protect
    bint infect

cdef struct Route:
    # What one source does
    Key key
    Action action
    double sensitivity
    double specificity
    double lost_to_follow_up
    Distribution treatment_delay_days
    double efficacy  # of its treatment or protection
    bint all_or_nothing
    Distribution duration_days

cdef struct Testing:
    double annual_recall
    bint recall_after_any_test
    bint detects_immune

cdef struct CareSeeking:
    vector[double] probability  # by sex
    Distribution delay_days

cdef struct Retesting:
    double probability
    Span ages
    Distribution delay_days

cdef struct PartnerCare:
    bint test_first
    bint trace_onward

cdef struct CareSettings:
    Testing testing
    CareSeeking symptoms
    Retesting retest
    PartnerCare partners

cdef struct Patient:
    Day next_recall
    Day last_positive
    Day sought_care_for  # the episode

cdef struct Diagnosis:
    Day day  # of treatment
    Person person
    int source
    bint already_treated

cdef struct CareState:
    PerPerson[Patient] patients
    Calendar[Diagnosis] diagnoses

cdef struct CareRow:
    int32_t tests
    int32_t positives
    int32_t treated
    int32_t cures
    int32_t protected

cdef struct TestEvent:
    Day day
    Person person
    int32_t age
    int32_t reason
    int32_t positive


@cython.final
cdef class Care:
    cdef People people
    cdef Protection protection
    cdef Infection infection
    cdef Programmes programmes
    cdef Notification notification
    cdef Key key
    cdef CareSettings settings
    cdef vector[Route] routes  # by source
    cdef CareState state
    cdef Table counts
    cdef Log log
    cdef vector[Person] symptomatic
    cdef vector[Offer] tested, others  # today's

    def __init__(
        self, People people, Protection protection, Infection infection, Programmes programmes,
        Notification notification, Key key, Outputs outputs,
    ):
        self.people, self.protection, self.infection = people, protection, infection
        self.programmes, self.notification, self.key = programmes, notification, key
        self.state.patients.allocate(people.ring_size, Patient(NEVER, NEVER, NEVER))
        axes = {"sex": SEXES, "source": None, "age": range(people.exit_age)}
        self.counts = outputs.table("care", (<CareRow*>BLANK)[0], axes)
        self.log = outputs.log("tests", (<TestEvent*>BLANK)[0])

    cdef configure(self, CareSettings settings, list sources):
        self.settings, self.routes = settings, sources
        self.counts.extend_to(self.routes.size() * self.people.exit_age - 1)

    cdef int open_year(self) except -1 nogil:
        cdef Span entrants = self.people.turning_within_a_year(self.people.entry_age)
        self.state.patients.reset(entrants.first, entrants.stop, Patient(NEVER, NEVER, NEVER))
        # These may have been seeded with symptoms, or fallen ill while fewer sought care.
        self.infection.list_in(SYMPTOMATIC, self.symptomatic)
        return self.seek_care(self.people.today + 1)

    cdef int deliver(self, Day today) except -1 nogil:
        """Tests, then the treatment of those found, then of their partners, then all else.

        In this order, no result depends on who happens to be seen first.
        """
        self.infection.take_newly_symptomatic(self.symptomatic)
        self.seek_care(today)
        cdef vector[Offer]* offers = self.programmes.due(today)
        cdef Offer offer
        self.tested.clear()
        self.others.clear()
        for offer in offers[0]:
            if self.programmes.stands(offer) and self.attends(offer):
                if self.routes[offer.source].action.test:
                    self.tested.push_back(offer)
                else:
                    self.others.push_back(offer)
        for offer in self.tested:
            self.test(offer.person, offer.source, False)
        self.follow_up(today)
        for offer in self.others:
            self.act(offer.person, offer.source)
        return 0

    cdef int act(self, Person person, int source) except -1 nogil:
        cdef Route* route = &self.routes[source]
        if route.action.treat:
            return self.treat(person, source)
        if route.action.infect:
            return self.infection.expose_from_outside(person)
        cdef double efficacy = route.efficacy
        if route.all_or_nothing:  # which is a lifelong trait
            efficacy = keyed(route.key, purpose("responds"), person, 0) < efficacy
        cdef double chance = keyed(route.key, purpose("duration"), person, self.people.today)
        return self.protect(person, source, efficacy, whole_days(route.duration_days, chance))

    cdef int protect(self, Person person, int source, double efficacy, int days) except -1 nogil:
        self.row(person, source).protected += 1
        return self.protection.give(person, source, efficacy, days)

    cdef int follow_up(self, Day today) except -1 nogil:
        self.treat_index_cases(today)
        while self.see_partners(today):  # tracing without delays can go several steps in a day
            self.treat_index_cases(today)
        return 0

    cdef int seek_care(self, Day first) except -1 nogil:
        """Each episode has one draw, and at most one visit."""
        cdef CareSeeking* seeking = &self.settings.symptoms
        cdef Person person
        cdef Day day, episode
        cdef double chance
        for person in self.symptomatic:
            if not seeking.probability[sex_of(person)]:
                continue
            episode = self.infection.infected_on(person)
            chance = keyed(self.key, purpose("care-seeking"), person, episode)
            if (
                chance < seeking.probability[sex_of(person)]
                and self.state.patients[person].sought_care_for != episode
            ):
                self.state.patients[person].sought_care_for = episode
                chance = keyed(self.key, purpose("care-seeking delay"), person, episode)
                day = first + whole_days(seeking.delay_days, chance)
                self.programmes.book(day, person, SYMPTOMS, episode)
        return 0

    cdef inline bint attends(self, Offer offer) noexcept nogil:
        if offer.source == SYMPTOMS:
            return (
                self.infection.stage(offer.person) == SYMPTOMATIC
                and self.infection.infected_on(offer.person) == offer.stamp
            )
        if offer.source == RECALL:  # which a later test may have put off, or an arm scaled down
            return (
                self.state.patients[offer.person].next_recall == offer.day
                and self.comes_back(offer.person)
            )
        return True

    cdef inline bint comes_back(self, Person person) noexcept nogil:
        """Being the kind who comes back is a lifelong trait, not a chance taken at each test."""
        cdef double share = self.settings.testing.annual_recall
        return share > 0 and (share == 1 or keyed(self.key, purpose("recall"), person, 0) < share)

    cdef inline int book_recall(self, Person person, int source) except -1 nogil:
        cdef Day today = self.people.today
        cdef Day* next_recall = &self.state.patients[person].next_recall
        if next_recall[0] != today + YEAR and (
            self.settings.testing.recall_after_any_test
            or source == RECALL
            or (source == ROUTINE and next_recall[0] < today)
        ):
            next_recall[0] = today + YEAR
            self.programmes.book(today + YEAR, person, RECALL, NEVER)
        return 0

    cdef inline int test(self, Person person, int source, bint already_treated) except -1 nogil:
        cdef int detected = INFECTED | IMMUNE if self.settings.testing.detects_immune else INFECTED
        cdef double share = (
            self.routes[source].sensitivity if self.infection.stage(person) & detected
            else 1 - self.routes[source].specificity
        )
        cdef bint positive = share > 0 and self.chance(purpose("test"), person) < share
        cdef CareRow* row = self.row(person, source)
        row.tests += 1
        row.positives += positive
        self.programmes.note_test(person, positive)
        if self.comes_back(person):
            self.book_recall(person, source)
        if self.log.on:  # what Python does once a year has closed counts in the next
            (<TestEvent*>self.log.new_row())[0] = TestEvent(
                max(self.people.today, self.log.first_day),
                person,
                self.people.age_of(person),
                source,
                positive,
            )
        return self.diagnose(person, source, already_treated) if positive else 0

    cdef int diagnose(self, Person person, int source, bint already_treated) except -1 nogil:
        cdef Day today = self.people.today
        if (
            self.state.patients[person].last_positive == today  # two tests make one diagnosis
            or self.chance(purpose("lost"), person) < self.routes[source].lost_to_follow_up
        ):
            return 0
        self.state.patients[person].last_positive = today
        self.notification.note_diagnosis(person)
        cdef double chance = self.chance(purpose("treatment delay"), person)
        cdef int delay = whole_days(self.routes[source].treatment_delay_days, chance)
        self.state.diagnoses.book(Diagnosis(today + delay, person, source, already_treated))
        return 0

    cdef int treat_index_cases(self, Day today) except -1 nogil:
        cdef Diagnosis diagnosis
        self.state.diagnoses.turn_to(today)
        for diagnosis in self.state.diagnoses.due:
            if not (self.people.has_left(diagnosis.person) or diagnosis.already_treated):
                self.treat(diagnosis.person, diagnosis.source)
        for diagnosis in self.state.diagnoses.due:
            if not self.people.has_left(diagnosis.person):
                self.book_retest(diagnosis.person)
                if diagnosis.source != PARTNER or self.settings.partners.trace_onward:
                    self.notification.notify_partners(diagnosis.person, diagnosis.source == PARTNER)
        return 0

    cdef int book_retest(self, Person person) except -1 nogil:
        cdef Retesting* retest = &self.settings.retest
        cdef int delay
        if (
            holds(retest.ages, self.people.age_of(person))
            and self.chance(purpose("retest"), person) < retest.probability
        ):
            delay = whole_days(retest.delay_days, self.chance(purpose("retest delay"), person))
            self.programmes.book(self.people.today + max(1, delay), person, RETEST, NEVER)
        return 0

    cdef int see_partners(self, Day today) except -1 nogil:
        """Returns how many were due."""
        cdef vector[Notice]* notices = self.notification.due(today)
        cdef bint on_the_spot = not self.settings.partners.test_first
        cdef Notice notice
        for notice in notices[0]:
            if self.people.has_left(notice.partner):
                continue
            self.notification.reach(notice)
            if self.settings.partners.test_first or self.settings.partners.trace_onward:
                self.test(notice.partner, PARTNER, on_the_spot)
            if on_the_spot:
                self.treat(notice.partner, PARTNER)
        return notices.size()

    cdef int treat(self, Person person, int source) except -1 nogil:
        self.row(person, source).treated += 1
        if (
            self.infection.is_infected(person)
            and self.chance(purpose("efficacy"), person) < self.routes[source].efficacy
        ):
            self.row(person, source).cures += 1
            self.infection.cure(person)
            self.notification.note_cure(person, source == PARTNER)
        return 0

    cdef inline double chance(self, Key use, Person person) noexcept nogil:
        return keyed(self.key, use, person, self.people.today)

    cdef inline CareRow* row(self, Person person, int source) noexcept nogil:
        cdef int age = self.people.age_of(person)
        return <CareRow*>self.counts.row(sex_of(person), source * self.people.exit_age + age)

    cdef check(self):
        cdef Person person
        recalls = self.programmes.booked(RECALL)
        for person in range(self.people.present.first, self.people.present.stop):
            day = self.state.patients[person].next_recall
            require(day <= self.people.today or (day, person) in recalls, "recalls are booked")
