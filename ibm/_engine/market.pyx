"""Who meets whom, among people who each form partnerships at a rate of their own."""

cimport cython
from libc.math cimport log, sqrt
from libcpp.algorithm cimport rotate

from ibm._engine.common cimport FEMALE, MALE, NONE, YEAR, sex_of
from ibm._engine.drum cimport add_to, draw_from, locate, set_weight, total_weight
from ibm._engine.random cimport below, uniform


@cython.final
cdef class Market:
    """People are filed by sex, activity class and cohort, which is their year of birth.

    None of these ever changes, so a birthday moves nobody.
    """

    def __init__(self, People people, int classes):
        self.people = people
        self.classes = classes
        self.cohorts = people.exit_age - people.debut_age + 1
        self.drums.resize(2 * classes * self.cohorts)
        self.totals.resize(2 * (classes + 1) * self.cohorts)
        self.scratch.resize(max(classes, self.cohorts))

    cdef configure(self, age_gaps, double assortativity):
        self.affinity = [age_gaps, age_gaps[::-1]]
        self.assortativity = assortativity

    cdef copy_from(self, Market other):
        self.oldest = other.oldest
        self.drums = other.drums
        self.totals = other.totals

    cdef int open_day(self) except -1 nogil:
        """Once the oldest cohort has left, give its drums to the next youngest."""
        cdef size_t row
        if self.people.today // YEAR == self.oldest:
            return 0
        self.oldest += 1
        for row in range(self.drums.size() // self.cohorts):
            self.drums[row * self.cohorts].people.clear()
            self.drums[row * self.cohorts].levels.clear()
        # Each row's emptied first place becomes the last place of the row before.
        rotate(self.drums.begin(), self.drums.begin() + 1, self.drums.end())
        rotate(self.totals.begin(), self.totals.begin() + 1, self.totals.end())
        return 0

    cdef int enter(self, Person person, int group) except -1 nogil:
        """With a rate of 0. Returns the place that `set_rate` needs."""
        return add_to(self.drum(sex_of(person), group, self.cohort_of(person)), person)

    cdef void set_rate(self, Person person, int group, int place, float rate) noexcept nogil:
        cdef int other, sex = sex_of(person), cohort = self.cohort_of(person)
        cdef Drum* drum = self.drum(sex, group, cohort)
        cdef float total = 0
        set_weight(drum, place, rate)
        self.by_cohort(sex, group)[cohort] = total_weight(drum)
        for other in range(self.classes):
            total += self.by_cohort(sex, other)[cohort]
        self.by_cohort(sex, self.classes)[cohort] = total

    cdef int count_meetings(self) noexcept nogil:
        """Today's Poisson number, at the geometric mean of the two sexes' total rates."""
        cdef int meetings = 0
        cdef double left = sqrt(self.total(MALE) * self.total(FEMALE)) / YEAR
        while left > 0:
            left += log(1 - uniform(self.stream))
            meetings += left > 0
        return meetings

    cdef bint meet(self, Person* couple) noexcept nogil:
        """Draw a seeker of either sex by their rate, and then a partner by theirs and their age.

        Returns whether both were found.
        """
        cdef int sex = below(self.stream, 2)
        cdef int cohort = self.draw_cohort(self.by_cohort(sex, self.classes))
        if cohort == NONE:
            return False
        cdef int other, group = self.draw_class(sex, cohort)
        couple[sex] = draw_from(self.drum(sex, group, cohort), uniform(self.stream))

        cdef bint own_class = uniform(self.stream) < self.assortativity
        cdef float* on_offer = self.by_cohort(1 - sex, group if own_class else self.classes)
        cdef float* affinity = &self.affinity[sex][self.cohorts - 1 - cohort]
        for other in range(self.cohorts):
            self.scratch[other] = on_offer[other] * affinity[other]
        cohort = self.draw_cohort(self.scratch.data())
        if cohort == NONE:
            return False
        if not own_class:
            group = self.draw_class(1 - sex, cohort)
        couple[1 - sex] = draw_from(self.drum(1 - sex, group, cohort), uniform(self.stream))
        return True

    cdef int draw_cohort(self, const float* weights) noexcept nogil:
        return draw_index(weights, self.cohorts, self.stream)

    cdef int draw_class(self, int sex, int cohort) noexcept nogil:
        cdef int group
        for group in range(self.classes):
            self.scratch[group] = self.by_cohort(sex, group)[cohort]
        return draw_index(self.scratch.data(), self.classes, self.stream)

    cdef double total(self, int sex) noexcept nogil:
        return add_up(self.by_cohort(sex, self.classes), self.cohorts)


cdef inline double add_up(const float* weights, int count) noexcept nogil:
    cdef double total = 0
    cdef int index
    for index in range(count):
        total += weights[index]
    return total


cdef inline int draw_index(const float* weights, int count, Stream* stream) noexcept nogil:
    """In proportion to the weights, or NONE if all are 0."""
    cdef double total = add_up(weights, count)
    cdef double mark = total * uniform(stream)
    return locate(weights, count, &mark) if total > 0 else NONE
