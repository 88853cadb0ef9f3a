"""Testing, treatment and retesting, of those who come in and of their partners."""

cimport cython

from ibm._engine.calendar cimport Entry
from ibm._engine.common cimport NONE, YEAR, holds, sex_of
from ibm._engine.infection cimport SYMPTOMATIC, Stage, is_infected
from ibm._engine.random cimport (
    CARE_SEEKING, CARE_SEEKING_DELAY, EFFICACY, RECALL, RETEST, RETEST_DELAY, ROUTINE_DAY,
    ROUTINE_TEST, TEST_RESULT, TREATMENT_DELAY, keyed,
)


@cython.final
cdef class Care:
    def __init__(self, Notification notification, Key key, Day study_day):
        cdef Patient newcomer
        newcomer.recalled = newcomer.last_positive = NONE
        self.people = notification.people
        self.infection = notification.infection
        self.notification = notification
        self.key = key
        self.study_day = study_day
        self.patients.assign(<size_t>self.people.seats, newcomer)
        self.visits = Calendar()
        self.treatments = Calendar()
        self.tally.resize(2 * REASONS)

    cdef configure(self, settings):
        self.first_age, self.stop_age = settings.testing_ages
        self.coverage = settings.coverage
        self.annual_recall = settings.annual_recall
        self.sensitivity = settings.sensitivity
        self.specificity = settings.specificity
        self.treatment_delay = Distribution(settings.treatment_delay)
        self.efficacy = settings.efficacy
        self.care_seeking = settings.care_seeking
        self.care_seeking_delay = Distribution(settings.care_seeking_delay)
        self.retest = settings.retest
        self.retest_delay = Distribution(settings.retest_delay)
        self.test_partners_first = settings.test_partners_first
        self.trace_onward = settings.trace_onward

    cdef copy_from(self, Care other):
        self.patients = other.patients
        self.visits.pages = other.visits.pages
        self.treatments.pages = other.treatments.pages
        self.tally = other.tally
        self.log = other.log

    cdef int deliver(self, Day today) except -1 nogil:
        cdef Person person
        cdef Entry entry
        if today % YEAR == 1:
            self.book_routine_tests(today)
        for person in self.infection.onsets:
            self.seek_care(person, today)

        # Tests, then the treatment of those found, then of their partners: in this order, no
        # result depends on who happens to be seen first.
        self.visits.turn_to(today)
        for entry in self.visits.due:
            if not self.people.has_left(entry.subject):
                self.visit(entry.subject, <Reason>entry.reason, today)
        self.treat_index_cases(today)
        while self.see_partners(today):  # tracing without delays can go several steps in a day
            self.treat_index_cases(today)
        return 0

    cdef int book_routine_tests(self, Day today) except -1 nogil:
        """Give each person one possible day in the coming year, and test them if then of age."""
        cdef int sex, years, year = max(0, (today - self.study_day) // YEAR)
        cdef double[2] coverage
        for sex in range(2):
            years = self.coverage[sex].size()
            coverage[sex] = self.coverage[sex][min(year, years - 1)]

        cdef Person person
        cdef Day day
        for person in range(
            self.people.first_under(self.stop_age, today),
            self.people.first_under(self.first_age, today + YEAR),
        ):
            if self.chance(ROUTINE_TEST, person) < coverage[sex_of(person)]:
                day = today + <int>(self.chance(ROUTINE_DAY, person) * YEAR)
                if holds(self.people.aged_on(self.first_age, self.stop_age, day), person):
                    self.visits.book(day, person, ROUTINE)
        return 0

    cdef int seek_care(self, Person person, Day today) except -1 nogil:
        cdef int delay
        if self.chance(CARE_SEEKING, person) < self.care_seeking[sex_of(person)]:
            delay = self.care_seeking_delay.whole_days(self.chance(CARE_SEEKING_DELAY, person))
            self.visits.book(today + delay, person, SYMPTOM_VISIT)
        return 0

    cdef int visit(self, Person person, Reason reason, Day today) except -1 nogil:
        cdef Patient* patient = &self.patients[self.people.seat(person)]
        # Being the kind who comes back is a lifelong trait, not a chance taken at each test.
        cdef bint comes_back = keyed(self.key, RECALL, person, 0) < self.annual_recall
        if reason == SYMPTOM_VISIT and self.infection.stage(person) != SYMPTOMATIC:
            return 0
        if reason == RECALLED and not comes_back:  # recall has been scaled down since
            patient.recalled = NONE
            return 0
        if reason == RECALLED or (reason == ROUTINE and comes_back and patient.recalled != person):
            patient.recalled = person
            self.visits.book(today + YEAR, person, RECALLED)
        return self.test(person, reason, today)

    cdef int test(self, Person person, Reason reason, Day today) except -1 nogil:
        cdef Stage stage = self.infection.stage(person)
        cdef double share = self.sensitivity if is_infected(stage) else 1 - self.specificity
        cdef bint positive = self.chance(TEST_RESULT, person) < share
        cdef Reason counted_as = PARTNER if reason == TRACED else reason
        self.tally_of(person, counted_as).tests += 1
        self.tally_of(person, counted_as).positives += positive
        if self.logging:
            self.log.push_back(
                TestEvent(today, person, self.people.age_on(person, today), counted_as, positive)
            )
        if not positive:
            return 0

        cdef Patient* patient = &self.patients[self.people.seat(person)]
        cdef int delay = self.treatment_delay.whole_days(self.chance(TREATMENT_DELAY, person))
        if patient.last_positive != today:  # two tests on one day make one diagnosis
            patient.last_positive = today
            self.notification.case(person).found_in = stage
            self.notification.case(person).treatment_worked = False
            self.treatments.book(today + delay, person, reason)
        return 0

    cdef int treat_index_cases(self, Day today) except -1 nogil:
        cdef Entry entry
        self.treatments.turn_to(today)
        for entry in self.treatments.due:
            if not self.people.has_left(entry.subject) and entry.reason != TRACED:
                self.treat(entry.subject, <Reason>entry.reason)
        for entry in self.treatments.due:
            if not self.people.has_left(entry.subject):
                self.follow_up(entry.subject, <Reason>entry.reason, today)
        return 0

    cdef int follow_up(self, Person person, Reason reason, Day today) except -1 nogil:
        """Book a treated person's retest, and notify their partners."""
        cdef int delay
        if self.chance(RETEST, person) < self.retest:
            delay = self.retest_delay.whole_days(self.chance(RETEST_DELAY, person))
            self.visits.book(today + max(1, delay), person, RETESTED)
        if reason != PARTNER and reason != TRACED:
            self.notification.notify_partners(person, NONE)
        elif self.trace_onward:
            self.notification.notify_partners(person, self.notification.case(person).notifier)
        return 0

    cdef int see_partners(self, Day today) except -1 nogil:
        """Returns how many were due."""
        cdef Entry entry
        self.notification.notices.turn_to(today)
        for entry in self.notification.notices.due:
            if self.people.has_left(entry.subject):
                continue
            self.notification.reach(entry.subject, entry.reason)
            if self.test_partners_first:
                self.test(entry.subject, PARTNER, today)
            else:
                if self.trace_onward:
                    self.test(entry.subject, TRACED, today)
                self.treat(entry.subject, PARTNER)
        return self.notification.notices.due.size()

    cdef int treat(self, Person person, Reason reason) except -1 nogil:
        cdef bint infected = is_infected(self.infection.stage(person))
        self.tally_of(person, reason).treated += 1
        if infected and self.chance(EFFICACY, person) < self.efficacy:
            self.tally_of(person, reason).cures += 1
            self.infection.cure(person)
            self.notification.case(person).treatment_worked = True
        return 0

    cdef double chance(self, Purpose purpose, Person person) noexcept nogil:
        return keyed(self.key, purpose, person, self.people.today)

    cdef CareTally* tally_of(self, Person person, Reason reason) noexcept nogil:
        return &self.tally[sex_of(person) * REASONS + reason]
