"""The day: the engine's parts, and the order in which they act.

Infection and care never change who is with whom. So the day has two halves: a network runs a year
and records it, and any number of epidemics then run that year on the record. The parts are
compiled as one unit, and each uses only those above it.
"""

include "_engine/support.pxi"
include "_engine/random.pxi"
include "_engine/people.pxi"
include "_engine/outputs.pxi"

include "_engine/network/partnerships.pxi"
include "_engine/network/model.pxi"
include "_engine/network/year.pxi"
include "_engine/network/census.pxi"
include "_engine/network/targets/hypergeometric.pxi"
include "_engine/network/targets/indexed_set.pxi"
include "_engine/network/targets/seekers.pxi"
include "_engine/network/targets/bands.pxi"
include "_engine/network/targets/pairing.pxi"
include "_engine/network/targets/model.pxi"
include "_engine/network/activity/alias_table.pxi"
include "_engine/network/activity/traits.pxi"
include "_engine/network/activity/meetings.pxi"
include "_engine/network/activity/model.pxi"

include "_engine/epidemic/contacts.pxi"
include "_engine/epidemic/behaviour.pxi"
include "_engine/epidemic/protection.pxi"
include "_engine/epidemic/episodes.pxi"
include "_engine/epidemic/infection.pxi"
include "_engine/epidemic/transmission.pxi"
include "_engine/epidemic/notification.pxi"
include "_engine/epidemic/programmes.pxi"
include "_engine/epidemic/care.pxi"
include "_engine/epidemic/census.pxi"
include "_engine/epidemic/interventions.pxi"

BOUNDS_CHECKED = IBM_CHECKED
SOURCES, CAUSES, TYPES = labels(Source), labels(Cause), labels(Kind)
NETWORK_MODELS = {"targets": TargetsModel, "activity": ActivityModel}


@cython.final
cdef class Network:
    """People and their partnerships. It may be configured, forked or recorded between years."""

    cdef readonly Day today
    cdef readonly Outputs outputs
    cdef dict settings
    cdef People people
    cdef Partnerships partnerships
    cdef NetworkModel model
    cdef NetworkCensus census

    cdef int advance_day(self) except -1 nogil:
        if self.today % YEAR == 0:
            self.partnerships.open_year()
            self.model.open_year()
        self.today += 1
        self.people.age(self.today)
        self.partnerships.expire(self.today)
        self.model.update(self.today)
        return 0

    def __init__(self, dict settings):
        self.outputs = Outputs()
        self.people = People(settings["population"])
        self.partnerships = Partnerships(self.people)
        self.census = NetworkCensus(
            self.people, self.partnerships, self.outputs, settings["lorenz_ages"]
        )
        self.model = NETWORK_MODELS[settings["model"]](
            self.people, self.partnerships, settings["key"], self.outputs, settings["network"]
        )
        self.configure(settings)
        self.close_year()

    def configure(self, dict settings):
        self.model.configure(settings["network"])
        self.settings = settings

    def advance(self, int days):
        """By this many days, or to the end of the year if that comes first."""
        with nogil:
            for _ in range(min(days, YEAR - self.today % YEAR)):
                self.advance_day()
        if self.today % YEAR == 0:
            self.close_year()

    cdef close_year(self):
        with nogil:
            self.model.close_year()
            self.census.take()
        self.outputs.close_year(self.today, self.settings["study_day"], self.settings["logs"])

    def record(self):
        """The year that has just ended."""
        cdef NetworkYear year = NetworkYear()
        year.key, year.core_from = self.model.key, self.model.core_from
        with nogil:
            self.census.record(year)
        return year

    def fork(self):
        cdef Network twin = Network(self.settings)
        twin.today = self.today
        twin.people.age(self.today)
        twin.outputs.copy_from(self.outputs)
        twin.partnerships.state = self.partnerships.state
        twin.model.copy_from(self.model)
        twin.census.counted, twin.census.partners = self.census.counted, self.census.partners
        return twin

    def partnership_log(self):
        return self.census.log_with_open_partnerships()

    def check(self):
        """Raise AssertionError unless the lists and totals agree with a recount."""
        self.people.check()
        self.partnerships.check()
        self.model.check()


@cython.final
cdef class Epidemic:
    """Infection and care on a network's record. It may be configured between years."""

    cdef readonly Day today
    cdef readonly Outputs outputs
    cdef dict settings
    cdef People people
    cdef Contacts contacts
    cdef Behaviour behaviour
    cdef Protection protection
    cdef Infection infection
    cdef Transmission transmission
    cdef Notification notification
    cdef Programmes programmes
    cdef Care care
    cdef EpidemicCensus census
    cdef readonly Interventions interventions

    cdef int advance_day(self) except -1 nogil:
        self.today += 1
        self.people.age(self.today)
        self.infection.progress(self.today)
        self.transmission.transmit(self.today)
        self.notification.count_reinfections(self.transmission.new_infections)
        self.care.deliver(self.today)
        return 0

    def __init__(self, dict settings):
        key, study_day = settings["key"], settings["study_day"]
        self.outputs = outputs = Outputs()
        self.people = people = People(settings["population"])
        self.contacts = contacts = Contacts(people)
        self.behaviour = behaviour = Behaviour(people, contacts, key)
        self.protection = protection = Protection(people)
        episodes = Episodes(people, study_day, outputs)
        self.infection = infection = Infection(people, protection, episodes, key, outputs)
        self.transmission = Transmission(people, contacts, behaviour, infection, key, outputs)
        self.notification = notification = Notification(people, contacts, infection, key, outputs)
        self.programmes = programmes = Programmes(people, contacts, infection, study_day)
        self.care = Care(people, protection, infection, programmes, notification, key, outputs)
        self.interventions = Interventions(
            people, contacts, protection, infection, programmes, self.care, key
        )
        self.census = EpidemicCensus(
            people, contacts, behaviour, infection, outputs, settings["output"]
        )
        self.configure(settings)

    def configure(self, dict settings):
        self.behaviour.configure(settings["behaviour"])
        self.infection.settings = settings["infection"]
        self.transmission.settings = settings["infection"]
        self.notification.settings = settings["care"]["partners"]
        self.programmes.configure(settings["sources"])
        self.care.configure(settings["care"], settings["sources"])
        self.settings = settings

    def seed(self, NetworkYear year, vector[SeedingSettings] by_sex):
        """Start on the last day of this year, among the ever-partnered."""
        cdef Person person
        self.today = year.last_day
        self.people.age(self.today)
        self.contacts.turn_to(year)
        with nogil:
            for person in range(self.people.present.first, self.people.present.stop):
                if self.contacts.ever_partnered(person):
                    self.infection.seed(person, by_sex[sex_of(person)])
        self.close_year()

    def open_year(self, NetworkYear year):
        if year.last_day != self.today + YEAR or self.today != self.contacts.this_year.last_day:
            raise ValueError("an epidemic must be given each year in turn")
        self.contacts.turn_to(year)
        with nogil:
            self.protection.open_year()
            self.infection.open_year()
            self.transmission.open_year()
            self.notification.open_year()
            self.programmes.open_year()
            self.care.open_year()

    def advance(self, int days):
        """By this many days, or to the end of the open year if that comes first."""
        days = min(days, self.contacts.this_year.last_day - self.today)
        with nogil:
            for _ in range(days):
                self.advance_day()
        if days > 0 and self.today % YEAR == 0:
            self.close_year()

    cdef close_year(self):
        cdef bint in_study = self.today > self.settings["study_day"]
        with nogil:
            if in_study:
                self.infection.count_unfinished_episodes()
            self.census.take(in_study)
        self.outputs.close_year(self.today, self.settings["study_day"], self.settings["logs"])

    def fork(self):
        cdef Epidemic twin = Epidemic(self.settings)
        twin.today = self.today
        twin.people.age(self.today)
        twin.outputs.copy_from(self.outputs)
        twin.contacts.turn_to(self.contacts.last_year)
        twin.contacts.turn_to(self.contacts.this_year)
        twin.behaviour.state = self.behaviour.state
        twin.protection.state = self.protection.state
        twin.infection.state = self.infection.state
        twin.transmission.state = self.transmission.state
        twin.notification.state = self.notification.state
        twin.programmes.state = self.programmes.state
        twin.care.state = self.care.state
        return twin

    def check(self):
        """Raise AssertionError unless the calendars agree with everyone's state."""
        self.infection.check()
        self.care.check()
