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
        cdef Partnership* ended
        while (ended := self.partnerships.next_ended()) != NULL:
            self.bands.lose_partner(ended.person[0])
            self.bands.lose_partner(ended.person[1])
        return 0

    cdef void forget_old_partners(self) noexcept nogil:
        cdef Partnership* ended
        while (ended := self.partnerships.next_anniversary()) != NULL:
            self.bands.forget_partner(ended.person[0])
            self.bands.forget_partner(ended.person[1])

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
                    self.partnerships.prefetch_person(person)
        return 0

    cdef int form_partnerships(self) except -1 nogil:
        cdef Couple couple
        cdef double days
        cdef int sex
        for couple in self.pairing.couples:
            days = 0
            for sex in range(2):
                days += quantile(self.settings.duration_days[sex], uniform(&self.stream))
                self.bands.gain_partner(couple.person[sex])
            self.partnerships.form(couple, STEADY, max(1, <int>(days / 2 + 0.5)))
        return 0

    cdef int break_up(self) except -1 nogil:
        cdef Person person
        for person in self.parting:
            self.partnerships.prefetch_newest(person)
        for person in self.parting:
            self.partnerships.prefetch_couple(self.partnerships.prefetch_newest(person))
        for person in self.parting:  # whose partner may have been drawn too, and gone first
            self.partnerships.break_up(person)
        return 0

    cdef check(self):
        self.bands.check()
