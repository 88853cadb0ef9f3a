"""What a couple does on a given day: sex acts, condoms, and dilution by other partners."""

cimport cython
from libc.math cimport exp, pow

from ibm._engine.common cimport FEMALE, MALE, Person


cdef inline double either(double his_chance, double her_chance) noexcept nogil:
    return 1 - (1 - his_chance) * (1 - her_chance)


cdef inline double after(Curve curve, int days) noexcept nogil:
    return curve.floor + (curve.initial - curve.floor) * exp(-curve.decay_per_day * days)


@cython.final
cdef class Behaviour:
    def __init__(self, Partnerships partnerships):
        self.partnerships = partnerships

    cdef configure(self, settings):
        self.acts_by_age = settings.acts_by_duration is None
        if self.acts_by_age:
            self.acts_per_day = settings.acts_by_age
            self.most_acts_per_day = either(
                max(settings.acts_by_age[MALE]), max(settings.acts_by_age[FEMALE])
            )
        else:
            self.acts = settings.acts_by_duration._asdict()
            self.most_acts_per_day = max(self.acts.initial, self.acts.floor)
        self.condoms_by_age = settings.condoms_by_duration is None
        if not self.condoms_by_age:
            self.condoms = settings.condoms_by_duration._asdict()
        self.dilution_exponent = settings.dilution_exponent
        self.dilution_by_both = settings.dilution_by_both

    cdef double act_chance(self, Slot slot, Day today) noexcept nogil:
        """Before dilution."""
        if not self.acts_by_age:
            return after(self.acts, today - self.partnerships.records[slot].start)
        cdef Person* couple = self.partnerships.records[slot].person
        return either(
            self.acts_per_day[MALE][self.partnerships.people.age_on(couple[MALE], today)],
            self.acts_per_day[FEMALE][self.partnerships.people.age_on(couple[FEMALE], today)],
        )

    cdef double condom_use(self, Slot slot, Day today) noexcept nogil:
        if self.condoms_by_age:
            return self.partnerships.records[slot].condom_use
        return after(self.condoms, today - self.partnerships.records[slot].start)

    cdef double dilution(self, Slot slot, int sex) noexcept nogil:
        """The factor on a couple's acts, as they count for the partner of this sex."""
        if self.dilution_exponent == 0:
            return 1
        cdef Person* couple = self.partnerships.records[slot].person
        cdef int partners = self.partnerships.count_open(couple[sex])
        if self.dilution_by_both:  # the busier partner sets the pace
            partners = max(partners, self.partnerships.count_open(couple[1 - sex]))
        return 1 if partners == 1 else pow(partners, -self.dilution_exponent)
