"""The targets network's bookkeeping: who may seek, who is partnered, and each band's totals."""

cimport cython

from itertools import accumulate

from ibm._engine.common cimport NONE, prefetch, sex_of
from ibm._engine.partnerships cimport History, ever_partnered
from ibm._engine.random cimport CONCURRENCY, PREFERENCE, keyed


@cython.final
cdef class Roster:
    """Everyone past debut, filed by band, and kept up to date one change at a time.

    A novice is someone who has never had a partner.
    """

    def __init__(self, Partnerships partnerships, Key key, settings):
        self.people = partnerships.people
        self.partnerships = partnerships
        self.key = key
        self.bands = lay_out(settings.partners_last_year)
        self.novice_bands = lay_out(settings.never_partnered)
        self.edges = sorted({
            age
            for band in (*settings.partners_last_year, *settings.never_partnered)
            for age in (band.first_age, band.stop_age)
        })
        self.members.resize(self.people.seats)
        self.eligible.resize(self.bands.size() * PREFERENCES)
        self.partnered.resize(self.bands.size())
        self.configure(settings)

        cdef Span active = self.people.aged(self.people.debut_age, self.people.exit_age)
        cdef Person person
        with nogil:
            self.locate_bands()
            for person in range(active.first, active.stop):
                self.draw_traits(person)
                self.enrol(person, self.people.age_on(person, 0))

    cdef configure(self, settings):
        set_values(self.bands, settings.partners_last_year)
        set_values(self.novice_bands, settings.never_partnered)
        self.concurrency = settings.concurrency
        for sex in range(2):
            self.preference_below[sex] = list(accumulate(settings.age_preference[sex]))

    cdef copy_from(self, Roster other):
        self.bands = other.bands
        self.novice_bands = other.novice_bands
        self.members = other.members
        self.eligible = other.eligible
        self.partnered = other.partnered

    cdef int age(self) except -1 nogil:
        """Move those whose birthday takes them over the edge of a band."""
        cdef int age
        cdef Span birthdays
        cdef Person person
        self.locate_bands()
        for age in self.edges:
            birthdays = self.people.turning(age)
            for person in range(birthdays.first, birthdays.stop):
                if age == self.people.debut_age:
                    self.draw_traits(person)
                else:
                    self.withdraw(person)
                if age < self.people.exit_age:
                    self.enrol(person, age)
        return 0

    cdef int catch_up(self) except -1 nogil:
        """Refile everyone whose partnerships have changed."""
        cdef Person person
        for person in self.partnerships.changed:
            prefetch(self.member(person))
        for person in self.partnerships.changed:
            self.refile(person)
        self.partnerships.changed.clear()
        return 0

    cdef void locate_bands(self) noexcept nogil:
        locate(self.bands, self.people)
        locate(self.novice_bands, self.people)
        cdef AgeBand band
        self.oldest_novice = self.people.present.stop
        for band in self.novice_bands:
            self.oldest_novice = min(self.oldest_novice, band.span.first)

    cdef void draw_traits(self, Person person) noexcept nogil:
        cdef Member* member = self.member(person)
        cdef int preference, sex = sex_of(person)
        cdef double chance = keyed(self.key, PREFERENCE, person, 0)
        member.preference = 0
        for preference in range(PREFERENCES - 1):
            member.preference += chance >= self.preference_below[sex][preference]
        member.allows_concurrency = keyed(self.key, CONCURRENCY, person, 0) < self.concurrency[sex]

    cdef int enrol(self, Person person, int age) except -1 nogil:
        cdef Member* member = self.member(person)
        member.eligible_at = member.partnered_at = NONE
        member.partners_counted = 0
        member.band = find_band(self.bands, sex_of(person), age)
        member.novice_band = find_band(self.novice_bands, sex_of(person), age)
        if member.novice_band != NO_BAND:
            self.novice_bands[member.novice_band].count += 1
        return self.refile(person)

    cdef int withdraw(self, Person person) except -1 nogil:
        cdef Member* member = self.member(person)
        self.bands[member.band].count -= member.partners_counted
        if member.novice_band != NO_BAND:
            self.novice_bands[member.novice_band].count -= 1
        return self.place(person, False, False)

    cdef int refile(self, Person person) except -1 nogil:
        cdef Member* member = self.member(person)
        cdef History* history = self.partnerships.history(person)
        cdef bint partnered = history.first != NONE
        self.bands[member.band].count += history.partners_last_year - member.partners_counted
        member.partners_counted = history.partners_last_year
        if member.novice_band != NO_BAND and ever_partnered(history):
            self.novice_bands[member.novice_band].count -= 1
            member.novice_band = NO_BAND
        return self.place(person, member.allows_concurrency or not partnered, partnered)

    cdef int place(self, Person person, bint eligible, bint partnered) except -1 nogil:
        cdef Member* member = self.member(person)
        cdef Urn* urn = self.eligible_in(member.band, member.preference)
        if eligible and member.eligible_at == NONE:
            member.eligible_at = add(urn, person)
        elif not eligible and member.eligible_at != NONE:
            self.member(remove(urn, member.eligible_at)).eligible_at = member.eligible_at
            member.eligible_at = NONE
            prefetch(self.member(next_to_move(urn)))

        urn = &self.partnered[member.band]
        if partnered and member.partnered_at == NONE:
            member.partnered_at = add(urn, person)
        elif not partnered and member.partnered_at != NONE:
            self.member(remove(urn, member.partnered_at)).partnered_at = member.partnered_at
            member.partnered_at = NONE
            prefetch(self.member(next_to_move(urn)))
        return 0


cdef inline int add(Urn* urn, Person person) except -1 nogil:
    """Returns the person's place."""
    urn.people.push_back(person)
    return urn.people.size() - 1


cdef inline Person remove(Urn* urn, int place) noexcept nogil:
    """Returns the person who fills the place."""
    cdef Person last = urn.people.back()
    urn.people[place] = last
    urn.people.pop_back()
    return last


cdef inline Person next_to_move(Urn* urn) noexcept nogil:
    """Someone whom one of the next few removals will move."""
    return urn.people[urn.people.size() - 4] if urn.people.size() >= 4 else 0


cdef vector[AgeBand] lay_out(bands) except *:
    return [
        {**band._asdict(), "span": {"first": 0, "stop": 0}, "count": 0} for band in bands
    ]


cdef set_values(vector[AgeBand]& bands, settings):
    layout = [(band.sex, band.first_age, band.stop_age) for band in bands]
    if layout != [setting[:3] for setting in settings]:
        raise ValueError("the network's age bands cannot change during a run")
    for index, setting in enumerate(settings):
        bands[index].value = setting.value


cdef void locate(vector[AgeBand]& bands, People people) noexcept nogil:
    cdef size_t index
    for index in range(bands.size()):
        bands[index].span = people.aged(bands[index].first_age, bands[index].stop_age)


cdef int find_band(vector[AgeBand]& bands, int sex, int age) noexcept nogil:
    cdef size_t index
    for index in range(bands.size()):
        if bands[index].sex == sex and bands[index].first_age <= age < bands[index].stop_age:
            return index
    return NO_BAND
