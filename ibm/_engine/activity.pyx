"""The activity network: steady and casual partnerships, formed at each person's own rates."""

cimport cython

import numpy as np

from ibm._engine.common cimport FEMALE, MALE, Couple, Slot, Span, sex_of
from ibm._engine.memory cimport prefetch
from ibm._engine.partnerships cimport CASUAL, STEADY
from ibm._engine.random cimport ACTIVITY, PAIRING, below, keyed, new_stream, uniform


@cython.final
cdef class ActivityNetwork(Network):
    def __init__(self, Partnerships partnerships, Key key, settings):
        self.people = partnerships.people
        self.partnerships = partnerships
        self.key = key
        self.stream = new_stream(key, PAIRING)
        self.male_activity, self.female_activity = map(Distribution, settings.activity)
        self.class_edges = settings.class_edges
        self.steady = Market(self.people, 1)
        self.casual = Market(self.people, self.class_edges.size() + 1)
        self.steady.stream = self.casual.stream = &self.stream
        self.seekers.resize(self.people.seats)
        self.tally.resize(2 * KINDS * self.people.exit_age)
        cdef Span active = self.people.aged(self.people.debut_age, self.people.exit_age)
        cdef Person person
        with nogil:
            for person in range(active.first, active.stop):
                self.enrol(person)

    cdef configure(self, settings):
        self.steady.configure(settings.age_gaps, 0)
        self.casual.configure(settings.age_gaps, settings.assortativity)
        self.steady_days = Distribution(settings.steady_duration)
        self.casual_days = Distribution(settings.casual_duration)
        self.steady_rate, self.casual_rate = settings.steady_rate, settings.casual_rate
        self.while_steady = settings.while_steady
        self.condom_use = settings.condom_use
        # Rates are 0 from the exit age, which takes leavers out of the markets.
        self.edges = [
            age
            for age in range(self.people.debut_age + 1, self.people.exit_age + 1)
            if any([by[age] != by[age - 1] for by in settings.steady_rate + settings.casual_rate])
        ]
        cdef Span active = self.people.aged(self.people.debut_age, self.people.exit_age)
        cdef Person person
        with nogil:
            for person in range(active.first, active.stop):
                self.set_rates(person)

    cdef copy_from(self, Network other):
        cdef ActivityNetwork network = other
        self.stream = network.stream
        self.steady.copy_from(network.steady)
        self.casual.copy_from(network.casual)
        self.seekers = network.seekers
        self.tally = network.tally

    cdef int update(self, Day today) except -1 nogil:
        cdef Span birthdays
        cdef Person person
        cdef Slot slot
        cdef int age
        for age in self.edges:
            birthdays = self.people.turning(age)
            for person in range(birthdays.first, birthdays.stop):
                self.set_rates(person)
        self.steady.open_day()
        self.casual.open_day()
        birthdays = self.people.turning(self.people.debut_age)
        for person in range(birthdays.first, birthdays.stop):
            self.enrol(person)
            self.set_rates(person)

        for slot in self.partnerships.ended:
            if self.partnerships.records[slot].kind == STEADY:
                self.set_steady(self.partnerships.records[slot].person, False)
        self.catch_up()
        self.form_partnerships(self.steady, STEADY, self.steady_days)
        self.catch_up()
        self.form_partnerships(self.casual, CASUAL, self.casual_days)
        self.partnerships.changed.clear()
        return 0

    cdef int form_partnerships(self, Market market, Kind kind, Distribution days) except -1 nogil:
        cdef Couple couple
        cdef int[2] ages
        cdef int sex, length
        market.meet()
        for couple in market.couples:
            for sex in range(2):
                prefetch(self.partnerships.history(couple.person[sex]))
                if kind == STEADY:
                    prefetch(self.seeker(couple.person[sex]))
        for couple in market.couples:
            self.partnerships.prefetch_newest(couple.person[MALE])

        for couple in market.couples:
            if not self.may_form(couple.person[MALE], couple.person[FEMALE], kind):
                continue
            for sex in range(2):
                ages[sex] = self.people.age_on(couple.person[sex], self.people.today)
                self.tally_of(ages[sex], sex, kind).formed += 1
            length = max(1, days.whole_days(uniform(&self.stream)))
            sex = below(&self.stream, 2)  # whose condom habit the couple follows
            self.partnerships.form(couple, kind, length, self.condom_use[sex][ages[sex]])
            if kind == STEADY:
                self.set_steady(couple.person, True)
        return 0

    cdef bint may_form(self, Person man, Person woman, Kind kind) noexcept nogil:
        """Either may have found a steady partner earlier today."""
        if kind == STEADY and (self.seeker(man).in_steady or self.seeker(woman).in_steady):
            return False
        return not self.partnerships.together(man, woman)

    cdef int set_steady(self, Person* couple, bint in_steady) except -1 nogil:
        cdef int sex
        for sex in range(2):
            if not self.people.has_left(couple[sex]):
                self.seeker(couple[sex]).in_steady = in_steady
                self.changed.push_back(couple[sex])
        return 0

    cdef void catch_up(self) noexcept nogil:
        """Give their new rates to those who have gained or lost a steady partner."""
        cdef Person person
        cdef Seeker* seeker
        for person in self.changed:
            seeker = self.seeker(person)
            self.steady.prefetch_rate(person, 0, seeker.place[<int>STEADY])
            self.casual.prefetch_rate(person, seeker.group, seeker.place[<int>CASUAL])
        for person in self.changed:
            self.set_rates(person)
        self.changed.clear()

    cdef int enrol(self, Person person) except -1 nogil:
        cdef Seeker* seeker = self.seeker(person)
        cdef double edge, rank = keyed(self.key, ACTIVITY, person, 0)
        if sex_of(person) == MALE:
            seeker.activity = self.male_activity.quantile(rank)
        else:
            seeker.activity = self.female_activity.quantile(rank)
        seeker.in_steady = seeker.group = 0
        for edge in self.class_edges:
            seeker.group += rank >= edge
        seeker.place[<int>STEADY] = self.steady.enter(person, 0)
        seeker.place[<int>CASUAL] = self.casual.enter(person, seeker.group)
        return 0

    cdef void set_rates(self, Person person) noexcept nogil:
        cdef Seeker* seeker = self.seeker(person)
        cdef int age = self.people.age_on(person, self.people.today)
        self.steady.set_rate(person, 0, seeker.place[<int>STEADY], self.rate(person, age, STEADY))
        self.casual.set_rate(
            person, seeker.group, seeker.place[<int>CASUAL], self.rate(person, age, CASUAL)
        )

    cdef float rate(self, Person person, int age, Kind kind) noexcept nogil:
        """Partnerships a year."""
        cdef Seeker* seeker = self.seeker(person)
        if kind == STEADY:
            return self.steady_rate[sex_of(person)][age] * (not seeker.in_steady)
        cdef double factor = self.while_steady if seeker.in_steady else 1
        return seeker.activity * self.casual_rate[sex_of(person)][age] * factor

    cdef bint is_core(self, Person person) noexcept nogil:
        return self.seeker(person).group == self.class_edges.size()

    cdef int end_year(self) except -1 nogil:
        cdef FormationTally* tally
        cdef Span span
        cdef Person person
        cdef int age
        for age in range(self.people.debut_age, self.people.exit_age):
            span = self.people.aged(age, age + 1)
            for person in range(span.first, span.stop):
                tally = self.tally_of(age, sex_of(person), STEADY)
                tally.people += not self.seeker(person).in_steady
                tally.total_rate += self.rate(person, age, STEADY)
                tally = self.tally_of(age, sex_of(person), CASUAL)
                tally.people += 1
                tally.total_rate += self.rate(person, age, CASUAL)
        self.tally.resize(self.tally.size() + 2 * KINDS * self.people.exit_age)
        return 0

    cdef dict counts(self):
        cdef FormationTally[::1] tally = <FormationTally[:self.tally.size()]>self.tally.data()
        by_year = np.array(tally).reshape(-1, self.people.exit_age, 2, KINDS)[:-1]
        return {"formation": by_year.transpose(0, 2, 3, 1)}

    cdef FormationTally* tally_of(self, int age, int sex, Kind kind) noexcept nogil:
        """In the year that is running."""
        cdef int from_end = (2 * (self.people.exit_age - age) - sex) * KINDS - kind
        return &self.tally[self.tally.size() - from_end]
