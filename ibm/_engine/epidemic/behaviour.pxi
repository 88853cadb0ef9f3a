# What a couple does on a given day: sex acts, condoms, and dilution by other partners.

cdef struct Curve:
    # A value that moves from `initial` towards `floor` as a partnership goes on.
    double initial
    double floor
    double decay_per_day

cdef struct DilutionForm:
    bint both

cdef struct Dilution:
    double exponent
    DilutionForm form

cdef struct CasualBehaviour:
    # Each is NONE if it follows the rule for steady partnerships.
    double acts_per_day
    double condom_use

cdef struct BehaviourSettings:
    # Each table is by sex and age. Where it is empty, the curve is used.
    vector[vector[double]] acts_per_day
    vector[vector[double]] condom_use
    Curve acts_by_duration
    Curve condom_use_by_duration
    double most_acts_per_day
    CasualBehaviour casual
    Dilution dilution

cdef struct CondomHabits:
    Day since
    vector[vector[double]] condom_use

cdef struct BehaviourState:
    vector[CondomHabits] habits  # a couple keeps those of the day on which it formed


cdef inline double value_after(Curve curve, int days) noexcept nogil:
    if curve.initial == curve.floor:
        return curve.floor
    return curve.floor + (curve.initial - curve.floor) * exp(-curve.decay_per_day * days)


@cython.final
cdef class Behaviour:
    cdef People people
    cdef Contacts contacts
    cdef Key key
    cdef BehaviourSettings settings
    cdef BehaviourState state

    def __init__(self, People people, Contacts contacts, Key key):
        self.people, self.contacts, self.key = people, contacts, key

    cdef configure(self, dict settings):
        cdef CondomHabits habits
        self.settings = settings
        if not self.settings.condom_use.empty():
            habits.since = NEVER if self.state.habits.empty() else self.people.today + 1
            habits.condom_use = self.settings.condom_use
            self.state.habits.push_back(habits)

    cdef inline double act_chance(self, Person person, Link link, Day day) noexcept nogil:
        """Before dilution."""
        if self.has_casual_acts(link):
            return self.settings.casual.acts_per_day
        if self.settings.acts_per_day.empty():
            return value_after(self.settings.acts_by_duration, day - link.start)
        return 1 - (1 - self.starts_act(person, day)) * (1 - self.starts_act(link.partner, day))

    cdef inline double starts_act(self, Person person, Day day) noexcept nogil:
        return self.settings.acts_per_day[sex_of(person)][self.people.age_on(person, day)]

    cdef inline double most_acts_per_day(self, Link link) noexcept nogil:
        if self.has_casual_acts(link):
            return self.settings.casual.acts_per_day
        return self.settings.most_acts_per_day

    cdef inline bint has_casual_acts(self, Link link) noexcept nogil:
        return self.settings.casual.acts_per_day != NONE and link.kind == CASUAL

    cdef inline Curve condom_use(self, Person person, Link link) noexcept nogil:
        if self.settings.casual.condom_use != NONE and link.kind == CASUAL:
            return Curve(self.settings.casual.condom_use, self.settings.casual.condom_use, 0)
        if self.settings.condom_use.empty():
            return self.settings.condom_use_by_duration
        cdef size_t period = self.state.habits.size() - 1
        while self.state.habits[period].since > link.start:
            period -= 1
        cdef Person older = min(person, link.partner), younger = max(person, link.partner)
        cdef double chance = keyed(subkey(self.key, older), purpose("habit"), younger, link.start)
        cdef Person whose = older if chance < 0.5 else younger
        cdef int age = self.people.age_on(whose, link.start)
        cdef double share = self.state.habits[period].condom_use[sex_of(whose)][age]
        return Curve(share, share, 0)

    cdef inline double dilution(self, Person person, Link link, Day day) noexcept nogil:
        """The factor on a couple's acts, as they count for this person."""
        if self.settings.dilution.exponent == 0:
            return 1
        cdef int partners = self.contacts.count_open(person, day)
        if self.settings.dilution.form.both:  # the busier partner sets the pace
            partners = max(partners, self.contacts.count_open(link.partner, day))
        return 1 if partners == 1 else pow(partners, -self.settings.dilution.exponent)
