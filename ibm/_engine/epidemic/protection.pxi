# What vaccines and prophylaxis leave of a person's chance of being infected.

cdef struct Dose:
    Day last_day
    float efficacy

cdef struct ProtectionState:
    vector[int] sources  # that have given any dose
    vector[PerPerson[Dose]] doses  # each person's latest from each of those


@cython.final
cdef class Protection:
    cdef People people
    cdef ProtectionState state

    def __init__(self, People people):
        self.people = people

    cdef void open_year(self) noexcept nogil:
        cdef Span entrants = self.people.turning_within_a_year(self.people.entry_age)
        cdef size_t index
        for index in range(self.state.doses.size()):
            self.state.doses[index].reset(entrants.first, entrants.stop, Dose(NEVER, 0))

    cdef int give(self, Person person, int source, double efficacy, int days) except -1 nogil:
        """From tomorrow, in place of their last dose from this source."""
        cdef vector[int]* sources = &self.state.sources
        cdef size_t index = find(sources.begin(), sources.end(), source) - sources.begin()
        if index == sources.size():
            sources.push_back(source)
            self.state.doses.resize(index + 1)
            self.state.doses[index].allocate(self.people.ring_size, Dose(NEVER, 0))
        self.state.doses[index][person] = Dose(self.people.today + days, efficacy)
        return 0

    cdef inline double susceptibility(self, Person person) noexcept nogil:
        """Doses from different sources act independently."""
        cdef double left = 1
        cdef size_t index
        for index in range(self.state.doses.size()):
            if self.people.today <= self.state.doses[index][person].last_day:
                left *= 1 - self.state.doses[index][person].efficacy
        return left
