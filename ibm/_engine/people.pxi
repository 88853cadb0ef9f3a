# Ageing and replacement.

cdef struct Population:
    int size
    int entry_age
    int debut_age
    int exit_age


@cython.final
cdef class People:
    """Who is in the population, and how old.

    Births are evenly spaced, so a person's number gives their age, every range of ages is a span
    of numbers, and ageing moves no data.
    """

    cdef int size, entry_age, debut_age, exit_age
    cdef int64_t stay_days
    # Multiplying by these is several times quicker than dividing, and exact within the limits.
    cdef double per_person, per_day
    cdef size_t ring_size  # of a `PerPerson`: room for all who are here at any time in one year
    cdef Day today
    cdef Span present

    def __init__(self, Population population):
        self.size = population.size
        self.entry_age = population.entry_age
        self.debut_age = population.debut_age
        self.exit_age = population.exit_age
        self.stay_days = (self.exit_age - self.entry_age) * YEAR
        self.per_person, self.per_day = 1.0 / self.size, 1.0 / self.stay_days
        self.ring_size = 32
        while self.ring_size <= <size_t>self.first_under(self.entry_age, YEAR):
            self.ring_size *= 2
        self.age(0)

    cdef void age(self, Day today) noexcept nogil:
        self.today = today
        self.present = self.aged(self.entry_age, self.exit_age)

    cdef inline bint has_left(self, Person person) noexcept nogil:
        return person < self.present.first

    cdef inline Day birthday(self, Person person) noexcept nogil:
        """Counted from the birth of person 0."""
        return <Day>((person * self.stay_days + 0.5) * self.per_person)

    cdef inline Day leaving_day(self, Person person) noexcept nogil:
        return self.birthday(person) + 1

    cdef inline int age_on(self, Person person, Day day) noexcept nogil:
        """In whole years, of someone already born."""
        return <unsigned>(self.exit_age * YEAR + day - self.leaving_day(person)) // YEAR

    cdef inline int age_of(self, Person person) noexcept nogil:
        return self.age_on(person, self.today)

    cdef inline Person first_under(self, int age, Day day) noexcept nogil:
        """The oldest person younger than `age` on `day`."""
        cdef int64_t days = max(0, (self.exit_age - age) * YEAR + day)
        return <Person>((days * self.size + self.stay_days - 0.5) * self.per_day)

    cdef inline Span aged(self, int first_age, int stop_age) noexcept nogil:
        return Span(self.first_under(stop_age, self.today), self.first_under(first_age, self.today))

    cdef inline Span aged_within(self, Span ages) noexcept nogil:
        """Of those who are here."""
        return self.aged(max(ages.first, self.entry_age), min(ages.stop, self.exit_age))

    cdef inline bint is_aged_on(self, Person person, Span ages, Day day) noexcept nogil:
        """And here on that day."""
        cdef int days_old = self.exit_age * YEAR + day - self.leaving_day(person)
        cdef int first = max(ages.first, self.entry_age), stop = min(ages.stop, self.exit_age)
        return (first * YEAR <= days_old) & (days_old < stop * YEAR)

    cdef inline Span turning(self, int age) noexcept nogil:
        """Those who reach `age` today: the entrants at entry age, the leavers at exit age."""
        return Span(self.first_under(age, self.today - 1), self.first_under(age, self.today))

    cdef inline Span turning_within_a_year(self, int age) noexcept nogil:
        return Span(self.first_under(age, self.today), self.first_under(age, self.today + YEAR))

    cdef check(self):
        cdef Person person
        cdef int age
        require(2 * headcount(self.present, MALE) == self.size, "men are half of everyone")
        require(2 * headcount(self.present, FEMALE) == self.size, "women are half of everyone")
        for person in range(self.present.first, self.present.stop):
            age = self.age_of(person)
            require(self.birthday(person) == person * self.stay_days // self.size, "dates hold")
            require(self.entry_age <= age < self.exit_age, "everyone is of age to be here")
            require(holds(self.aged(age, age + 1), person), "everyone is in their age's span")
