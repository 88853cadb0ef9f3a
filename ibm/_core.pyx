"""The day: the engine's parts, and the order in which they act."""

cimport cython

from ibm._engine.care cimport Care
from ibm._engine.census cimport Census
from ibm._engine.common cimport YEAR, Day, Person
from ibm._engine.infection cimport Infection
from ibm._engine.invariants cimport check_all
from ibm._engine.network cimport Network
from ibm._engine.partnerships cimport Partnerships
from ibm._engine.people cimport People
from ibm._engine.targets cimport TargetsNetwork
from ibm._engine.transmission cimport Transmission


cdef extern from *:
    const bint IBM_CHECKED

BOUNDS_CHECKED = IBM_CHECKED


@cython.final
cdef class Engine:
    """One replicate. Engines share nothing, so each can have a thread of its own."""

    cdef readonly Day today
    cdef object settings
    cdef Day seeding_day, study_day
    cdef bint log_partnerships, log_transmissions
    cdef People people
    cdef Partnerships partnerships
    cdef Network network
    cdef Infection infection
    cdef Transmission transmission
    cdef Care care
    cdef Census census

    def __init__(self, settings):
        self.settings = settings
        self.seeding_day = settings.seeding_day
        self.study_day = settings.study_day
        self.log_partnerships = settings.output.log_partnerships
        self.log_transmissions = settings.output.log_transmissions
        self.people = People(settings.people)
        self.partnerships = Partnerships(self.people, settings.output.length_edges)
        self.network = TargetsNetwork(self.partnerships, settings.key, settings.network)
        self.infection = Infection(self.people, settings.key)
        self.transmission = Transmission(self.partnerships, self.infection, settings.key)
        self.care = Care(self.partnerships, self.infection, settings.key, settings.study_day)
        self.census = Census(self.transmission, self.care, settings.output.lorenz_ages)
        self.configure(settings)
        with nogil:
            self.end_year()

    cdef int advance_day(self) except -1 nogil:
        self.today += 1
        self.people.age(self.today)
        self.partnerships.expire(self.today)
        self.network.update(self.today)
        if self.today > self.seeding_day:
            self.infection.progress(self.today)
            self.transmission.transmit(self.today)
            self.care.deliver(self.today)
            self.transmission.catch_up()
        if self.today % YEAR == 0:
            self.end_year()
        return 0

    cdef int end_year(self) except -1 nogil:
        cdef Person person
        if self.today == self.seeding_day:
            for person in range(self.people.present.first, self.people.present.stop):
                if self.partnerships.history(person).ever_partnered:
                    self.infection.seed(person)
            self.transmission.catch_up()
        self.census.take()
        self.switch_logs()
        return 0

    cdef void switch_logs(self) noexcept nogil:
        self.partnerships.logging = self.log_partnerships and self.today >= self.study_day
        self.transmission.logging = self.log_transmissions and self.today >= self.study_day

    def advance(self, int days):
        with nogil:
            for _ in range(days):
                self.advance_day()

    def configure(self, settings):
        """Follow new network, infection and care settings from tomorrow."""
        for name in ("key", "seeding_day", "study_day", "people", "output"):
            if getattr(settings, name) != getattr(self.settings, name):
                raise ValueError(f"the setting {name!r} cannot change during a run")
        self.network.configure(settings.network)
        self.infection.configure(settings.infection)
        self.transmission.configure(settings.infection)
        self.care.configure(settings.care)
        self.settings = settings

    def fork(self):
        """An independent engine in the same state."""
        cdef Engine twin = Engine(self.settings)
        twin.today = self.today
        twin.people.age(self.today)
        twin.partnerships.copy_from(self.partnerships)
        twin.network.copy_from(self.network)
        twin.infection.copy_from(self.infection)
        twin.transmission.copy_from(self.transmission)
        twin.care.copy_from(self.care)
        twin.census.copy_from(self.census)
        twin.switch_logs()
        return twin

    def counts(self):
        """Every census so far, as structured arrays whose first axis is the year."""
        return self.census.counts()

    def logs(self):
        """The events logged so far, and the partnerships that are still open."""
        return self.census.logs()

    def check(self):
        """Raise AssertionError unless the lists, counts and calendars agree with a recount."""
        check_all(self.network, self.transmission, self.care)
