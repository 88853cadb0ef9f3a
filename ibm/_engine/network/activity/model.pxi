# The activity network: steady and casual partnerships, formed at each person's own rates.

cdef struct FormationRow:
    int32_t people  # who may form one: the single for steady, and everyone for casual
    int32_t formed
    double total_rate


@cython.final
cdef class ActivityModel(NetworkModel):
    cdef Traits traits
    cdef Meetings steady, casual
    cdef Stream stream
    cdef vector[int] edges  # the ages at which a rate changes
    cdef Table formation

    def __init__(
        self, People people, Partnerships partnerships, Key key, Outputs outputs, dict settings
    ):
        NetworkModel.__init__(self, people, partnerships, key)
        self.stream = Stream(key)
        self.traits = Traits(people, key, settings)
        self.steady = Meetings(people, self.traits, by_activity=False)
        self.casual = Meetings(people, self.traits, by_activity=True)
        self.steady.stream = self.casual.stream = &self.stream
        self.core_from[MALE] = self.core_from[FEMALE] = max(settings["class_edges"], default=0)
        self.formation = outputs.table(
            "formation",
            (<FormationRow*>BLANK)[0],
            {"sex": SEXES, "type": labels(Kind), "age": range(people.exit_age)},
        )

    cdef configure(self, dict settings):
        self.steady.settings, self.casual.settings = settings["steady"], settings["casual"]
        self.steady.age_gaps = self.casual.age_gaps = settings["age_gaps"]
        self.edges = settings["rate_edges"]

    cdef copy_from(self, NetworkModel other):
        self.stream = (<ActivityModel?>other).stream
        self.traits.state = (<ActivityModel?>other).traits.state

    cdef int open_year(self) except -1 nogil:
        cdef CohortSums sums
        cdef int age, sex
        self.traits.add_cohorts()
        self.steady.open_year()
        self.casual.open_year()
        for sex in range(2):
            for age in range(self.people.debut_age, self.people.exit_age):
                sums = self.traits.last_sums(age, sex)
                self.steady.add_rates(sex, age, sums)
                self.casual.add_rates(sex, age, sums)
        return 0

    cdef int update(self, Day today) except -1 nogil:
        cdef Stretch ended = self.partnerships.newly_ended()
        cdef int index, side
        for index in range(ended.count):
            for side in range(2 if ended.first[index].kind == STEADY else 0):
                self.traits.prefetch_person(ended.first[index].person[side])
        self.age()
        for index in range(ended.count):
            for side in range(2 if ended.first[index].kind == STEADY else 0):
                self.set_steady(ended.first[index].person[side], False)
        self.form_partnerships(self.steady, STEADY)
        return self.form_partnerships(self.casual, CASUAL)

    cdef void age(self) noexcept nogil:
        """Rates are 0 before debut and from the exit age."""
        cdef Span birthdays
        cdef Person person
        cdef int age
        for age in self.edges:
            birthdays = self.people.turning(age)
            for person in range(birthdays.first, birthdays.stop):
                if age > 0:
                    self.add_rates(person, age - 1, -1)
                self.add_rates(person, age, 1)

    cdef int form_partnerships(self, Meetings meetings, Kind kind) except -1 nogil:
        cdef Couple couple
        cdef Person person
        meetings.meet()
        for couple in meetings.couples:
            for person in couple.person:
                self.partnerships.prefetch_person(person)
                if kind == STEADY:
                    self.traits.prefetch_person(person)
        for couple in meetings.couples:
            self.partnerships.prefetch_newest(couple.person[0])

        for couple in meetings.couples:
            if self.may_form(couple.person[0], couple.person[1], kind):
                self.partnerships.form(couple, kind, meetings.draw_length(couple))
                for person in couple.person:
                    self.row(sex_of(person), kind, self.people.age_of(person)).formed += 1
                    if kind == STEADY:
                        self.set_steady(person, True)
        return 0

    cdef inline bint may_form(self, Person man, Person woman, Kind kind) noexcept nogil:
        """Either may have found a steady partner earlier today."""
        if kind == STEADY and (self.traits.in_steady(man) | self.traits.in_steady(woman)):
            return False
        return not self.partnerships.together(man, woman)

    cdef inline void set_steady(self, Person person, bint in_steady) noexcept nogil:
        if not self.people.has_left(person):
            self.add_rates(person, self.people.age_of(person), -1)
            self.traits.set_steady(person, in_steady)
            self.add_rates(person, self.people.age_of(person), 1)

    cdef inline void add_rates(self, Person person, int age, int sign) noexcept nogil:
        self.steady.add_rate(person, age, sign)
        self.casual.add_rate(person, age, sign)

    cdef int close_year(self) except -1 nogil:
        cdef CohortSums sums
        cdef int age, sex
        for sex in range(2):
            for age in range(self.people.debut_age, self.people.exit_age):
                sums = self.traits.add_up(age, sex)
                self.row(sex, STEADY, age).people = sums.people[0]
                self.row(sex, CASUAL, age).people = sums.people[0] + sums.people[1]
                self.row(sex, STEADY, age).total_rate = self.steady.sum_rates(sex, age, sums)
                self.row(sex, CASUAL, age).total_rate = self.casual.sum_rates(sex, age, sums)
        return 0

    cdef inline FormationRow* row(self, int sex, Kind kind, int age) noexcept nogil:
        return <FormationRow*>self.formation.row(sex, kind * self.people.exit_age + age)

    cdef check(self):
        """At the end of a year that this model has simulated."""
        cdef Span active = self.people.aged(self.people.debut_age, self.people.exit_age)
        cdef Meetings meetings
        cdef Person person
        cdef size_t index
        cdef double[2] totals
        steady = self.partnerships.partners_in(self.partnerships.stored(), STEADY)
        partnered = set(steady)
        require(len(partnered) == len(steady), "nobody has two steady partners")
        for meetings in (self.steady, self.casual) if self.people.today else ():
            totals = [0, 0]
            for person in range(active.first, active.stop):
                require(self.traits.in_steady(person) == (person in partnered), "statuses hold")
                totals[sex_of(person)] += meetings.rate(person, self.people.age_of(person))
            for index in range(2):
                require(
                    abs(totals[index] - meetings.total_rate[index]) < 1e-6 * (1 + totals[index]),
                    "total rates match a recount",
                )
