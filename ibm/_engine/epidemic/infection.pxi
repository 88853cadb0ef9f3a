# The course of infection in one person: susceptible, exposed, infectious, immune.

cpdef enum Stage:  # a bit for each, so that a set of stages is a mask
    SUSCEPTIBLE = 0
    EXPOSED = 1
    ASYMPTOMATIC = 2
    SYMPTOMATIC = 4
    IMMUNE = 8

cdef enum:
    INFECTIOUS = 2 | 4
    INFECTED = 1 | 2 | 4

cdef struct InfectionSettings:
    vector[double] symptomatic  # by sex
    vector[double] at_debut
    # Each length is one for both sexes, or one for each.
    vector[Distribution] latent_days
    vector[Distribution] asymptomatic_days
    vector[Distribution] symptomatic_days
    vector[Distribution] immune_days
    vector[Distribution] acquired_immunity_days
    double immune_after_cure
    double susceptibility_after_clearance

cdef struct PrevalentStage:
    # Those who are in a stage at a given moment are more often in a long one.
    double mean_days
    Distribution length_biased_days

cdef struct SeedingSettings:
    # Of one sex
    vector[double] initial_prevalence  # by age
    PrevalentStage exposed
    PrevalentStage asymptomatic
    PrevalentStage symptomatic

cdef struct Course:
    Day next_change
    Day infected_on  # most recently, or NEVER. It identifies the episode.

cdef struct StageChange:
    Day day
    Person person

cdef struct InfectionState:
    PerPerson[Byte] stages
    PerPerson[Course] courses
    PerPerson[Byte] has_cleared  # an infection, untreated
    Calendar[StageChange] changes
    # News for the other parts, which empty these lists
    vector[Person] newly_infected
    vector[Person] newly_at_risk  # of infecting, or of being infected
    vector[Person] newly_symptomatic

cdef struct IncidenceRow:
    int32_t infections
    int32_t reinfections
    int32_t at_debut
    int32_t symptomatic
    int32_t imported


@cython.final
cdef class Infection:
    cdef People people
    cdef Protection protection
    cdef Episodes episodes
    cdef Key key
    cdef InfectionSettings settings
    cdef InfectionState state
    cdef Table incidence

    def __init__(
        self, People people, Protection protection, Episodes episodes, Key key, Outputs outputs
    ):
        self.people, self.protection, self.episodes, self.key = people, protection, episodes, key
        self.state.has_cleared.allocate(people.ring_size, False)
        self.state.stages.allocate(people.ring_size, SUSCEPTIBLE)
        self.state.courses.allocate(people.ring_size, Course(NEVER, NEVER))
        self.incidence = outputs.table(
            "incidence", (<IncidenceRow*>BLANK)[0], {"sex": SEXES, "age": range(people.exit_age)}
        )

    cdef int seed(self, Person person, SeedingSettings& seeding) except -1 nogil:
        """With the initial prevalence, give someone an infection as a survey would find it."""
        cdef int sex = sex_of(person), age = self.people.age_of(person)
        if self.chance(purpose("seeding"), person) >= seeding.initial_prevalence[age]:
            return 0
        cdef double exposed = seeding.exposed.mean_days
        cdef double ill = self.settings.symptomatic[sex] * seeding.symptomatic.mean_days
        cdef double well = (1 - self.settings.symptomatic[sex]) * seeding.asymptomatic.mean_days
        cdef double point = self.chance(purpose("seeded stage"), person) * (exposed + ill + well)
        if point < exposed:
            return self.seed_in(person, EXPOSED, seeding.exposed)
        if point < exposed + ill:
            return self.seed_in(person, SYMPTOMATIC, seeding.symptomatic)
        return self.seed_in(person, ASYMPTOMATIC, seeding.asymptomatic)

    cdef int seed_in(self, Person person, Stage stage, PrevalentStage& lengths) except -1 nogil:
        cdef double chance = self.chance(purpose("seeded length"), person)
        cdef int length = max(1, whole_days(lengths.length_biased_days, chance))
        cdef int elapsed = <int>(self.chance(purpose("seeded point"), person) * length)
        cdef int latent = 0 if stage == EXPOSED else self.draw_days(person, EXPOSED)
        self.state.courses[person].infected_on = self.people.today - elapsed - latent
        return self.set_stage(person, stage, length - elapsed)

    cdef void open_year(self) noexcept nogil:
        cdef Span entrants = self.people.turning_within_a_year(self.people.entry_age)
        self.state.has_cleared.reset(entrants.first, entrants.stop, False)
        self.state.stages.reset(entrants.first, entrants.stop, SUSCEPTIBLE)
        self.state.courses.reset(entrants.first, entrants.stop, Course(NEVER, NEVER))

    cdef int progress(self, Day today) except -1 nogil:
        cdef Span debutants = self.people.turning(self.people.debut_age)
        cdef StageChange change
        cdef Person person
        self.state.changes.turn_to(today)
        for change in self.state.changes.due:
            prefetch(&self.state.courses[change.person])
            prefetch(&self.state.stages[change.person])
        for change in self.state.changes.due:
            if not self.people.has_left(change.person) and self.stage_ends(change.person) == today:
                self.move_on(change.person)

        for person in range(debutants.first, debutants.stop):
            if (
                self.chance(purpose("debut"), person) < self.settings.at_debut[sex_of(person)]
                and not self.resists(person, NONE)
            ):
                self.row(person).at_debut += 1
                self.infect(person)
        return 0

    cdef int expose_from_outside(self, Person person) except -1 nogil:
        if self.stage(person) != SUSCEPTIBLE or self.resists(person, NONE):
            return 0
        self.row(person).imported += 1
        return self.infect(person)

    cdef inline bint resists(self, Person person, Person infector) noexcept nogil:
        """Whether partial immunity or protection stops what would have infected them today."""
        cdef double left = self.protection.susceptibility(person)
        if self.settings.susceptibility_after_clearance != 1 and self.state.has_cleared[person]:
            left *= self.settings.susceptibility_after_clearance
        return left < 1 and self.chance(subkey(purpose("resists"), infector), person) >= left

    cdef int infect(self, Person person) except -1 nogil:
        cdef IncidenceRow* row = self.row(person)
        row.infections += 1
        row.reinfections += self.infected_on(person) != NEVER
        self.state.courses[person].infected_on = self.people.today
        self.state.newly_infected.push_back(person)
        return self.begin(person, EXPOSED)

    cdef int cure(self, Person person) except -1 nogil:
        cdef double chance = self.chance(purpose("immune after cure"), person)
        cdef bint immune = chance < self.settings.immune_after_cure
        self.episodes.count(person, self.infected_on(person), self.people.today, CURED)
        return self.begin(person, IMMUNE if immune else SUSCEPTIBLE)

    cdef int move_on(self, Person person) except -1 nogil:
        cdef Stage stage = self.stage(person)
        cdef bint ill
        if stage == EXPOSED:
            ill = self.chance(purpose("ill"), person) < self.settings.symptomatic[sex_of(person)]
            return self.begin(person, SYMPTOMATIC if ill else ASYMPTOMATIC)
        if stage == IMMUNE:
            return self.begin(person, SUSCEPTIBLE)
        self.state.has_cleared[person] = True
        self.episodes.count(person, self.infected_on(person), self.people.today, CLEARED)
        if stage == SYMPTOMATIC:
            return self.begin(person, IMMUNE)
        return self.begin_for(
            person,
            IMMUNE,
            self.length(self.settings.acquired_immunity_days, purpose("immunity"), person),
        )

    cdef int begin(self, Person person, Stage stage) except -1 nogil:
        return self.begin_for(person, stage, self.draw_days(person, stage))

    cdef int begin_for(self, Person person, Stage stage, int days) except -1 nogil:
        self.set_stage(person, stage, days)
        if stage == SYMPTOMATIC:
            self.row(person).symptomatic += 1
            self.state.newly_symptomatic.push_back(person)
        if stage == SUSCEPTIBLE or stage & INFECTIOUS:
            self.state.newly_at_risk.push_back(person)
        return self.move_on(person) if days == 0 and stage != SUSCEPTIBLE else 0

    cdef inline int set_stage(self, Person person, Stage stage, int days) except -1 nogil:
        self.state.stages[person] = stage
        self.state.courses[person].next_change = self.people.today + days if days else NEVER
        if 0 < days < self.people.stay_days:  # else it lasts for life
            self.state.changes.book(StageChange(self.people.today + days, person))
        return 0

    cdef inline int draw_days(self, Person person, Stage stage) noexcept nogil:
        if stage == EXPOSED:
            return self.length(self.settings.latent_days, purpose("latency"), person)
        if stage == ASYMPTOMATIC:
            return self.length(self.settings.asymptomatic_days, purpose("course"), person)
        if stage == SYMPTOMATIC:
            return self.length(self.settings.symptomatic_days, purpose("course"), person)
        if stage == IMMUNE:
            return self.length(self.settings.immune_days, purpose("immunity"), person)
        return 0

    cdef inline int length(
        self, vector[Distribution]& by_sex, Key use, Person person
    ) noexcept nogil:
        return whole_days(by_sex[sex_of(person) & (by_sex.size() - 1)], self.chance(use, person))

    cdef inline Stage stage(self, Person person) noexcept nogil:
        return <Stage>self.state.stages[person]

    cdef inline bint is_infected(self, Person person) noexcept nogil:
        return self.stage(person) & INFECTED != 0

    cdef inline Day stage_ends(self, Person person) noexcept nogil:
        return self.state.courses[person].next_change

    cdef inline Day infected_on(self, Person person) noexcept nogil:
        return self.state.courses[person].infected_on

    cdef inline void prefetch_person(self, Person person) noexcept nogil:
        prefetch(&self.state.stages[person])
        prefetch(&self.state.courses[person])

    cdef int count_unfinished_episodes(self) except -1 nogil:
        """At a year's end: of those who are still infected, or were when they left."""
        cdef Day until, today = self.people.today
        cdef Person person, first = self.people.first_under(self.people.exit_age, today - YEAR)
        cdef vector[Person] infected
        find_flagged(
            self.state.stages, Span(first, self.people.present.stop), INFECTED, INFECTED, infected
        )
        for person in infected:
            until = min(today, self.people.leaving_day(person))
            self.episodes.count(
                person,
                self.infected_on(person),
                until,
                LEFT if self.people.has_left(person) else GOING_ON,
            )
        return 0

    cdef int list_in(self, int stages, vector[Person]& found) except -1 nogil:
        """Everyone in any of these stages."""
        return find_flagged(self.state.stages, self.people.present, stages, stages, found)

    # Each of these fills a list with the people whom it has not yet named.

    cdef inline void take_newly_infected(self, vector[Person]& people) noexcept nogil:
        people.clear()
        people.swap(self.state.newly_infected)

    cdef inline void take_newly_at_risk(self, vector[Person]& people) noexcept nogil:
        people.clear()
        people.swap(self.state.newly_at_risk)

    cdef inline void take_newly_symptomatic(self, vector[Person]& people) noexcept nogil:
        people.clear()
        people.swap(self.state.newly_symptomatic)

    cdef inline double chance(self, Key use, Person person) noexcept nogil:
        return keyed(self.key, use, person, self.people.today)

    cdef inline IncidenceRow* row(self, Person person) noexcept nogil:
        return <IncidenceRow*>self.incidence.row(sex_of(person), self.people.age_of(person))

    cdef check(self):
        cdef StageChange change
        cdef Person person
        booked = {(change.day, change.person) for change in self.state.changes.booked()}
        for person in range(self.people.present.first, self.people.present.stop):
            if self.stage(person) != SUSCEPTIBLE:
                require(self.infected_on(person) != NEVER, "infection is remembered")
                require(self.stage_ends(person) > self.people.today, "stages end on time")
                require(
                    self.stage_ends(person) >= self.people.leaving_day(person)
                    or (self.stage_ends(person), person) in booked,
                    "a stage's end is booked",
                )
