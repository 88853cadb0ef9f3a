"""The day: the engine's parts, and the order in which they act."""

cimport cython

from ibm._engine.activity cimport ActivityNetwork
from ibm._engine.behaviour cimport Behaviour
from ibm._engine.care cimport Care
from ibm._engine.census cimport Census
from ibm._engine.common cimport YEAR, Day, Person
from ibm._engine.diary cimport Diary
from ibm._engine.infection cimport Infection
from ibm._engine.invariants cimport check_all
from ibm._engine.network cimport Network
from ibm._engine.notification cimport Notification
from ibm._engine.partnerships cimport Partnerships, ever_partnered
from ibm._engine.people cimport People
from ibm._engine.targets cimport TargetsNetwork
from ibm._engine.transmission cimport Transmission

from ibm._engine.settings import TargetsSettings


cdef extern from *:
    const bint IBM_CHECKED

BOUNDS_CHECKED = IBM_CHECKED


@cython.final
cdef class Engine:
    """One replicate. Engines share nothing, so each can have a thread of its own."""

    cdef readonly Day today
    cdef object settings
    cdef Day seeding_day, study_day
    cdef bint log_partnerships, log_transmissions, log_tests, keep_diary
    cdef People people
    cdef Partnerships partnerships
    cdef Network network
    cdef Behaviour behaviour
    cdef Infection infection
    cdef Transmission transmission
    cdef Notification notification
    cdef Care care
    cdef Diary diary
    cdef Census census

    def __init__(self, settings):
        self.settings = settings
        self.seeding_day = settings.seeding_day
        self.study_day = settings.study_day
        self.log_partnerships = settings.output.log_partnerships
        self.log_transmissions = settings.output.log_transmissions
        self.log_tests = settings.output.log_tests
        self.keep_diary = settings.output.diary
        self.people = People(settings.people)
        self.partnerships = Partnerships(self.people, settings.output.length_edges)
        model = TargetsNetwork if isinstance(settings.network, TargetsSettings) else ActivityNetwork
        self.network = model(self.partnerships, settings.key, settings.network)
        self.behaviour = Behaviour(self.partnerships)
        self.infection = Infection(self.people, settings.key)
        self.transmission = Transmission(self.behaviour, self.infection, settings.key)
        self.notification = Notification(self.transmission, self.network, settings.key)
        self.care = Care(self.notification, settings.key, settings.study_day)
        self.diary = Diary(self.behaviour)
        self.census = Census(self.transmission, self.care, self.diary, settings.output.lorenz_ages)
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
            self.notification.count_reinfections()
            self.care.deliver(self.today)
            self.transmission.catch_up()
        if self.keep_diary and self.today > self.study_day:
            self.diary.write(self.today)
        if self.today % YEAR == 0:
            self.end_year()
        return 0

    cdef int end_year(self) except -1 nogil:
        cdef Person person
        if self.today == self.seeding_day:
            for person in range(self.people.present.first, self.people.present.stop):
                if ever_partnered(self.partnerships.history(person)):
                    self.infection.seed(person)
            self.transmission.catch_up()
        self.network.end_year()
        self.census.take()
        self.switch_logs()
        return 0

    cdef void switch_logs(self) noexcept nogil:
        self.partnerships.logging = self.log_partnerships and self.today >= self.study_day
        self.transmission.logging = self.log_transmissions and self.today >= self.study_day
        self.care.logging = self.log_tests and self.today >= self.study_day

    def advance(self, int days):
        with nogil:
            for _ in range(days):
                self.advance_day()

    def configure(self, settings):
        """Follow new settings from tomorrow."""
        for name in ("key", "seeding_day", "study_day", "people", "output"):
            if getattr(settings, name) != getattr(self.settings, name):
                raise ValueError(f"the setting {name!r} cannot change during a run")
        self.network.configure(settings.network)
        self.behaviour.configure(settings.behaviour)
        self.infection.configure(settings.infection)
        self.transmission.configure(settings.infection)
        self.notification.configure(settings.notification)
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
        twin.notification.copy_from(self.notification)
        twin.care.copy_from(self.care)
        twin.diary.copy_from(self.diary)
        twin.census.copy_from(self.census)
        twin.switch_logs()
        return twin

    def counts(self):
        """Every census so far, as structured arrays whose first axis is the year."""
        return self.census.counts() | self.network.counts()

    def logs(self):
        """The events logged so far, and the partnerships that are still open."""
        return self.census.logs()

    def respondents(self):
        """What a survey could learn of each person today, as a structured array."""
        return self.census.respondents()

    def check(self):
        """Raise AssertionError unless the lists, counts and calendars agree with a recount."""
        check_all(self.network, self.transmission, self.care)
