# The yearly count of the infected. The network has counted everyone.

cdef struct CensusSettings:
    Span lorenz_ages
    bint count_immune
    bint behaviour

cdef struct InfectedRow:
    int32_t infected

cdef struct BehaviourRow:
    int32_t people
    int32_t infected
    double total_acts
    double total_days_single


@cython.final
cdef class EpidemicCensus:
    cdef People people
    cdef Contacts contacts
    cdef Behaviour behaviour
    cdef Infection infection
    cdef CensusSettings settings
    cdef int counted_stages
    cdef Table by_age, by_partners, by_new_partners, by_behaviour
    cdef vector[Person] infected

    def __init__(
        self, People people, Contacts contacts, Behaviour behaviour, Infection infection,
        Outputs outputs, CensusSettings settings,
    ):
        self.people, self.contacts, self.behaviour = people, contacts, behaviour
        self.infection, self.settings = infection, settings
        self.counted_stages = INFECTED | IMMUNE if settings.count_immune else INFECTED
        row, by_partners = (<InfectedRow*>BLANK)[0], {"sex": SEXES, "partners": None}
        ages = range(people.exit_age)
        self.by_age = outputs.table("prevalence", row, {"sex": SEXES, "age": ages})
        self.by_partners = outputs.table("lorenz", row, by_partners)
        self.by_new_partners = outputs.table(
            "new_partners", row, {"sex": SEXES, "new_partners": None}
        )
        if settings.behaviour:
            self.by_behaviour = outputs.table("behaviour", (<BehaviourRow*>BLANK)[0], by_partners)
            self.by_behaviour.study_only = True

    cdef int take(self, bint in_study) except -1 nogil:
        cdef Person person
        self.infection.list_in(self.counted_stages, self.infected)
        self.contacts.prefetch_links(self.infected)
        for person in self.infected:
            self.count(person)
        cdef Span ranked = self.people.aged_within(self.settings.lorenz_ages)
        if self.settings.behaviour and in_study:
            for person in range(ranked.first, ranked.stop):
                self.count_behaviour(person)
        return 0

    cdef inline int count(self, Person person) except -1 nogil:
        cdef int sex = sex_of(person), age = self.people.age_of(person)
        (<InfectedRow*>self.by_age.row(sex, age)).infected += self.contacts.ever_partnered(person)
        if not holds(self.settings.lorenz_ages, age):
            return 0
        cdef Partners partners = self.contacts.count_partners(person)
        self.by_partners.extend_to(partners.last_year)
        self.by_new_partners.extend_to(partners.new_ones)
        (<InfectedRow*>self.by_partners.row(sex, partners.last_year)).infected += 1
        if partners.last_year:
            (<InfectedRow*>self.by_new_partners.row(sex, partners.new_ones)).infected += 1
        return 0

    cdef int count_behaviour(self, Person person) except -1 nogil:
        """Acts are the expected number, since only those that could transmit are ever drawn."""
        cdef Span links = self.contacts.links_of(person)
        self.by_behaviour.extend_to(links.stop - links.first)
        cdef BehaviourRow* row = <BehaviourRow*>self.by_behaviour.row(
            sex_of(person), links.stop - links.first
        )
        row.people += 1
        row.infected += self.counts_as_infected(person)
        cdef Day day, first = self.people.today - YEAR + 1
        cdef Link link
        cdef int index
        for day in range(first, first + YEAR):
            row.total_days_single += self.contacts.count_open(person, day) == 0
        for index in range(links.first, links.stop):
            link = self.contacts.link(index)
            for day in range(
                max(first, link.start), min(link.end, self.people.leaving_day(link.partner))
            ):
                row.total_acts += (
                    self.behaviour.act_chance(person, link, day)
                    * self.behaviour.dilution(person, link, day)
                )
        return 0

    cdef inline bint counts_as_infected(self, Person person) noexcept nogil:
        return self.infection.stage(person) & self.counted_stages != 0
