# Testing, treatment and retesting, of those who come in and of their partners.

cpdef enum Reason:
    ROUTINE
    RECALL
    RETEST
    SYMPTOMS
    PARTNER

cdef struct Testing:
    Span ages
    vector[vector[double]] coverage  # by sex and study year
    double annual_recall
    bint recall_after_any_test
    double sensitivity
    double specificity
    bint detects_immune

cdef struct Treatment:
    Distribution delay_days
    double efficacy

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
    Treatment treatment
    CareSeeking symptoms
    Retesting retest
    PartnerCare partners

cdef struct Patient:
    Day next_recall
    Day last_positive
    Day sought_care_for  # the episode

cdef struct Visit:
    Day day
    Person person
    Reason reason
    Day episode  # whose symptoms are the reason

cdef struct Diagnosis:
    Day day  # of treatment
    Person person
    Reason reason
    bint already_treated

cdef struct CareState:
    PerPerson[Patient] patients
    Calendar[Visit] visits
    Calendar[Diagnosis] diagnoses

cdef struct CareRow:
    int32_t tests
    int32_t positives
    int32_t treated
    int32_t cures

cdef struct TestEvent:
    Day day
    Person person
    int32_t age
    int32_t reason
    int32_t positive


@cython.final
cdef class Care:
    cdef People people
    cdef Infection infection
    cdef Notification notification
    cdef Key key
    cdef CareSettings settings
    cdef CareState state
    cdef Table counts
    cdef Log log
    cdef vector[Person] symptomatic

    def __init__(
        self, People people, Infection infection, Notification notification, Key key,
        Outputs outputs,
    ):
        self.people, self.infection, self.notification = people, infection, notification
        self.key = key
        self.state.patients.allocate(people.ring_size, Patient(NEVER, NEVER, NEVER))
        self.counts = outputs.table(
            "care", (<CareRow*>BLANK)[0], {"sex": SEXES, "reason": labels(Reason)}
        )
        self.log = outputs.log("tests", (<TestEvent*>BLANK)[0])

    cdef int open_year(self, int study_year) except -1 nogil:
        cdef Span entrants = self.people.turning_within_a_year(self.people.entry_age)
        self.state.patients.reset(entrants.first, entrants.stop, Patient(NEVER, NEVER, NEVER))
        self.book_routine_tests(max(0, study_year))
        # These may have been seeded with symptoms, or fallen ill while fewer sought care.
        self.infection.list_in(SYMPTOMATIC, self.symptomatic)
        return self.seek_care(self.people.today + 1)

    cdef int book_routine_tests(self, size_t study_year) except -1 nogil:
        """Give each person one possible day in the coming year, and test them if then of age."""
        cdef Testing* testing = &self.settings.testing
        cdef Day day, first_day = self.people.today + 1
        cdef Span eligible = Span(
            self.people.first_under(min(testing.ages.stop, self.people.exit_age), first_day),
            self.people.first_under(max(testing.ages.first, self.people.entry_age), first_day + YEAR),
        )
        cdef Key key = subkey(self.key ^ purpose("routine"), first_day)
        cdef double coverage
        cdef Person person
        cdef int sex
        for sex in range(2):
            coverage = testing.coverage[sex][min(study_year, testing.coverage[sex].size() - 1)]
            for person in range(first_of_sex(eligible, sex), eligible.stop if coverage else 0, 2):
                if as_uniform(subkey(key, person)) < coverage:
                    day = first_day + scale(subkey(~key, person), YEAR)
                    if self.people.is_aged_on(person, testing.ages, day):
                        self.state.visits.book(Visit(day, person, ROUTINE, NEVER))
        return 0

    cdef int deliver(self, Day today) except -1 nogil:
        cdef Visit visit
        self.infection.take_newly_symptomatic(self.symptomatic)
        self.seek_care(today)

        # Tests, then the treatment of those found, then of their partners: in this order, no
        # result depends on who happens to be seen first.
        self.state.visits.turn_to(today)
        for visit in self.state.visits.due:
            if not self.people.has_left(visit.person) and self.attends(visit):
                self.test(visit.person, visit.reason, False)
        self.treat_index_cases(today)
        while self.see_partners(today):  # tracing without delays can go several steps in a day
            self.treat_index_cases(today)
        return 0

    cdef int seek_care(self, Day first) except -1 nogil:
        """Each episode has one draw, and at most one visit."""
        cdef CareSeeking* seeking = &self.settings.symptoms
        cdef Person person
        cdef Day episode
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
                self.state.visits.book(
                    Visit(first + whole_days(seeking.delay_days, chance), person, SYMPTOMS, episode)
                )
        return 0

    cdef inline bint attends(self, Visit visit) noexcept nogil:
        if visit.reason == SYMPTOMS:
            return (
                self.infection.stage(visit.person) == SYMPTOMATIC
                and self.infection.infected_on(visit.person) == visit.episode
            )
        if visit.reason == RECALL:  # which a later test may have put off, or an arm scaled down
            return (
                self.state.patients[visit.person].next_recall == visit.day
                and self.comes_back(visit.person)
            )
        return True

    cdef inline bint comes_back(self, Person person) noexcept nogil:
        """Being the kind who comes back is a lifelong trait, not a chance taken at each test."""
        cdef double share = self.settings.testing.annual_recall
        return share > 0 and (share == 1 or keyed(self.key, purpose("recall"), person, 0) < share)

    cdef inline int book_recall(self, Person person, Reason reason) except -1 nogil:
        cdef Day today = self.people.today
        cdef Day* next_recall = &self.state.patients[person].next_recall
        if next_recall[0] != today + YEAR and (
            self.settings.testing.recall_after_any_test
            or reason == RECALL
            or (reason == ROUTINE and next_recall[0] < today)
        ):
            next_recall[0] = today + YEAR
            self.state.visits.book(Visit(today + YEAR, person, RECALL, NEVER))
        return 0

    cdef inline int test(self, Person person, Reason reason, bint already_treated) except -1 nogil:
        cdef Testing* testing = &self.settings.testing
        cdef int detected = INFECTED | IMMUNE if testing.detects_immune else INFECTED
        cdef double share = (
            testing.sensitivity if self.infection.stage(person) & detected
            else 1 - testing.specificity
        )
        cdef bint positive = share > 0 and self.chance(purpose("test"), person) < share
        self.row(person, reason).tests += 1
        self.row(person, reason).positives += positive
        if self.comes_back(person):
            self.book_recall(person, reason)
        if self.log.on:
            (<TestEvent*>self.log.new_row())[0] = TestEvent(
                self.people.today, person, self.people.age_of(person), reason, positive
            )
        return self.diagnose(person, reason, already_treated) if positive else 0

    cdef int diagnose(self, Person person, Reason reason, bint already_treated) except -1 nogil:
        cdef Day today = self.people.today
        if self.state.patients[person].last_positive == today:  # two tests make one diagnosis
            return 0
        self.state.patients[person].last_positive = today
        self.notification.note_diagnosis(person)
        cdef double chance = self.chance(purpose("treatment delay"), person)
        cdef int delay = whole_days(self.settings.treatment.delay_days, chance)
        self.state.diagnoses.book(Diagnosis(today + delay, person, reason, already_treated))
        return 0

    cdef int treat_index_cases(self, Day today) except -1 nogil:
        cdef Diagnosis diagnosis
        self.state.diagnoses.turn_to(today)
        for diagnosis in self.state.diagnoses.due:
            if not (self.people.has_left(diagnosis.person) or diagnosis.already_treated):
                self.treat(diagnosis.person, diagnosis.reason)
        for diagnosis in self.state.diagnoses.due:
            if not self.people.has_left(diagnosis.person):
                self.book_retest(diagnosis.person)
                if diagnosis.reason != PARTNER or self.settings.partners.trace_onward:
                    self.notification.notify_partners(diagnosis.person, diagnosis.reason == PARTNER)
        return 0

    cdef int book_retest(self, Person person) except -1 nogil:
        cdef Retesting* retest = &self.settings.retest
        cdef int delay
        if (
            holds(retest.ages, self.people.age_of(person))
            and self.chance(purpose("retest"), person) < retest.probability
        ):
            delay = whole_days(retest.delay_days, self.chance(purpose("retest delay"), person))
            self.state.visits.book(Visit(self.people.today + max(1, delay), person, RETEST, NEVER))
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

    cdef int treat(self, Person person, Reason reason) except -1 nogil:
        self.row(person, reason).treated += 1
        if (
            self.infection.is_infected(person)
            and self.chance(purpose("efficacy"), person) < self.settings.treatment.efficacy
        ):
            self.row(person, reason).cures += 1
            self.infection.cure(person)
            self.notification.note_cure(person, reason == PARTNER)
        return 0

    cdef inline double chance(self, Key use, Person person) noexcept nogil:
        return keyed(self.key, use, person, self.people.today)

    cdef inline CareRow* row(self, Person person, Reason reason) noexcept nogil:
        return <CareRow*>self.counts.row(sex_of(person), reason)

    cdef check(self):
        cdef Visit visit
        cdef Person person
        recalls = set()
        for visit in self.state.visits.booked():
            require(visit.day > self.people.today, "every visit lies ahead")
            if visit.reason == RECALL:
                require((visit.day, visit.person) not in recalls, "no recall is booked twice")
                recalls.add((visit.day, visit.person))
        for person in range(self.people.present.first, self.people.present.stop):
            day = self.state.patients[person].next_recall
            require(day <= self.people.today or (day, person) in recalls, "recalls are booked")
