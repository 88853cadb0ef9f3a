# The ACCEPt network: partnerships form and break up to hold each band at its partner target.

cdef struct TargetsSettings:
    vector[Distribution] duration_days  # by sex


@cython.final
cdef class TargetsModel(NetworkModel):
    cdef Bands bands
    cdef Pairing pairing
    cdef TargetsSettings settings
    cdef Stream stream
    cdef vector[int] shortfall  # today's, by band
    cdef vector[Person] drawn, parting

    def __init__(self, People people, Partnerships partnerships, Key key, Outputs _, dict settings):
        NetworkModel.__init__(self, people, partnerships, key)
        self.stream = Stream(key)
        self.bands = Bands(people, partnerships, key, settings)
        self.pairing = Pairing(people, partnerships, self.bands)
        self.pairing.stream = &self.stream
        self.shortfall.resize(self.bands.count)
        self.core_from = [1 - share for share in settings["concurrency"]]

    cdef configure(self, dict settings):
        self.settings = settings
        self.bands.settings = settings

    cdef copy_from(self, NetworkModel other):
        self.stream = (<TargetsModel?>other).stream
        self.bands.state = (<TargetsModel?>other).bands.state

    cdef int update(self, Day today) except -1 nogil:
        cdef int band
        self.bands.age()
        self.note_endings()
        self.forget_old_partners()
        # Formation and break-up both work from the bands as they stand now.
        for band in range(self.bands.count):
            self.shortfall[band] = self.bands.shortfall(band)
        self.draw_parting()
        self.pairing.match(self.shortfall)
        self.form_partnerships()
        self.break_up()
        return self.note_endings()

    cdef int note_endings(self) except -1 nogil:
        cdef Stretch ended = self.partnerships.newly_ended()
        cdef int index
        for index in range(ended.count):
            self.prefetch_ahead(ended, index)
            self.bands.lose_partner(ended.first[index].person[0])
            self.bands.lose_partner(ended.first[index].person[1])
        return 0

    cdef void forget_old_partners(self) noexcept nogil:
        cdef Stretch ended = self.partnerships.ended_a_year_ago()
        cdef int index
        for index in range(ended.count):
            self.prefetch_ahead(ended, index)
            self.bands.forget_partner(ended.first[index].person[0])
            self.bands.forget_partner(ended.first[index].person[1])

    cdef inline void prefetch_ahead(self, Stretch stretch, int index) noexcept nogil:
        cdef Person person
        for person in stretch.first[min(index + AHEAD, stretch.count - 1)].person:
            self.bands.prefetch_person(person)
            self.partnerships.prefetch_person(person)

    cdef int draw_parting(self) except -1 nogil:
        # A break-up stays in the 12-month count, so it cannot shrink today's surplus.
        cdef Person person
        cdef int band
        self.parting.clear()
        for band in range(self.bands.count):
            if self.shortfall[band] < 0:
                self.bands.draw_partnered(band, -self.shortfall[band], &self.stream, self.drawn)
                for person in self.drawn:
                    self.parting.push_back(person)
        return 0

    # In these two loops, each stage of prefetching runs ahead of the next, which needs its data.

    cdef int form_partnerships(self) except -1 nogil:
        cdef Couple* couples = self.pairing.couples.data()
        cdef Span all_couples = Span(0, self.pairing.couples.size())
        cdef Person person
        cdef int index
        for index in range(-AHEAD, all_couples.stop):
            if holds(all_couples, index + AHEAD):
                for person in couples[index + AHEAD].person:
                    self.bands.prefetch_person(person)
                    self.partnerships.prefetch_person(person)
            if holds(all_couples, index + AHEAD // 2):
                for person in couples[index + AHEAD // 2].person:
                    self.bands.prefetch_place(person)
            if index >= 0:
                self.form(couples[index])
        return 0

    cdef int break_up(self) except -1 nogil:
        cdef Span everyone = Span(0, self.parting.size())
        cdef int index
        for index in range(-3 * AHEAD, everyone.stop):
            if holds(everyone, index + 3 * AHEAD):
                self.partnerships.prefetch_person(self.parting[index + 3 * AHEAD])
            if holds(everyone, index + 2 * AHEAD):
                self.partnerships.prefetch_newest(self.parting[index + 2 * AHEAD])
            if holds(everyone, index + AHEAD):
                self.partnerships.prefetch_couple(
                    self.partnerships.prefetch_newest(self.parting[index + AHEAD])
                )
            if index >= 0:  # their partner may have been drawn too, and gone first
                self.partnerships.break_up(self.parting[index])
        return 0

    cdef inline int form(self, Couple couple) except -1 nogil:
        cdef double days = 0
        cdef int sex
        for sex in range(2):
            days += quantile(self.settings.duration_days[sex], uniform(&self.stream))
            self.bands.gain_partner(couple.person[sex])
        return self.partnerships.form(couple, STEADY, max(1, <int>(days / 2 + 0.5)))

    cdef check(self):
        self.bands.check()
