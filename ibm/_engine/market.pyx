"""Who meets whom, among people who each form partnerships at a rate of their own."""

cimport cython
from libc.math cimport log, sqrt
from libcpp.algorithm cimport rotate

from ibm._engine.common cimport FEMALE, MALE, NONE, YEAR, sex_of
from ibm._engine.drum cimport (
    BRANCHES, add_to, descend, locate, prefetch_weight, set_weight, start_draw, sum_of,
)
from ibm._engine.random cimport below, uniform


@cython.final
cdef class Market:
    """People are filed by sex, activity class and cohort, which is their year of birth.

    None of these ever changes, so a birthday moves nobody.
    """

    def __init__(self, People people, int classes):
        self.people = people
        self.classes = classes
        # With spare ones, to make whole blocks for `draw_cohort`.
        self.cohorts = ((people.exit_age - people.debut_age) // BRANCHES + 1) * BRANCHES
        self.drums.resize(2 * classes * self.cohorts)
        self.totals.resize(2 * (classes + 1) * self.cohorts)
        self.block_sums.resize(self.cohorts // BRANCHES)
        self.scratch.resize(max(classes, self.cohorts))

    cdef configure(self, age_gaps, double assortativity):
        spare = [0] * (self.cohorts - 1 - len(age_gaps) // 2)
        age_gaps = [*spare, *age_gaps, *spare]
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
        self.by_cohort(sex, group)[cohort] = set_weight(drum, place, rate)
        for other in range(self.classes):
            total += self.by_cohort(sex, other)[cohort]
        self.by_cohort(sex, self.classes)[cohort] = total

    cdef void prefetch_rate(self, Person person, int group, int place) noexcept nogil:
        prefetch_weight(self.drum(sex_of(person), group, self.cohort_of(person)), place)

    cdef int meet(self) except -1 nogil:
        """Fill `couples` with today's meetings, from the rates as they stand now."""
        cdef size_t index
        cdef int level, highest = 0
        self.tickets.clear()
        for _ in range(self.count_meetings()):
            self.draw_drums()
        for index in range(self.tickets.size()):
            highest = max(highest, self.tickets[index].level)
        for level in range(highest, -1, -1):
            for index in range(self.tickets.size()):
                if self.tickets[index].level == level:
                    descend(&self.tickets[index])
        self.couples.resize(self.tickets.size() // 2)
        for index in range(self.tickets.size()):
            self.couples[index // 2].person[index % 2] = (
                self.tickets[index].drum.people[self.tickets[index].place]
            )
        return 0

    cdef int count_meetings(self) noexcept nogil:
        """Today's Poisson number, at the geometric mean of the two sexes' total rates."""
        cdef int meetings = 0
        cdef double left = sqrt(self.total(MALE) * self.total(FEMALE)) / YEAR
        while left > 0:
            left += log(1 - uniform(self.stream))
            meetings += left > 0
        return meetings

    cdef int draw_drums(self) except -1 nogil:
        """A seeker's, of either sex, by their rate; and then a partner's, by theirs and their age.

        If there is such a partner, both get a ticket, the man first.
        """
        cdef Drum* drums[2]
        cdef int sex = below(self.stream, 2)
        cdef int cohort = self.draw_cohort(self.by_cohort(sex, self.classes))
        cdef int other, group = self.draw_class(sex, cohort)
        drums[sex] = self.drum(sex, group, cohort)

        cdef bint own_class = uniform(self.stream) < self.assortativity
        cdef float* on_offer = self.by_cohort(1 - sex, group if own_class else self.classes)
        cdef float* affinity = &self.affinity[sex][self.cohorts - 1 - cohort]
        for other in range(self.cohorts):
            self.scratch[other] = on_offer[other] * affinity[other]
        cohort = self.draw_cohort(self.scratch.data())
        if cohort == NONE:
            return 0
        if not own_class:
            group = self.draw_class(1 - sex, cohort)
        drums[1 - sex] = self.drum(1 - sex, group, cohort)
        for sex in range(2):
            self.tickets.push_back(start_draw(drums[sex], uniform(self.stream)))
        return 0

    cdef int draw_cohort(self, const float* weights) noexcept nogil:
        """In proportion to the weights, or NONE if all are 0: first a block, and then within it."""
        cdef int block, blocks = self.cohorts // BRANCHES
        for block in range(blocks):
            self.block_sums[block] = sum_of(weights + block * BRANCHES)
        cdef float total = add_up(self.block_sums.data(), blocks)
        if total == 0:
            return NONE
        cdef float mark = total * uniform(self.stream)
        block = locate(self.block_sums.data(), blocks, &mark) * BRANCHES
        return block + locate(weights + block, BRANCHES, &mark)

    cdef int draw_class(self, int sex, int cohort) noexcept nogil:
        cdef int group
        if self.classes == 1:
            return 0
        for group in range(self.classes):
            self.scratch[group] = self.by_cohort(sex, group)[cohort]
        cdef float mark = self.by_cohort(sex, self.classes)[cohort] * uniform(self.stream)
        return locate(self.scratch.data(), self.classes, &mark)

    cdef double total(self, int sex) noexcept nogil:
        return add_up(self.by_cohort(sex, self.classes), self.cohorts)


cdef inline float add_up(const float* weights, int count) noexcept nogil:
    cdef float total = 0
    cdef int index
    for index in range(count):
        total += weights[index]
    return total
