# Who may seek a partner and who has one, and the totals of each band of sex and age.

cdef enum:
    PREFERENCES = 5  # from much older to much younger
    NO_BAND = 255

cdef enum:  # a person's flags, below which is their preference
    PREFERENCE_BITS = 7
    ALLOWS_CONCURRENCY = 8
    PARTNERED = 16
    EVER_PARTNERED = 32
    DRAWN = 64

cdef struct Band:
    int sex
    Span ages
    double value

cdef struct BandsSettings:
    vector[Band] partner_bands  # each with its target
    vector[Band] never_partnered_bands  # each with its share
    vector[vector[double]] preference_below  # by sex, the cumulative shares
    vector[double] concurrency

cdef struct BandTotals:
    Span people
    int64_t partners  # in the last year
    int partnered
    int never_partnered

cdef struct Member:
    int32_t place  # among the eligible
    int32_t partners  # in the last year

cdef struct BandsState:
    PerPerson[Byte] flags
    PerPerson[Member] members
    vector[IndexedSet] eligible  # those who may seek, by partner band and preference
    vector[BandTotals] totals  # by partner band
    vector[BandTotals] never_partnered_totals


@cython.final
cdef class Bands:
    """Everyone past debut, filed by band, and kept up to date one change at a time."""

    cdef People people
    cdef Partnerships partnerships
    cdef Key key
    cdef BandsSettings settings
    cdef BandsState state
    cdef int count
    cdef vector[int] edges  # the ages at which anyone's band changes
    cdef vector[Byte] band_at, never_partnered_band_at  # by age and sex

    def __init__(self, People people, Partnerships partnerships, Key key, dict settings):
        self.people, self.partnerships, self.key = people, partnerships, key
        self.settings = settings
        self.count = self.settings.partner_bands.size()
        self.index_by_age(self.settings.partner_bands, self.band_at)
        self.index_by_age(self.settings.never_partnered_bands, self.never_partnered_band_at)
        self.state.flags.allocate(people.ring_size, 0)
        self.state.members.allocate(people.ring_size, Member(NONE, 0))
        self.state.eligible.resize(self.count * PREFERENCES)
        self.state.totals.resize(self.count)
        self.state.never_partnered_totals.resize(self.settings.never_partnered_bands.size())

        cdef Span active = people.aged(people.debut_age, people.exit_age)
        cdef Person person
        with nogil:
            self.find_spans()
            for person in range(active.first, active.stop):
                self.draw_traits(person)
                self.file(person, self.people.age_of(person), 1)

    cdef index_by_age(self, vector[Band]& bands, vector[Byte]& indices):
        cdef size_t index
        cdef int age
        indices.assign(<size_t>(2 * self.people.exit_age), NO_BAND)
        for index in range(bands.size()):
            for age in range(bands[index].ages.first, bands[index].ages.stop):
                indices[2 * age + bands[index].sex] = index
            for age in (bands[index].ages.first, bands[index].ages.stop):
                if find(self.edges.begin(), self.edges.end(), age) == self.edges.end():
                    self.edges.push_back(age)

    cdef int age(self) except -1 nogil:
        """Move those whose birthday takes them over the edge of a band."""
        cdef Span birthdays
        cdef Person person
        cdef int age
        self.find_spans()
        for age in self.edges:
            birthdays = self.people.turning(age)
            for person in range(birthdays.first, birthdays.stop):
                if age == self.people.debut_age:
                    self.draw_traits(person)
                else:
                    self.file(person, age - 1, -1)
                if age < self.people.exit_age:
                    self.file(person, age, 1)
            self.prefetch_person(birthdays.stop + AHEAD)
        return 0

    cdef void find_spans(self) noexcept nogil:
        cdef size_t band
        cdef Span ages
        for band in range(self.state.totals.size()):
            ages = self.settings.partner_bands[band].ages
            self.state.totals[band].people = self.people.aged(ages.first, ages.stop)
        for band in range(self.state.never_partnered_totals.size()):
            ages = self.settings.never_partnered_bands[band].ages
            self.state.never_partnered_totals[band].people = self.people.aged(ages.first, ages.stop)

    cdef void draw_traits(self, Person person) noexcept nogil:
        cdef int preference, flags = 0, sex = sex_of(person)
        cdef double chance = keyed(self.key, purpose("age preference"), person, 0)
        for preference in range(PREFERENCES - 1):
            flags += chance >= self.settings.preference_below[sex][preference]
        if lifelong_rank(self.key, person) >= 1 - self.settings.concurrency[sex]:
            flags |= ALLOWS_CONCURRENCY
        self.state.flags[person], self.state.members[person].partners = flags, 0

    cdef int file(self, Person person, int age, int step) except -1 nogil:
        """Put someone in the bands of an age with a `step` of 1, or take them out with -1."""
        cdef int flags = self.state.flags[person], cell = 2 * age + sex_of(person)
        cdef int band = self.band_at[cell]
        self.state.totals[band].partners += step * self.state.members[person].partners
        self.state.totals[band].partnered += step * (flags & PARTNERED != 0)
        if not flags & EVER_PARTNERED:
            self.count_never_partnered(cell, step)
        if flags & (PARTNERED | ALLOWS_CONCURRENCY) != PARTNERED:
            self.set_eligible(person, band, step > 0)
        return 0

    cdef inline int gain_partner(self, Person person) except -1 nogil:
        cdef int flags = self.state.flags[person], cell = self.cell_of(person)
        cdef int band = self.band_at[cell]
        self.state.flags[person] = flags | PARTNERED | EVER_PARTNERED
        self.state.members[person].partners += 1
        self.state.totals[band].partners += 1
        self.state.totals[band].partnered += not flags & PARTNERED
        if not flags & EVER_PARTNERED:
            self.count_never_partnered(cell, -1)
        return 0 if flags & ALLOWS_CONCURRENCY else self.set_eligible(person, band, False)

    cdef inline int lose_partner(self, Person person) except -1 nogil:
        if self.people.has_left(person) or self.partnerships.has_partner(person):
            return 0
        cdef int flags = self.state.flags[person], band = self.band_at[self.cell_of(person)]
        self.state.flags[person] = flags & ~PARTNERED
        self.state.totals[band].partnered -= flags & PARTNERED != 0
        return 0 if flags & ALLOWS_CONCURRENCY else self.set_eligible(person, band, True)

    cdef inline void forget_partner(self, Person person) noexcept nogil:
        if not self.people.has_left(person):
            self.state.members[person].partners -= 1
            self.state.totals[self.band_at[self.cell_of(person)]].partners -= 1

    cdef inline void count_never_partnered(self, int cell, int step) noexcept nogil:
        cdef int band = self.never_partnered_band_at[cell]
        if band != NO_BAND:
            self.state.never_partnered_totals[band].never_partnered += step

    cdef inline int set_eligible(self, Person person, int band, bint eligible) except -1 nogil:
        cdef IndexedSet* members = self.eligible(band, self.state.flags[person] & PREFERENCE_BITS)
        cdef int place
        if eligible:
            self.state.members[person].place = add_member(members, person)
        else:
            place = self.state.members[person].place
            self.state.members[remove_member(members, place)].place = place
            prefetch(&self.state.members[next_to_move(members)])
        return 0

    cdef inline int shortfall(self, int band) noexcept nogil:
        """How many partners a band is short of its target."""
        cdef Band* target = &self.settings.partner_bands[band]
        cdef BandTotals* totals = &self.state.totals[band]
        cdef double wanted = target.value * headcount(totals.people, target.sex)
        return <int>floor(wanted - totals.partners + 0.5)

    cdef inline double chance_held_back(self, Person person) noexcept nogil:
        """That a seeker is turned away, to keep up their band's never-partnered share."""
        if self.state.flags[person] & EVER_PARTNERED:
            return 0
        cdef int band = self.never_partnered_band_at[self.cell_of(person)]
        if band == NO_BAND:
            return 0
        cdef BandTotals* totals = &self.state.never_partnered_totals[band]
        cdef double share = self.settings.never_partnered_bands[band].value
        return share * headcount(totals.people, sex_of(person)) / totals.never_partnered

    cdef int draw_partnered(
        self, int band, int count, Stream* stream, vector[Person]& drawn
    ) except -1 nogil:
        """Up to `count` of a band's partnered people, in random order."""
        cdef Span span = self.state.totals[band].people
        cdef int sex = self.sex(band), partnered = self.state.totals[band].partnered
        cdef int index, other, flags
        cdef Person person
        count = min(count, partnered)
        if 8 * count > partnered:  # so many that listing them all is quicker
            find_flagged(self.state.flags, span, PARTNERED * (1 - sex), PARTNERED * sex, drawn)
            for index in range(count):
                other = index + below(stream, partnered - index)
                drawn[index], drawn[other] = drawn[other], drawn[index]
            drawn.resize(count)
            return 0

        drawn.resize(count)
        index = 0
        while index < count:
            person = first_of_sex(span, sex) + 2 * below(stream, headcount(span, sex))
            flags = self.state.flags[person]
            drawn[index] = person
            self.state.flags[person] = flags | DRAWN * (flags & PARTNERED != 0)
            index += flags & (PARTNERED | DRAWN) == PARTNERED
        for person in drawn:
            self.state.flags[person] &= ~DRAWN
        return 0

    cdef inline bint is_partnered(self, Person person) noexcept nogil:
        return self.state.flags[person] & PARTNERED != 0

    cdef inline int cell_of(self, Person person) noexcept nogil:
        return 2 * self.people.age_of(person) + sex_of(person)

    cdef inline int sex(self, int band) noexcept nogil:
        return self.settings.partner_bands[band].sex

    cdef inline Span span(self, int band) noexcept nogil:
        return self.state.totals[band].people

    cdef inline IndexedSet* eligible(self, int band, int preference) noexcept nogil:
        return &self.state.eligible[band * PREFERENCES + preference]

    cdef inline void prefetch_person(self, Person person) noexcept nogil:
        prefetch(&self.state.flags[person])
        prefetch(&self.state.members[person])

    cdef inline void prefetch_flags(self, Person person) noexcept nogil:
        prefetch(&self.state.flags[person])

    cdef inline void prefetch_place(self, Person person) noexcept nogil:
        """Of someone eligible."""
        cdef int preference = self.state.flags[person] & PREFERENCE_BITS
        cdef IndexedSet* eligible = self.eligible(self.band_at[self.cell_of(person)], preference)
        prefetch(eligible.people.data() + self.state.members[person].place)

    cdef check(self):
        """At the end of a year."""
        cdef vector[BandTotals] totals = self.state.totals
        cdef vector[BandTotals] never = self.state.never_partnered_totals
        cdef Span active = self.people.aged(self.people.debut_age, self.people.exit_age)
        cdef IndexedSet* members
        cdef Person person
        cdef size_t index
        cdef int band, flags, place, eligible = 0
        partners = self.partnerships.partners_in(self.partnerships.stored(), NONE)
        partners += self.partnerships.partners_in(self.partnerships.ended_this_year(), NONE)
        for person in range(active.first, active.stop):
            flags, band = self.state.flags[person], self.band_at[self.cell_of(person)]
            partnered = self.partnerships.has_partner(person)
            require(self.is_partnered(person) == partnered, "flags say who has a partner")
            totals[band].partners -= self.state.members[person].partners
            totals[band].partnered -= self.is_partnered(person)
            if flags & ALLOWS_CONCURRENCY or not flags & PARTNERED:
                members = self.eligible(band, flags & PREFERENCE_BITS)
                place = self.state.members[person].place
                require(members.people[place] == person, "the eligible know their places")
                eligible += 1
            band = self.never_partnered_band_at[self.cell_of(person)]
            if band != NO_BAND:
                never[band].never_partnered -= not self.partnerships.ever_partnered(person)
        for index in range(self.state.eligible.size()):
            eligible -= self.state.eligible[index].size
            require(self.state.eligible[index].out == 0, "everyone drawn was put back")
        require(eligible == 0, "nobody else is eligible")
        for band in range(self.count):
            require(totals[band].partners == totals[band].partnered == 0, "band totals add up")
            require(
                self.state.totals[band].partners == self.count_in(band, partners),
                "partners match a recount",
            )
        for index in range(never.size()):
            require(never[index].never_partnered == 0, "the never-partnered match a recount")

    cdef int count_in(self, int band, list people) except -1:
        cdef Person person
        cdef int count = 0
        for person in people:
            count += sex_of(person) == self.sex(band) and holds(self.span(band), person)
        return count
