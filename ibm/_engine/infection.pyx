"""The course of infection in one person: susceptible, exposed, infectious, immune."""

cimport cython

from ibm._engine.calendar cimport Entry
from ibm._engine.common cimport NONE, Span, sex_of
from ibm._engine.memory cimport prefetch
from ibm._engine.random cimport (
    COURSE, DEBUT_INFECTION, IMMUNE_AFTER_CURE, IMMUNITY, LATENCY, SEEDING, SEEDING_POINT,
    SYMPTOMS, keyed,
)


@cython.final
cdef class Infection:
    def __init__(self, People people, Key key):
        self.people = people
        self.key = key
        self.stages.resize(people.seats)
        self.courses.assign(<size_t>people.seats, Course(NONE, NONE))
        self.changes = Calendar()
        self.tally.resize(2 * people.exit_age)

    cdef configure(self, settings):
        self.latent = Distribution(settings.latent)
        self.asymptomatic_course = Distribution(settings.asymptomatic_course)
        self.symptomatic_course = Distribution(settings.symptomatic_course)
        self.immunity = Distribution(settings.immunity)
        self.acquired_immunity = Distribution(settings.acquired_immunity)
        self.symptomatic = settings.symptomatic
        self.at_debut = settings.at_debut
        self.immune_after_cure = settings.immune_after_cure
        self.initial_prevalence = settings.initial_prevalence

    cdef copy_from(self, Infection other):
        self.stages = other.stages
        self.courses = other.courses
        self.changes.pages = other.changes.pages
        self.changed = other.changed
        self.tally = other.tally

    cdef int seed(self, Person person) except -1 nogil:
        """With the initial prevalence, put a person at a random point of an infection."""
        cdef int age = self.people.age_on(person, self.people.today)
        if keyed(self.key, SEEDING, person, 0) >= self.initial_prevalence[sex_of(person)][age]:
            return 0
        cdef Stage infectious = self.infectious_stage(person)
        cdef int latent = self.draw_days(person, EXPOSED)
        cdef int length = max(1, latent + self.draw_days(person, infectious))
        cdef int elapsed = <int>(keyed(self.key, SEEDING_POINT, person, 0) * length)
        self.course(person).infected_on = self.people.today
        if elapsed < latent:
            return self.set_stage(person, EXPOSED, latent - elapsed)
        return self.set_stage(person, infectious, length - elapsed)

    cdef int progress(self, Day today) except -1 nogil:
        cdef Span entrants = self.people.turning(self.people.entry_age)
        cdef Span debutants = self.people.turning(self.people.debut_age)
        cdef Person person
        cdef Entry entry
        self.onsets.clear()
        for person in range(entrants.first, entrants.stop):
            self.set_stage(person, SUSCEPTIBLE, 0)
            self.course(person).infected_on = NONE

        self.changes.turn_to(today)
        for entry in self.changes.due:
            prefetch(self.course(entry.subject))
        for entry in self.changes.due:
            person = entry.subject
            if not self.people.has_left(person) and self.course(person).next_change == today:
                self.move_on(person)

        for person in range(debutants.first, debutants.stop):
            if keyed(self.key, DEBUT_INFECTION, person, 0) < self.at_debut[sex_of(person)]:
                self.tally_of(person).at_debut += 1
                self.infect(person)
        return 0

    cdef int infect(self, Person person) except -1 nogil:
        cdef IncidenceTally* tally = self.tally_of(person)
        tally.infections += 1
        tally.reinfections += self.course(person).infected_on != NONE
        self.course(person).infected_on = self.people.today
        return self.begin(person, EXPOSED)

    cdef int cure(self, Person person) except -1 nogil:
        cdef double chance = keyed(self.key, IMMUNE_AFTER_CURE, person, self.people.today)
        return self.begin(person, IMMUNE if chance < self.immune_after_cure else SUSCEPTIBLE)

    cdef int begin(self, Person person, Stage stage) except -1 nogil:
        return self.begin_for(person, stage, self.draw_days(person, stage))

    cdef int begin_for(self, Person person, Stage stage, int days) except -1 nogil:
        self.set_stage(person, stage, days)
        if stage == SYMPTOMATIC:
            self.tally_of(person).symptomatic += 1
            self.onsets.push_back(person)
        if days == 0 and stage != SUSCEPTIBLE:
            self.move_on(person)
        return 0

    cdef int move_on(self, Person person) except -1 nogil:
        cdef Stage stage = self.stage(person)
        if stage == EXPOSED:
            return self.begin(person, self.infectious_stage(person))
        if stage == IMMUNE:
            return self.begin(person, SUSCEPTIBLE)
        if stage == SYMPTOMATIC:
            return self.begin(person, IMMUNE)
        cdef double chance = keyed(self.key, IMMUNITY, person, self.people.today)
        return self.begin_for(person, IMMUNE, self.acquired_immunity.whole_days(chance))

    cdef int set_stage(self, Person person, Stage stage, int days) except -1 nogil:
        self.stages[self.people.seat(person)] = stage
        self.course(person).next_change = self.people.today + days if days else NONE
        if 0 < days < self.people.stay_days:  # else it lasts for life
            self.changes.book(self.people.today + days, person, 0)
        self.changed.push_back(person)
        return 0

    cdef Stage infectious_stage(self, Person person) noexcept nogil:
        cdef double chance = keyed(self.key, SYMPTOMS, person, self.people.today)
        return SYMPTOMATIC if chance < self.symptomatic[sex_of(person)] else ASYMPTOMATIC

    cdef int draw_days(self, Person person, Stage stage) noexcept nogil:
        cdef Day today = self.people.today
        if stage == EXPOSED:
            return self.latent.whole_days(keyed(self.key, LATENCY, person, today))
        if stage == ASYMPTOMATIC:
            return self.asymptomatic_course.whole_days(keyed(self.key, COURSE, person, today))
        if stage == SYMPTOMATIC:
            return self.symptomatic_course.whole_days(keyed(self.key, COURSE, person, today))
        if stage == IMMUNE:
            return self.immunity.whole_days(keyed(self.key, IMMUNITY, person, today))
        return 0

    cdef IncidenceTally* tally_of(self, Person person) noexcept nogil:
        return &self.tally[2 * self.people.age_on(person, self.people.today) + sex_of(person)]
