"""Partner notification: whom an index case tells, and what comes of it."""

cimport cython
from libcpp.algorithm cimport find

from ibm._engine.common cimport NONE, sex_of
from ibm._engine.infection cimport IMMUNE, SUSCEPTIBLE, SYMPTOMATIC, is_infected
from ibm._engine.partnerships cimport OPEN, History, Partnership
from ibm._engine.random cimport NOTICE_DELAY, PARTNER_TREATMENT, keyed, subkey
from ibm._engine.transmission cimport Passage


@cython.final
cdef class Notification:
    def __init__(self, Transmission transmission, Network network, Key key):
        self.people = transmission.people
        self.partnerships = transmission.partnerships
        self.network = network
        self.infection = transmission.infection
        self.transmission = transmission
        self.key = key
        self.cases.assign(<size_t>self.people.seats, Case(SUSCEPTIBLE, False, NONE, NONE))
        self.notices = Calendar()
        self.tally.resize(2)
        self.pairs.resize(2 * 2 * 2 * PARTNER_STATES * 2)

    cdef configure(self, settings):
        self.probability = settings.probability
        self.look_back_days = settings.look_back_days
        self.most_partners = settings.most_partners
        self.delay = Distribution(settings.delay)

    cdef copy_from(self, Notification other):
        self.cases = other.cases
        self.notices.pages = other.notices.pages
        self.tally = other.tally
        self.pairs = other.pairs

    cdef int notify_partners(self, Person index, Person known) except -1 nogil:
        """Go through current partners and then past ones, newest first, leaving out `known`."""
        cdef History* history = self.partnerships.history(index)
        cdef Case* case = self.case(index)
        self.tally[sex_of(index)].index_cases += 1
        if case.treatment_worked and not is_infected(self.infection.stage(index)):
            self.tally[sex_of(index)].index_cured += 1
            case.cured = self.people.today
        case.treatment_worked = False

        cdef Slot slot = history.first
        cdef int past = history.partners_last_year
        self.named.clear()
        while slot != NONE:
            self.consider(index, slot, known)
            slot = self.partnerships.next_of(index, slot)
            past -= 1
        slot = history.last_ended
        for _ in range(past if self.look_back_days else 0):
            # A partnership's last day together is the one before its end.
            if self.partnerships.records[slot].end - 1 < self.people.today - self.look_back_days:
                break
            self.consider(index, slot, known)
            slot = self.partnerships.next_of(index, slot)
        return 0

    cdef int consider(self, Person index, Slot slot, Person known) except -1 nogil:
        cdef Partnership* record = &self.partnerships.records[slot]
        cdef Person partner = self.partnerships.partner_of(index, slot)
        if (
            <int>self.named.size() == self.most_partners
            or partner == known
            or self.people.has_left(partner)
            or find(self.named.begin(), self.named.end(), partner) != self.named.end()
        ):
            return 0
        self.named.push_back(partner)
        cdef int sex = sex_of(index)
        cdef CascadeTally* tally = &self.tally[sex]
        tally.partners += 1
        tally.past_partners += record.cause != OPEN

        cdef Key key = subkey(self.key, -1 - index)
        cdef Day today = self.people.today
        if keyed(key, PARTNER_TREATMENT, partner, today) >= self.probability[sex][record.kind]:
            return 0
        tally.notified += 1
        tally.past_notified += record.cause != OPEN
        cdef Stage stage = self.infection.stage(partner)
        cdef int cell = 2 * sex + (self.case(index).found_in == SYMPTOMATIC)
        cell = 2 * cell + self.network.is_core(index)
        cell = PARTNER_STATES * cell + (SUSCEPTIBLE if stage == IMMUNE else stage)
        self.pairs[2 * cell + self.network.is_core(partner)].notified += 1
        cdef int delay = self.delay.whole_days(keyed(key, NOTICE_DELAY, partner, today))
        return self.notices.book(today + delay, partner, index)

    cdef void reach(self, Person partner, Person notifier) noexcept nogil:
        self.case(partner).notifier = notifier
        self.tally[sex_of(notifier)].reached += 1
        self.tally[sex_of(notifier)].positive += is_infected(self.infection.stage(partner))

    cdef void count_reinfections(self) noexcept nogil:
        """By someone who was the index case's partner at their cure, and infected ever since."""
        cdef Passage passage
        cdef Case* case
        for passage in self.transmission.passages:
            case = self.case(passage.infectee)
            self.tally[sex_of(passage.infectee)].reinfected += passage.at_risk_since <= case.cured
            case.cured = NONE
