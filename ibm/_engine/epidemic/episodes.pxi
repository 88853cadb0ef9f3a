# Time spent infected, and how episodes end, by the time since infection.

# Each class of time since infection starts at one of these, in days.
SINCE_EDGES = [0, 7, 14, 30, 60, 120, 180, 270, 365, 545, 730, 1095, 1825, 3650]

cdef enum Ending:
    CLEARED
    CURED
    LEFT
    GOING_ON

cdef struct EpisodesRow:
    int32_t cleared
    int32_t cured
    int32_t left
    double days  # that people spent infected
    double total_days_since  # the time since infection, summed over those days


@cython.final
cdef class Episodes:
    """Days count at the age at which their episode, or its year, ends."""

    cdef People people
    cdef Day study_day
    cdef vector[int] edges
    cdef Table table

    def __init__(self, People people, Day study_day, Outputs outputs):
        self.people, self.study_day, self.edges = people, study_day, [*SINCE_EDGES, -NEVER]
        axes = {"sex": SEXES, "min_days": SINCE_EDGES, "age": range(people.exit_age)}
        self.table = outputs.table("episodes", (<EpisodesRow*>BLANK)[0], axes)
        self.table.study_only = True

    cdef inline void count(
        self, Person person, Day infected_on, Day until, Ending ending
    ) noexcept nogil:
        """The part of an episode that lies in the running year."""
        if self.table.first_day <= self.study_day:
            return
        cdef int start = self.table.first_day - 1 - infected_on, length = until - infected_on
        cdef int age = min(self.people.age_on(person, until), self.people.exit_age - 1)
        cdef int first, stop, since = 0
        cdef EpisodesRow* row
        while True:
            row = <EpisodesRow*>self.table.row(sex_of(person), since * self.people.exit_age + age)
            first, stop = max(start, self.edges[since]), min(length, self.edges[since + 1])
            if first < stop:
                row.days += stop - first
                row.total_days_since += (first + stop) / 2.0 * (stop - first)
            if length < self.edges[since + 1]:
                break
            since += 1
        row.cleared += ending == CLEARED
        row.cured += ending == CURED
        row.left += ending == LEFT
