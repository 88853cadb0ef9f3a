# Sex acts, looked at only where one partner is infectious and the other susceptible.
#
# A couple has one draw a day, which stands for the act, the condom and the transmission together.
# It is keyed by couple and day, so their risky days are fixed, and the same in every arm. When
# someone becomes infectious or susceptible, the next such day of each of their couples is booked.

cdef struct EarlyTransmission:
    int days
    double factor

cdef struct TransmissionSettings:
    vector[double] transmission  # in one act, by the infector's sex
    EarlyTransmission early_transmission

cdef struct Contact:
    Day day
    Person person  # the infector, or the one who is infected as a partnership starts
    Link link  # as that person sees it

cdef struct NewInfection:
    Person infectee
    Day at_risk_since  # the later of the partnership's start and the infector's infection

cdef struct TransmissionState:
    Calendar[Contact] risky_days
    Calendar[Contact] starts
    # The start of each new partnership in which only one was infected, until that one transmits
    unordered_map[uint64_t, Day] discordant

cdef struct DiscordanceRow:
    int32_t partnerships
    int32_t transmissions

cdef struct TransmissionEvent:
    Day day
    Person infector
    Person infectee
    int32_t infector_age
    int32_t infectee_age


cdef inline uint64_t ordered_pair(Person first, Person second) noexcept nogil:
    return <uint64_t>first << 32 | second


cdef inline Link reversed_link(Person person, Link link) noexcept nogil:
    """As the partner sees it."""
    return Link(person, link.start, link.end, link.kind)


cdef inline uint64_t bytes_up_to(uint64_t bits, int most) noexcept nogil:
    """The top bit of each byte that is at most `most`, and perhaps of some others."""
    cdef uint64_t ones = 0x0101010101010101ULL
    return ones << 7 if most > 126 else (bits - ones * (most + 1)) & ~bits & ones << 7


@cython.final
cdef class Transmission:
    cdef People people
    cdef Contacts contacts
    cdef Behaviour behaviour
    cdef Infection infection
    cdef Key key
    cdef TransmissionSettings settings
    cdef TransmissionState state
    cdef Table discordance
    cdef Log log
    cdef vector[Person] changed
    cdef vector[Contact] candidates
    cdef vector[NewInfection] new_infections  # today's

    def __init__(
        self, People people, Contacts contacts, Behaviour behaviour, Infection infection, Key key,
        Outputs outputs,
    ):
        self.people, self.contacts, self.behaviour = people, contacts, behaviour
        self.infection, self.key = infection, key ^ purpose("act")
        self.discordance = outputs.table("discordance", (<DiscordanceRow*>BLANK)[0], {"sex": SEXES})
        self.log = outputs.log("transmissions", (<TransmissionEvent*>BLANK)[0])

    cdef int open_year(self) except -1 nogil:
        """Nothing is booked beyond a year's end, where the network's record stops."""
        cdef Person person
        self.forget_discordant()
        self.infection.take_newly_infected(self.changed)
        self.infection.take_newly_at_risk(self.changed)
        self.infection.list_in(INFECTED, self.changed)
        self.contacts.prefetch_links(self.changed)
        for person in self.changed:
            self.book_starts(person, self.people.today + 1)
            self.book_risky_days(person, self.people.today + 1)
        return 0

    cdef int transmit(self, Day today) except -1 nogil:
        cdef Contact contact
        self.catch_up(today)
        self.state.starts.turn_to(today)
        for contact in self.state.starts.due:
            self.note_start(contact)

        # Whoever is infected today can pass it on from tomorrow.
        self.state.risky_days.turn_to(today)
        self.candidates.clear()
        self.new_infections.clear()
        for contact in self.state.risky_days.due:
            self.infection.prefetch_person(contact.link.partner)
            if self.infection.stage(contact.person) & INFECTIOUS:
                self.candidates.push_back(contact)
        for contact in self.candidates:
            if self.infection.stage(contact.link.partner) != SUSCEPTIBLE:
                continue
            if self.infection.resists(contact.link.partner, contact.person):
                self.book_next(contact.person, contact.link, today + 1)
            else:
                self.record(contact)
                self.infection.infect(contact.link.partner)
        return 0

    cdef int catch_up(self, Day today) except -1 nogil:
        cdef Person person
        self.infection.take_newly_infected(self.changed)
        self.contacts.prefetch_links(self.changed)
        for person in self.changed:
            self.book_starts(person, today)
        self.infection.take_newly_at_risk(self.changed)
        self.contacts.prefetch_links(self.changed)
        for person in self.changed:
            self.book_risky_days(person, today)
        return 0

    cdef inline int book_risky_days(self, Person person, Day first) except -1 nogil:
        cdef Span links = self.contacts.links_of(person)
        cdef Stage stage = self.infection.stage(person), partners_stage
        cdef Link link
        cdef int index
        for index in range(links.first, links.stop):
            link = self.contacts.link(index)
            if link.end > first and not self.people.has_left(link.partner):
                partners_stage = self.infection.stage(link.partner)
                if stage & INFECTIOUS and partners_stage == SUSCEPTIBLE:
                    self.book_next(person, link, first)
                elif partners_stage & INFECTIOUS and stage == SUSCEPTIBLE:
                    self.book_next(link.partner, reversed_link(person, link), first)
        return 0

    cdef int book_next(self, Person infector, Link link, Day first) except -1 nogil:
        """The first day from `first` on which this couple would transmit, if there is one.

        One hash gives the leading byte of eight days' draws, which rules out most of them.
        """
        cdef Person older = min(infector, link.partner)
        cdef Day day, stop = min(
            link.end, self.infection.stage_ends(infector), self.people.leaving_day(older)
        )
        first = max(first, link.start)
        if first >= stop:
            return 0
        cdef Curve condom_use = self.behaviour.condom_use(infector, link)
        cdef double ceiling = self.highest_risk(infector, link, condom_use)
        cdef int block, highest = <int>(256 * min(1.0, ceiling))
        cdef Key bits, marks, key = subkey(subkey(self.key, older), max(infector, link.partner))
        cdef double draw
        for block in range(first >> 3, (stop + 7) >> 3):
            bits = subkey(key, block)
            marks = bytes_up_to(bits, highest)
            while marks:
                day = 8 * block + (lowest_bit(marks) >> 3)
                marks &= marks - 1
                draw = ((bits >> 8 * (day & 7) & 255) + as_uniform(subkey(~key, day))) / 256
                if first <= day < stop and draw < self.risk(infector, link, condom_use, day):
                    self.state.risky_days.book(Contact(day, infector, link))
                    return 0
        return 0

    cdef inline double risk(
        self, Person infector, Link link, Curve condom_use, Day day
    ) noexcept nogil:
        cdef double per_act = self.settings.transmission[sex_of(infector)]
        per_act *= 1 - value_after(condom_use, day - link.start)
        if day - link.start < self.settings.early_transmission.days:
            per_act *= self.settings.early_transmission.factor
        cdef double acts = self.behaviour.act_chance(infector, link, day)
        return acts * min(1.0, per_act) * self.behaviour.dilution(infector, link, day)

    cdef inline double highest_risk(
        self, Person infector, Link link, Curve condom_use
    ) noexcept nogil:
        return (
            self.behaviour.most_acts_per_day(link)
            * (1 - min(condom_use.initial, condom_use.floor))
            * self.settings.transmission[sex_of(infector)]
            * max(1.0, self.settings.early_transmission.factor)
        )

    cdef int record(self, Contact contact) except -1 nogil:
        cdef Person infector = contact.person, infectee = contact.link.partner
        cdef Day start = contact.link.start
        cdef Day since = max(start, self.infection.infected_on(infector))
        self.new_infections.push_back(NewInfection(infectee, since))
        cdef unordered_map[uint64_t, Day].iterator noted
        if since == start:
            noted = self.state.discordant.find(ordered_pair(infector, infectee))
            if noted != self.state.discordant.end():
                self.row(infector).transmissions += dereference(noted).second == start
                self.state.discordant.erase(noted)
        if self.log.on:
            (<TransmissionEvent*>self.log.new_row())[0] = TransmissionEvent(
                contact.day,
                infector,
                infectee,
                self.people.age_of(infector),
                self.people.age_of(infectee),
            )
        return 0

    cdef inline int book_starts(self, Person person, Day first) except -1 nogil:
        cdef Span links = self.contacts.links_of(person)
        cdef Link link
        cdef int index
        for index in range(links.first, links.stop):
            link = self.contacts.link(index)
            if link.start >= first:
                self.state.starts.book(Contact(link.start, person, link))
        return 0

    cdef inline int note_start(self, Contact contact) except -1 nogil:
        """It may have been booked in two episodes."""
        cdef Day* start
        cdef Person person = contact.person, partner = contact.link.partner
        if self.infection.is_infected(person) and not self.infection.is_infected(partner):
            start = &self.state.discordant[ordered_pair(person, partner)]
            self.row(person).partnerships += start[0] != contact.day
            start[0] = contact.day
        return 0

    cdef void forget_discordant(self) noexcept nogil:
        """Drop those whose infection is over."""
        cdef unordered_map[uint64_t, Day].iterator noted = self.state.discordant.begin()
        cdef Person person
        while noted != self.state.discordant.end():
            person = dereference(noted).first >> 32
            if self.people.has_left(person) or not self.infection.is_infected(person):
                noted = self.state.discordant.erase(noted)
            else:
                preincrement(noted)

    cdef inline DiscordanceRow* row(self, Person infected) noexcept nogil:
        return <DiscordanceRow*>self.discordance.row(sex_of(infected), 0)
