"""The targets network's bookkeeping: who may seek, who is partnered, and each band's totals."""

cimport cython

from itertools import accumulate

from ibm._engine.common cimport NONE, sex_of
from ibm._engine.memory cimport prefetch
from ibm._engine.partnerships cimport ever_partnered
from ibm._engine.random cimport CONCURRENCY, PREFERENCE, keyed
from ibm._engine.urn cimport add, next_to_move, remove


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
        self.band_at = index_by_age(settings.partners_last_year, self.people.exit_age)
        self.novice_band_at = index_by_age(settings.never_partnered, self.people.exit_age)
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
        for person in self.partnerships.forgetting:
            prefetch(self.member(person))
        for person in self.partnerships.changed:
            self.refile(person)
        for person in self.partnerships.forgetting:
            self.recount(self.member(person), self.partnerships.history(person))
        self.partnerships.changed.clear()
        self.partnerships.forgetting.clear()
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
        cdef History* history = self.partnerships.history(person)
        member.band = self.band_at[2 * age + sex_of(person)]
        member.novice_band = self.novice_band_at[2 * age + sex_of(person)]
        if ever_partnered(history):
            member.novice_band = NO_BAND
        elif member.novice_band != NO_BAND:
            self.novice_bands[member.novice_band].count += 1
        member.partners_counted = 0
        self.recount(member, history)
        member.eligible_at = member.partnered_at = NONE
        if member.allows_concurrency or history.first == NONE:
            member.eligible_at = add(self.urn_of(member), person)
        if history.first != NONE:
            member.partnered_at = add(&self.partnered[member.band], person)
        return 0

    cdef int withdraw(self, Person person) except -1 nogil:
        cdef Member* member = self.member(person)
        self.bands[member.band].count -= member.partners_counted
        if member.novice_band != NO_BAND:
            self.novice_bands[member.novice_band].count -= 1
        if member.eligible_at != NONE:
            self.leave_eligible(member)
        if member.partnered_at != NONE:
            self.leave_partnered(member)
        return 0

    cdef inline void recount(self, Member* member, History* history) noexcept nogil:
        self.bands[member.band].count += history.partners_last_year - member.partners_counted
        member.partners_counted = history.partners_last_year

    cdef inline int refile(self, Person person) except -1 nogil:
        """Someone who has just gained or lost a partner."""
        cdef Member* member = self.member(person)
        cdef History* history = self.partnerships.history(person)
        self.recount(member, history)
        if member.novice_band != NO_BAND:
            self.novice_bands[member.novice_band].count -= 1
            member.novice_band = NO_BAND
        if history.first != NONE and member.partnered_at == NONE:
            member.partnered_at = add(&self.partnered[member.band], person)
            if not member.allows_concurrency:
                self.leave_eligible(member)
        elif history.first == NONE and member.partnered_at != NONE:
            self.leave_partnered(member)
            if not member.allows_concurrency:
                member.eligible_at = add(self.urn_of(member), person)
        return 0

    cdef inline void leave_eligible(self, Member* member) noexcept nogil:
        cdef Urn* urn = self.urn_of(member)
        self.member(remove(urn, member.eligible_at)).eligible_at = member.eligible_at
        member.eligible_at = NONE
        prefetch(self.member(next_to_move(urn)))

    cdef inline void leave_partnered(self, Member* member) noexcept nogil:
        cdef Urn* urn = &self.partnered[member.band]
        self.member(remove(urn, member.partnered_at)).partnered_at = member.partnered_at
        member.partnered_at = NONE
        prefetch(self.member(next_to_move(urn)))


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


cdef vector[uint8_t] index_by_age(bands, int exit_age) except *:
    indices = [NO_BAND] * (2 * exit_age)
    for index, band in enumerate(bands):
        for age in range(band.first_age, band.stop_age):
            indices[2 * age + band.sex] = index
    return indices
