# Each person's lifelong activity, and whether they have a steady partner.

cdef enum:
    IN_STEADY = 1  # the rest of a person's status is their activity class

cdef struct TraitsSettings:
    vector[Distribution] activity  # by sex
    vector[double] class_edges  # quantiles of activity

cdef struct Cohort:
    # Those of one sex and year of birth. In any simulated year they all have the same two ages.
    Person first
    int count
    double activity  # in all
    size_t columns  # where their alias table by activity starts

cdef struct CohortSums:
    int people[2]  # single, and in a steady partnership
    double activity[2]

cdef struct TraitsState:
    PerPerson[float] activity
    PerPerson[Byte] status
    vector[Cohort] cohorts  # by year of birth and sex
    vector[CohortSums] sums  # by age and sex, at the end of the last year
    vector[AliasColumn, HugePages[AliasColumn]] columns  # a ring of the cohorts' tables


@cython.final
cdef class Traits:
    cdef People people
    cdef Key key
    cdef TraitsSettings settings
    cdef TraitsState state
    cdef int active_cohorts  # those with anyone who may be past debut in a year
    cdef size_t most_in_cohort

    def __init__(self, People people, Key key, TraitsSettings settings):
        self.people, self.key, self.settings = people, key, settings
        self.active_cohorts = people.exit_age - people.debut_age + 1
        self.most_in_cohort = people.size // (people.exit_age - people.entry_age) // 2 + 2
        self.state.activity.allocate(people.ring_size, 0)
        self.state.status.allocate(people.ring_size, 0)
        self.state.columns.resize(2 * self.active_cohorts * self.most_in_cohort)
        self.state.sums.resize(2 * people.exit_age)
        with nogil:
            for _ in range(self.active_cohorts - 1):
                self.add_cohorts()

    cdef int add_cohorts(self) except -1 nogil:
        """Draw the traits of the men and women of the next year of birth."""
        cdef int sex, year = self.state.cohorts.size() // 2
        cdef Span born = Span(
            self.people.first_under(self.people.exit_age, year * YEAR),
            self.people.first_under(self.people.exit_age, (year + 1) * YEAR),
        )
        cdef vector[double] weights
        cdef Cohort cohort
        cdef Person person
        for sex in range(2):
            cohort.first, cohort.count = first_of_sex(born, sex), headcount(born, sex)
            cohort.columns = (2 * (year % self.active_cohorts) + sex) * self.most_in_cohort
            weights.clear()
            for person in range(cohort.first, born.stop, 2):
                self.draw(person)
                weights.push_back(self.state.activity[person])
            cohort.activity = fill_alias_table(weights, &self.state.columns[cohort.columns])
            self.state.cohorts.push_back(cohort)
        return 0

    cdef void draw(self, Person person) noexcept nogil:
        cdef double edge, rank = lifelong_rank(self.key, person)
        self.state.activity[person] = quantile(self.settings.activity[sex_of(person)], rank)
        self.state.status[person] = 0
        for edge in self.settings.class_edges:
            self.state.status[person] += 2 * (rank >= edge)

    cdef inline Cohort cohort(self, int year_of_birth, int sex) noexcept nogil:
        return self.state.cohorts[2 * year_of_birth + sex]

    cdef inline AliasColumn* table_by_activity(self, Cohort* cohort) noexcept nogil:
        return &self.state.columns[cohort.columns]

    cdef inline double activity(self, Person person) noexcept nogil:
        return self.state.activity[person]

    cdef inline int activity_class(self, Person person) noexcept nogil:
        return self.state.status[person] >> 1

    cdef inline bint in_steady(self, Person person) noexcept nogil:
        return self.state.status[person] & IN_STEADY

    cdef inline void set_steady(self, Person person, bint in_steady) noexcept nogil:
        self.state.status[person] = self.state.status[person] & ~IN_STEADY | in_steady

    cdef inline void prefetch_person(self, Person person) noexcept nogil:
        prefetch(&self.state.activity[person])
        self.prefetch_status(person)

    cdef inline void prefetch_status(self, Person person) noexcept nogil:
        prefetch(&self.state.status[person])

    cdef inline CohortSums last_sums(self, int age, int sex) noexcept nogil:
        return self.state.sums[2 * age + sex]

    cdef CohortSums add_up(self, int age, int sex) noexcept nogil:
        cdef Span span = self.people.aged(age, age + 1)
        cdef double activity = 0, in_steady = 0
        cdef int partnered = 0
        cdef Person person
        for person in range(first_of_sex(span, sex), span.stop, 2):
            partnered += self.in_steady(person)
            activity += self.activity(person)
            in_steady += self.activity(person) * self.in_steady(person)
        cdef CohortSums sums
        sums.people[0], sums.people[1] = headcount(span, sex) - partnered, partnered
        sums.activity[0], sums.activity[1] = activity - in_steady, in_steady
        self.state.sums[2 * age + sex] = sums
        return sums
